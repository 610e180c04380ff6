"""Maps carry samples between the model that a step takes and the one that it gives."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from dwave_persist._model.integer import Model

Samples = NDArray[Any]  # a line for each sample, and a column for each variable


class Map(Protocol):
    @property
    def error(self) -> Fraction:
        """The most that its step's rounding moves an energy, in the input's unit."""

    def forward(self, samples: Samples) -> Samples:
        """Towards the child. A value that the step has ruled out is replaced."""

    def back(self, samples: Samples) -> Samples:
        """Towards the input."""


class Chain:
    """Several maps in a row, from the input towards the child."""

    def __init__(self, *maps: Map) -> None:
        self._maps = maps

    def __iter__(self) -> Iterator[Any]:
        return iter(self._maps)

    @property
    def error(self) -> Fraction:
        return sum((one.error for one in self._maps), Fraction(0))

    def forward(self, samples: Samples) -> Samples:
        for one in self._maps:
            samples = one.forward(samples)
        return samples

    def back(self, samples: Samples) -> Samples:
        for one in reversed(self._maps):
            samples = one.back(samples)
        return samples


class PresolveMap:
    """Undoes all fixings and substitutions that the model has had so far."""

    error = Fraction(0)

    def __init__(self, model: Model) -> None:
        self._shifts, self._signs, self._targets = np.array(model.images, np.int64).reshape(-1, 3).T
        self._sources, self._upper = np.array(model.sources, int), np.array(model.upper, np.int64)

    def forward(self, samples: Samples) -> Samples:
        return (samples[:, self._sources] - self._shifts[self._sources]).clip(0, self._upper)

    def back(self, samples: Samples) -> Samples:
        padded = np.hstack((samples, np.zeros((len(samples), 1), np.int64)))  # there may be none
        return self._shifts + self._signs * padded[:, self._targets]


class Constant(NamedTuple):
    """Leads to a model without variables, whose one sample stands for this one."""

    sample: Samples
    error: Fraction = Fraction(0)

    def forward(self, samples: Samples) -> Samples:
        return np.empty((len(samples), 0), np.int8)

    def back(self, samples: Samples) -> Samples:
        return self.sample.repeat(len(samples), axis=0)
