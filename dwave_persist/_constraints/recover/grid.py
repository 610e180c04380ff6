"""Sees through the rounding errors in a model's biases."""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

_CHANCE = 2**-6  # the most that noise times a denominator may be, or any number would fit


def common_denominator(
    numbers: NDArray[np.float64], noise: NDArray[np.float64], limit: int
) -> int | None:
    """One that makes each number whole, to within its noise. None if it would pass the limit."""
    common = 1
    while common <= limit:
        scaled = numbers * common
        misfits = np.flatnonzero(np.abs(scaled - np.round(scaled)) > noise * common)
        if not len(misfits):
            return common
        i = misfits[noise[misfits].argmin()]
        most = min(limit, int(_CHANCE / noise[i])) if noise[i] * limit > _CHANCE else limit
        fraction = Fraction(numbers[i]).limit_denominator(max(most, 1))
        if abs(fraction - numbers[i]) > noise[i] or common % fraction.denominator == 0:
            return None
        common = math.lcm(common, fraction.denominator)
    return None
