"""Restates a binary quadratic model as a QUBO in Python's integers."""

from fractions import Fraction
from typing import Any, NamedTuple

import dimod
import numpy as np
from numpy.typing import NDArray

from dwave_persist._array_model import ArrayModel
from dwave_persist._constraints.read.numbers import MAX_DENOMINATOR
from dwave_persist._constraints.recover.float_qubo import ROUNDINGS
from dwave_persist._constraints.recover.grid import common_denominator
from dwave_persist._model.integer import Image, Objective
from dwave_persist._reducer.integer_model import to_integers

_MOST_NOISE = 2.0**-16  # more could be an objective in units near 1, beside huge penalties
_SPARE_BITS = 12  # below the biases' last one, since a strength is smaller than its couplings


class WholeQubo(NamedTuple):
    """No state's energy is further than ``error`` from offset + unit * objective."""

    objective: Objective
    unit: Fraction
    offset: Fraction
    error: Fraction
    epsilon: float  # the relative error that the biases may still hold; 0 if they are clean


def to_whole(model: ArrayModel, epsilon: float) -> WholeQubo:
    """Biases that lie on a grid but for rounding errors are put on it, unless ``epsilon`` is 0."""
    integers = to_integers(model)
    biases: NDArray[Any] = sum(
        np.array(list(map(int, part)), object)
        for part in np.hstack((integers.linear, integers.quadratic)).tolist()
    )  # type: ignore[assignment]
    unit, error = integers.unit, integers.rounding
    factor = 2**_SPARE_BITS
    if epsilon and (grid := _grid(model, epsilon)):
        above, below = (unit / grid).as_integer_ratio()
        rounded = (2 * above * biases + below) // (2 * below)
        error += grid * Fraction(np.abs(above * biases - below * rounded).sum(), below)
        biases, unit, epsilon = rounded, grid, 0.0
        factor = 2  # a strength is half a coupling
    biases = (factor * biases).tolist()

    size = len(model.linear)
    objective = Objective(0, biases[:size], {})
    for i, j, bias in zip(model.rows.tolist(), model.columns.tolist(), biases[size:], strict=True):
        if bias:
            objective.quadratic[(i, j) if i < j else (j, i)] = bias
    if model.vartype is dimod.SPIN:  # a spin is -1 + 2 x
        objective = objective.substituted([Image(-1, 2, i) for i in range(size)], [1] * size)
    return WholeQubo(objective, unit / factor, Fraction(model.offset), error, epsilon)


def _grid(model: ArrayModel, epsilon: float) -> Fraction | None:
    """A simple fraction of 1, or, as in a model that was scaled, of the lightest coupling."""
    biases = np.append(model.linear, model.quadratic).astype(np.float64)
    size, magnitudes = len(model.linear), np.abs(biases)
    if magnitudes.max(initial=0) > 2.0**500:
        return None
    # A change of vartype sums a variable's couplings into its linear bias.
    sums = magnitudes.copy()
    for ends in model.rows, model.columns:
        sums[:size] += np.bincount(ends, magnitudes[size:], size)
    noise = np.minimum(ROUNDINGS * epsilon * sums, _MOST_NOISE)
    for step in 1.0, magnitudes[size:].min(where=magnitudes[size:] > 0, initial=2.0**500):
        if step * 2**53 < magnitudes.max(initial=0) and step != 1:
            continue
        denominator = common_denominator(biases / step, noise / step, MAX_DENOMINATOR)
        # A bias that would vanish may be a tiny objective.
        if denominator and not ((magnitudes > 0) & (2 * magnitudes * denominator < step)).any():
            return Fraction(step) / denominator
    return None
