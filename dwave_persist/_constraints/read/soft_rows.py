"""Puts the penalty of a soft constraint into the objective."""

import itertools
import math
from fractions import Fraction

from dwave_persist._constraints.limits import check_couplings
from dwave_persist._constraints.read.builder import Builder
from dwave_persist._constraints.read.numbers import (
    Number,
    Polynomial,
    add_to,
    extremes,
    magnitude,
    multiplied,
    negated,
    reach,
)
from dwave_persist._constraints.read.scaling import scale_violation


def add_soft_constraint(
    builder: Builder,
    polynomial: Polynomial,
    is_equality: bool,
    weight: Number,
    power: int,
    name: str,
) -> None:
    """Charge the weight times a power of the amount by which the polynomial is above 0, or off."""
    variables = sorted({i for key in polynomial for i in key})
    if len(variables) <= 2 and all(builder.upper[i] == 1 for i in variables):
        _add_by_table(builder, polynomial, is_equality, weight, power, variables)
    elif is_equality and power == 2 and all(len(key) < 2 for key in polynomial):
        _add_power(builder, polynomial, weight, power, name)
    else:
        for side in [polynomial, negated(polynomial)][: 1 + is_equality]:
            _add_excess(builder, side, weight, power, name)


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


def _add_power(
    builder: Builder, polynomial: Polynomial, weight: Number, power: int, name: str
) -> None:
    if power == 2:
        check_couplings(len(polynomial) ** 2 // 2, name, is_by_term=True)
        polynomial = multiplied(polynomial, polynomial)
    add_to(builder.objective, polynomial, weight)


def _add_excess(
    builder: Builder, polynomial: Polynomial, weight: Number, power: int, name: str
) -> None:
    least, most = extremes(polynomial, builder.upper)
    if most <= 0:
        return
    if least >= 0 and (power == 1 or all(len(key) < 2 for key in polynomial)):
        _add_power(builder, polynomial, weight, power, name)
        return
    terms, factor, is_exact = scale_violation(polynomial, builder.upper, builder.grid)
    if not is_exact:
        builder.is_exact = False
        error = Fraction(sum(reach(key, builder.upper) for key in terms)) / factor
        builder.error += weight * ((most + error) ** power - most**power)
    linear = builder.linearised(terms)
    whole_least, whole_most = extremes(terms, builder.upper)
    price = weight / Fraction(factor) ** power
    if power == 2:  # the best slack fills the gap up to 0, where there is one
        slack = builder.add_excess(negated(linear), max(-whole_least, 0))
        _add_power(builder, {**linear, (slack,): 1}, price, power, name)
    else:
        violation = builder.add_excess(linear, max(whole_most, 0))
        builder.add_row(linear | {(violation,): -1})
        add_to(builder.objective, {(violation,): price})
