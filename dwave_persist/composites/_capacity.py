"""The largest complete graph that can be embedded in the graph beneath an embedding composite."""

import heapq
from collections.abc import Hashable, Iterable, Iterator, Mapping
from contextlib import suppress

import dimod
import networkx as nx

from dwave_persist.composites._chain import samplers_in

_SQUARE = 6  # without defects, a Pegasus graph of this size holds a clique of 60


def largest_clique_size(embedder: dimod.Sampler, most: int) -> int:
    """A size, up to ``most``, for which an embedding of the complete graph was found."""
    for sampler in samplers_in(embedder):
        if hasattr(sampler, "to_networkx_graph") and "topology" in sampler.properties:
            # Minorminer may be missing, or may not know the topology.
            with suppress(ImportError, ValueError):
                return _native_clique_size(sampler, most)
    return max(1, min(most, _clique_size_by_contraction(embedder.target_structure.adjacency)))


def _native_clique_size(qpu: dimod.Sampler, most: int) -> int:
    from minorminer.busclique import find_clique_embedding

    graph = qpu.to_networkx_graph()
    if any(find_clique_embedding(most, part, use_cache=False) for part in _squares_of(graph)):
        return most
    sizes = range(most, 1, -1)
    return next((n for n in sizes if find_clique_embedding(n, graph, use_cache=False)), 1)


def _squares_of(graph: nx.Graph) -> Iterator[nx.Graph]:
    """Parts along the diagonal of a large Pegasus graph, which takes seconds to search whole."""
    if graph.graph.get("family") == "pegasus":
        places = [(q, data.get("pegasus_index", q)) for q, data in graph.nodes(data=True)]
        for low in range(0, graph.graph["rows"] - _SQUARE, _SQUARE // 2):
            high = low + _SQUARE
            yield graph.subgraph(
                q for q, (_, w, _, z) in places if low <= w < high and low <= z < high - 1
            ).copy()


def _clique_size_by_contraction(adjacency: Mapping[Hashable, Iterable[Hashable]]) -> int:
    """The size of a complete minor of the graph, which is found by contraction.

    Each step merges a node of lowest degree into the neighbour that it has least in common with.
    """
    place = {v: i for i, v in enumerate(adjacency)}
    neighbours = {place[v]: {place[u] for u in row} for v, row in adjacency.items()}
    heap, largest = sorted((len(row), v) for v, row in neighbours.items()), 0
    while heap:
        degree, v = heapq.heappop(heap)
        if v not in neighbours or degree != len(neighbours[v]):
            continue
        row = neighbours.pop(v)
        shared, heir = min(((len(row & neighbours[u]), u) for u in row), default=(-1, v))
        if shared == degree - 1:  # all neighbours are joined to each other
            largest = max(largest, degree + 1)
        for u in row:
            neighbours[u].remove(v)
            if u != heir:
                neighbours[u].add(heir)
                neighbours[heir].add(u)
        for u in row:
            heapq.heappush(heap, (len(neighbours[u]), u))
    return largest
