"""Restates a binary quadratic model in integers, exactly wherever 128 bits allow."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dwave_persist._array_model import ArrayModel, common_denominator
from dwave_persist._ext import floats

Floats = NDArray[np.float64]

# The sum of all magnitudes leaves the core a factor of 32 for its own sums.
NARROW_BITS = 58
WIDE_BITS = 122
# A model that must be rounded anyway also leaves room for the sums of the rules that read a QUBO.
ROUNDED_BITS = 114
_PART_BITS = 50
_PADDING = 1 + 1e-6


class IntegerModel(NamedTuple):
    """A model's biases as whole multiples of ``unit``, each the sum of a column of floats."""

    linear: Floats
    rows: NDArray[np.int32]
    columns: NDArray[np.int32]
    quadratic: Floats
    unit: Fraction
    is_wide: bool
    rounding: Fraction  # no state's energy is off by more


def to_integers(model: ArrayModel) -> IntegerModel:
    return _from_fractions(model) if model.linear.dtype == object else _from_floats(model)


def _from_floats(model: ArrayModel) -> IntegerModel:
    parts = model.linear, model.quadratic
    lows, highs = zip(*map(floats.exponent_range, parts), strict=True)
    low, high = min(lows), max(highs)
    if high < low:
        low = high = 0
    # Scaled first, since the plain sum may overflow; padded for the error of the summation.
    total = sum(floats.magnitude_sum(part, -high) for part in parts) * _PADDING
    top = high + math.frexp(total)[1]
    exponent = low if top - low <= WIDE_BITS else top - ROUNDED_BITS

    linear, quadratic = (floats.scaled(part, -exponent) if exponent else part for part in parts)
    lost = 0.0
    if exponent > low:
        linear, quadratic = np.trunc(linear), np.trunc(quadratic)
        for part, whole in zip(parts, (linear, quadratic), strict=True):
            lost += floats.magnitude_sum(part - floats.scaled(whole, exponent), 0)
    return IntegerModel(
        linear=linear[np.newaxis],
        rows=model.rows,
        columns=model.columns,
        quadratic=quadratic[np.newaxis],
        unit=Fraction(2) ** exponent,
        is_wide=top - exponent > NARROW_BITS,
        rounding=Fraction(lost * _PADDING),
    )


def _from_fractions(model: ArrayModel) -> IntegerModel:
    size = len(model.linear)
    biases = [*model.linear, *model.quadratic]
    # No exact sum of the biases: with many denominators, that takes quadratic time.
    top = max((binary_exponent(abs(bias)) for bias in biases if bias), default=0) + 1
    coarse = Fraction(2) ** (top - 64)
    total = coarse * sum(math.ceil(abs(bias) / coarse) for bias in biases)
    divisor = math.gcd(*(bias.numerator for bias in biases)) or 1
    denominator = common_denominator(biases, 2**WIDE_BITS * divisor / (total or 1))
    if denominator is None:
        unit = Fraction(2) ** (binary_exponent(total) + 1 - ROUNDED_BITS)
    else:
        unit = Fraction(divisor, denominator)
    scaled = [bias / unit for bias in biases]
    whole = list(map(int, scaled))
    return IntegerModel(
        linear=_split(whole[:size]),
        rows=model.rows,
        columns=model.columns,
        quadratic=_split(whole[size:]),
        unit=unit,
        is_wide=total / unit >= 2**NARROW_BITS,
        rounding=unit * sum(bias.denominator > 1 for bias in scaled),
    )


def binary_exponent(value: Fraction) -> int:
    """An e with 2**(e - 1) < value < 2**(e + 1)."""
    return value.numerator.bit_length() - value.denominator.bit_length()


def _split(integers: Iterable[int]) -> Floats:
    """Three rows of floats that sum to the integers exactly."""
    masks = [(2**_PART_BITS - 1) << (_PART_BITS * part) for part in range(3)]
    parts = [[math.copysign(abs(n) & mask, n) for mask in masks] for n in integers]
    return np.ascontiguousarray(np.array(parts, np.float64).reshape(-1, 3).T)
