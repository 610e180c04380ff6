"""Approximate duals of a linear program that is too large for the simplex method's budget."""

from collections.abc import Sequence

import numpy as np

from dwave_persist._constraints.bound.linear_program import Solution
from dwave_persist._model.integer import Row
from dwave_persist._model.kernels import flat_terms
from dwave_persist._pipeline.work import Work

_ITERATIONS = 300  # times the square root of the effort; each reads all terms twice
_RESTARTS = 6  # from the average of the iterates, which converges where they only circle


def solve_roughly(
    costs: Sequence[float], upper: Sequence[int], rows: Sequence[Row], work: Work
) -> Solution:
    """The primal-dual hybrid gradient method, with a step for each row and each variable.

    Reference: Pock and Chambolle 2011; Applegate et al. 2021 (restarts).
    """
    starts, columns, weights = flat_terms(rows, np.float64)
    owners = np.repeat(np.arange(len(rows)), np.diff(starts))
    # Variables run from 0 to 1, each row's largest weight is 1, and so is the mean cost.
    ranges = np.array(upper, np.float64)
    weights = weights * ranges[columns]
    norms = np.maximum.reduceat(np.abs(weights), starts[:-1])
    weights /= norms[owners]
    low, high = np.array([(row.low, row.high) for row in rows], np.float64).T / norms
    slopes = np.array(costs) * ranges
    unit = np.abs(slopes).mean() or 1.0
    primal_steps = 1 / np.maximum(np.bincount(columns, np.abs(weights), len(ranges)), 1e-9)
    dual_steps = 1 / np.bincount(owners, np.abs(weights))

    point, duals = np.zeros(len(ranges)), np.zeros(len(rows))
    length = round(_ITERATIONS * work.effort**0.5 / _RESTARTS)
    for _ in range(_RESTARTS):
        if not (length and work.seconds_left()):
            break
        point_sum, dual_sum = np.zeros(len(ranges)), np.zeros(len(rows))
        for _ in range(length):
            reduced = slopes / unit + np.bincount(columns, weights * duals[owners], len(ranges))
            moved = (point - primal_steps * reduced).clip(0, 1)
            sums = np.add.reduceat(weights * (2 * moved - point)[columns], starts[:-1])
            shifted = duals / dual_steps + sums
            point, duals = moved, dual_steps * (shifted - shifted.clip(low, high))
            point_sum += point
            dual_sum += duals
        point, duals = point_sum / length, dual_sum / length
    return Solution(point * ranges, duals * unit / norms, False, False, 0)
