"""Rounds the core's exact result to the float64 model that a sampler gets, and weighs the loss."""

import math
from fractions import Fraction
from typing import NamedTuple

import dimod
import numpy as np
from dimod.variables import Variables
from numpy.typing import NDArray

from dwave_persist._array_model import ArrayModel
from dwave_persist._ext import floats
from dwave_persist._ext.outcome import Outcome
from dwave_persist._reduction.integer_model import Floats, IntegerModel, binary_exponent

# Magnitudes here are in the core's unit, a quarter of the integer model's.

_LARGE = 2.0**36  # times the scale of the objective: beyond that, rounding may swallow part of it
_NEGLIGIBLE = 2.0**-24  # of the smallest term in a bias: an error that any sum of floats has
_RESIDUE = 2.0**-16  # of the smallest term in a bias: none of them can account for so little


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
        offset = float(Fraction(original.offset) + outcome.offset * unit)
        biases, errors = _round(exact, remainders, unit) if len(exact) else (exact, exact)
    except (FloatingPointError, OverflowError):
        raise OverflowError("the reduced biases exceed float64; scale the model down") from None

    size, (rows, columns) = len(outcome.kept), outcome.ends
    loss, safe_magnitude = Fraction(0), None
    if size:
        one = min(unit.denominator, unit.numerator << 200) / unit.numerator
        magnitudes = np.abs(exact)
        may_be_residue = (magnitudes > 0) & (magnitudes < _RESIDUE * one)
        if errors.any() or may_be_residue.any() or exact.min() < -_LARGE:
            terms = _Terms(integers, outcome, one)
            if terms.is_too_coarse(exact, errors, original.vartype):
                safe_magnitude = terms.large
            is_lossy = terms.swallows_a_term(errors)
            is_residue = may_be_residue & terms.cannot_explain(magnitudes, epsilon)
            biases[is_residue] = 0
            if is_lossy or integers.rounding:
                total = (errors.sum() + magnitudes[is_residue].sum()) * (1 + 1e-6)
                loss = Fraction(total) * unit * (2 if original.vartype is dimod.SPIN else 1)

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


class _Terms:
    """What is known of the input's terms that were summed into each reduced bias."""

    def __init__(self, integers: IntegerModel, outcome: Outcome, one: float) -> None:
        linear, quadratic = (4 * part.sum(axis=0) for part in (integers.linear, integers.quadratic))
        smallest, total = floats.summed_terms(
            linear, integers.rows, integers.columns, quadratic, outcome.log
        )
        # A coupling holds only terms that have reached both of its ends.
        rows, columns = outcome.kept[outcome.ends]
        self._smallest = np.append(
            smallest[outcome.kept], np.maximum(smallest[rows], smallest[columns])
        )
        self._total = np.append(total[outcome.kept], np.minimum(total[rows], total[columns]))
        self._lowest = min(linear.min(initial=0), quadratic.min(initial=0))
        self._one = one
        # Nothing tells an objective beside penalties from specks beside an objective, except that
        # people write objectives in units near 1. A wrong guess only costs steps or tolerance.
        largest = max(-self._lowest, linear.max(initial=0), quadratic.max(initial=0))
        self.large = _LARGE * max(smallest.min(initial=math.inf), min(one, largest))

    def is_too_coarse(self, exact: Floats, errors: Floats, vartype: dimod.Vartype) -> bool:
        has_new_reward = vartype is dimod.BINARY and exact.min() < -self.large <= self._lowest
        return bool(has_new_reward or errors.max() > self.large * 2.0**-53)

    def swallows_a_term(self, errors: Floats) -> bool:
        # An input that was itself computed in floats has residues of its own: tiny, of few bits.
        few_bits = np.modf(np.frexp(self._smallest)[0] * 2**16)[0] == 0
        is_own_residue = few_bits & (self._smallest < 2.0**-40 * np.minimum(self._total, self._one))
        is_own_residue &= self._smallest > 2.0**-64 * self._total
        is_large = errors > self.large * 2.0**-53
        return bool((is_large | (errors > _NEGLIGIBLE * self._smallest) & ~is_own_residue).any())

    def cannot_explain(self, magnitudes: Floats, epsilon: float) -> NDArray[np.bool_]:
        """Whether a bias is within the terms' own rounding, and far below each of them."""
        return (magnitudes <= 2 * epsilon * self._total) & (magnitudes < _RESIDUE * self._smallest)
