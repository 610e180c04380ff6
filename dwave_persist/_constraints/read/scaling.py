"""Turns a constraint's fractions into integers, exactly or by rounding to a grid."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from dwave_persist._constraints.read.numbers import (
    Key,
    Number,
    Polynomial,
    extremes,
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
_LARGEST_WEIGHT = 2**20  # unless a variable is very wide
_LONGEST_REACH = 2**24  # that counts, since a default bound says nothing
_MOST_DUST = Fraction(1, 1000)  # of a unit of the sum, that may be taken for a rounding error


class Grid(NamedTuple):
    """Rounding inwards adds no feasible state, and rounding outwards loses none."""

    is_inward: bool = True
    fineness: int = 1


class Scaled(NamedTuple):
    terms: dict[Key, int]  # with the constant
    factor: Number
    is_exact: bool


def scale_inequality(
    polynomial: Polynomial, upper: Sequence[int], grid: Grid, dust: float
) -> Scaled:
    """For polynomial <= 0. ``dust`` is how far rounding errors may have moved its values."""
    largest = MAX_INEQUALITY_WEIGHT * grid.fineness
    if (exact := _exact_weights(polynomial, largest)) is None:
        polynomial = _without_dominant_term(_without_big_m(polynomial, upper, is_soft=False), upper)
        if (exact := _exact_weights(polynomial, largest)) is None:
            loosened = polynomial | {(): polynomial[()] - Fraction(dust)}
            return _rounded(polynomial if grid.is_inward else loosened, upper, grid)
    terms, factor = exact
    constant = _without_dust(polynomial[()] * factor, Fraction(dust) * factor)
    return Scaled(terms | {(): math.ceil(constant)}, factor, True)


def scale_equality(polynomial: Polynomial, dust: float) -> Scaled | None:
    """For polynomial == 0. ``is_exact`` is false if no whole sum can meet the constant."""
    exact = _exact_weights(polynomial, MAX_EQUALITY_WEIGHT)
    if exact is None:
        return None
    terms, factor = exact
    constant = _without_dust(polynomial[()] * factor, Fraction(dust) * factor)
    return Scaled(terms | {(): round(constant)}, factor, constant.denominator == 1)


def scale_violation(polynomial: Polynomial, upper: Sequence[int], grid: Grid) -> Scaled:
    """For a soft constraint, where the amount by which the polynomial exceeds 0 matters."""
    polynomial = _without_big_m(polynomial, upper, is_soft=True)
    factor = whole_factor(list(polynomial.values()), MAX_INEQUALITY_WEIGHT)
    if factor is None:
        return _rounded(polynomial, upper, grid)
    return Scaled({key: int(bias * factor) for key, bias in polynomial.items()}, factor, True)


def _without_big_m(polynomial: Polynomial, upper: Sequence[int], is_soft: bool) -> Polynomial:
    """Cut the biases of which one step alone makes the inequality hold, or if it is hard, fail."""
    least, most = extremes(polynomial, upper)
    cut = dict(polynomial)
    # The sign is that of the biases whose variables decide the inequality at their upper bounds.
    limits = [(math.ceil(most), 1)] + [(math.floor(-least) + 1, -1)] * (not is_soft and least <= 0)
    limit, sign = min(limits)
    for key, bias in polynomial.items():
        if key and magnitude(bias) > limit > 0:
            cut[key] = limit if bias > 0 else -limit
            if sign * bias > 0:
                cut[()] += (bias - cut[key]) * reach(key, upper)
    return cut


def _without_dominant_term(polynomial: Polynomial, upper: Sequence[int]) -> Polynomial:
    """Cut a bias of which one step outweighs all other terms of a hard inequality.

    The others then matter at one value of its variable at most. On one side of that value the
    inequality fails, and on the other it holds.
    """
    key = max(filter(None, polynomial), key=lambda key: magnitude(polynomial[key]))
    bias = polynomial[key]
    least, most = extremes(polynomial | {key: 0}, upper)
    limit = math.ceil(most - least) + 1
    if magnitude(bias) <= limit:
        return polynomial
    last = math.floor(Fraction(-least, magnitude(bias))) * (1 if bias > 0 else -1)  # that can hold
    cut = limit if bias > 0 else -limit
    least_there = max(least + bias * last, 1 - limit)
    return polynomial | {key: cut, (): polynomial[()] - least + least_there - cut * last}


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


def _without_dust(number: Number, dust: Number) -> Number:
    nearest = round(number)
    return nearest if magnitude(number - nearest) <= min(dust, _MOST_DUST) else number


def _rounded(polynomial: Polynomial, upper: Sequence[int], grid: Grid) -> Scaled:
    """No variable is negative, so rounding every bias up can only raise the polynomial."""
    terms = [
        (magnitude(bias), min(reach(key, upper), _LONGEST_REACH))
        for key, bias in polynomial.items()
        if key
    ]
    mean = Fraction(sum(size * count for size, count in terms), sum(count for _, count in terms))
    # Each unit of a variable repeats the rounding error, so a wide one needs a heavy weight.
    wanted = [
        _MEAN_WEIGHT / mean,
        *(Fraction(max(_LEAST_WEIGHT, 4 * count), size) for size, count in terms),
    ]
    largest = max(_LARGEST_WEIGHT, *(_MEAN_WEIGHT * count for _, count in terms))
    factor = min(max(wanted), Fraction(largest, max(size for size, _ in terms)))
    exponent = math.ceil(math.log2(factor.numerator) - math.log2(factor.denominator))
    factor = grid.fineness * Fraction(2) ** exponent  # so that whole biases mostly stay exact
    to_whole = math.ceil if grid.is_inward else math.floor
    return Scaled({key: to_whole(bias * factor) for key, bias in polynomial.items()}, factor, False)
