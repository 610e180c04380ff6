"""The largest complete graph that can be embedded in the graph beneath an embedding composite."""

import heapq
from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress

import dimod

from dwave_persist.composites._chain import samplers_in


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
    sizes = range(most, 1, -1)
    return next((n for n in sizes if find_clique_embedding(n, graph, use_cache=False)), 1)


def _clique_size_by_contraction(adjacency: Mapping[Hashable, Iterable[Hashable]]) -> int:
    """Merge a node of lowest degree into the neighbour that it has least in common with.

    Each step leaves a minor of the graph. A component ends as a complete one.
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
