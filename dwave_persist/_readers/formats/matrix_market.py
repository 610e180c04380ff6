"""Matrix Market, as the adjacency matrix of a graph or as the matrix of a QUBO."""

from collections.abc import Sequence

import dimod
import networkx as nx

from dwave_persist._readers.building import (
    Format,
    Term,
    build_graph,
    build_model,
    expect_edges,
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
    return build_graph(source, *_entries(source), as_model="mtx-qubo")


def read_qubo(source: Source) -> dimod.BinaryQuadraticModel:
    variables, _, entries = _entries(source)
    factor = 2 if "symmetric" in _banner(source) else 1
    terms = ((i, j, bias if i == j else factor * bias) for i, j, bias in entries)
    return with_settings(source, build_model(variables, terms, "BINARY"))


def _has_counts(source: Source) -> bool:
    first = source.lines[0].fields if source.starts_with_numbers() else []
    return len(first) == 3 and whole_number(first[2]) == len(source.lines) - 1


GRAPH = Format(
    read_graph, (), lambda source: source.head[:14].lower() == "%%matrixmarket", _has_counts
)
QUBO = Format(read_qubo)
