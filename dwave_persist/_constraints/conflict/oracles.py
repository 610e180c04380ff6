"""Two ways to tell whether some of a model's constraints can hold together."""

import math
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from dwave_persist._constraints.bound.highs import Budget
from dwave_persist._constraints.bound.input_program import InputProgram
from dwave_persist._constraints.encode.rounding import fit_into_64_bits
from dwave_persist._constraints.limits import check_bounded, check_rows
from dwave_persist._constraints.presolve import presolve
from dwave_persist._constraints.read import read
from dwave_persist._constraints.search.narrowing import Narrowing
from dwave_persist._model.constrained_input import ConstrainedInput
from dwave_persist._model.integer import InfeasibleError
from dwave_persist._pipeline.maps import Chain, PresolveMap
from dwave_persist._pipeline.steps import Phase
from dwave_persist._pipeline.work import CompileOptions, Work

_EFFORT = 0.2  # of a search by our own steps


class LinearOracle(InputProgram):
    """HiGHS on the input itself, whose rows are switched on and off."""

    def __init__(self, source: ConstrainedInput, hard: list[int]) -> None:
        super().__init__(source, hard, is_loose=True)
        self._hard = hard
        # These heuristics would take most of the time of each of many easy questions.
        self.set(mip_heuristic_run_feasibility_jump=False, mip_detect_symmetry=False)
        self.require_integers()

    def can_hold(self, chosen: Collection[int], seconds: float) -> bool | None:
        """None if that stays open."""
        self._switch_on(chosen)
        point, bound, _ = self.search(Budget(math.inf, seconds))
        return True if point is not None else False if bound == math.inf else None

    def closest(self, seconds: float) -> NDArray[np.float64] | None:
        """The sample with the least sum of violations that it finds. Ask for it last."""
        self._switch_on(self._hard)
        self.minimise_violations(len(self._hard))
        point = self.search(Budget(100, seconds)).point
        return None if point is None else self.values(point)

    def _switch_on(self, chosen: Collection[int]) -> None:
        chosen = set(chosen)
        for k, r in enumerate(self._hard):
            sides = self.rows[k][1:] if r in chosen else (-math.inf, math.inf)
            self.highs.changeRowBounds(k, *sides)


class CompilingOracle:
    """Our own steps on a part of the input, which may have quadratic constraints."""

    def __init__(self, source: ConstrainedInput, hard: list[int]) -> None:
        self._source, self._hard = source, hard

    def can_hold(self, chosen: Collection[int], seconds: float) -> bool | None:
        try:
            found = self._search(sorted(chosen), None, seconds)
        except InfeasibleError:
            return False
        return None if found is None else True

    def closest(self, seconds: float) -> NDArray[np.float64] | None:
        with suppress(InfeasibleError):
            return self._search(self._hard, 1.0, seconds)
        return None

    def _search(
        self, chosen: list[int], weight: float | None, seconds: float
    ) -> NDArray[np.float64] | None:
        source = self._source
        constraints = [source.constraints[r]._replace(weight=weight) for r in chosen]
        labels = [source.labels[r] for r in chosen]
        part = replace(source, objective={(): 0.0}, constraints=constraints, labels=labels)
        work = Work(CompileOptions(_EFFORT, seconds))
        try:
            model = (restated := read(part)).model
            presolve(model, work, [Phase.CHEAP_PRESOLVE])
            check_bounded(part, model)
            check_rows(part, model, may_relax=True)
        except ValueError:  # a variable has lost the constraint that bounds or defines it
            return None
        fit_into_64_bits(model, is_outward=True)
        presolve(model, work)
        if Narrowing(model, work).solver_bound == math.inf and model.state is None:
            raise InfeasibleError
        way = Chain(restated.translation, PresolveMap(model))
        return None if model.state is None else way.back(model.known_states())
