"""Values of the input's variables from those of the model that was read, and the other way."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dwave_persist._constraints.read.auxiliaries import Auxiliary, with_auxiliaries
from dwave_persist._constraints.read.reals import Formula


@dataclass(frozen=True)
class Translation:
    """The input's variable i is shifts[i] + strides[i] * x[i]. The auxiliaries come after those."""

    shifts: list[int]
    strides: list[int]  # 2 for a spin, 0 for a real variable that is not whole, and otherwise 1
    auxiliaries: list[Auxiliary]
    formulas: list[Formula]
    error: Fraction = Fraction(0)
    completion: Callable[[NDArray[Any]], NDArray[Any]] | None = None  # gives reals their values

    def back(self, states: NDArray[np.int64]) -> NDArray[Any]:
        shifts, strides = np.array(self.shifts, np.int64), np.array(self.strides, np.int64)
        values: NDArray[Any] = shifts + strides * states[:, : len(shifts)]
        if self.formulas:
            values = values.astype(np.float64)
        # A real that would leave its bounds stops there, so that its equality shows the violation.
        for i, constant, variables, weights, *bounds in reversed(self.formulas):
            values[:, i] = (constant + values[:, variables] @ np.array(weights)).clip(*bounds)
        return self.completion(values) if self.completion else values

    def forward(self, values: NDArray[Any]) -> NDArray[np.int64]:
        strides = np.array(self.strides, np.int64)
        whole = np.where(strides, values, 0).astype(np.int64) - np.array(self.shifts, np.int64)
        return with_auxiliaries(whole // np.maximum(strides, 1), self.auxiliaries)
