"""HiGHS, under a limit on iterations. What it returns is only ever a proposal."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dwave_persist._constraints.kernels import flat_terms
from dwave_persist._constraints.model import Row
from dwave_persist._constraints.work import Work

_ITERATIONS_AT_ONCE = 1000  # between two looks at the clock and at Ctrl-C


class Solution(NamedTuple):
    point: NDArray[np.float64]
    duals: NDArray[np.float64]  # positive where a row's upper side binds
    is_optimal: bool
    is_ray: bool  # whether the duals are a direction in which the bound rises without end
    iterations: int


class LinearProgram:
    def __init__(self, costs: Sequence[float], upper: Sequence[int], rows: Sequence[Row]) -> None:
        import highspy  # slow to import, and of no use without constraints

        self._status = highspy.HighsModelStatus
        self._highs: Any = highspy.Highs()
        # Its presolve decides by tolerances, and would lose the basis between two solves.
        for name, value in {"output_flag": False, "presolve": "off", "solver": "simplex"}.items():
            self._highs.setOptionValue(name, value)
        self._upper, self._places = upper, np.arange(len(upper), dtype=np.int32)
        self._num_rows = 0
        self._highs.addVars(len(upper), np.zeros(len(upper)), np.array(upper, np.float64))
        self._highs.changeColsCost(len(upper), self._places, np.array(costs, np.float64))
        self.add_rows(rows)

    def add_rows(self, rows: Sequence[Row]) -> None:
        low = [row.low if row.low > row.extremes(self._upper)[0] else -np.inf for row in rows]
        starts, variables, weights = flat_terms(rows, np.float64)
        sides = np.array(low, np.float64), np.array([row.high for row in rows], np.float64)
        self._highs.addRows(
            len(rows), *sides, len(weights), starts[:-1].astype(np.int32), variables, weights
        )
        self._num_rows += len(rows)

    def set_bounds(self, lower: NDArray[np.int64], upper: NDArray[np.int64]) -> None:
        self._highs.changeColsBounds(
            len(lower), self._places, lower.astype(float), upper.astype(float)
        )

    def solve(self, most_iterations: float, work: Work) -> Solution:
        """The dual simplex method, so that the duals are of use even if it is stopped."""
        highs, iterations = self._highs, 0
        while True:
            limit = int(max(min(most_iterations - iterations, _ITERATIONS_AT_ONCE), 1))
            highs.setOptionValue("simplex_iteration_limit", limit)
            highs.run()
            status = highs.getModelStatus()
            if status != self._status.kIterationLimit:
                iterations += max(highs.getInfoValue("simplex_iteration_count")[1], 0)
                break
            iterations += limit
            if iterations >= most_iterations or not work.seconds_left():
                break
        solution, is_ray = highs.getSolution(), False
        duals = solution.row_dual
        if status == self._status.kInfeasible:
            _, is_ray, duals = highs.getDualRay()
        point, duals = _finite(solution.col_value, len(self._upper)), _finite(duals, self._num_rows)
        return Solution(point, -duals, status == self._status.kOptimal, is_ray, iterations)


def _finite(values: Sequence[float], size: int) -> NDArray[np.float64]:
    """Zeros, where HiGHS has failed."""
    array = np.array(values, np.float64)
    return array if array.shape == (size,) and np.isfinite(array).all() else np.zeros(size)
