"""Rows that allow at most one of their literals to be true."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from dwave_persist._model.integer import Model, Row

_MOST_GROUPS = 16  # of one variable, that are looked at


def exclusive_rows(model: Model) -> Iterator[tuple[int, list[int]]]:
    """Each such row's place, and its literals: 2i for x[i] = 1, and 2i + 1 for x[i] = 0."""
    for r, row in enumerate(model.rows):
        twice_negated = len(row.terms) - sum(row.terms.values())  # if all weights are 1 or -1
        if 2 * row.high + twice_negated == 2 and all(
            abs(weight) == 1 == model.upper[i] for i, weight in row.terms.items()
        ):
            yield r, [2 * i + (weight < 0) for i, weight in row.terms.items()]


def at_most_one_rows(model: Model) -> list[int]:
    """The places of the conflicts, at-most-one rows and one-hot groups that negate no variable."""
    return [
        r
        for r, literals in exclusive_rows(model)
        if len(literals) > 1 and not any(literal & 1 for literal in literals)
    ]


class Mates:
    """Which variables share one of these rows, each of which allows at most one 1."""

    def __init__(self, rows: Sequence[Row], places: Iterable[int]) -> None:
        self.rows_of: dict[int, dict[int, None]] = {}  # ordered sets
        for r in places:
            for i in rows[r].terms:
                self.rows_of.setdefault(i, {})[r] = None

    def exclude(self, i: int, j: int) -> bool:
        return not self.rows_of.get(i, {}).keys().isdisjoint(self.rows_of.get(j, {}).keys())


class Groups(Mates):
    """The rows that allow at most one 1, which limit the sums that other rows can reach."""

    def __init__(self, model: Model, fewest: int) -> None:
        rows = self._rows = model.rows
        self._upper = model.upper
        super().__init__(rows, (r for r in at_most_one_rows(model) if len(rows[r].terms) >= fewest))
        self.dropped: set[int] = set()

    def extremes(self, r: int) -> tuple[int, int]:
        """The least and the greatest sum of a row in the states that satisfy the other groups."""
        if not self.rows_of:
            return self._rows[r].extremes(self._upper)
        left = dict(self._rows[r].terms)
        overlaps = Counter(g for i in left for g in islice(self.rows_of.get(i, ()), _MOST_GROUPS))
        least = most = 0
        for group, overlap in overlaps.most_common():
            if overlap < 2:
                break
            if group != r and group not in self.dropped:
                members = self._rows[group].terms
                shorter, longer = sorted((members, left), key=len)
                weights = [left.pop(i) for i in list(shorter) if i in longer]
                if len(weights) < len(members) or self._rows[group].low < 1:
                    weights.append(0)
                least, most = least + min(weights), most + max(weights)
        rest = Row(left, 0, 0, 0).extremes(self._upper)
        return least + rest[0], most + rest[1]
