"""The two ways to state a clique problem: by its edges, or by its conflicts."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import dimod
import networkx as nx
import numpy as np
from dimod.variables import Variables
from numpy.typing import NDArray

from dwave_persist._array_model import ArrayModel
from dwave_persist._clique.conflicts import Conflicts, settle
from dwave_persist._common.graphs import check_graph, check_weight
from dwave_persist._reducer.integer_model import to_integers


class NeighbourLists(NamedTuple):
    """Neighbour lists, in which vertex v has ``neighbours[starts[v]:starts[v + 1]]``."""

    starts: NDArray[np.int64]
    neighbours: NDArray[np.int32]
    weights: list[int]

    @property
    def bound(self) -> int:
        return sum(self.weights)

    def around(self, v: int) -> NDArray[np.int32]:
        return self.neighbours[self.starts[v] : self.starts[v + 1]]


class Parts(NamedTuple):
    """Independent problems, whose heaviest cliques make one of the whole with those ``taken``."""

    taken: list[int]
    open: Sequence[NeighbourLists | Conflicts]
    bound: int


def reduces_fully(pruning: Sequence[str]) -> bool:
    return "persistency" in pruning and "domination" in pruning


class Problem(ABC):
    """A maximum-weight clique problem over the places of a model's variables.

    Weights are whole multiples of ``unit``. A vertex of weight zero or less is in no search.
    """

    def __init__(self, model: ArrayModel, rewards: NDArray[Any]) -> None:
        self.model = model
        integers = to_integers(_uncoupled(model.variables, np.maximum(rewards, 0)))
        parts = (map(int, part) for part in integers.linear.tolist())
        self.weights: list[int] = list(map(sum, zip(*parts, strict=True)))
        self.unit: Fraction = integers.unit
        self.is_useful = np.asarray(integers.linear.any(axis=0))
        self.is_harmless = np.asarray(rewards >= 0, bool)

    @abstractmethod
    def parts(self, max_size: int, pruning: Sequence[str], deadline: float) -> Parts: ...

    @abstractmethod
    def _keep_compatible(self, candidates: NDArray[np.bool_], v: int) -> None: ...

    def _priorities(self) -> Sequence[float]:
        return self.weights

    def extend(self, clique: list[int]) -> list[int]:
        """A maximal clique that holds this one, by adding vertices greedily."""
        candidates = self.is_harmless.copy()
        for v in clique:
            self._keep_compatible(candidates, v)
        extended, priorities = list(clique), self._priorities()
        for v in sorted(np.flatnonzero(candidates).tolist(), key=lambda v: -priorities[v]):
            if candidates[v]:
                extended.append(v)
                self._keep_compatible(candidates, v)
        return extended

    def _lists(self, tails: NDArray[np.int32], heads: NDArray[np.int32]) -> NeighbourLists:
        starts = np.zeros(len(self.weights) + 1, np.int64)
        np.cumsum(np.bincount(tails, minlength=len(self.weights)), out=starts[1:])
        return NeighbourLists(starts, heads[np.argsort(tails, kind="stable")], self.weights)


class GraphProblem(Problem):
    def __init__(self, graph: nx.Graph, weight: str | None) -> None:
        check_graph(graph)
        rewards = np.ones(len(graph))
        if weight is not None:
            given = [check_weight(w, "node", v) for v, w in graph.nodes(data=weight, default=1)]
            rewards = _as_exact_array(given)
        super().__init__(_uncoupled(Variables(graph), -rewards), rewards)

        place = {v: i for i, v in enumerate(graph)}
        lists = [around for _, around in graph.adjacency()]
        owners = np.fromiter((place[v] for v, _ in graph.adjacency()), np.int32)
        tails = np.repeat(owners, list(map(len, lists)))
        heads = np.fromiter(map(place.__getitem__, itertools.chain.from_iterable(lists)), np.int32)
        self._ends = tails[tails != heads], heads[tails != heads]
        self._graph = self._lists(*self._ends)

    def useful_graph(self) -> NeighbourLists:
        if self.is_useful.all():
            return self._graph
        tails, heads = self._ends
        between = self.is_useful[tails] & self.is_useful[heads]
        return self._lists(tails[between], heads[between])

    def parts(self, max_size: int, pruning: Sequence[str], deadline: float) -> Parts:
        return Parts([], [self.useful_graph()], sum(self.weights))

    def _keep_compatible(self, candidates: NDArray[np.bool_], v: int) -> None:
        around = self._graph.around(v)
        compatible = around[candidates[around]]
        candidates[:] = False
        candidates[compatible] = True


class ConflictProblem(Problem):
    """A model that is a maximum-weight independent set: its couplings are the conflicts."""

    def __init__(self, bqm: dimod.BinaryQuadraticModel) -> None:
        model = ArrayModel.from_bqm(bqm)
        super().__init__(model, _rewards(model))
        coupled = np.asarray(model.quadratic > 0, bool)
        self._ends = rows, columns = model.rows[coupled], model.columns[coupled]
        self._conflicts = self._lists(np.append(rows, columns), np.append(columns, rows))

    def parts(self, max_size: int, pruning: Sequence[str], deadline: float) -> Parts:
        everyone = np.arange(len(self.weights), dtype=np.int32)
        whole = Conflicts(everyone, _as_exact_array(self.weights), *self._ends)
        rest = whole.among(self.is_useful)
        if not pruning:
            return Parts([], [rest], rest.bound)
        if "persistency" not in pruning:
            return Parts([], list(rest.components(max_size)), rest.bound)
        rules = None if reduces_fully(pruning) else ["roof_duality"]
        taken, rest, bound = settle(rest, rules, deadline)
        return Parts(taken.vertices.tolist(), list(rest.components(max_size)), bound)

    def _priorities(self) -> Sequence[float]:
        """Rank the vertices by weight per conflict, since the best of those leave most room."""
        weights = np.array(self.weights, np.float64)
        return (weights / (1 + np.diff(self._conflicts.starts))).tolist()

    def _keep_compatible(self, candidates: NDArray[np.bool_], v: int) -> None:
        candidates[self._conflicts.around(v)] = False
        candidates[v] = False


def _uncoupled(variables: Variables, linear: NDArray[Any]) -> ArrayModel:
    no_ends = np.empty(0, np.int32)
    return ArrayModel(variables, dimod.BINARY, linear, no_ends, no_ends, linear[:0], 0)


def _as_exact_array(numbers: Sequence[Any]) -> NDArray[Any]:
    """The numbers as an array: of floats if those are exact, and else of Fractions."""
    plain = [n.item() if isinstance(n, np.generic) else n for n in numbers]
    if all(float(n) == n for n in plain):
        return np.array(plain, np.float64)
    return _as_fractions(plain)


def _as_fractions(numbers: Iterable[Any]) -> NDArray[Any]:
    return np.array([Fraction(n) for n in numbers], object)


def _sums_are_exact(model: ArrayModel) -> bool:
    integers = to_integers(model)
    return bool(abs(integers.linear).sum() + abs(integers.quadratic).sum() < 2**53)


def _rewards(model: ArrayModel) -> NDArray[Any]:
    """Minus the linear biases of the model as a QUBO, once it is seen to be of the right form."""
    rows, columns = model.rows, model.columns
    rewards, couplings = -model.linear, model.quadratic
    slack = 0.0
    if model.vartype is dimod.SPIN:
        if not _sums_are_exact(model):
            rewards, couplings = (_as_fractions(part) for part in (rewards, couplings))
        rewards, couplings = 2 * rewards, 4 * couplings
        for ends in rows, columns:
            np.add.at(rewards, ends, couplings / 2)
        slack = 1e-12  # a QUBO at the very limit passes after a rounded conversion too
    least = np.minimum(rewards[rows], rewards[columns])
    least = least * (1 - slack) if slack else least
    for i in np.flatnonzero((couplings < 0) | ((couplings > 0) & (couplings < least)))[:1]:
        u, v = model.variables[rows[i]], model.variables[columns[i]]
        fault = "negative" if couplings[i] < 0 else "less than either variable's reward"
        raise ValueError(
            f"the model is no maximum independent set: as a QUBO, the coupling "
            f"{float(couplings[i])} of {u!r} and {v!r} is {fault}. "
            "PersistencyReductionComposite takes any model, but not above this composite: "
            "a reduced model is no independent set, and the splitter already reduces"
        )
    return rewards
