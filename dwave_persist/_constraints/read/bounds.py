"""Bounds from the rows for variables that were declared without, in exact numbers of any size."""

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from dwave_persist._constraints.read.numbers import Number, magnitude


def implied_bounds(
    terms: Mapping[int, Number], high: Number, lower: Sequence[Number], upper: Sequence[Number]
) -> Iterator[tuple[int, Number, Number]]:
    """Each variable with the bounds that sum <= high leaves it, where they are tighter."""
    room = high - sum(bias * (lower[i] if bias > 0 else upper[i]) for i, bias in terms.items())
    for i, bias in terms.items():
        if magnitude(bias) * (upper[i] - lower[i]) > room:
            step = Fraction(room) / bias
            yield (i, lower[i], lower[i] + step) if bias > 0 else (i, upper[i] + step, upper[i])


def whole_bounds(lower: Number, upper: Number) -> tuple[int, int]:
    return math.ceil(lower), math.floor(upper)
