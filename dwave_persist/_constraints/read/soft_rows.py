"""Reads a soft constraint: into the objective where that is exact, and otherwise as a soft row."""

import itertools
import math
from fractions import Fraction
from typing import NamedTuple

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


class SoftCost(NamedTuple):
    """weight * violation ** power, for a violation above the tolerance."""

    is_equality: bool
    weight: Number
    power: int
    tolerance: Number

    def at(self, excess: Number) -> Number:
        violation = magnitude(excess) if self.is_equality else excess
        return self.weight * violation**self.power if violation > self.tolerance else 0


def add_soft_constraint(builder: Builder, polynomial: Polynomial, cost: SoftCost) -> Number:
    """Charge for the amount by which the polynomial is above 0, or off.

    Returns the most by which rounding has changed that amount.
    """
    variables = sorted({i for key in polynomial for i in key})
    if len(variables) <= 2 and all(builder.upper[i] == 1 for i in variables):
        _add_by_table(builder, polynomial, cost, variables)
        return 0
    least, most = extremes(polynomial, builder.upper)
    factor = whole_factor(list(polynomial.values()), MAX_WEIGHT)
    # If no violation can be small enough to be forgiven, the cost is linear down to 0.
    edge = 0 if factor is not None and factor * cost.tolerance < 1 else 2 * cost.tolerance
    if cost.power == 1 and (least >= edge or (cost.is_equality and most <= -edge)):
        add_to(builder.objective, polynomial, cost.weight if least >= edge else -cost.weight)
    elif cost.at(most) or cost.at(least):
        return _add_soft_row(builder, polynomial, cost)
    return 0


def _add_by_table(
    builder: Builder, polynomial: Polynomial, cost: SoftCost, variables: list[int]
) -> None:
    """Any function of two binaries is quadratic."""
    for values in itertools.product((0, 1), repeat=len(variables)):
        state = dict(zip(variables, values, strict=True))
        total = sum(bias * math.prod(state[i] for i in key) for key, bias in polynomial.items())
        penalty: Polynomial = {(): cost.at(total)}
        for i, value in state.items():
            penalty = multiplied(penalty, {(i,): 1} if value else {(): 1, (i,): -1})
        add_to(builder.objective, penalty)


def _add_soft_row(builder: Builder, polynomial: Polynomial, cost: SoftCost) -> Number:
    if not cost.is_equality:
        polynomial = without_big_m(polynomial, builder.upper, is_soft=True)
    for i in {i for key in polynomial for i in key}:
        builder.check_bounded(i)
    reaches = {key: reach(key, builder.upper) for key in polynomial}
    factor = whole_factor(list(polynomial.values()), MAX_WEIGHT)
    if factor is None:
        span = sum(magnitude(bias) * reaches[key] for key, bias in polynomial.items())
        factor = Fraction(2) ** math.floor(math.log2(_FINE_SPAN / span))
    whole = {key: round(bias * factor) for key, bias in polynomial.items()}
    error = sum(magnitude(whole[key] - b * factor) * reaches[key] for key, b in polynomial.items())
    weight = Fraction(cost.weight) / factor**cost.power
    forgiven = math.floor(cost.tolerance * factor + error)
    builder.add_soft_row(builder.linearised(whole), cost.is_equality, weight, cost.power, forgiven)
    return Fraction(error) / factor
