"""DIMACS graphs, and the formats that borrow their ``c`` comments and their ``p`` line."""

import re
from collections.abc import Iterator, Sequence

import dimod
import networkx as nx
import numpy as np

from dwave_persist._readers.building import (
    Format,
    build_graph,
    build_model,
    expect_edges,
    expect_terms,
    in_use,
    with_settings,
)
from dwave_persist._readers.errors import MAX_ENTRIES
from dwave_persist._readers.fields import Line, is_number
from dwave_persist._readers.formats.coo import stated_vartypes
from dwave_persist._readers.source import SEVERAL_MODELS, Source

_PREAMBLE = re.compile(rb"\d+\r?\n[cp]\s")


def read_text(source: Source) -> nx.Graph:
    """``p edge n m``, then ``e u v [w]`` and ``n v w``."""
    header, body = source.header_and_body(list(_uncommented(source)))
    size, count = _read_sizes(source, header)
    _expect_one_problem_line(source, body)
    by_kind: dict[str, list[Line]] = {"e": [], "n": []}
    for line in body:
        if line.fields[0].lower() not in by_kind:
            raise source.error(line, f"expected 'e u v', found {line.fields[0][:40]!r}")
        by_kind[line.fields[0].lower()].append(Line(line.number, line.fields[1:]))
    edges = by_kind["e"]
    expect_edges(source, edges)
    source.expect_count(header, edges[:count], count, "edges")
    for line in by_kind["n"]:
        source.expect(line, "n vertex weight", 2)
    weighted = [source.integer(line, 0, 1, size, "vertex") for line in by_kind["n"]]
    entries = source.entries(edges, 1, size)
    vertices = in_use(source, range(1, size + 1), entries + [(v, v, 0.0) for v in weighted])
    graph = build_graph(source, vertices, edges, entries)
    if graph.number_of_edges() != count or len(edges) != 2 * count:  # some list both directions
        source.expect_count(header, edges, count, "edges")
    weights = source.numbers([(line, line.fields[1]) for line in by_kind["n"]])
    nx.set_node_attributes(graph, dict(zip(weighted, weights, strict=True)), "weight")
    return graph


def read_binary(source: Source) -> nx.Graph:
    """The preamble's length, the preamble, and the lower triangle in bits."""
    length, _, rest = source.data.partition(b"\n")
    if not (length.strip().isdigit() and len(length) < 12):
        raise source.error(Line(1, []), "expected the length of the preamble")
    preamble = Source(source.path, b"\n" + rest[: int(length)])
    header, _ = preamble.header_and_body(list(_uncommented(preamble)))
    size, count = _read_sizes(source, header)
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


def read_pace(source: Source) -> nx.Graph:
    """The PACE challenges' graphs: ``p problem n m``, then ``u v``."""
    header, body = source.header_and_body(list(_uncommented(source)))
    source.expect(header, "p problem vertices edges", 4)
    if header.fields[1].lower() == "hs":
        raise source.error(header, "it holds a hypergraph, not a graph")
    size, count = source.sizes(header, 2)
    _expect_one_problem_line(source, body)
    for line in body:
        source.expect(line, "u v", 2)
    source.expect_count(header, body, count, "edges")
    edges = source.entries(body, 1, size)
    return build_graph(source, in_use(source, range(1, size + 1), edges), body, edges)


def read_qbsolv(source: Source) -> dimod.BinaryQuadraticModel:
    """qbsolv's QUBOs: ``p qubo 0 n diagonals couplers``, then ``i j q``, from 0."""
    header, body = source.header_and_body(list(_uncommented(source)))
    source.expect(header, "p qubo topology variables diagonals couplers", 6)
    size, diagonals = source.sizes(header, 3)
    couplers = source.integer(header, 5, 0, MAX_ENTRIES, "number of couplers")
    _expect_one_problem_line(source, body)
    expect_terms(source, body)
    terms = source.entries(body, 0, size - 1)
    source.expect_count(header, body, diagonals + couplers, "entries")
    if "SPIN" in map(str.upper, stated_vartypes(source)):
        source.warn(header, "this line makes it a QUBO, so the comment that says SPIN is ignored")
    return with_settings(source, build_model(in_use(source, range(size), terms), terms, "BINARY"))


def _read_sizes(source: Source, header: Line) -> tuple[int, int]:
    source.expect(header, "p edge vertices edges", 4)
    if header.fields[0].lower() != "p":
        raise source.error(header, "expected 'p edge vertices edges' first")
    return source.sizes(header, 2)


def _uncommented(source: Source) -> Iterator[Line]:
    return (line for line in source.lines if line.fields[0][:1] not in ("c", "C"))


def _problem_line(source: Source) -> list[str]:
    """The fields of a first line such as ``p edge 5 4``, in lower case, or none."""
    line = next(_uncommented(source), None)
    fields = [field.lower() for field in line.fields] if line else []
    return fields if len(fields) > 3 and fields[0] == "p" and fields[3][:1].isdigit() else []


def _expect_one_problem_line(source: Source, body: Sequence[Line]) -> None:
    for line in body:
        if line.fields[0] in ("p", "P"):
            raise source.error(line, SEVERAL_MODELS)


def _is_pace(source: Source) -> bool:
    """DIMACS has the same first line, but starts each other with a letter."""
    firsts = (line.fields[0] for line in _uncommented(source) if line.fields[0][:1].lower() != "p")
    return bool(_problem_line(source)) and is_number(next(firsts, ""))


TEXT = Format(read_text, (".clq", ".col", ".dimacs"), lambda source: bool(_problem_line(source)))
BINARY = Format(
    read_binary, (".clq.b", ".col.b"), lambda source: bool(_PREAMBLE.match(source.data))
)
PACE = Format(read_pace, (".gr",), _is_pace)
QBSOLV = Format(read_qbsolv, (".qubo",), lambda source: _problem_line(source)[1:2] == ["qubo"])
