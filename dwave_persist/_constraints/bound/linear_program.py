"""A model's linear program in HiGHS, under a limit on iterations."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dwave_persist._constraints.bound.highs import Highs
from dwave_persist._constraints.bound.linearised import Linearised, row_scale
from dwave_persist._model.integer import Row
from dwave_persist._model.kernels import flat_terms
from dwave_persist._pipeline.work import Work

_ITERATIONS_AT_ONCE = 1000  # between two looks at the clock and at Ctrl-C
_FIRST_ORDER_ITERATIONS = 300  # times the square root of the effort; each reads all terms twice


class Solution(NamedTuple):
    point: NDArray[np.float64]
    duals: NDArray[np.float64]  # positive where a row's upper side binds
    is_optimal: bool
    is_ray: bool  # whether the duals are a direction in which the bound rises without end
    iterations: int


class LinearProgram(Highs):
    """The costs, and so the duals, are in multiples of ``unit``."""

    def __init__(self, program: Linearised, unit: int) -> None:
        # Its presolve decides by tolerances, and would lose the basis between two solves.
        super().__init__(presolve="off", solver="simplex")
        self.iterations = 0  # of all runs
        self._is_refused = False  # whether HiGHS found a number too large
        self._upper, size = program.upper, len(program.upper)
        self._column_scales, self._row_scales = np.ones(size), np.ones(0)
        self._column_scales[list(program.scales)] = list(program.scales.values())
        costs = np.array([cost / unit for cost in program.costs]) * self._column_scales
        self._places = np.arange(size, dtype=np.int32)
        self.highs.addVars(size, np.zeros(size), np.array(self._upper, float) / self._column_scales)
        self.highs.changeColsCost(size, self._places, costs)
        self.add_rows(program.rows)

    def add_rows(self, rows: Sequence[Row]) -> None:
        low = [row.low if row.low > row.extremes(self._upper)[0] else -np.inf for row in rows]
        starts, variables, weights = flat_terms(rows, np.float64)
        scales = np.array([row_scale(row.terms) for row in rows], np.float64)
        weights *= self._column_scales[variables] / np.repeat(scales, np.diff(starts))
        sides = np.array([low, [row.high for row in rows]], np.float64) / scales
        status = self.highs.addRows(
            len(rows), *sides, len(weights), starts[:-1].astype(np.int32), variables, weights
        )
        self._is_refused |= status == self.error
        self._row_scales = np.append(self._row_scales, scales)

    def set_bounds(self, lower: NDArray[np.int64], upper: NDArray[np.int64]) -> None:
        bounds = lower / self._column_scales, upper / self._column_scales
        self.highs.changeColsBounds(len(lower), self._places, *bounds)

    def solve(self, most_iterations: float, work: Work) -> Solution:
        """The dual simplex method, so that the duals are of use even if it is stopped."""
        if self._is_refused:
            return Solution(0 * self._column_scales, 0 * self._row_scales, False, False, 0)
        highs, iterations = self.highs, 0
        while True:
            limit = int(max(min(most_iterations - iterations, _ITERATIONS_AT_ONCE), 1))
            highs.setOptionValue("simplex_iteration_limit", limit)
            highs.run()
            status = highs.getModelStatus()
            if status != self.status.kIterationLimit:
                iterations += max(highs.getInfoValue("simplex_iteration_count")[1], 0)
                break
            iterations += limit
            if iterations >= most_iterations or not work.seconds_left():
                break
        self.iterations += iterations
        return self._solution(iterations, may_be_ray=True)

    def solve_roughly(self, work: Work) -> Solution:
        """A first-order method, for a program that is too large for the simplex method's budget."""
        iterations = round(_FIRST_ORDER_ITERATIONS * work.effort**0.5)
        if iterations and work.seconds_left() and not self._is_refused:
            self.highs.clearSolver()
            seconds = self.highs.getRunTime() + work.seconds_left()
            self.set(solver="pdlp", pdlp_iteration_limit=iterations, time_limit=seconds)
            self.highs.run()
        return self._solution(0, may_be_ray=False)

    def _solution(self, iterations: int, may_be_ray: bool) -> Solution:
        solution, status, is_ray = self.highs.getSolution(), self.highs.getModelStatus(), False
        duals = solution.row_dual
        if status == self.status.kInfeasible and may_be_ray:
            _, is_ray, duals = self.highs.getDualRay()
        point = _finite(solution.col_value, len(self._upper)) * self._column_scales
        duals = _finite(duals, len(self._row_scales)) / self._row_scales
        return Solution(point, -duals, status == self.status.kOptimal, is_ray, iterations)


def _finite(values: Sequence[float], size: int) -> NDArray[np.float64]:
    """Zeros, where HiGHS has failed."""
    array = np.array(values, np.float64)
    return array if array.shape == (size,) and np.isfinite(array).all() else np.zeros(size)
