"""Finds the bits of an equality that only take up the difference of an inequality."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dwave_persist._constraints.recover.square import Square


class Slack(NamedTuple):
    """Its sums have no hole between the least and the greatest."""

    terms: dict[int, int]  # the lightest first
    cost: int  # in the objective, for each unit

    @property
    def least(self) -> int:
        return sum(weight for weight in self.terms.values() if weight < 0)

    @property
    def most(self) -> int:
        return sum(weight for weight in self.terms.values() if weight > 0)

    def fill(self, samples: NDArray[np.int8], wanted: NDArray[np.int64]) -> None:
        """Set its bits in each sample to the sum that is nearest to the wanted one."""
        left = wanted - self.least
        for i, weight in reversed(self.terms.items()):
            is_used = left >= abs(weight)
            samples[:, i] = is_used == (weight > 0)
            left = left - abs(weight) * is_used


NO_SLACK = Slack({}, 0)


def find_slack(square: Square, private: list[int], costs: Sequence[int]) -> Slack:
    """``private`` are its variables that have no coupling and no row besides.

    Slack may cost something, as cash does in a portfolio, if each unit costs the same.
    """
    by_cost: dict[int, dict[int, int]] = {}
    reaches: dict[int, int] = {}
    for i in sorted(private, key=lambda i: abs(square.terms[i]))[: len(square.terms) - 1]:
        weight = square.terms[i]
        cost, remainder = divmod(costs[i], weight)
        if (
            not remainder
            and abs(cost) < square.strength
            and abs(weight) <= reaches.get(cost, 0) + 1
        ):
            by_cost.setdefault(cost, {})[i] = weight
            reaches[cost] = reaches.get(cost, 0) + abs(weight)
    # Any variable of weight 1 would pass with its own cost, so such slack needs a heavier bit too.
    costs = [cost for cost, terms in by_cost.items() if not cost or reaches[cost] > len(terms)]
    if not costs:
        return NO_SLACK
    cost = max(costs, key=reaches.__getitem__)
    return Slack(by_cost[cost], cost)
