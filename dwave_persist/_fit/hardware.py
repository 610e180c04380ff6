"""The graph that a model is to be embedded in, and what it can hold at most."""

import importlib
from collections.abc import Hashable, Mapping
from numbers import Integral
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from dwave_persist._array_model import ArrayModel
from dwave_persist._model.adjacency import Adjacency
from dwave_persist.composites._chain import samplers_in
from dwave_persist.composites._qpu import qpu_in

TOPOLOGIES = {"pegasus": 16, "zephyr": 12}  # the sizes of Advantage and Advantage2
_FIELD_RANGES = {"pegasus": (-4, 4), "zephyr": (-6, 6)}


def optional_module(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise ImportError(
            f"check_fit needs {name}, which is not installed; the extra 'fit' installs it, as does "
            "pip install minorminer dwave-graphs"
        ) from error


class Hardware(NamedTuple):
    graph: nx.Graph  # its attribute "family" names its topology, if that is known
    properties: Mapping[str, Any]

    @property
    def family(self) -> str | None:
        return family if (family := self.graph.graph.get("family")) in TOPOLOGIES else None

    def holds(self, model: ArrayModel) -> bool:
        """Whether the model's own labels and couplings are qubits and couplers."""
        pairs = zip(model.labels_at(model.rows), model.labels_at(model.columns), strict=True)
        return all(v in self.graph for v in model.variables) and all(
            self.graph.has_edge(u, v) for u, v in pairs
        )

    def obstacle(self, model: ArrayModel) -> str | None:
        """Why no embedding exists, if counting shows that."""
        adjacency, qubits = Adjacency.of(model), len(self.graph)
        degrees, most = np.diff(adjacency.starts), max(degree for _, degree in self.graph.degree)
        # A chain of k qubits has at most k (most - 2) + 2 couplers to other chains.
        needed = int(np.maximum(-((2 - degrees) // max(most - 2, 1)), 1).sum())
        if needed > qubits:
            return f"it needs at least {needed} qubits, and the target has {qubits}"
        if (count := len(model.quadratic)) > self.graph.number_of_edges():
            return f"it has {count} couplings, and the target {self.graph.number_of_edges()}"
        if dense := _core_size(adjacency, width := self._treewidth()):
            return (
                f"{dense} of its variables each have over {width} neighbours among them, which is "
                "denser than any clique that the target holds"
            )
        return None

    def _treewidth(self) -> int:
        """An upper bound. No minor of the graph has a higher least degree."""
        if self.family == "pegasus":
            return int(12 * self.graph.graph["rows"] - 4)  # Boothby et al. 2020
        if self.family == "zephyr":
            return int(self.graph.graph["tile"] * (4 * self.graph.graph["rows"] + 2))  # and 2021
        order = {v: i for i, v in enumerate(nx.utils.cuthill_mckee_ordering(self.graph))}
        lasts = [max(map(order.__getitem__, (v, *self.graph[v]))) for v in order]
        return int((1 - np.bincount(lasts, minlength=len(order))).cumsum().max())


def _core_size(adjacency: Adjacency, width: int) -> int:
    """The most variables that each have more than ``width`` neighbours among them."""
    degrees = np.diff(adjacency.starts)
    owners, is_left = np.repeat(np.arange(len(degrees)), degrees), np.ones(len(degrees), bool)
    while (is_left & (degrees <= width)).any():
        is_left &= degrees > width
        degrees = np.bincount(owners[is_left[adjacency.others]], minlength=len(degrees))
    return int(is_left.sum())


def read_hardware(target: Any) -> Hardware:
    if isinstance(target, str):
        if target not in TOPOLOGIES:
            raise ValueError(f"the target must be one of {', '.join(TOPOLOGIES)}, not {target!r}")
        return Hardware(_lattice(target, TOPOLOGIES[target]), {"h_range": _FIELD_RANGES[target]})
    properties: Mapping[str, Any] = {}
    if isinstance(target, nx.Graph):
        graph = nx.Graph(target)
    else:
        candidates = [*samplers_in(target), qpu_in(target)]
        structure = next((s for s in candidates if getattr(s, "nodelist", None) is not None), None)
        if structure is None:
            raise TypeError(
                "the target must be a structured sampler, a networkx graph, 'pegasus' or 'zephyr', "
                f"not {type(target).__name__}"
            )
        graph = nx.empty_graph(structure.nodelist)
        graph.add_edges_from(structure.edgelist)
        properties = (qpu_in(target) or structure).properties or {}
    if not len(graph):
        raise ValueError("the target has no qubits")
    return Hardware(graph if "family" in graph.graph else _with_topology(graph), properties)


def _lattice(family: str, size: int, **parts: Any) -> nx.Graph:
    return getattr(optional_module("dwave.graphs"), f"{family}_graph")(size, **parts)


def _with_topology(graph: nx.Graph) -> nx.Graph:
    """As a part of a Pegasus or Zephyr graph, if its qubits are numbered as in one."""
    if not all(isinstance(qubit, Integral) for qubit in graph):
        return graph
    counts = {"pegasus": lambda m: 24 * m * (m - 1), "zephyr": lambda m: 16 * m * (2 * m + 1)}
    for family, count in counts.items():
        size = next((m for m in range(1, 33) if count(m) > max(graph)), None)
        whole = _lattice(family, size) if size else nx.Graph()
        if all(q in whole for q in graph) and all(whole.has_edge(*edge) for edge in graph.edges):
            return _lattice(family, size or 0, node_list=list(graph), edge_list=list(graph.edges))
    return graph


def positions(hardware: Hardware, qubits: list[Hashable]) -> dict[Hashable, Any]:
    """For drawing: those of all qubits of a known topology, or else of the given ones."""
    if hardware.family:
        return getattr(optional_module("dwave.graphs.drawing"), f"{hardware.family}_layout")(
            hardware.graph
        )
    return nx.spring_layout(hardware.graph.subgraph(qubits), seed=0)
