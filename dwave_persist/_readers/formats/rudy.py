"""Gset and Biq Mac graphs: ``n m``, then ``u v [w]``."""

import networkx as nx

from dwave_persist._readers.building import Format, build_graph, counted_entries, counted_lines
from dwave_persist._readers.source import Source


def read(source: Source) -> nx.Graph:
    size, body = counted_lines(source)
    vertices, edges = counted_entries(source, size, body)
    # The header counts every line as an edge, so repeats are parallel edges.
    return build_graph(source, vertices, body, edges, repeats_add_up=True, as_model="biqmac-sparse")


FORMAT = Format(read, (".mc", ".rudy"), is_plausible=Source.starts_with_numbers)
