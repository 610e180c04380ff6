"""Reduces the encoded model, and rounds it to the float64 model that the sampler gets."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import dimod
import numpy as np
from dimod.variables import Variables

from dwave_persist._array_model import ArrayModel
from dwave_persist._constraints.encode.whole_terms import Encoded
from dwave_persist._ext.stages import RULES
from dwave_persist._pipeline.steps import Step
from dwave_persist._pipeline.work import Work
from dwave_persist._reducer import ReducerMap, ReducerOptions, reduce_arrays

_EXACT_FLOATS = 2**53
_MOST_EXACT_TERMS = 20_000  # that reach the reducer as Python's integers, which is slow
_DENSE = 8  # couplings for each variable
_LEAST_SHARE = 0.25  # of the default effort, below which the reducer leaves a dense model alone
_EPSILON = Fraction(1, 2**52)
_LARGEST_FLOAT = 2**1000  # with room for sums
_SMALLEST_FLOAT = Fraction(1, 2**1022)  # that has its full precision


class BeyondFloatsError(ValueError):
    """The compiled model's biases would overflow or underflow."""


class Handover(NamedTuple):
    model: ArrayModel
    map: ReducerMap  # its error includes what a sampler loses when it sums the biases in floats
    bound: Fraction  # on the encoded model's energy
    error: Fraction  # the most that a ground state of `model` is above that model's, in its units


def hand_over(encoded: Encoded, unit: Fraction, work: Work, reduces: bool) -> Handover:
    """The reducer gets whole numbers, so that decimals cost it no exactness. ``unit`` is theirs."""
    offset, linear, rows, columns, quadratic = encoded
    magnitude = int(np.abs(linear).sum()) + int(np.abs(quadratic).sum())
    if max(magnitude, abs(offset)) * max(unit, Fraction(1)) > _LARGEST_FLOAT or (
        magnitude and unit < _SMALLEST_FLOAT
    ):
        raise BeyondFloatsError(
            "the penalties or the range of the objective's biases are beyond float64"
        )
    largest = max(np.abs(linear).max(initial=0), np.abs(quadratic).max(initial=0))
    is_small = len(linear) + len(quadratic) <= _MOST_EXACT_TERMS
    dtype = object if largest >= _EXACT_FLOATS and is_small else np.float64
    error = _EPSILON * magnitude if largest >= _EXACT_FLOATS and not is_small else Fraction(0)
    whole = ArrayModel(
        Variables(range(len(linear))),
        dimod.BINARY,
        linear.astype(dtype),
        rows,
        columns,
        quadratic.astype(dtype),
        0,
    )
    # After presolve, the reducer finds little in a large model, and next to nothing in a dense one.
    share = min(Step.REDUCER.budget / max(whole.num_terms, 1), 1)
    is_dense = len(quadratic) > _DENSE * len(linear)
    is_futile = is_dense and share * max(work.effort, 1) < _LEAST_SHARE
    options = ReducerOptions(
        rules=RULES if reduces and not is_futile else (),
        effort=work.effort * share,
        seconds=work.seconds_left(),
        short_chains=work.target.embeds,
    )
    with work.step(Step.REDUCER) as entry:
        left, way, bound, *_ = reduce_arrays(whole, options)
        entry["removed"] += len(way.log)
    # The reducer has rounded its offset, which can be far larger than the energies that matter.
    all_zero = way.back(np.zeros((1, len(way.kept)), np.int8))[0] == 1
    offset += int(linear[all_zero].sum()) + int(quadratic[all_zero[rows] & all_zero[columns]].sum())
    scaled = replace(
        left,
        variables=Variables(range(len(left.linear))),
        linear=left.linear.astype(np.float64) * float(unit),
        quadratic=left.quadratic.astype(np.float64) * float(unit),
        offset=float(offset * unit),
    )
    error += way.error
    way = way._replace(error=(error + _noise(left, offset, unit)) * unit)
    return Handover(scaled, way, bound + encoded.offset - error, error)


def _noise(left: ArrayModel, offset: int, unit: Fraction) -> Fraction:
    """What scaling by the unit loses, and a sampler when it sums the biases in floats."""
    biases = np.abs(np.concatenate((left.linear, left.quadratic))).astype(np.float64)
    magnitude = Fraction(math.fsum(biases)) + abs(offset)
    is_power_of_two = (unit.numerator * unit.denominator).bit_count() == 1
    if is_power_of_two and not len(biases):
        return abs(Fraction(float(offset)) - offset)
    if is_power_of_two and magnitude < _EXACT_FLOATS:
        return Fraction(0)
    return 4 * _EPSILON * magnitude
