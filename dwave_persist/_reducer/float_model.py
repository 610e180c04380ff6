"""Rounds the core's exact result to the float64 model that a sampler gets, and weighs the loss."""

import math
from fractions import Fraction
from typing import NamedTuple

import dimod
import numpy as np
from dimod.variables import Variables
from numpy.typing import NDArray

from dwave_persist._array_model import ArrayModel
from dwave_persist._ext.outcome import Outcome
from dwave_persist._ext.summed_terms import summed_terms
from dwave_persist._reducer.integer_model import Floats, IntegerModel, binary_exponent

# Magnitudes here are in the core's unit, a quarter of the integer model's.

_HUGE = 2.0**36  # times the objective's scale: rounding such a bias may lose part of the objective
_RESIDUE = 2.0**-16  # a residue is below this share of each of its terms, and of 1


class FloatModel(NamedTuple):
    model: ArrayModel
    loss: Fraction  # the most energy that sampling it in place of the exact result can cost
    safe_magnitude: float | None  # the bias that steps must respect, if rounding was too coarse


def to_floats(
    original: ArrayModel, integers: IntegerModel, outcome: Outcome, epsilon: float
) -> FloatModel:
    """``epsilon`` is the relative precision to which the input's biases were written."""
    unit = integers.unit / 4
    exact = np.concatenate((outcome.linear, outcome.quadratic))
    remainders = np.concatenate((outcome.linear_remainders, outcome.quadratic_remainders))
    try:
        gained = outcome.offset * unit
        offset = float(gained + Fraction(original.offset) if original.offset else gained)
        biases, errors = _round(exact, remainders, unit) if len(exact) else (exact, exact)
    except (FloatingPointError, OverflowError):
        raise OverflowError("the reduced biases exceed float64; scale the model down") from None

    size, (rows, columns) = len(outcome.kept), outcome.ends
    loss, safe_magnitude = Fraction(0), None
    if size:
        one = min(unit.denominator, unit.numerator << 200) / unit.numerator
        is_binary = original.vartype is dimod.BINARY
        safe_magnitude = _safe_magnitude(integers, exact, errors, one, is_binary)
        residues = _find_residues(integers, outcome, exact, one, epsilon, is_binary)
        biases[residues] = 0
        # An error in a bias moves two states apart by as much, or by twice as much for spins.
        total = (errors.sum() + np.abs(exact[residues]).sum()) * (1 + 1e-6)
        if total:
            loss = Fraction(total) * unit * (1 if is_binary else 2)

    quadratic = biases[size:]
    if size and not quadratic.all():
        rows, columns, quadratic = (part[quadratic != 0] for part in (rows, columns, quadratic))
    variables = Variables(original.labels_at(outcome.kept))
    model = ArrayModel(variables, original.vartype, biases[:size], rows, columns, quadratic, offset)
    return FloatModel(model, loss, safe_magnitude)


def _round(values: Floats, remainders: Floats, unit: Fraction) -> tuple[Floats, Floats]:
    """The nearest floats to (values + remainders) * unit, and the errors' magnitudes in units."""
    exponent = binary_exponent(unit)
    if (unit.numerator * unit.denominator).bit_count() == 1:
        with np.errstate(over="raise", under="ignore"):
            biases = np.ldexp(values, exponent)
        if exponent < -1074:  # finer than the least float
            remainders = remainders + (values - np.ldexp(biases, -exponent))
        return biases, np.abs(remainders)
    whole = [int(a) + int(b) for a, b in zip(values.tolist(), remainders.tolist(), strict=True)]
    rounded = [float(n * unit) for n in whole]
    errors = [float(abs(n - Fraction(x) / unit)) for n, x in zip(whole, rounded, strict=True)]
    return np.array(rounded), np.array(errors) + np.abs(remainders) * 2.0**-52


def _input_biases(integers: IntegerModel) -> tuple[Floats, Floats]:
    return 4 * integers.linear.sum(axis=0), 4 * integers.quadratic.sum(axis=0)


def _safe_magnitude(
    integers: IntegerModel, exact: Floats, errors: Floats, one: float, is_binary: bool
) -> float | None:
    """The magnitude beyond which a bias is huge, if the reduction has made a harmful one."""
    if not errors.any() and exact.min() >= -_HUGE:
        return None
    given = np.concatenate(_input_biases(integers))
    magnitudes = np.abs(given)
    # An objective beside penalties looks like dust beside an objective, so we assume that the
    # objective is in units near 1. A wrong guess only costs removals or tolerance.
    smallest = magnitudes.min(where=magnitudes > 0, initial=math.inf)
    huge = float(_HUGE * max(smallest, min(one, magnitudes.max())))
    has_new_reward = is_binary and exact.min() < -huge <= given.min()
    return huge if has_new_reward or errors.max() > huge * 2.0**-53 else None


def _find_residues(
    integers: IntegerModel,
    outcome: Outcome,
    exact: Floats,
    one: float,
    epsilon: float,
    is_binary: bool,
) -> NDArray[np.intp]:
    """The biases that are within the rounding of their own terms, and far below each of them."""
    magnitudes = np.abs(exact)
    small = np.flatnonzero((magnitudes > 0) & (magnitudes < _RESIDUE * one))
    if not len(small):
        return small
    linear, quadratic = _input_biases(integers)
    small = small[magnitudes[small] <= 2 * epsilon * (abs(linear).sum() + abs(quadratic).sum())]
    if not len(small):
        return small
    rows, columns = outcome.kept[outcome.ends]
    rows = np.append(outcome.kept, rows)[small]
    columns = np.append(np.full_like(outcome.kept, -1), columns)[small]
    smallest, total = summed_terms(
        linear, integers.rows, integers.columns, quadratic, outcome.log, is_binary, rows, columns
    )
    magnitudes = magnitudes[small]
    return small[(magnitudes <= 2 * epsilon * total) & (magnitudes < _RESIDUE * smallest)]
