"""Turns a hard constraint's fractions into integers that allow the same states."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple, cast

from dwave_persist._constraints.limits import MAX_WEIGHT
from dwave_persist._constraints.read.numbers import (
    CLOSENESS,
    LAST_BITS,
    Key,
    Number,
    Polynomial,
    extremes,
    magnitude,
    reach,
    whole_factor,
)

_SMALL_WEIGHT = 2**12  # up to here, smaller weights are not looked for
_SIX_DIGITS = 4e-6  # relative; how far a ratio of two numbers written to six digits can be off


class Scaled(NamedTuple):
    """-width <= terms <= 0, where the terms have a constant. An inequality has no width."""

    terms: dict[Key, int]
    width: int | None


def scale(polynomial: Polynomial, is_equality: bool, room: Number, upper: Sequence[int]) -> Scaled:
    """For a polynomial that is at most ``room``, or if it is an equality, that far from 0.

    The weights are small where some are found that allow the same states. Otherwise they are the
    exact ones, however long.
    """
    if not room and all(
        type(bias) is int and abs(bias) <= _SMALL_WEIGHT for bias in polynomial.values()
    ):
        return Scaled(cast(dict[Key, int], polynomial), 0 if is_equality else None)
    below = polynomial | {(): polynomial[()] - room}
    width = 2 * room if is_equality else None
    if scaled := _with_small_weights(below, width, room > 0, upper):
        return scaled
    if not is_equality:
        below = _without_dominant_term(without_big_m(below, upper, is_soft=False), upper)
        if scaled := _with_small_weights(below, width, room > 0, upper):
            return scaled
    factor = math.lcm(*{bias.denominator for key, bias in below.items() if key})
    terms = {key: int(bias * factor) for key, bias in below.items() if key}
    return Scaled(*_with_sides(terms, factor, below[()], width))


def _with_small_weights(
    polynomial: Polynomial, width: Number | None, has_tolerance: bool, upper: Sequence[int]
) -> Scaled | None:
    biases = {key: bias for key, bias in polynomial.items() if key}
    for factor in _factors(list(biases.values())):
        terms, errors = {}, Polynomial()
        for key, bias in biases.items():
            terms[key] = weight = round(bias * factor)
            # Under a tolerance the last bits of a float are covered by the room.
            if weight != bias * factor and (
                not has_tolerance or magnitude(weight - bias * factor) > LAST_BITS * abs(weight)
            ):
                errors[key] = bias - Fraction(weight) / factor
        ends = [
            _with_sides(terms, factor, polynomial[()] + error, width)
            for error in set(extremes(errors, upper))
        ]
        if ends[0] == ends[-1]:  # so no state is on the other side after rounding
            return Scaled(*ends[0])
    return None


def _with_sides(
    terms: dict[Key, int], factor: Number, constant: Number, width: Number | None
) -> tuple[dict[Key, int], int | None]:
    high = math.floor(-constant * factor)
    whole_width = None if width is None else high - math.ceil((-constant - width) * factor)
    return {key: weight for key, weight in terms.items() if weight} | {(): -high}, whole_width


def _factors(biases: list[Number]) -> Iterator[Number]:
    """Those that may make all biases whole and small, as in 0.333333 x <= 1 or pi x <= pi y."""
    if (factor := whole_factor(biases, _SMALL_WEIGHT)) is not None:
        yield factor
        return
    sizes = sorted(set(map(magnitude, biases)))
    if sizes[-1] > MAX_WEIGHT * sizes[0]:
        return
    if (factor := _common_factor(sizes, _SIX_DIGITS, _SMALL_WEIGHT)) is not None:
        yield factor
    if (
        factor := whole_factor(biases, MAX_WEIGHT) or _common_factor(sizes, CLOSENESS, MAX_WEIGHT)
    ) is not None:
        yield factor


def _common_factor(sizes: list[Number], closeness: float, largest: int) -> Number | None:
    """One that makes these rising numbers nearly whole, and none above ``largest``."""
    ratios, first = [float(size / sizes[0]) for size in sizes], 1
    for ratio in ratios:
        first *= _least_denominator(ratio * first, closeness)
        if first * ratios[-1] > largest:
            return None
    return Fraction(first) / sizes[0]


def _least_denominator(number: float, closeness: float) -> int:
    """Of a fraction that is relatively so close, by continued fractions."""
    before, denominator, rest = 0, 1, Fraction(number) % 1
    while rest and abs(math.remainder(number * denominator, 1)) > closeness * number * denominator:
        whole, rest = divmod(1 / rest, 1)
        before, denominator = denominator, whole * denominator + before
    return denominator


def without_big_m(polynomial: Polynomial, upper: Sequence[int], is_soft: bool) -> Polynomial:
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
