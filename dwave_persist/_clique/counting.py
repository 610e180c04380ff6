"""Counts the pieces of a search without solving them."""

from collections.abc import Sequence

import networkx as nx

from dwave_persist._clique.problems import GraphProblem
from dwave_persist._ext.clique_search import Search
from dwave_persist._ext.meter import Meter


def count_pieces(
    graph: nx.Graph, max_size: int, pruning: Sequence[str], *, carry_flow: bool = True
) -> tuple[int, int]:
    """Count the pieces and the steps of flow, for pruning that needs no answer of the child."""
    search = Search(max_size, pruning, Meter(), carry_flow)
    search.start_graph(*GraphProblem(graph, None).useful_graph())
    return sum(1 for _ in iter(search.next_piece, None)), search.flow_steps
