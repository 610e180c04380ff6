"""The two ways to state a clique problem: by its edges, or by its conflicts."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import dimod
import networkx as nx
import numpy as np
from dimod.variables import Variables
from numpy.typing import NDArray

from dwave_persist._array_model import ArrayModel
from dwave_persist._common.graphs import check_graph, check_weight
from dwave_persist._ext.components import component_roots
from dwave_persist._ext.outcome import Piece
from dwave_persist._reduction import reduce_bqm
from dwave_persist._reduction.integer_model import to_integers


class SparseGraph(NamedTuple):
    """Neighbour lists, in which vertex v has ``neighbours[starts[v]:starts[v + 1]]``."""

    starts: NDArray[np.int64]
    neighbours: NDArray[np.int32]
    weights: list[int]

    @property
    def bound(self) -> int:
        return sum(self.weights)

    def around(self, v: int) -> NDArray[np.int32]:
        return self.neighbours[self.starts[v] : self.starts[v + 1]]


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
    def parts(
        self, max_size: int, pruning: Sequence[str], seconds: float
    ) -> Iterator[SparseGraph | Piece]:
        """Independent problems, whose heaviest cliques together make one of the whole."""

    @abstractmethod
    def _keep_compatible(self, candidates: NDArray[np.bool_], v: int) -> None: ...

    def extend(self, clique: list[int]) -> list[int]:
        """A maximal clique that holds this one, adding the heaviest vertices first."""
        candidates = self.is_harmless.copy()
        for v in clique:
            self._keep_compatible(candidates, v)
        extended = list(clique)
        for v in sorted(np.flatnonzero(candidates).tolist(), key=lambda v: -self.weights[v]):
            if candidates[v]:
                extended.append(v)
                self._keep_compatible(candidates, v)
        return extended

    def _lists(self, tails: NDArray[np.int32], heads: NDArray[np.int32]) -> SparseGraph:
        starts = np.zeros(len(self.weights) + 1, np.int64)
        np.cumsum(np.bincount(tails, minlength=len(self.weights)), out=starts[1:])
        return SparseGraph(starts, heads[np.argsort(tails, kind="stable")], self.weights)


class GraphProblem(Problem):
    def __init__(self, graph: nx.Graph, weight: str | None) -> None:
        check_graph(graph)
        rewards = np.ones(len(graph))
        if weight is not None:
            given = [check_weight(w, "node", v) for v, w in graph.nodes(data=weight, default=1)]
            rewards = _as_exact_array(given)
        super().__init__(_uncoupled(Variables(graph), -rewards), rewards)

        place = {v: i for i, v in enumerate(graph)}
        rows = [row for _, row in graph.adjacency()]
        owners = np.fromiter((place[v] for v, _ in graph.adjacency()), np.int32)
        tails = np.repeat(owners, list(map(len, rows)))
        heads = np.fromiter(map(place.__getitem__, itertools.chain.from_iterable(rows)), np.int32)
        self._ends = tails[tails != heads], heads[tails != heads]
        self._graph = self._lists(*self._ends)

    def parts(self, max_size: int, pruning: Sequence[str], seconds: float) -> Iterator[SparseGraph]:
        if self.is_useful.all():
            yield self._graph
        else:
            tails, heads = self._ends
            between = self.is_useful[tails] & self.is_useful[heads]
            yield self._lists(tails[between], heads[between])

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

    def parts(self, max_size: int, pruning: Sequence[str], seconds: float) -> Iterator[Piece]:
        is_open = self.is_useful.copy()
        if not pruning:
            yield self._piece(np.flatnonzero(is_open))
            return
        if "persistency" in pruning:  # on the lists first, since a matrix may be far too large
            yield self._settle_persistent(is_open, seconds)
        vertices = np.flatnonzero(is_open)
        roots = component_roots(len(is_open), *self._ends_among(is_open))[vertices]
        order = np.argsort(roots, kind="stable")
        batch: list[int] = []  # small components share a call to the child
        for component in np.split(vertices[order], np.flatnonzero(np.diff(roots[order])) + 1):
            if batch and len(batch) + len(component) > max_size:
                yield self._piece(np.array(batch))
                batch = []
            batch += component.tolist()
        yield self._piece(np.array(batch, int))

    def _ends_among(self, members: NDArray[np.bool_]) -> tuple[NDArray[np.int32], ...]:
        rows, columns = self._ends
        between = members[rows] & members[columns]
        return rows[between], columns[between]

    def _settle_persistent(self, is_open: NDArray[np.bool_], seconds: float) -> Piece:
        """Close the vertices that roof duality fixes, and return an empty piece that takes them."""
        rows, columns = self._ends_among(is_open)
        weights = _as_exact_array(self.weights)
        penalties = 2 * np.maximum(weights[rows], weights[columns])
        places = Variables(range(len(weights)))
        bqm = ArrayModel(places, dimod.BINARY, -weights, rows, columns, penalties, 0).to_bqm()
        reduction = reduce_bqm(bqm, rules=["roof_duality"], time_limit=seconds)
        fixed: dict[Any, int] = {} if reduction.tolerance else reduction.fixed
        taken = [v for v, value in fixed.items() if value and is_open[v]]
        is_open[list(fixed)] = False
        base = sum(self.weights[v] for v in taken)
        trail = [(v, -1, True) for v in taken]
        return self._piece(np.empty(0, int))._replace(base=base, bound=base, trail=trail)

    def _piece(self, vertices: NDArray[np.integer]) -> Piece:
        members = vertices.tolist()
        place = {v: i for i, v in enumerate(members)}
        everyone = np.arange(64 * (len(members) // 64 + 1)) < len(members)
        matrix = np.tile(np.packbits(everyone, bitorder="little"), (len(members), 1))
        conflicts = [
            (i, place[u])
            for i, v in enumerate(members)
            for u in (v, *self._conflicts.around(v).tolist())
            if u in place
        ]
        rows, columns = np.array(conflicts, int).reshape(-1, 2).T
        np.bitwise_xor.at(matrix, (rows, columns >> 3), (1 << (columns & 7)).astype(np.uint8))
        adjacency = matrix.view("<u8").astype(np.uint64, copy=False)
        weights = [self.weights[v] for v in members]
        return Piece(members, weights, adjacency, 0, [], sum(weights), [])

    def _keep_compatible(self, candidates: NDArray[np.bool_], v: int) -> None:
        candidates[self._conflicts.around(v)] = False
        candidates[v] = False


def _uncoupled(variables: Variables, linear: NDArray[Any]) -> ArrayModel:
    no_ends = np.empty(0, np.int32)
    return ArrayModel(variables, dimod.BINARY, linear, no_ends, no_ends, linear[:0], 0)


def _as_exact_array(numbers: Sequence[Any]) -> NDArray[Any]:
    """Floats if they hold the numbers exactly, and Fractions otherwise."""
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
            "PersistencyReductionComposite takes any model"
        )
    return rewards
