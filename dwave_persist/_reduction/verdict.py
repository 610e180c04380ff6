"""Says how far the best sample can be from an optimum."""

import sys
from fractions import Fraction
from typing import Any

import dimod
import numpy as np

from dwave_persist._array_model import ArrayModel


def judge(
    model: ArrayModel, bound: Fraction, is_solved: bool, sampleset: dimod.SampleSet
) -> dict[str, Any]:
    """A sample is proved optimal if it meets the bound exactly, and not just after rounding."""
    if not len(sampleset):
        return {"gap": None, "proved_optimal": False}
    if is_solved:
        return {"gap": 0.0, "proved_optimal": True}
    best = sampleset.record.energy.argmin()
    energy = float(sampleset.record.energy[best])
    if not np.isfinite(energy):
        return {"gap": None, "proved_optimal": False}
    gap = Fraction(energy) - bound
    largest = max(np.abs(biases).max(initial=0) for biases in (model.linear, model.quadratic))
    if gap <= 1e-6 * (abs(energy) + largest):
        gap = _exact_energy(model, sampleset.record.sample[best].astype(np.int8)) - bound
    return {"gap": float(min(gap, Fraction(sys.float_info.max))), "proved_optimal": gap <= 0}


def _exact_energy(model: ArrayModel, state: Any) -> Fraction:
    energy = Fraction(model.offset)
    products = state[model.rows] * state[model.columns]
    for biases, signs in (model.linear, state), (model.quadratic, products):
        values, counts = np.unique((biases * signs)[signs != 0], return_counts=True)
        for value, count in zip(values.tolist(), counts.tolist(), strict=True):
            energy += count * Fraction(value)
    return energy
