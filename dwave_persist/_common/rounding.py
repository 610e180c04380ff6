"""Rounds exact numbers to floats in a chosen direction."""

import math
from fractions import Fraction


def float_below(value: Fraction) -> float:
    try:
        nearest = float(value)
    except OverflowError:
        nearest = math.inf if value > 0 else -math.inf
    is_exact = value.denominator == 1 and abs(nearest) < 2**53
    return nearest if is_exact or nearest <= value else math.nextafter(nearest, -math.inf)


def float_above(value: Fraction) -> float:
    return -float_below(-value) if value else 0.0
