"""Writes the penalised model in bits, as a binary quadratic model in whole numbers."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from dwave_persist._constraints.encode.whole_terms import Bits, Encoded, WholeTerms
from dwave_persist._constraints.penalties import Penalisation
from dwave_persist._constraints.penalties.penalty import GRID
from dwave_persist._model.bits import bit_weights, to_bits
from dwave_persist._model.integer import Row

UNITS = 2 * GRID  # of the encoded model, in one of the objective; the 2 makes T(v) whole
_SLACK_STEP = 2  # a penalty that is 0 at two sums needs no slack bit of weight 1


class Layout:
    """The bits of each variable in turn, and then those of each row's slack."""

    error = Fraction(0)

    def __init__(
        self, upper: Sequence[int], rows: Sequence[Row], sides: Sequence[tuple[int, int]]
    ) -> None:
        self.upper, self._size = np.array(upper, np.int64), len(upper)
        self.rows, self.sides = rows, sides
        self._weights = [bit_weights(most) for most in upper]
        self._weights += [bit_weights(high - low - 1, _SLACK_STEP) for low, high in sides]
        self._starts = [0, *accumulate(map(len, self._weights))]
        self.num_bits = self._starts[-1]

    def bits_of(self, i: int, factor: int = 1) -> Bits:
        weights = enumerate(self._weights[i], self._starts[i])
        return [(place, factor * weight) for place, weight in weights]

    def bits_of_row(self, r: int) -> Bits:
        """The sum plus the slack."""
        terms = [*self.rows[r].terms.items(), (self._size + r, 1)]
        return [
            (place, factor * weight)
            for i, factor in terms
            for place, weight in enumerate(self._weights[i], self._starts[i])
        ]

    def count_bits(self, r: int) -> int:
        return sum(len(self._weights[i]) for i in (*self.rows[r].terms, self._size + r))

    def back(self, bits: NDArray[np.int8]) -> NDArray[np.int64]:
        if not self._size:
            return np.empty((len(bits), 0), np.int64)
        weighted = bits[:, : len(self._flat_weights)] * self._flat_weights
        return np.add.reduceat(weighted, self._starts[: self._size], axis=1)

    def forward(self, states: NDArray[np.int64]) -> NDArray[np.int8]:
        """With the slack that makes each penalty least."""
        bits = np.empty((len(states), self.num_bits), np.int8)
        for i, weights in enumerate(self._weights):
            columns = slice(self._starts[i], self._starts[i + 1])
            if i < self._size:
                bits[:, columns] = to_bits(states[:, i].clip(0, self.upper[i]), weights)
            elif weights:
                terms, high = self.rows[i - self._size].terms, self.sides[i - self._size][1]
                sums = states[:, list(terms)] @ np.array(list(terms.values()), np.int64)
                bits[:, columns] = to_bits(high - sums, weights, _SLACK_STEP)
        return bits

    @cached_property
    def _flat_weights(self) -> NDArray[np.int64]:
        return np.array(
            [weight for weights in self._weights[: self._size] for weight in weights], np.int64
        )


def encode(layout: Layout, penalisation: Penalisation) -> Encoded:
    terms, objective = WholeTerms(layout.num_bits), penalisation.objective
    terms.offset = UNITS * objective.constant
    for i, bias in enumerate(objective.linear):
        terms.add_sum(layout.bits_of(i, UNITS * bias))
    for (i, j), bias in objective.quadratic.items():
        terms.add_product(layout.bits_of(i, UNITS * bias), layout.bits_of(j))
    for r, ((up, down), (low, high)) in enumerate(
        zip(penalisation.weights, penalisation.sides, strict=True)
    ):
        # Twice the penalty, in r = sum + slack - high.
        square, slope = (up + down, up - down) if low == high else (up, up)
        terms.add_square(layout.bits_of_row(r), -high, square, slope)
    return terms.merged()
