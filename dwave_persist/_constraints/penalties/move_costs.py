"""The most that moving one variable by 1 can add to the penalties."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from dwave_persist._constraints.penalties.penalty import Penalty, triangle
from dwave_persist._model.integer import Row


class MoveCosts:
    """What the proofs by moves share: the penalties so far, and which rows are proved.

    A row that is proved by moves holds in the ground state under study, so later proofs need only
    count its first violation. The costs only fall with the penalties, so a proof outlives any later
    lowering. A cost is negative where the step breaks a proved equality whose penalty is.

    Attributes:
        by_direction: For 1 and for -1, the cost of each variable's step, in the penalties' unit.
    """

    def __init__(self, upper: list[int], rows: Sequence[Row], penalties: Iterable[Penalty]) -> None:
        self.upper, self.rows, self.penalties = upper, rows, list(penalties)
        self.extremes = [row.extremes(upper) for row in rows]
        self.is_proved = [False] * len(rows)
        self.by_direction = {1: [0] * len(upper), -1: [0] * len(upper)}
        for r in range(len(rows)):
            self._count(r, 1)

    @contextmanager
    def without(self, *places: int) -> Iterator[None]:
        """Leave these rows out. Only meanwhile may their penalties and ``is_proved`` change."""
        for r in places:
            self._count(r, -1)
        yield
        for r in places:
            self._count(r, 1)

    def _count(self, r: int, sign: int) -> None:
        row, penalty, (least, most) = self.rows[r], self.penalties[r], self.extremes[r]
        sides = (
            (1, most - row.high, penalty.up, penalty.down),
            (-1, row.low - least, penalty.down, penalty.up),
        )
        for side, worst, near, far in sides:
            if worst <= 0:
                continue
            for i, weight in row.terms.items():
                after = min(abs(weight), worst) if self.is_proved[r] else worst
                before = after - abs(weight)
                rise = near * (triangle(after) - triangle(before))
                if row.low == row.high:
                    rise += far * (triangle(after - 1) - triangle(before - 1))
                self.by_direction[side if weight > 0 else -side][i] += sign * rise
