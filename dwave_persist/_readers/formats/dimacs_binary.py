"""DIMACS graphs in binary: the preamble's length, the preamble, and the lower triangle in bits."""

import re

import networkx as nx
import numpy as np

from dwave_persist._readers.building import Format, without_c_comments
from dwave_persist._readers.fields import Line
from dwave_persist._readers.formats.dimacs import read_sizes
from dwave_persist._readers.source import Source

_PREAMBLE = re.compile(rb"\d+\r?\n[cp]\s")


def read(source: Source) -> nx.Graph:
    length, _, rest = source.data.partition(b"\n")
    if not (length.strip().isdigit() and len(length) < 12):
        raise source.error(Line(1, []), "expected the length of the preamble")
    preamble = Source(source.path, b"\n" + rest[: int(length)])
    header, _ = preamble.header_and_body(without_c_comments(preamble))
    size, count = read_sizes(source, header)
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


FORMAT = Format(read, (".clq.b", ".col.b"), lambda source: bool(_PREAMBLE.match(source.data)))
