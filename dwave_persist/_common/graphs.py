"""Checks of networkx graphs."""

import math
from decimal import Decimal
from numbers import Real
from typing import Any

import networkx as nx


def check_graph(graph: nx.Graph) -> None:
    if not isinstance(graph, nx.Graph):
        raise TypeError(f"expected a networkx graph, not {type(graph).__name__}")
    if graph.is_directed():
        raise ValueError("the graph is directed; pass graph.to_undirected() if that is meant")


def check_weight(weight: Any, kind: str, owner: object) -> Any:
    if not (isinstance(weight, Real | Decimal) and math.isfinite(weight)):
        raise ValueError(f"the weight of {kind} {owner!r} is {weight!r}, not a finite number")
    return weight
