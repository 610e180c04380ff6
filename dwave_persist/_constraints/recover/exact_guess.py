"""Carries a guess over from floats to integers."""

import sys
from fractions import Fraction
from statistics import median_high
from typing import NamedTuple

from dwave_persist._array_model import ArrayModel
from dwave_persist._constraints.recover.float_qubo import FloatQubo
from dwave_persist._constraints.recover.restoration import Frame
from dwave_persist._constraints.recover.split import Split, with_squares, without_noise
from dwave_persist._constraints.recover.square import Square
from dwave_persist._constraints.recover.whole_qubo import to_whole

_NEGLIGIBLE = 2**-12  # all noise together, as a share of a typical bias of the objective


class ExactGuess(NamedTuple):
    """No state's energy is further than ``error`` from offset + unit * its energy in the split."""

    split: Split
    unit: Fraction
    offset: Fraction
    error: Fraction


def split_exactly(
    model: ArrayModel, frame: Frame, squares: list[Square], floats: FloatQubo
) -> ExactGuess:
    """Split off the squares. Rounding noise goes only if negligible, as it may be an objective."""
    if model.linear.dtype != object:
        clean = _split(model, frame, squares, floats.exponent, floats.epsilon)
        objective = clean.split.rest
        biases = [abs(bias) for bias in (*objective.linear, *objective.quadratic.values()) if bias]
        if biases:
            is_negligible = clean.error <= Fraction(_NEGLIGIBLE) * median_high(biases) * clean.unit
        else:  # only constraints are left, and float64 is too fine to hide an objective in noise
            is_negligible = not clean.error or floats.epsilon <= sys.float_info.epsilon
        if is_negligible:
            return clean
    return _split(model, frame, squares, floats.exponent, 0.0)


def _split(
    model: ArrayModel, frame: Frame, guesses: list[Square], exponent: int, epsilon: float
) -> ExactGuess:
    whole = to_whole(model, epsilon)
    objective = whole.objective.substituted(frame.images(), [1] * len(frame.free))
    scale = Fraction(2) ** exponent / whole.unit
    strengths = {
        value: round(Fraction(value) * scale) for value in {one.strength for one in guesses}
    }
    squares = [one._replace(strength=strengths[one.strength]) for one in guesses]
    squares = [square for square in squares if square.strength]
    rest, noise = without_noise(with_squares(objective, squares, -1), squares, whole.epsilon)
    error = whole.error + noise * whole.unit
    return ExactGuess(Split(rest, squares), whole.unit, whole.offset, error)
