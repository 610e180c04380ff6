"""Rounds exact numbers to floats in a chosen direction."""

import math
from fractions import Fraction


def float_below(value: Fraction) -> float:
    try:
        nearest = float(value)
    except OverflowError:
        nearest = math.inf if value > 0 else -math.inf
    is_exact = abs(nearest) < math.inf and nearest.as_integer_ratio() == value.as_integer_ratio()
    return nearest if is_exact or nearest <= value else math.nextafter(nearest, -math.inf)


def float_above(value: Fraction) -> float:
    return -float_below(-value) if value else 0.0
