"""The proof for a row that asks for exactly k ones: with more or fewer, some flip leads down.

It is the repair proof with two refinements. In a state with S ones, a variable has just S or S - 1
neighbours at 1 within the row. And of all the variables that could flip, the best one does.
"""

from collections.abc import Sequence

import numpy as np

from dwave_persist._constraints.penalties.move_costs import MoveCosts
from dwave_persist._constraints.penalties.penalty import GRID, Penalty
from dwave_persist._model.integer import Neighbours, Objective, Row

_LONGEST_ROW = 2000  # the proof sorts a square matrix of this side
_BITS = 60  # of the sums in that matrix


def is_cardinality(row: Row, upper: Sequence[int]) -> bool:
    is_plain = row.low == row.high and 0 < row.high < len(row.terms) <= _LONGEST_ROW
    return is_plain and all(weight == 1 == upper[i] for i, weight in row.terms.items())


class Cardinality:
    """The costs must be without this row."""

    def __init__(
        self, objective: Objective, neighbours: Neighbours, costs: MoveCosts, r: int
    ) -> None:
        members, k = costs.rows[r].terms, costs.rows[r].high
        # By the number of ones beyond the first violation: what the best flip adds at most.
        clearing = _most_added(objective, neighbours, costs, list(members), -1)
        setting = _most_added(objective, neighbours, costs, list(members), 1)
        self._too_many, self._too_few = clearing[k:], setting[k - 1 :: -1]

    def needed(self, coupling: int) -> Penalty:
        """The least for each direction, if the two penalties sum to at least ``coupling``."""
        return Penalty(
            *(
                max(cost - coupling * further for further, cost in enumerate(flips)) + 1
                for flips in (self._too_many, self._too_few)
            )
        )

    def least_penalty(self) -> Penalty:
        low, high = 1, max(sum(self.needed(1)), 1)
        while low < high:
            middle = (low + high) // 2
            low, high = (low, middle) if sum(self.needed(middle)) <= middle else (middle + 1, high)
        up, down = self.needed(high)
        spare = high - up - down
        return Penalty(up + spare // 2, down + spare - spare // 2)


def _most_added(
    objective: Objective,
    neighbours: Neighbours,
    costs: MoveCosts,
    members: list[int],
    direction: int,
) -> list[int]:
    """The most that the cheapest flip in this direction adds, by the number of other ones."""
    size, place = len(members), {i: p for p, i in enumerate(members)}
    alone, inside = [], []
    for i in members:
        cost = direction * objective.linear[i]
        for j, bias in neighbours[i].items():
            if j in place:
                inside.append((place[i], place[j], GRID * direction * bias))
            else:
                cost += max(direction * bias, 0) * costs.upper[j]
        alone.append(GRID * cost + costs.by_direction[direction][i])

    # Numbers that are too long for numpy are rounded up.
    largest = max(map(abs, [*alone, *(bias for _, _, bias in inside)]))
    shift = max((size * largest).bit_length() - _BITS, 0)
    couplings = np.zeros((size, size), np.int64)
    for p, q, bias in inside:
        couplings[p, q] = -(-bias >> shift)
    costliest_first = -np.sort(-couplings[~np.eye(size, dtype=bool)].reshape(size, -1), axis=1)
    firsts = np.array([-(-cost >> shift) for cost in alone], np.int64)
    flips = np.sort(np.column_stack((firsts, costliest_first)).cumsum(axis=1), axis=0)
    others = np.arange(size)
    candidates = size - others if direction > 0 else others + 1
    # At worst the candidates are the costliest members, and the cheapest of those flips.
    return [cost << shift for cost in flips[size - candidates, others].tolist()]
