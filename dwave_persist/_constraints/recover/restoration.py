"""The way between the samples of the input and the states of a recovered model."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dwave_persist._constraints.recover.float_qubo import weight_matrix
from dwave_persist._constraints.recover.split import Split
from dwave_persist._model.integer import Image


@dataclass(frozen=True)
class Frame:
    """The variables that the reducer has not fixed, some of them flipped."""

    free: NDArray[np.intp]
    origin: NDArray[np.int8]  # for each input variable, 1 if it is fixed to 1 or flipped
    low: int  # the input's other value beside 1

    def bits_of(self, samples: NDArray[Any]) -> NDArray[np.int8]:
        return ((samples == 1) ^ self.origin)[:, self.free]

    def samples_of(self, bits: NDArray[np.int8]) -> NDArray[np.int8]:
        ones = np.tile(self.origin, (len(bits), 1))
        ones[:, self.free] ^= bits
        return np.where(ones, 1, self.low).astype(np.int8, order="C")

    def flipped(self, is_flipped: NDArray[np.bool_]) -> "Frame":
        origin = self.origin.copy()
        origin[self.free] ^= is_flipped
        return Frame(self.free, origin, self.low)

    def images(self) -> list[Image]:
        images = [Image(value, 0, 0) for value in self.origin.tolist()]
        for place, i in enumerate(self.free.tolist()):
            images[i] = Image(images[i].shift, 1 - 2 * images[i].shift, place)
        return images


@dataclass(frozen=True)
class Restoration:
    frame: Frame
    split: Split
    error: Fraction = Fraction(0)

    def back(self, states: NDArray[np.int64]) -> NDArray[np.int8]:
        """With the slack that makes each penalty least."""
        bits = np.zeros((len(states), len(self.frame.free)), np.int8)
        bits[:, self.split.variables] = states
        for square, slack, sums in zip(
            self.split.squares, self.split.slacks, self._sums(bits), strict=True
        ):
            if slack.terms:
                slack.fill(bits, square.high - sums)
        return self.frame.samples_of(bits)

    def forward(self, values: NDArray[Any]) -> NDArray[np.int64]:
        return self.frame.bits_of(values)[:, self.split.variables].astype(np.int64)

    def is_feasible(self, samples: NDArray[np.int8]) -> NDArray[np.bool_]:
        """Whether a sample pays none of the penalties."""
        sums = self._sums(self.frame.bits_of(samples)).T
        low, high = np.array([square[1:3] for square in self.split.squares]).T
        return ((low <= sums) & (sums <= high)).all(axis=1)

    def _sums(self, bits: NDArray[np.int8]) -> NDArray[np.int64]:
        """By square, and then by sample."""
        return weight_matrix(self.split.squares, bits.shape[1]).astype(np.int64) @ bits.T
