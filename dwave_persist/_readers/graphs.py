"""Readers of graph files. Edges and vertices carry any weights in the attribute ``weight``."""

import ast
from collections.abc import Hashable, Iterable, Sequence

import networkx as nx
import numpy as np

from dwave_persist._readers.text import MAX_ENTRIES, MAX_VARIABLES, Line, Source, whole_number

_COLUMN_TITLES = (
    {"source", "src", "from", "u", "node1", "node_1", "id1", "id_1", "fromnodeid"},
    {"target", "dst", "to", "v", "node2", "node_2", "id2", "id_2", "tonodeid"},
    {"weight", "w", "value"},
)


def read_dimacs(source: Source) -> nx.Graph:
    header, body = source.header_and_body(without_c_comments(source))
    size, count = _dimacs_sizes(source, header)
    by_kind: dict[str, list[Line]] = {"e": [], "n": []}
    for line in body:
        if line.fields[0].lower() not in by_kind:
            raise source.error(line, f"expected 'e u v', found {line.fields[0][:40]!r}")
        by_kind[line.fields[0].lower()].append(Line(line.number, line.fields[1:]))
    edges = by_kind["e"]
    _expect_edges(source, edges)
    graph = _graph(source, range(1, size + 1), edges, source.entries(edges, 1, size))
    if graph.number_of_edges() != count or len(edges) != 2 * count:  # some list both directions
        source.expect_count(header, edges, count, "edges")

    for line in by_kind["n"]:
        source.expect(line, "n vertex weight", 2)
    weights = source.numbers([(line, line.fields[1]) for line in by_kind["n"]])
    for line, weight in zip(by_kind["n"], weights, strict=True):
        graph.nodes[source.integer(line, 0, 1, size, "vertex")]["weight"] = weight
    return graph


def without_c_comments(source: Source) -> list[Line]:
    return [line for line in source.lines if line.fields[0][:1] not in ("c", "C")]


def _dimacs_sizes(source: Source, header: Line) -> tuple[int, int]:
    source.expect(header, "p edge vertices edges", 4)
    if header.fields[0].lower() != "p":
        raise source.error(header, "expected 'p edge vertices edges' first")
    return source.sizes(header, 2)


def read_dimacs_binary(source: Source) -> nx.Graph:
    length, _, rest = source.data.partition(b"\n")
    if not (length.strip().isdigit() and len(length) < 12):
        raise source.error(Line(1, []), "expected the length of the preamble")
    preamble = Source(source.path, b"\n" + rest[: int(length)])
    header, _ = preamble.header_and_body(without_c_comments(preamble))
    size, count = _dimacs_sizes(source, header)
    matrix = np.frombuffer(rest[int(length) :], np.uint8)
    needed = (size // 8 + 1) * (4 * (size // 8) + size % 8)
    if len(matrix) != needed:
        problem = f"the matrix has {len(matrix)} bytes, not {needed}; is it truncated?"
        raise source.error(header, problem)

    graph = nx.empty_graph(range(1, size + 1))
    start = 0
    for row in range(size):
        bits = np.unpackbits(matrix[start : (start := start + row // 8 + 1)])[:row]
        graph.add_edges_from((row + 1, column + 1) for column in np.flatnonzero(bits).tolist())
    if count not in (graph.number_of_edges(), 2 * graph.number_of_edges()):
        raise source.error(header, f"the matrix has {graph.number_of_edges()} edges, not {count}")
    return graph


def read_metis(source: Source) -> nx.Graph:
    header, body = source.header_and_body()
    source.expect(header, "vertices edges [format [weights]]", 2, 3, 4)
    size, count = source.sizes(header, 0)
    code = source.integer(header, 2, 0, 111, "format") if len(header.fields) > 2 else 0
    if set(str(code)) - {"0", "1"}:
        raise source.error(header, f"the format {code} is not made of 0 and 1")
    has_sizes, num_weights, stride = code // 100, code // 10 % 10, 1 + code % 10
    if num_weights and len(header.fields) > 3:
        num_weights = source.integer(header, 3, 1, 1000, "number of vertex weights")
    skip = has_sizes + num_weights

    rows, cells = [], []
    for line in body:
        if len(line.fields) < skip or (len(line.fields) - skip) % stride:
            raise source.error(line, "a weight is missing")
        places = range(skip, len(line.fields), stride)
        rows.append([source.integer(line, place, 1, size, "vertex") for place in places])
        cells += [(line, line.fields[place + 1] if stride > 1 else "1") for place in places]
    if len(cells) != 2 * count:
        problem = f"{len(cells)} neighbours are listed, not twice {count}; is it truncated?"
        raise source.error(body[-1] if body else header, problem)

    # A blank line is an isolated vertex, which is just a vertex that no line names. Going by the
    # names reads the same graph when an editor has added or dropped blank lines.
    owners = range(1, size + 1) if skip else sorted({v for row in rows for v in row})
    source.expect_count(header, body, len(owners), "vertices with neighbours")
    arcs = [(u, v) for u, row in zip(owners, rows, strict=True) for v in row]
    listed = set(arcs)
    for (u, v), (line, _) in zip(arcs, cells, strict=True):
        if (v, u) not in listed:
            raise source.error(line, f"vertex {u} lists {v}, but {v} does not list {u}")
    edges = [(*arc, weight) for arc, weight in zip(arcs, source.numbers(cells), strict=True)]
    graph = _graph(source, range(1, size + 1), [line for line, _ in cells], edges)
    if num_weights:
        weights = source.numbers([(line, line.fields[has_sizes]) for line in body])
        nx.set_node_attributes(graph, dict(zip(owners, weights, strict=True)), "weight")
    return graph


def counted_entries(source: Source) -> tuple[int, Sequence[Line]]:
    """The size and the lines of a file of ``n m`` and m entries, which other data may follow."""
    header, body = source.header_and_body()
    source.expect(header, "variables entries", 2)
    size, count = source.sizes(header, 0)
    if len(body) > count and len(body[count].fields) > 4:
        body = body[:count]
    _expect_edges(source, body)
    source.expect_count(header, body, count, "entries")
    return size, body


def read_rudy(source: Source) -> nx.Graph:
    size, body = counted_entries(source)
    graph = nx.empty_graph(range(1, size + 1))
    for u, v, weight in source.entries(body, 1, size):
        if u != v:  # the header counts every line as an edge, so repeats are parallel edges
            graph.add_edge(u, v, weight=weight + graph.adj[u].get(v, {}).get("weight", 0))
    return graph


def read_matrix_market(source: Source) -> nx.Graph:
    banner = source.text.lstrip()[:200].lower().replace(",", " ").splitlines()[:1] or [""]
    words = set(banner[0].split())
    if "complex" in words or "skew-symmetric" in words:
        raise source.error(Line(1, []), "the matrix is not that of an undirected graph")
    header, body = source.header_and_body()
    is_dense = "array" in words
    source.expect(header, "rows columns" if is_dense else "rows columns entries", 3 - is_dense)
    size = source.integer(header, 0, 0, MAX_VARIABLES, "number of rows")
    if whole_number(header.fields[1]) != size:
        raise source.error(header, "the matrix is not square")
    vertices = range(1, size + 1)

    if not is_dense:
        count = source.integer(header, 2, 0, MAX_ENTRIES, "number of entries")
        _expect_edges(source, body)
        source.expect_count(header, body, count, "entries")
        return _graph(source, vertices, body, source.entries(body, 1, size))
    is_half = "symmetric" in words
    source.expect_count(header, body, size * (size + 1) // 2 if is_half else size**2, "entries")
    for line in body:
        source.expect(line, "value", 1)
    pairs = ((i, j) for j in vertices for i in range(j if is_half else 1, size + 1))
    values = source.numbers([(line, line.fields[0]) for line in body])
    edges = [(*pair, value) for pair, value in zip(pairs, values, strict=True) if value]
    return _graph(source, vertices, [x for x, v in zip(body, values, strict=True) if v], edges)


def read_edge_list(source: Source) -> nx.Graph:
    lines = [_with_plain_weight(source, line) for line in _without_titles(source)]
    _expect_edges(source, lines)
    names = [field for line in lines for field in line.fields[:2]]
    numbers = [whole_number(name) for name in names]
    if 0 < 2 * numbers.count(None) < len(numbers):
        place = numbers.index(None)
        problem = f"the vertex {names[place][:40]!r} is not a whole number, as the others are"
        raise source.error(lines[place // 2], problem)
    labels: Sequence[Hashable] = names if None in numbers else numbers
    weights = source.numbers([(line, (*line.fields, "1")[2]) for line in lines])
    edges = zip(labels[::2], labels[1::2], weights, strict=True)
    return _graph(source, dict.fromkeys(labels), lines, edges)


def has_column_titles(source: Source) -> bool:
    first, rest = source.header_and_body()
    if any(field[:1].isdigit() for field in first.fields):
        return False
    if bool(rest) and all(whole_number(field) is not None for field in rest[0].fields[:2]):
        return True
    # One-letter titles could just as well be the names of vertices.
    words = {field.lower() for field in first.fields if len(field) > 1}
    return all(words & titles for titles in _COLUMN_TITLES[:2])


def _without_titles(source: Source) -> Sequence[Line]:
    """The lines of an edge list, with the columns that any titles name as ends and weight."""
    if not has_column_titles(source):
        return source.lines
    first, rest = source.header_and_body()
    source.header_and_body(rest)
    titles = [field.lower() for field in first.fields]
    found = [next((i for i, t in enumerate(titles) if t in known), -1) for known in _COLUMN_TITLES]
    if -1 in found[:2] or (found[2] < 0 and len(titles) > 2):
        return rest
    for line in rest:
        source.expect(line, " ".join(titles), len(titles))
    return [Line(line.number, [line.fields[i] for i in found if i >= 0]) for line in rest]


def _with_plain_weight(source: Source, line: Line) -> Line:
    if not line.fields[-1].startswith("{"):
        return line
    try:
        weight = ast.literal_eval(line.fields[-1]).get("weight", 1)
    except (ValueError, SyntaxError, AttributeError, TypeError):
        raise source.error(line, "the edge's attributes are not a dict of plain values") from None
    return Line(line.number, [*line.fields[:-1], str(weight)])


def _expect_edges(source: Source, lines: Sequence[Line]) -> None:
    """Every line has a weight or none has: a mix is a line cut short, or a stray separator."""
    if lines:
        source.expect(lines[0], "u v [weight]", 2, 3)
        count = len(lines[0].fields)
        for line in lines:
            source.expect(line, "u v weight" if count == 3 else "u v", count)


def _graph(
    source: Source,
    vertices: Iterable[Hashable],
    lines: Iterable[Line],
    edges: Iterable[tuple[Hashable, Hashable, float]],
) -> nx.Graph:
    """A graph in which an edge may be listed again, in either direction, at the same weight."""
    graph = nx.Graph()
    graph.add_nodes_from(vertices)
    for line, (u, v, weight) in zip(lines, edges, strict=True):
        if graph.has_edge(u, v):
            if (before := graph.adj[u][v]["weight"]) != weight:
                raise source.error(line, f"the edge {u} {v} weighs {weight} here, {before} above")
        elif u != v:
            graph.add_edge(u, v, weight=weight)
    return graph
