"""Lets HiGHS search the input itself, since our own searches know no real variables."""

import math
import time
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from dwave_persist._constraints.bound.highs import Budget
from dwave_persist._constraints.bound.input_program import InputProgram
from dwave_persist._constraints.reals.completion import Completion
from dwave_persist._constraints.search.proposals import (
    CLOSED_GAP,
    FREE_SHARE,
    differing,
    share_of_checks,
)
from dwave_persist._model.constrained_input import ConstrainedInput
from dwave_persist._pipeline.maps import Samples
from dwave_persist._pipeline.steps import Step
from dwave_persist._pipeline.work import MOST_EFFORT, CompileOptions, Work

_SOLE_SEARCH = 4  # times the checks that HiGHS gets beside our own searches
_FEWEST_CHECKS = 30


@dataclass
class MixedSearch:
    """It takes and gives samples of the input, of which it gives one feasible one, or none."""

    source: ConstrainedInput
    iterations: int  # of its linear program
    solver_bound: Fraction | float | None = None
    unit: Fraction = Fraction(1)

    def first(self, work: Work) -> Samples:
        nothing = np.empty((0, len(self.source.variables)))
        if not (work.allows(Step.HIGHS) and work.effort):
            return nothing
        with work.step(Step.HIGHS) as entry:
            checks = self._checks(_SOLE_SEARCH * Step.HIGHS.budget * work.effort)
            found = self._search(nothing, Budget(checks, work.seconds_left() / 1.5))
            entry["changes"] += len(found)
        return found

    def is_closed(self, sample: Samples) -> bool:
        energy = self.source.feasible_energies(sample).min(initial=math.inf)
        if self.solver_bound is None or energy == math.inf:
            return False
        return bool(-math.inf < energy - self.solver_bound <= CLOSED_GAP * max(abs(energy), 1))

    def in_neighbourhoods(self, samples: Samples, options: CompileOptions) -> Samples:
        is_whole = np.array(self.source.vartypes, str) != "REAL"
        if self.is_closed(samples[:1]) or not (options.effort and options.seconds):
            return samples[:0]
        is_held = is_whole.copy()
        is_held[is_whole] = ~differing(samples[:, is_whole].tolist(), FREE_SHARE * is_whole.sum())
        checks = self._checks(Step.NEIGHBOURHOODS.budget * min(options.effort, MOST_EFFORT))
        return self._search(samples[:1], Budget(checks, options.seconds), is_held)

    def until(self, samples: Samples, deadline: float) -> Samples:
        if self.is_closed(samples[:1]) or (seconds := deadline - time.perf_counter()) <= 0:
            return samples[:0]
        return self._search(samples[:1], Budget(math.inf, seconds))

    def _checks(self, most: float) -> float:
        size = len(self.source.variables) + sum(len(one.terms) for one in self.source.constraints)
        return max(most * share_of_checks(size, self.iterations), _FEWEST_CHECKS)

    def _search(
        self, start: Samples, budget: Budget, is_held: NDArray[np.bool_] | None = None
    ) -> Samples:
        source = self.source
        with InputProgram(source, range(len(source.constraints))) as program:
            program.require_integers()
            if is_held is not None:
                program.hold(start[0], is_held)
            point, bound, _ = program.search(budget, start[0] if len(start) else None)
        if is_held is None and program.is_reliable:
            offset = Fraction(source.objective[()])
            self.solver_bound = Fraction(bound) + offset if math.isfinite(bound) else bound
        if point is None:
            return start[:0]
        found = Completion(source)(program.values(point))
        return found[np.isfinite(source.feasible_energies(found))]
