"""Reads the input's bounds, constraints and objective, in that order."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dwave_persist._constraints.limits import DEFAULT_BOUND, RealsLeftError, check_no_real_products
from dwave_persist._constraints.read.bounds import read_bounds, tighten
from dwave_persist._constraints.read.builder import Builder
from dwave_persist._constraints.read.numbers import (
    CLOSENESS,
    LAST_BITS,
    Key,
    Number,
    Polynomial,
    add_to,
    extremes,
    magnitude,
    multiplied,
    negated,
    read_number,
    read_together,
)
from dwave_persist._constraints.read.quadratic_rows import add_constraint
from dwave_persist._constraints.read.reals import Relation, remove_reals
from dwave_persist._constraints.read.scaling import scale
from dwave_persist._constraints.read.soft_rows import SoftCost, add_soft_constraint
from dwave_persist._constraints.read.translation import Translation
from dwave_persist._constraints.read.whole_reals import gain_over_whole
from dwave_persist._model.constrained_input import ConstrainedInput
from dwave_persist._model.feasibility import as_written, summation_error
from dwave_persist._model.integer import Image, InfeasibleError, Model, Objective

_WIDEST = 2**53 - 1  # dimod's default bound of an integer
_LIKELY_SIZE = 2**24  # stands for a default bound, which says nothing, in a rounding error


class Restated(NamedTuple):
    model: Model
    unit: Fraction  # the input's objective is the model's times this
    translation: Translation
    error: Number  # the most that tolerances and soft constraints' rounding move an energy
    misreadings: Polynomial  # of the objective: each float less the fraction that stands for it

    def error_within(self, source: ConstrainedInput, corners: NDArray[Any]) -> Fraction:
        """The most by which the input's energy differs from the model's, between these samples."""
        sizes = np.abs(corners).max(axis=0).clip(1).astype(np.float64).tolist()

        def reach(terms: Mapping[Key, Any]) -> Fraction:
            """Twice the sum in floats, which is more than the exact one."""
            reaches = (abs(float(b)) * math.prod(sizes[i] for i in key) for key, b in terms.items())
            return 2 * Fraction(math.fsum(reaches))

        total = reach(source.objective)
        lost_in_sums = total / 2**52 if total >= 2**53 else 0  # below, only fractions are rounded
        return reach(self.misreadings) + lost_in_sums + self.error


def read(source: ConstrainedInput, is_generous: bool = True) -> Restated:
    """Restate the input in integers.

    Args:
        is_generous: Whether to keep the states at the very edge of a tolerance, which float64
            may count in or out. If true no feasible state is lost, and if false none is added.
    """
    relations = [_relation(source, r) for r in range(len(source.constraints))]
    objective, weights = _read_costs(source)
    misreadings: Polynomial = {
        key: Fraction(bias) - objective[key]
        for key, bias in source.objective.items()
        if bias != objective[key]
    }
    lower, upper, leeway = read_bounds(source, relations)
    reals = source.reals
    relations = [relation for relation in relations if not relation.is_bound_of(reals)]
    formulas, left, error = remove_reals(sorted(reals), lower, upper, objective, relations, leeway)
    formulas = [
        one.within(source.lower[one.variable], source.upper[one.variable]) for one in formulas
    ]
    strides = [{"SPIN": 2, "REAL": 0}.get(kind, 1) for kind in source.vartypes]
    if left:
        check_no_real_products(source, set(left))
        if (gain := gain_over_whole(set(left), lower, upper, objective, relations, leeway)) is None:
            raise RealsLeftError(source.variables[left[0]])
        error += gain
        for i in left:
            strides[i], lower[i], upper[i] = 1, max(lower[i], -_WIDEST), min(upper[i], _WIDEST)
        tighten(set(left), relations, lower, upper)
        for i in (i for i in left if lower[i] <= -DEFAULT_BOUND):
            raise RealsLeftError(source.variables[i])
    shifts = [int(low) if stride else 0 for low, stride in zip(lower, strides, strict=True)]
    ranges = [
        int(upper[i] - shifts[i]) // stride if stride else 0 for i, stride in enumerate(strides)
    ]
    builder = Builder(list(ranges), source)
    moved = {i for i in range(len(ranges)) if shifts[i] or not ranges[i]}
    shifted = partial(_shifted, shifts=shifts, strides=strides, ranges=ranges, moved=moved)
    builder.objective = shifted(objective)
    for relation in relations:
        builder.source, polynomial = relation.source, shifted(relation.polynomial)
        noise = _float_noise(relation, lower, upper) if relation.tolerance else 0
        if relation.is_soft:
            power = 1 + source.constraints[relation.source].is_squared
            weight, room = weights[relation.source], relation.tolerance + noise
            cost = SoftCost(relation.is_equality, weight, power, room)
            error += _add_soft(builder, polynomial, cost, relation.leeway)
        else:
            room = relation.tolerance + (noise + relation.leeway if is_generous else -noise)
            _add_hard(builder, relation, polynomial, room)
    model, unit = _to_model(builder)
    translation = Translation(shifts, strides, builder.auxiliaries, formulas)
    return Restated(model, unit, translation, error, misreadings)


def with_implied_bounds(source: ConstrainedInput) -> ConstrainedInput:
    """The same model, in which the wide integers have the bounds that its constraints imply."""
    relations = [_relation(source, r) for r in range(len(source.constraints))]
    lower, upper = list(source.lower), list(source.upper)
    least, most, _ = read_bounds(source, relations)
    for i in (i for i, kind in enumerate(source.vartypes) if kind == "INTEGER"):
        lower[i], upper[i] = float(least[i]), float(most[i])
    return replace(source, lower=lower, upper=upper)


def _relation(source: ConstrainedInput, r: int) -> Relation:
    (terms, sense, rhs, weight, _), tolerance = source.constraints[r], source.tolerances[r]
    numbers = [rhs, *terms.values()]
    side, *biases = read_together(numbers, LAST_BITS) if tolerance else map(as_written, numbers)
    polynomial = dict(zip(terms, biases, strict=True))
    polynomial[()] -= side
    polynomial = negated(polynomial) if sense == ">=" else polynomial
    return Relation(
        polynomial, sense == "==", weight is not None, r, Fraction(tolerance) if tolerance else 0
    )


def _read_costs(source: ConstrainedInput) -> tuple[Polynomial, dict[int, Number]]:
    """The objective, and the weight of each soft constraint."""
    biases = {key: bias for key, bias in source.objective.items() if key}
    soft = {r: one.weight for r, one in enumerate(source.constraints) if one.weight is not None}
    objective = dict(zip(biases, read_together([*biases.values()], CLOSENESS), strict=True))
    weights = dict(zip(soft, read_together([*soft.values()], LAST_BITS), strict=True))
    return {(): read_number(source.objective[()])} | objective, weights


def _float_noise(relation: Relation, lower: Sequence[Number], upper: Sequence[Number]) -> Number:
    """The most by which float64 can miss the left-hand side of a state that is near the edge.

    There the positive and the negative terms cancel, so the smaller of their totals counts.
    """
    totals = {True: 0.0, False: 0.0}
    for key, bias in relation.polynomial.items():
        sizes = [float(max(-lower[i], upper[i])) for i in key]
        size = abs(float(bias)) * math.prod(s if s < DEFAULT_BOUND else _LIKELY_SIZE for s in sizes)
        for is_positive in (True, False) if any(lower[i] < 0 for i in key) else (bias > 0,):
            totals[is_positive] += size
    return Fraction(summation_error(len(relation.polynomial), 2 * min(totals.values())))


def _shifted(
    polynomial: Mapping[Key, Number],
    shifts: list[int],
    strides: list[int],
    ranges: list[int],
    moved: set[int],
) -> Polynomial:
    """Over variables that start at 0. Only the constant can have the bias 0."""
    result: Polynomial = {(): 0}
    for key, bias in polynomial.items():
        if len(key) == 1 and key[0] not in moved:  # by far the commonest
            result[key] = result.get(key, 0) + bias
            continue
        if moved.isdisjoint(key):
            term: Polynomial = {key: bias}
        else:
            term = {(): bias}
            for i in key:
                term = multiplied(term, {(): shifts[i], (i,): strides[i] if ranges[i] else 0})
        if len(key) == 2 and key[0] == key[1] and ranges[key[0]] == 1:
            add_to(term, {key[:1]: term.pop(key)})
        add_to(result, term)
    return {key: bias for key, bias in result.items() if bias or not key}


def _add_soft(builder: Builder, polynomial: Polynomial, cost: SoftCost, leeway: Number) -> Number:
    """Returns the most by which its cost in the model can differ from the one that dimod gives."""
    if not (doubt := add_soft_constraint(builder, polynomial, cost) + leeway):
        return 0
    worst = max(map(magnitude, extremes(polynomial, builder.upper)))
    jump = cost.tolerance**cost.power if leeway else 0
    return cost.weight * ((worst + doubt) ** cost.power - worst**cost.power + jump)


def _add_hard(builder: Builder, relation: Relation, polynomial: Polynomial, room: Number) -> None:
    if relation.is_equality or extremes(polynomial, builder.upper)[1] > room:
        terms, width = scale(polynomial, relation.is_equality, room, builder.upper)
        if width is not None and width < 0:
            raise InfeasibleError(relation.source)
        add_constraint(builder, terms, width)


def _to_model(builder: Builder) -> tuple[Model, Fraction]:
    size = len(builder.upper)
    costs = [*builder.objective.values(), *(weight for _, weight in builder.soft_rows)]
    factor = math.lcm(*{cost.denominator for cost in costs})
    whole = {key: int(bias * factor) for key, bias in builder.objective.items() if bias}
    linear = [whole.get((i,), 0) for i in range(size)]
    quadratic = {(i, j): whole[i, j] for i, j in (key for key in whole if len(key) > 1)}
    soft = [row._replace(weight=int(weight * factor)) for row, weight in builder.soft_rows]
    images = [Image(0, 1, i) for i in range(size)]
    objective = Objective(whole.get((), 0), linear, quadratic, soft)
    objective = objective.substituted(images, builder.upper) if soft else objective
    model = Model(builder.upper, objective, builder.rows, images, list(range(size)))
    return model, Fraction(1, factor)
