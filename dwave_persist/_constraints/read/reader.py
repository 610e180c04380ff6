"""Reads the input's bounds, constraints and objective, in that order."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from dwave_persist._constraints.input_model import InputModel, Terms
from dwave_persist._constraints.model import Image, InfeasibleError, Model, Objective
from dwave_persist._constraints.read.bounds import implied_bounds, whole_bounds
from dwave_persist._constraints.read.builder import Builder
from dwave_persist._constraints.read.numbers import (
    CLOSENESS,
    MAX_DENOMINATOR,
    Key,
    Number,
    Polynomial,
    add_to,
    extremes,
    magnitude,
    multiplied,
    negated,
    read_number,
    simple_fraction,
    whole_factor,
)
from dwave_persist._constraints.read.quadratic_rows import add_constraint
from dwave_persist._constraints.read.reals import Relation, remove_reals
from dwave_persist._constraints.read.scaling import (
    MAX_EQUALITY_WEIGHT,
    Grid,
    scale_equality,
    scale_inequality,
)
from dwave_persist._constraints.read.soft_rows import add_soft_constraint
from dwave_persist._constraints.read.translation import Translation

_BOUNDING_PASSES = 8  # over the rows of wide variables; presolve does the rest
_WIDE = 1000  # a range; rounding errors grow with the distance from the lower bound


class Reading(NamedTuple):
    model: Model
    unit: Fraction  # the input's objective is the model's times this
    translation: Translation
    is_exact: bool  # whether no constraint was rounded
    error: Number  # the most that rounded soft constraints add to the objective
    waived: Number  # the most that dimod takes off it, for soft constraints that nearly hold
    misreadings: Polynomial  # of the objective: each float less the fraction that stands for it


def read(source: InputModel, grid: Grid) -> Reading:
    relations = [_relation(source, r) for r in range(len(source.constraints))]
    objective = _read_objective(source.objective)
    misreadings: Polynomial = {
        key: Fraction(bias) - objective[key]
        for key, bias in source.objective.items()
        if bias != objective[key]
    }
    lower, upper = _read_bounds(source, relations)
    reals = {i for i, kind in enumerate(source.vartypes) if kind == "REAL"}
    relations = [relation for relation in relations if not relation.is_bound_of(reals)]
    formulas, left = remove_reals(sorted(reals), lower, upper, objective, relations)
    if left:
        raise ValueError(
            f"the real variable {source.variables[left[0]]!r} cannot be removed, and a binary "
            "model cannot hold it; replace it by an integer times the step that you need"
        )
    strides = [{"SPIN": 2, "REAL": 0}.get(kind, 1) for kind in source.vartypes]
    shifts = [int(low) if stride else 0 for low, stride in zip(lower, strides, strict=True)]
    ranges = [
        int(upper[i] - shifts[i]) // stride if stride else 0 for i, stride in enumerate(strides)
    ]
    builder = Builder(list(ranges), grid, source)
    shifted = partial(_shifted, shifts=shifts, strides=strides, ranges=ranges)
    builder.objective = shifted(objective)
    waived: Number = 0
    for relation in relations:
        builder.source = relation.source
        if relation.is_soft:
            waived += _add_soft(builder, source, relation, shifted(relation.polynomial))
        else:
            _add_hard(builder, source, relation, shifted(relation.polynomial))
    model, unit = _to_model(builder)
    translation = Translation(shifts, strides, builder.auxiliaries, formulas)
    return Reading(model, unit, translation, builder.is_exact, builder.error, waived, misreadings)


def _relation(source: InputModel, r: int) -> Relation:
    terms, sense, rhs, weight, _ = source.constraints[r]
    polynomial = {key: read_number(bias) for key, bias in terms.items()}
    polynomial[()] -= read_number(rhs)
    polynomial = negated(polynomial) if sense == ">=" else polynomial
    return Relation(polynomial, sense == "==", weight is not None, r)


def _read_objective(terms: Terms) -> Polynomial:
    """All biases as simple fractions, or none: an arbitrary float can be near one by chance."""
    fractions: Polynomial = {(): read_number(terms[()])}
    denominator = 1
    for key, bias in terms.items():
        simple = simple_fraction(bias) if key else 0
        if (
            simple is None
            or (denominator := math.lcm(denominator, simple.denominator)) > MAX_DENOMINATOR**2
        ):
            return {key: Fraction(bias) for key, bias in terms.items()}
        fractions.setdefault(key, simple)
    return fractions


def _read_bounds(
    source: InputModel, relations: Sequence[Relation]
) -> tuple[list[Number], list[Number]]:
    """Wide integers get the bounds that linear rows imply, which products and rounding need."""
    lower, upper = list(map(read_number, source.lower)), list(map(read_number, source.upper))
    loose = set()
    for i, kind in enumerate(source.vartypes):
        if kind == "INTEGER":
            lower[i], upper[i] = whole_bounds(lower[i], upper[i])
        if lower[i] > upper[i]:
            raise ValueError(f"the variable {source.variables[i]!r} has no value within its bounds")
        if kind == "REAL" or upper[i] - lower[i] > _WIDE:
            loose.add(i)
    sides = [
        (side, relation.source)
        for relation in relations
        if not relation.is_soft
        and any(key[0] in loose for key in relation.polynomial if key)
        and all(len(key) < 2 for key in relation.polynomial)
        for side in [relation.polynomial, negated(relation.polynomial)][: 1 + relation.is_equality]
    ]
    for _ in range(_BOUNDING_PASSES):
        before = lower + upper
        for side, r in sides:
            terms = {key[0]: bias for key, bias in side.items() if key}
            for i, low, high in list(implied_bounds(terms, -side[()], lower, upper)):
                if i in loose and source.vartypes[i] == "INTEGER":
                    lower[i], upper[i] = whole_bounds(low - _dust(low), high + _dust(high))
                elif i in loose and len(terms) == 1:
                    lower[i], upper[i] = low, high
                if lower[i] > upper[i]:
                    raise InfeasibleError(r)
        if lower + upper == before:
            break
    return lower, upper


def _dust(number: Number) -> Fraction:
    """Keeps a bound loose where floats have left it just short of a whole number."""
    return Fraction(0) if number.denominator == 1 else Fraction(1, MAX_DENOMINATOR)


def _shifted(
    polynomial: Mapping[Key, Number], shifts: list[int], strides: list[int], ranges: list[int]
) -> Polynomial:
    """Over variables that start at 0. Only the constant can have the bias 0."""
    result: Polynomial = {(): 0}
    for key, bias in polynomial.items():
        if all(not shifts[i] and ranges[i] for i in key):
            term: Polynomial = {key: bias}
        else:
            term = {(): bias}
            for i in key:
                term = multiplied(term, {(): shifts[i], (i,): strides[i] if ranges[i] else 0})
        if len(key) == 2 and key[0] == key[1] and ranges[key[0]] == 1:
            add_to(term, {key[:1]: term.pop(key)})
        add_to(result, term)
    return {key: bias for key, bias in result.items() if bias or not key}


def _add_soft(
    builder: Builder, source: InputModel, relation: Relation, polynomial: Polynomial
) -> Number:
    """Returns the most of its penalty that dimod waives, as it takes a tiny violation for none."""
    constraint, name = source.constraints[relation.source], source.name_of(relation.source)
    weight, power = read_number(constraint.weight or 0.0), 1 + constraint.is_squared
    add_soft_constraint(builder, polynomial, relation.is_equality, weight, power, name)
    factor = whole_factor(list(polynomial.values()), MAX_EQUALITY_WEIGHT)
    is_coarse = factor is not None and factor * Fraction(constraint.tolerance) < 1
    return 0 if is_coarse else weight * Fraction(constraint.tolerance) ** power


def _add_hard(
    builder: Builder, source: InputModel, relation: Relation, polynomial: Polynomial
) -> None:
    constraint = source.constraints[relation.source]
    reaches = (
        abs(bias) * math.prod(source.magnitudes[i] for i in key)
        for key, bias in constraint.terms.items()
    )
    dust = min(2 * CLOSENESS * (abs(constraint.rhs) + sum(reaches)), constraint.tolerance / 2)
    if not relation.is_equality:
        if extremes(polynomial, builder.upper)[1] <= 0:
            return
        scaled = scale_inequality(polynomial, builder.upper, builder.grid, dust)
        builder.is_exact &= scaled.is_exact
    elif (equality := scale_equality(polynomial, dust)) is not None and equality.is_exact:
        scaled = equality
    elif (
        equality is not None
        and magnitude(polynomial[()] - equality.terms[()] / Fraction(equality.factor))
        > constraint.tolerance
    ):
        raise InfeasibleError(relation.source)
    else:
        raise ValueError(
            f"{source.name_of(relation.source)} is an equality whose numbers cannot be scaled to "
            "integers; round them to a few decimals, or write two inequalities with some room"
        )
    terms = {key: bias for key, bias in scaled.terms.items() if bias or not key}
    add_constraint(builder, terms, relation.is_equality)


def _to_model(builder: Builder) -> tuple[Model, Fraction]:
    size = len(builder.upper)
    scale = math.lcm(*{bias.denominator for bias in builder.objective.values()})
    whole = {key: int(bias * scale) for key, bias in builder.objective.items() if bias}
    linear = [whole.get((i,), 0) for i in range(size)]
    quadratic = {(key[0], key[1]): bias for key, bias in whole.items() if len(key) == 2}
    images = [Image(0, 1, i) for i in range(size)]
    # The substitution folds the squares of binaries, which soft constraints add.
    objective = Objective(whole.get((), 0), linear, quadratic).substituted(images, builder.upper)
    model = Model(builder.upper, objective, builder.rows, images, list(range(size)))
    return model, Fraction(1, scale)
