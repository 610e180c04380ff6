"""The repair proof: from any state that violates a row, one step leads to a lower energy.

A step moves one variable by 1 towards satisfying the row. It saves at least some of the row's
penalty, and adds at most some amount to the objective and the other rows' penalties.

This covers a product z = x y too. Its row is 0 <= x + y - 2 z <= 1, which a step of z always mends.

Reference: Verma and Lewis 2022, for one row.
"""

from dwave_persist._constraints.penalties.move_costs import MoveCosts
from dwave_persist._constraints.penalties.penalty import GRID, Penalty, triangle
from dwave_persist._model.integer import Objective

REPAIR_PASSES = 3  # proving one row can make the repair of another cheaper


class Repairs:
    def __init__(self, objective: Objective, costs: MoveCosts) -> None:
        self._costs = costs
        least, most = objective.slopes(costs.upper)
        self._slopes = {1: [GRID * slope for slope in most], -1: [-GRID * slope for slope in least]}

    def least_penalty(self, r: int, violations: tuple[int, int]) -> Penalty | None:
        """None if some violation has no such step. The costs must be without this row."""
        up = self._least_penalty(r, 1, violations[0])
        down = self._least_penalty(r, -1, violations[1])
        return None if up is None or down is None else Penalty(up, down)

    def _least_penalty(self, r: int, side: int, violation: int) -> int | None:
        """For the upper side, 1, or the lower, -1."""
        if not violation:
            return 0
        costs = self._costs
        row, (least, most) = costs.rows[r], costs.extremes[r]
        room = row.high - least if side > 0 else most - row.low
        steps = []
        for i, weight in row.terms.items():
            size = abs(weight)
            if size > row.high - row.low + 1 and least < row.low and row.high < most:
                room -= size * costs.upper[i]  # its step could violate the other side
            else:
                direction = -side if weight > 0 else side
                cost = self._slopes[direction][i] + costs.by_direction[direction][i]
                saving = triangle(violation) - triangle(violation - size)
                steps.append((max(cost, 0) // saving + 1, size * costs.upper[i]))
        if room < 0:
            return None
        # The costlier variables cannot violate the row alone, so one of the others can step.
        for penalty, reach in sorted(steps, reverse=True):
            room -= reach
            if room < 0:
                return penalty
        return None
