"""The repair proof: from any state that violates a row, one step leads to a lower energy.

A step moves one variable by 1 towards satisfying the row. It saves at least some of the row's
penalty, and adds at most some amount to the objective and the other rows' penalties. That amount
only falls with their prices, so they may be lowered later. A row that was proved this way holds in
every ground state, which later proofs may use.

Reference: Verma and Lewis 2022, for one row.
"""

from collections.abc import Sequence

from dwave_persist._constraints.model import Objective, Row
from dwave_persist._constraints.prices.price import GRID, Price, triangle


class Repairs:
    """``prices`` must be enough to begin with. They are lowered in place."""

    def __init__(
        self, objective: Objective, upper: list[int], rows: Sequence[Row], prices: list[Price]
    ) -> None:
        self._upper, self._rows, self._prices = upper, rows, prices
        least, most = objective.slopes(upper)
        # The most that a step adds to the energy, by its direction and its variable.
        self._costs = {1: [GRID * slope for slope in most], -1: [-GRID * slope for slope in least]}
        self._extremes = [row.extremes(upper) for row in rows]
        self.is_proved = [False] * len(rows)
        for r in range(len(rows)):
            self._count(r, 1)

    def lower_price(self, r: int, violations: tuple[int, int]) -> bool:
        """Prove the row by repair if that needs no higher price, and say whether it did."""
        row, old = self._rows[r], self._prices[r]
        self._count(r, -1)
        up, down = self._least_price(r, 1, violations[0]), self._least_price(r, -1, violations[1])
        if up is not None and down is not None:
            if row.low < row.high:
                up = down = max(up, down)
            if up <= old.up and down <= old.down:
                self._prices[r], self.is_proved[r] = Price(up, down), True
        self._count(r, 1)
        return self.is_proved[r]

    def _least_price(self, r: int, side: int, violation: int) -> int | None:
        """For the upper side, 1, or the lower, -1. None if some violation has no such step."""
        if not violation:
            return 0
        row, (least, most) = self._rows[r], self._extremes[r]
        room = row.high - least if side > 0 else most - row.low
        steps = []
        for i, weight in row.terms.items():
            size = abs(weight)
            if size > row.high - row.low + 1 and least < row.low and row.high < most:
                room -= size * self._upper[i]  # its step could violate the other side
            else:
                cost = self._costs[-side if weight > 0 else side][i]
                saving = triangle(violation) - triangle(violation - size)
                steps.append((max(cost, 0) // saving + 1, size * self._upper[i]))
        if room < 0:
            return None
        # The dearer variables cannot violate the row alone, so one of the others can step.
        for price, reach in sorted(steps, reverse=True):
            room -= reach
            if room < 0:
                return price
        return None

    def _count(self, r: int, sign: int) -> None:
        """Add to the costs of the steps what they can add to this row's penalty, or take it off."""
        row, price, (least, most) = self._rows[r], self._prices[r], self._extremes[r]
        sides = (
            (1, most - row.high, price.up, price.down),
            (-1, row.low - least, price.down, price.up),
        )
        for side, worst, near, far in sides:
            if not worst:
                continue
            for i, weight in row.terms.items():
                after = min(abs(weight), worst) if self.is_proved[r] else worst
                before = after - abs(weight)
                rise = near * (triangle(after) - triangle(before))
                if row.low == row.high:
                    rise += far * (triangle(after - 1) - triangle(before - 1))
                self._costs[side if weight > 0 else -side][i] += sign * rise
