"""Reads a soft constraint: into the objective where that is exact, and otherwise as a soft row."""

import itertools
import math
from fractions import Fraction

from dwave_persist._constraints.limits import MAX_WEIGHT
from dwave_persist._constraints.read.builder import Builder
from dwave_persist._constraints.read.numbers import (
    Number,
    Polynomial,
    add_to,
    extremes,
    magnitude,
    multiplied,
    reach,
    whole_factor,
)
from dwave_persist._constraints.read.scaling import without_big_m

_FINE_SPAN = 2**48  # of the sums of a row of arbitrary floats


def add_soft_constraint(
    builder: Builder, polynomial: Polynomial, is_equality: bool, weight: Number, power: int
) -> Number:
    """Charge the weight times a power of the amount by which the polynomial is above 0, or off.

    Returns the most by which rounding has changed that amount.
    """
    variables = sorted({i for key in polynomial for i in key})
    least, most = extremes(polynomial, builder.upper)
    if len(variables) <= 2 and all(builder.upper[i] == 1 for i in variables):
        _add_by_table(builder, polynomial, is_equality, weight, power, variables)
    elif power == 1 and (least >= 0 or (is_equality and most <= 0)):
        add_to(builder.objective, polynomial, weight if least >= 0 else -weight)
    elif is_equality or most > 0:
        return _add_soft_row(builder, polynomial, is_equality, weight, power)
    return 0


def _add_by_table(
    builder: Builder,
    polynomial: Polynomial,
    is_equality: bool,
    weight: Number,
    power: int,
    variables: list[int],
) -> None:
    """Any function of two binaries is quadratic."""
    for values in itertools.product((0, 1), repeat=len(variables)):
        state = dict(zip(variables, values, strict=True))
        total = sum(bias * math.prod(state[i] for i in key) for key, bias in polynomial.items())
        penalty: Polynomial = {
            (): weight * (magnitude(total) if is_equality else max(total, 0)) ** power
        }
        for i, value in state.items():
            penalty = multiplied(penalty, {(i,): 1} if value else {(): 1, (i,): -1})
        add_to(builder.objective, penalty)


def _add_soft_row(
    builder: Builder, polynomial: Polynomial, is_equality: bool, weight: Number, power: int
) -> Number:
    if not is_equality:
        polynomial = without_big_m(polynomial, builder.upper, is_soft=True)
    for i in {i for key in polynomial for i in key}:
        builder.check_bounded(i)
    reaches = {key: reach(key, builder.upper) for key in polynomial}
    factor = whole_factor(list(polynomial.values()), MAX_WEIGHT)
    if factor is None:
        span = sum(magnitude(bias) * reaches[key] for key, bias in polynomial.items())
        factor = Fraction(2) ** math.floor(math.log2(_FINE_SPAN / span))
    whole = {key: round(bias * factor) for key, bias in polynomial.items()}
    builder.add_soft_row(
        builder.linearised(whole), is_equality, Fraction(weight) / factor**power, power
    )
    errors = (
        magnitude(whole[key] - bias * factor) * reaches[key] for key, bias in polynomial.items()
    )
    return Fraction(sum(errors)) / factor
