"""What a violated row costs."""

from collections.abc import Sequence
from typing import NamedTuple

from dwave_persist._constraints.presolve.rows import distance_to_next, reachable_sums
from dwave_persist._model.integer import Row

GRID = 16  # penalties are whole numbers of the objective's unit over this


class Penalty(NamedTuple):
    """The penalty weights of a row, for a sum that is too high and one that is too low.

    An inequality that is violated by v costs up * T(v), where T(v) = v (v + 1) / 2.
    An equality whose sum is r too high costs up * T(r) + down * T(r - 1). Read as polynomials,
    these give ``down`` for r = -1. One of the two may be negative, as long as their sum is
    positive: the objective then keeps the row from that side. A compiled inequality has the same
    weight for both directions.
    """

    up: int
    down: int

    def is_within(self, other: "Penalty") -> bool:
        return self.up <= other.up and self.down <= other.down


def triangle(violation: int) -> int:
    return violation * (violation + 1) // 2 if violation > 0 else 0


def least_violations(row: Row, upper: Sequence[int]) -> tuple[int, int]:
    """The least by which the sum can be above its upper side, and below its lower. 0 if never."""
    least, most = row.extremes(upper)
    above, below = int(row.high < most), int(row.low > least)
    is_plain = row.low == row.high or max(map(abs, row.terms.values())) == 1
    if not is_plain and (sums := reachable_sums(row, list(upper))) is not None:
        # The sums lie symmetrically between their extremes.
        above = above and 1 + distance_to_next(sums, row.high + 1 - least)
        below = below and 1 + distance_to_next(sums, most - row.low + 1)
    return above, below
