"""Matrix Market, as the adjacency matrix of a graph or as the matrix of a QUBO."""

from collections.abc import Hashable, Sequence

import dimod
import networkx as nx

from dwave_persist._common.wording import plural
from dwave_persist._readers.building import (
    Format,
    Term,
    build_graph,
    build_model,
    expect_edges,
    in_use,
    with_settings,
)
from dwave_persist._readers.errors import MAX_ENTRIES, MAX_VARIABLES
from dwave_persist._readers.fields import Line, whole_number
from dwave_persist._readers.source import Source


def _banner(source: Source) -> set[str]:
    first = source.head[:200].lower().replace(",", " ").partition("\n")[0]
    return set(first.split()) if first.startswith("%") else set()


def _entries(source: Source) -> tuple[range, Sequence[Line], Sequence[Term]]:
    words = _banner(source)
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
        expect_edges(source, body)
        source.expect_count(header, body, count, "entries")
        return vertices, body, source.entries(body, 1, size)
    is_half = "symmetric" in words
    count = size * (size + 1) // 2 if is_half else size**2
    source.check_size(size, count)
    source.expect_count(header, body, count, "entries")
    for line in body:
        source.expect(line, "value", 1)
    pairs = ((i, j) for j in vertices for i in range(j if is_half else 1, size + 1))
    values = source.numbers([(line, line.fields[0]) for line in body])
    entries = [(*pair, value) for pair, value in zip(pairs, values, strict=True) if value]
    return vertices, [line for line, value in zip(body, values, strict=True) if value], entries


def read_graph(source: Source) -> nx.Graph:
    vertices, lines, entries = _entries(source)
    if len({entry[:2] for entry in entries}) < len(entries):
        lines, entries = _without_repeats(source, lines, entries)
    graph = build_graph(
        source, in_use(source, vertices, entries), lines, entries, as_model="mtx-qubo"
    )
    is_half = "symmetric" in _banner(source)
    if is_half and sum(i != j for i, j, _ in entries) > graph.number_of_edges():
        source.warn(None, "both halves of this symmetric matrix are listed; each edge counts once")
    return graph


def _without_repeats(
    source: Source, lines: Sequence[Line], entries: Sequence[Term]
) -> tuple[list[Line], list[Term]]:
    """Values add up, as in SciPy. A pattern has none, and each of its edges weighs 1."""
    is_pattern = len(lines[0].fields) == 2
    merged: dict[tuple[Hashable, Hashable], tuple[Line, float]] = {}
    for line, (i, j, value) in zip(lines, entries, strict=True):
        is_added = (i, j) in merged and not is_pattern
        merged[i, j] = line, value + merged[i, j][1] if is_added else value
    repeats = plural(len(entries) - len(merged), "repeated entry", "repeated entries")
    if is_pattern:
        source.warn(None, f"{repeats} counted once, where SciPy would add them up")
    else:
        source.note(f"{repeats} added up")
    return [line for line, _ in merged.values()], [
        (*at, value) for at, (_, value) in merged.items()
    ]


def read_qubo(source: Source) -> dimod.BinaryQuadraticModel:
    variables, _, entries = _entries(source)
    factor = 2 if "symmetric" in _banner(source) else 1
    terms = ((i, j, bias if i == j else factor * bias) for i, j, bias in entries)
    return with_settings(source, build_model(in_use(source, variables, entries), terms, "BINARY"))


def _has_counts(source: Source) -> bool:
    first = source.lines[0].fields if source.starts_with_numbers() else []
    return len(first) == 3 and whole_number(first[2]) == len(source.lines) - 1


GRAPH = Format(
    read_graph, (), lambda source: source.head[:14].lower() == "%%matrixmarket", _has_counts
)
QUBO = Format(read_qubo)
