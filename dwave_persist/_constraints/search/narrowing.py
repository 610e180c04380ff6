"""Runs presolve, the searches and the bound in turn, until their gap cuts off no more."""

from fractions import Fraction

from dwave_persist._constraints.bound.highs import Budget
from dwave_persist._constraints.bound.relaxation import SCALE, Relaxation, relax
from dwave_persist._constraints.presolve import presolve
from dwave_persist._constraints.search.better_states import keep_better_states
from dwave_persist._constraints.search.branching import branch_and_bound
from dwave_persist._constraints.search.heuristics import backtrack, search_locally
from dwave_persist._constraints.search.proposals import closes_the_gap, first_checks, propose
from dwave_persist._model.integer import InfeasibleError, Model
from dwave_persist._pipeline.steps import Phase, Step
from dwave_persist._pipeline.work import Work

_MOST_CUTS = 6  # in a row; each takes a presolve and a linear program
_LEAST_PROGRESS = 0.02  # the share of the variables that a cut must change for another to follow
_FIRST_SEARCH = 0.25  # of the local search's budget; the rest waits for a smaller model


class Narrowing:
    """Works on a presolved model in place. It is solved once no variable is left.

    Attributes:
        relaxation: Of the model as it is now.
        bound: The best that was proved for the optimum, which may be above that relaxation's.
        solver_bound: HiGHS's, if it has run. It is infinite if HiGHS finds no state feasible.
        found_by: The step that found the best state, which at first is the given one.
    """

    def __init__(self, model: Model, work: Work, found_by: str = "presolve") -> None:
        self.model, self._work = model, work
        self.bound = model.objective.extremes(model.upper)[0]
        self.solver_bound: Fraction | float | None = None
        self.found_by = found_by
        self._relax()
        if model.state is not None:
            self._cut()
        self._search_locally(_FIRST_SEARCH)
        self._branch()
        if is_linear := not model.objective.quadratic:
            self._ask_highs()
        self._search_locally(1 - _FIRST_SEARCH)
        self._backtrack()
        if not is_linear:  # its early states would lead our own searches astray
            self._ask_highs()
        if presolve(model, work, [Phase.LAST_PRESOLVE]):
            presolve(model, work)
            self._relax()

    def is_closed(self) -> bool:
        """Whether HiGHS takes the known state for optimal."""
        state, bound = self.model.state, self.solver_bound
        return state is not None and bound is not None and closes_the_gap(self.model, state, bound)

    def _relax(self) -> None:
        if not self.model.upper:
            self.model.state = []
        with self._work.step(Step.BOUND):
            self.relaxation: Relaxation = relax(self.model, self._work)
        self.bound = max(self.bound, self.model.objective.round_up(self.relaxation.bound, SCALE))

    def _may_run(self, step: Step) -> bool:
        return bool(self.model.upper) and self._work.effort > 0 and self._work.allows(step)

    def _search_locally(self, share: float) -> None:
        if self._may_run(Step.LOCAL_SEARCH):
            with self._work.step(Step.LOCAL_SEARCH) as entry:
                entry["changes"] += (
                    is_better := search_locally(self.model, self.relaxation, self._work, share)
                )
            if is_better:
                self._cut(Step.LOCAL_SEARCH)

    def _branch(self) -> None:
        model, before = self.model, self.model.state
        if self._may_run(Step.BRANCHING) and not model.objective.quadratic:
            with self._work.step(Step.BRANCHING, model) as entry:
                bound = branch_and_bound(model, self._work)
                entry["changes"] += (is_better := model.state is not before)
                if bound is None:
                    self._declare_solved()
                else:
                    known = bound if model.state is None else model.objective.at(model.state)
                    self.bound = max(self.bound, min(bound, known))
            if is_better:
                self._cut(Step.BRANCHING)

    def _ask_highs(self) -> None:
        model, work, before = self.model, self._work, self.model.state
        if not self._may_run(Step.HIGHS):
            return
        if checks := first_checks(model, self.relaxation.iterations, work.effort):
            with work.step(Step.HIGHS) as entry:
                self.solver_bound = propose(model, Budget(checks, work.seconds_left() / 1.5))
                entry["changes"] += model.state is not before
            if model.state is not before:
                self._cut(Step.HIGHS)
                self._branch()  # the better state may let it finish

    def _backtrack(self) -> None:
        model, before = self.model, self.model.state
        if self._may_run(Step.BACKTRACKING):
            with self._work.step(Step.BACKTRACKING, model) as entry:
                is_exhausted = backtrack(model, self.relaxation, self._work)
                entry["changes"] += (is_better := model.state is not before)
                if is_exhausted:
                    self._declare_solved()
            if is_better:
                self._cut(Step.BACKTRACKING)
                self._search_locally(_FIRST_SEARCH)

    def _declare_solved(self) -> None:
        """For a search that has left no better state."""
        if self.model.state is None:
            raise InfeasibleError
        self.model.restrict(self.model.state, self.model.state)
        presolve(self.model, self._work)
        self._relax()

    def _cut(self, finder: Step | None = None) -> None:
        self.found_by = finder.value if finder else self.found_by
        for _ in range(_MOST_CUTS):
            if not (self.model.upper and self._work.allows(Step.REDUCED_COSTS)):
                return
            size = len(self.model.upper)
            with self._work.step(Step.REDUCED_COSTS, self.model) as entry:
                changes = keep_better_states(self.model, self.relaxation, self._work)
                entry["changes"] += changes
            if changes:
                presolve(self.model, self._work)
                self._relax()
            if changes <= _LEAST_PROGRESS * size:
                return
