"""Writes small one-hot groups as domain walls, which take one bit fewer and no one-hot penalty.

A group of k members becomes k - 1 *steps*. Step a is 1 if the group's 1 lies after member a. So
valid steps are some ones and then zeros, and member a is step a - 1 less step a. The members then
always sum to 1, but a step that rises makes one of them -1, and that alone needs a penalty.

Reference: Chancellor 2019.
"""

import itertools
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from statistics import median_high

import numpy as np
from numpy.typing import NDArray

from dwave_persist._constraints.encode.layout import Layout
from dwave_persist._constraints.encode.whole_terms import Bits, Encoded, WholeTerms
from dwave_persist._model.groups import at_most_one_rows
from dwave_persist._model.integer import Model

SIZES = range(3, 5)  # larger groups save too little, and a 1 has far to travel in them
_MOST_LEVEL = 4  # times the median penalty; one very costly wall should not raise all the others
_ONE = -1  # stands for the constant among the places of a sum


@dataclass(frozen=True)
class Walls:
    """Each step takes the place of its member, and the last member's place is closed up."""

    error = Fraction(0)

    num_bits: int
    groups: Sequence[Sequence[int]] = ()  # the members' bits, in order

    @property
    def num_left(self) -> int:
        return self.num_bits - len(self.groups)

    def back(self, walled: NDArray[np.int8]) -> NDArray[np.int8]:
        """Steps that rise give a group with several ones."""
        bits = np.zeros((len(walled), self.num_bits), np.int8)
        bits[:, self._stays] = walled
        for group in self.groups:
            bits[:, group] = np.diff(bits[:, group], prepend=1) < 0
        return bits

    def forward(self, bits: NDArray[np.int8]) -> NDArray[np.int8]:
        """Of several ones the last counts, and an empty group gets its first member."""
        walled = bits.copy()
        for group in self.groups:
            walled[:, group[-2::-1]] = np.maximum.accumulate(bits[:, group[:0:-1]], axis=1)
        return walled[:, self._stays]

    def sums(self) -> list[Bits]:
        """Each bit as a sum of the new ones."""
        places = (np.cumsum(self._stays) - 1).tolist()
        sums = [[(place, 1)] for place in places]
        for group in self.groups:
            steps = [_ONE, *(places[bit] for bit in group[:-1])]
            for a, bit in enumerate(group):
                sums[bit] = list(zip(steps[a : a + 2], (1, -1), strict=False))
        return sums

    @cached_property
    def _stays(self) -> NDArray[np.bool_]:
        stays = np.ones(self.num_bits, bool)
        stays[[group[-1] for group in self.groups]] = False
        return stays


def wall_candidates(model: Model, layout: Layout) -> list[list[int]]:
    """The bits of the small one-hot groups that share no variable with another row.

    A member that is -1 would upset that row's penalty, and the wall would have to outweigh it.
    """
    counts = Counter(i for row in model.rows for i in row.terms)
    rows = (model.rows[r] for r in at_most_one_rows(model))
    return [
        [layout.bits_of(i)[0][0] for i in row.terms]
        for row in rows
        if row.low == 1 and len(row.terms) in SIZES and all(counts[i] == 1 for i in row.terms)
    ]


def with_walls(encoded: Encoded, groups: list[list[int]], margin: bool) -> tuple[Walls, Encoded]:
    """Every ground state of ``encoded`` must have one 1 in each of these disjoint groups."""
    group_of = {bit: g for g, group in enumerate(groups) for bit in group}
    couplings = [
        (u, v, bias)
        for u, v, bias in zip(*(part.tolist() for part in encoded[2:]), strict=True)
        if group_of.get(u, ~u) != group_of.get(v, ~v)
    ]
    linear = encoded.linear.tolist()
    neighbours: dict[int, dict[int, int]] = {bit: {} for bit in group_of}
    for u, v, bias in couplings:
        for near, far in (u, v), (v, u):
            if near in neighbours:
                neighbours[near][far] = bias

    walls = Walls(len(linear), [_similar_side_by_side(group, neighbours) for group in groups])
    sums, terms = walls.sums(), _TermsWithConstants(walls.num_left)
    terms.offset = encoded.offset
    for bit, bias in enumerate(linear):
        terms.add(bias, sums[bit], [(_ONE, 1)])
    for u, v, bias in couplings:
        terms.add(bias, sums[u], sums[v])
    penalties: dict[int, int] = {}
    for group in walls.groups:
        fields = [_field(linear[bit], neighbours[bit], sums) for bit in group]
        penalties |= {group[a]: _least_penalty(fields, a) for a in range(1, len(group) - 1)}
    # A wall that is far cheaper than the costliest, or than the other biases, is lost in the noise.
    level = min(max(penalties.values()), _MOST_LEVEL * median_high(penalties.values()))
    biases = [abs(bias) for bias in (*linear, *(bias for _, _, bias in couplings)) if bias]
    level = max(level, median_high(biases or [0]) // 4)
    for bit, penalty in penalties.items():
        (before, _), (after, _) = sums[bit]
        raised = max(penalty + penalty // 4, level) if margin else penalty
        terms.add(raised, [(after, 1)], [(_ONE, 1), (before, -1)])
    return walls, terms.merged()


def _similar_side_by_side(group: list[int], neighbours: dict[int, dict[int, int]]) -> list[int]:
    """A step's couplings are the differences between those of two members."""
    distances = {}
    for u, v in itertools.combinations(group, 2):
        first, second = neighbours[u], neighbours[v]
        distance = sum(abs(first.get(far, 0) - second.get(far, 0)) for far in first | second)
        distances[u, v] = distances[v, u] = distance
    orders = itertools.permutations(group)
    return list(
        min(orders, key=lambda order: sum(map(distances.__getitem__, itertools.pairwise(order))))
    )


def _field(bias: int, neighbours: dict[int, int], sums: list[Bits]) -> Counter[int]:
    """What a member's 1 adds to the energy, as a sum of the new bits."""
    field = Counter({_ONE: bias})
    for far, coupling in neighbours.items():
        for place, weight in sums[far]:
            field[place] += coupling * weight
    return field


def _least_penalty(fields: list[Counter[int]], a: int) -> int:
    """For member a at -1. It can cancel against the nearest 1 before it, or the nearest after it.

    That adds its field less the other's to the energy, whatever the other steps are, valid or not.
    """

    def most_added(others: Iterable[Counter[int]]) -> int:
        return max(
            sum(
                difference
                for place in fields[a].keys() | other.keys()
                if (difference := fields[a][place] - other[place]) > 0 or place == _ONE
            )
            for other in others
        )

    return max(min(most_added(fields[:a]), most_added(fields[a + 1 :])), 0) + 1


class _TermsWithConstants(WholeTerms):
    def add(self, factor: int, firsts: Bits, seconds: Bits) -> None:
        """Add the product of two sums that may hold the constant."""
        for u, first in firsts:
            for v, second in seconds:
                bias = factor * first * second
                if u == v == _ONE:
                    self.offset += bias
                elif _ONE in (u, v):
                    self.add_sum([(max(u, v), bias)])
                else:
                    self.add_product([(u, bias)], [(v, 1)])
