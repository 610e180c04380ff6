"""The models of Hahn and Djidjev 2017, by their equation numbers there."""

from numbers import Integral

import dimod
import networkx as nx

from dwave_persist._common.graphs import check_graph, check_weight

__all__ = ["clique_of_size", "max_clique", "max_cut"]


def max_clique(graph: nx.Graph) -> dimod.BinaryQuadraticModel:
    """Formulation (4): a QUBO whose ground states are the maximum cliques, at minus their size.

    Each node earns 1, and each pair of chosen nodes that is no edge costs 2.

    Examples:
        >>> import networkx as nx
        >>> from dwave_persist import formulations
        >>> print(formulations.max_clique(nx.path_graph(3)).energy({0: 1, 1: 1, 2: 0}))
        -2.0
    """
    check_graph(graph)
    bqm = dimod.BinaryQuadraticModel(dict.fromkeys(graph, -1), {}, 0, dimod.BINARY)
    nodes = list(graph)
    bqm.add_quadratic_from(
        (u, v, 2) for i, u in enumerate(nodes) for v in nodes[:i] if not graph.has_edge(u, v)
    )
    return bqm


def clique_of_size(graph: nx.Graph, size: int) -> dimod.BinaryQuadraticModel:
    """Formulation (5): a QUBO that is zero at the cliques of this size, and positive elsewhere."""
    check_graph(graph)
    if not isinstance(size, Integral) or not 1 <= size <= len(graph):
        raise ValueError(f"size must be a whole number from 1 to {len(graph)}, not {size!r}")
    bqm = dimod.generators.combinations(list(graph), size, strength=size + 1)
    bqm.add_quadratic_from((u, v, -1) for u, v in nx.Graph(graph).edges if u != v)
    bqm.offset += size * (size - 1) // 2
    return bqm


def max_cut(graph: nx.Graph, weight: str | None = None) -> dimod.BinaryQuadraticModel:
    """Formulation (7): an Ising model whose energy is the total weight less twice the cut.

    Args:
        graph: An undirected graph. Self-loops are ignored and parallel edges add up.
        weight: The edge attribute to use. An edge without it, or any edge for ``None``, weighs 1.
    """
    check_graph(graph)
    bqm = dimod.BinaryQuadraticModel(dict.fromkeys(graph, 0), {}, 0, dimod.SPIN)
    bqm.add_quadratic_from(
        (u, v, check_weight(attributes.get(weight, 1), "edge", (u, v)))
        for u, v, attributes in graph.edges(data=True)
        if u != v
    )
    return bqm
