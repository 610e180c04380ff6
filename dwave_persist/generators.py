"""The graph families of Hahn and Djidjev 2017. Nodes are 0 to n - 1."""

import itertools
import math
import random

import networkx as nx

from dwave_persist._common.graphs import check_graph
from dwave_persist._common.options import check_amount, check_count

__all__ = ["c_fat", "delete_edges", "g_graph", "hamming", "insert_edges", "u_graph"]


def c_fat(n: int, c: float) -> nx.Graph:
    """A ring of floor(n / (c ln n)) cliques, each joined completely to the next.

    Examples:
        >>> from dwave_persist import generators
        >>> generators.c_fat(200, 1).number_of_edges()
        1534
    """
    check_count("n", n, 2)
    if not 0 < check_amount("c", c) <= n / math.log(n):
        raise ValueError(f"c must be above 0 and at most n / ln n, not {c!r}")
    groups = int(n / (c * math.log(n)))
    graph = nx.empty_graph(n)
    pairs = itertools.combinations(range(n), 2)
    graph.add_edges_from((u, v) for u, v in pairs if (v - u) % groups in (0, 1, groups - 1))
    return graph


def hamming(bits: int, distance: int) -> nx.Graph:
    """The words of this many bits, adjacent if they differ in at least ``distance`` places."""
    check_count("distance", distance, 1)
    graph = nx.empty_graph(2 ** check_count("bits", bits, 0))
    pairs = itertools.combinations(graph, 2)
    graph.add_edges_from((u, v) for u, v in pairs if (u ^ v).bit_count() >= distance)
    return graph


def g_graph(n: int, degree: float, seed: int | None = None) -> nx.Graph:
    """A random graph with this expected degree."""
    check_count("n", n, 2)
    return nx.fast_gnp_random_graph(n, check_amount("degree", degree) / (n - 1), seed)


def u_graph(n: int, degree: float, seed: int | None = None) -> nx.Graph:
    """Random points of the unit square, joined if near; inner points expect this degree."""
    check_count("n", n, 1)
    radius = math.sqrt(check_amount("degree", degree) / (n * math.pi))
    return nx.random_geometric_graph(n, radius, seed=seed)


def insert_edges(graph: nx.Graph, probability: float, seed: int | None = None) -> nx.Graph:
    """A copy in which each missing edge is added with this probability."""
    changed, draw = _copy_and_generator(graph, probability, seed)
    missing = (pair for pair in itertools.combinations(graph, 2) if not graph.has_edge(*pair))
    changed.add_edges_from(pair for pair in missing if draw.random() < probability)
    return changed


def delete_edges(graph: nx.Graph, probability: float, seed: int | None = None) -> nx.Graph:
    """A copy from which each edge is removed with this probability."""
    changed, draw = _copy_and_generator(graph, probability, seed)
    changed.remove_edges_from(edge for edge in graph.edges if draw.random() < probability)
    return changed


def _copy_and_generator(
    graph: nx.Graph, probability: float, seed: int | None
) -> tuple[nx.Graph, random.Random]:
    check_graph(graph)
    if check_amount("probability", probability) > 1:
        raise ValueError(f"probability must be at most 1, not {probability!r}")
    return graph.copy(), random.Random(seed)
