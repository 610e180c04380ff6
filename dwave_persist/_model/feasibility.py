"""The one meaning of "feasible", which reading, the bounds and every verdict follow.

A constraint on integers whose numbers are whole, or decimals of up to four places, must hold
exactly as it is written. Any other gets dimod's tolerance.
"""

from fractions import Fraction
from typing import Any

DECIMALS = 4
_RELATIVE_TOLERANCE, _ABSOLUTE_TOLERANCE = 1e-6, 1e-8  # those of SampleSet.from_samples_cqm
_ROUNDING = 2.0**-53


def dimod_tolerance(rhs: float) -> float:
    """dimod takes a violation of up to this for none."""
    return _ABSOLUTE_TOLERANCE + _RELATIVE_TOLERANCE * abs(rhs)


def is_short_decimal(number: float) -> bool:
    return number.is_integer() or round(number, DECIMALS) == number


def as_written(number: float) -> int | Fraction:
    """The decimal that a float prints as."""
    return int(number) if number.is_integer() else Fraction(repr(number))


def summation_error(count: Any, magnitude: Any) -> Any:
    """The most that float64 can lose in a sum of so many products, of this total magnitude."""
    return (count + 4) * _ROUNDING * magnitude
