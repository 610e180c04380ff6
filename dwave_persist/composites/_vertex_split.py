"""The composite that splits a maximum-clique problem into pieces for its child."""

import math
import time
from collections.abc import Callable, Hashable, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from typing import Any, Self

import dimod
import networkx as nx
from dimod.variables import Variables

from dwave_persist._clique.driver import PRUNING, SplitSettings
from dwave_persist._clique.pieces import piece_model
from dwave_persist._clique.problems import ConflictProblem, GraphProblem, Problem
from dwave_persist._clique.solve import solve
from dwave_persist._common.options import check_bqm, check_count, check_names, check_time_limit
from dwave_persist._ext.piece import Piece
from dwave_persist._pipeline.target import Target
from dwave_persist.composites._chain import SingleChildComposite, binding_structure, fits
from dwave_persist.composites._child import SIZES, ChildCall, ChildCaller
from dwave_persist.composites._embedding import (
    default_max_size,
    has_room,
    is_free_to_embed,
    lock_lazy_embedding,
)
from dwave_persist.composites._meaning import warn_of_changed_meaning
from dwave_persist.composites._target import find_target
from dwave_persist.formulations import max_clique

SAMPLES_TO_REPAIR = 20
_ADDS_COUPLINGS = ("edges", "folding")
_CIRCUMSTANCE = (
    "VertexSplitCliqueComposite gave its child a reduced model, one piece of several, " + SIZES
)


class VertexSplitCliqueComposite(SingleChildComposite):
    """Finds a maximum clique of any size with a child that takes only small models.

    It splits on a vertex, into the vertex's neighbourhood and the rest, prunes each piece, and
    sends the child those that fit and might still hold a better clique. The answer is always a
    maximal clique. **It is the maximum only if the child solves each piece it is sent.**

    If the child raises, or on Ctrl-C, the exception gains the attribute ``sampleset``, with the
    best result so far.

    Args:
        child: Any dimod sampler that takes models of any graph, or of the input's.
        max_size: The most variables that the child is sent. The default is the
            ``largest_clique_size`` of a sampler in the chain. Without one it is 45, or less if
            the graph beneath an embedding composite holds no such clique.
        pruning: Any of ``"persistency"``, ``"starting_clique"``, ``"cores"``, ``"edges"``,
            ``"coloring"``, ``"lookahead"``, ``"domination"`` and ``"folding"``. The default is
            all of them.
        max_pending: The most calls to the child, or tasks on the executor, in flight at once.
        executor: Runs independent subtrees. Each task carries the child and its parameters.
        max_calls: Stop rather than call the child more often.
        time_limit: Stop after this many seconds.
        progress: Whether to show a progress bar.
        sort_labels: If true, the result's columns are sorted as
            :meth:`dimod.SampleSet.from_samples` sorts them. If false, they follow the input.

    Examples:
        >>> import dimod
        >>> import networkx as nx
        >>> from dwave_persist import VertexSplitCliqueComposite
        >>> splitter = VertexSplitCliqueComposite(dimod.ExactSolver(), max_size=10)
        >>> print(splitter.sample_clique(nx.karate_club_graph()).first.energy)
        -5.0
    """

    def __init__(
        self,
        child: dimod.Sampler,
        *,
        max_size: int | None = None,
        pruning: Iterable[str] | None = None,
        max_pending: int = 8,
        executor: Executor | None = None,
        max_calls: int | None = None,
        time_limit: float | None = None,
        progress: bool = False,
        sort_labels: bool = False,
    ) -> None:
        super().__init__(child, sort_labels)
        if executor is not None and not isinstance(executor, Executor):
            raise TypeError(
                "executor must be a concurrent.futures.Executor, such as a Dask client's "
                f"get_executor(), not {executor!r}"
            )
        if max_size is None:
            max_size = default_max_size(child)
        self._settings = SplitSettings(
            max_size=check_count("max_size", max_size, 1),
            pruning=check_names("pruning", pruning, PRUNING),
            max_pending=check_count("max_pending", max_pending, 1),
            max_calls=math.inf if max_calls is None else check_count("max_calls", max_calls, 0),
            seconds=check_time_limit(time_limit),
        )
        self._executor = executor
        self._progress = progress

    def sample(self, bqm: dimod.BinaryQuadraticModel, **child_parameters: Any) -> dimod.SampleSet:
        """Solve a model that is a maximum-weight independent set, in either vartype.

        Args:
            bqm: As a QUBO, it has no negative coupling, and each positive one is at least the
                smaller of its two variables' rewards (their linear biases, negated).
            **child_parameters: Passed to every call, with initial states cut to each piece.

        Returns:
            One sample, at the energy of ``bqm``, with the counts in ``info["vertex_split"]``.

        Raises:
            ValueError: If the model is not of that form.
        """
        started = time.perf_counter()
        check_bqm(bqm)
        return self._solve(ConflictProblem(bqm), bqm, lambda: bqm, child_parameters, started)

    def sample_clique(
        self, graph: nx.Graph, *, weight: str | None = None, **child_parameters: Any
    ) -> dimod.SampleSet:
        """Find a maximum clique of a graph, in memory proportional to its edges.

        Args:
            graph: An undirected graph. Self-loops are ignored and parallel edges count once.
            weight: The node attribute to use. A node without it, or any for ``None``, weighs 1.
                A node of negative weight is never chosen.
            **child_parameters: As for :meth:`sample`.

        Returns:
            One binary sample over all nodes, whose energy is minus the clique's weight, with the
            counts in ``info["vertex_split"]``.

        Raises:
            ValueError: If the graph is directed, or a weight is not a finite number.
        """
        started = time.perf_counter()
        problem = GraphProblem(graph, weight)
        return self._solve(problem, None, lambda: max_clique(graph), child_parameters, started)

    def _solve(
        self,
        problem: Problem,
        given: dimod.BinaryQuadraticModel | None,
        build_whole: Callable[[], dimod.BinaryQuadraticModel],
        parameters: dict[str, Any],
        started: float,
    ) -> dimod.SampleSet:
        model, settings = problem.model, self._settings
        self._warn_of_own_options(VertexSplitCliqueComposite, parameters, stacklevel=4)
        if parameters.get("fixed_variables"):
            raise ValueError(
                "the splitter cannot keep fixed_variables; fix them in the input first, with "
                "bqm.fix_variables, or by leaving only their common neighbours in the graph"
            )
        target = find_target(self.child, parameters, given)
        caller = ChildCaller(self.child, target, parameters, model.variables, given, _CIRCUMSTANCE)
        warn_of_changed_meaning(self.child, parameters, stacklevel=4)
        settings = replace(settings, max_size=caller.room_within(settings.max_size))
        solver = _ChildSolver(caller, model.variables, model.vartype, problem.unit)
        whole = self._whole_if_it_fits(model.variables, build_whole)
        if whole is not None or target.pins_chains:
            pruning = tuple(name for name in settings.pruning if name not in _ADDS_COUPLINGS)
            settings = replace(settings, pruning=pruning)
        if whole is not None:
            # Not now, since embedding is slow and there may be no call at all.
            lock = cache(lambda: lock_lazy_embedding(self.child, whole, parameters))
            solver = replace(solver, prepare=lock)
        try:
            result = solve(problem, settings, solver, self._executor, self._progress, started)
        except BaseException as error:
            if hasattr(error, "sampleset"):
                error.sampleset = self._in_order(error.sampleset)
            raise
        return self._in_order(result)

    def _whole_if_it_fits(
        self, variables: Variables, build: Callable[[], dimod.BinaryQuadraticModel]
    ) -> dimod.BinaryQuadraticModel | None:
        """The whole model, if the chain is bound to one graph that holds it or may come to."""
        if (structure := binding_structure(self.child)) is None:
            return None
        if is_free_to_embed(structure):
            whole = build() if has_room(structure, len(variables), 0) else None
            return whole if whole is None or has_room(structure, *whole.shape) else None
        if structure.nodelist is None or any(v not in structure.adjacency for v in variables):
            return None
        whole = build()
        return whole if fits(structure, whole) else None


@dataclass(frozen=True)
class _ChildSolver:
    caller: ChildCaller
    labels: Variables | Mapping[int, Hashable]
    vartype: dimod.Vartype
    unit: Fraction
    prepare: Callable[[], None] | None = None

    @property
    def target(self) -> Target:
        return self.caller.target

    def submit(self, piece: Piece) -> ChildCall:
        labels = [self.labels[v] for v in piece.vertices]
        bqm = piece_model(piece, labels, self.unit).to_bqm().change_vartype(self.vartype)
        if self.prepare:
            self.prepare()
        return ChildCall(
            self.caller.sample(bqm), labels, self.target.reports_timing, SAMPLES_TO_REPAIR
        )

    def restricted_to(self, piece: Piece) -> Self:
        if self.prepare:
            self.prepare()
        return replace(self, labels={v: self.labels[v] for v in piece.vertices}, prepare=None)
