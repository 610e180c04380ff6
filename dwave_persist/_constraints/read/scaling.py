"""Turns a constraint's fractions into integers, exactly or by rounding to a grid."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from dwave_persist._constraints.read.numbers import (
    CLOSENESS,
    Key,
    Number,
    Polynomial,
    magnitude,
    reach,
    simple_fraction,
    whole_factor,
)

# Biases grow with the square of a row's weights, so an inequality is rounded beyond this weight.
MAX_INEQUALITY_WEIGHT = 2**24
MAX_EQUALITY_WEIGHT = 2**48

# The weights on the grid. Rounding loses half a unit a term, and each doubling costs a slack bit.
_MEAN_WEIGHT = 256
_LEAST_WEIGHT = 16  # as far as the largest allows
_LARGEST_WEIGHT = 2**20
_LONGEST_REACH = 2**20  # that counts for the mean, since a default bound says nothing
_MOST_DUST = 1e-6  # of a unit of the sum, that may be taken for a rounding error


class Grid(NamedTuple):
    """Rounding inwards adds no feasible state, and rounding outwards loses none."""

    is_inward: bool = True
    fineness: int = 1


class Scaled(NamedTuple):
    terms: dict[Key, int]  # with the constant
    factor: Number
    is_exact: bool


def scale_inequality(polynomial: Polynomial, upper: Sequence[int], grid: Grid) -> Scaled:
    """For polynomial <= 0."""
    exact = _exact_weights(polynomial, MAX_INEQUALITY_WEIGHT * grid.fineness)
    if exact is None:
        return _rounded(polynomial, upper, grid)
    terms, factor = exact
    return Scaled(terms | {(): math.ceil(_without_dust(polynomial[()] * factor))}, factor, True)


def scale_equality(polynomial: Polynomial) -> Scaled | None:
    """For polynomial == 0. ``is_exact`` is false if no whole sum can meet the constant."""
    exact = _exact_weights(polynomial, MAX_EQUALITY_WEIGHT)
    if exact is None:
        return None
    terms, factor = exact
    constant = _without_dust(polynomial[()] * factor)
    return Scaled(terms | {(): round(constant)}, factor, constant.denominator == 1)


def scale_violation(polynomial: Polynomial, upper: Sequence[int], grid: Grid) -> Scaled:
    """For a soft constraint, where the amount by which the polynomial exceeds 0 matters."""
    factor = whole_factor(list(polynomial.values()), MAX_INEQUALITY_WEIGHT)
    if factor is None:
        return _rounded(polynomial, upper, grid)
    return Scaled({key: int(bias * factor) for key, bias in polynomial.items()}, factor, True)


def _exact_weights(polynomial: Polynomial, largest: int) -> tuple[dict[Key, int], Number] | None:
    """Whole weights, of the terms as they are or else of their ratios, as in pi x <= pi y."""
    terms = {key: bias for key, bias in polynomial.items() if key}
    if (factor := whole_factor(list(terms.values()), largest)) is not None:
        return {key: int(bias * factor) for key, bias in terms.items()}, factor
    smallest, ratios = Fraction(min(map(magnitude, terms.values()))), {}
    for key, bias in terms.items():
        ratio = (
            simple_fraction(float(bias / smallest))
            if magnitude(bias) <= largest * smallest
            else None
        )
        if ratio is None:
            return None
        ratios[key] = ratio
    if (factor := whole_factor(list(ratios.values()), largest)) is None:
        return None
    return {key: int(ratio * factor) for key, ratio in ratios.items()}, factor / smallest


def _without_dust(number: Number) -> Number:
    nearest = round(number)
    is_dust = magnitude(number - nearest) <= min(CLOSENESS * max(abs(nearest), 1), _MOST_DUST)
    return nearest if is_dust else number


def _rounded(polynomial: Polynomial, upper: Sequence[int], grid: Grid) -> Scaled:
    """No variable is negative, so rounding every bias up can only raise the polynomial."""
    sizes = [
        (magnitude(b), min(reach(key, upper), _LONGEST_REACH))
        for key, b in polynomial.items()
        if key
    ]
    mean = sum(float(size) * count for size, count in sizes) / sum(count for _, count in sizes)
    exponent = max(
        math.log2(_MEAN_WEIGHT / mean), math.log2(_LEAST_WEIGHT) - math.log2(min(sizes)[0])
    )
    exponent = min(exponent, math.log2(_LARGEST_WEIGHT) - math.log2(max(sizes)[0]))
    factor = grid.fineness * Fraction(2) ** math.ceil(exponent)  # leaves whole biases as they are
    to_whole = math.ceil if grid.is_inward else math.floor
    return Scaled({key: to_whole(bias * factor) for key, bias in polynomial.items()}, factor, False)
