"""Says how far the best sample can be from an optimum."""

import sys
import warnings
from fractions import Fraction
from typing import Any, NamedTuple, Protocol

import dimod
import numpy as np

from dwave_persist._model.binary_input import BinaryInput
from dwave_persist._model.constrained_input import ConstrainedInput
from dwave_persist._model.input import Input
from dwave_persist._model.integer import Model
from dwave_persist._model.polynomial_input import PolynomialInput
from dwave_persist._pipeline.maps import Map, Samples


class Certificate(Protocol):
    def gap(self, sample: Samples, rough: Fraction) -> Fraction | None:
        """None if the sample is optimal. ``rough`` is its energy in floats less the bound."""


class EnergyCertificate(NamedTuple):
    """A sample is optimal if its exact energy is at most ``level``, the bound or just above."""

    source: BinaryInput | PolynomialInput
    bound: Fraction
    level: Fraction
    is_solved: bool = False  # whether only one state is left

    def gap(self, sample: Samples, rough: Fraction) -> Fraction | None:
        if self.is_solved:
            return None
        if rough - (self.level - self.bound) > self.source.energy_noise(sample):
            return rough
        energy = self.source.exact_energy(sample)
        return None if energy <= self.level else energy - self.bound


class ObjectiveCertificate(NamedTuple):
    """A sample is optimal if the integer model takes it, at an objective of at most ``level``."""

    way: Map
    model: Model
    level: int

    def gap(self, sample: Samples, rough: Fraction) -> Fraction | None:
        state = self.way.forward(sample[np.newaxis])
        values = state[0].tolist()
        if self.model.objective.at(values) > self.level or not self.model.is_feasible(values):
            return rough
        return None if (self.way.back(state) == sample).all() else rough


def _best_place(energies: Samples) -> int | None:
    """The last of the lowest finite ones. On a tie that is ours, since it follows the child's."""
    places = np.flatnonzero(np.isfinite(energies))[::-1]
    return int(places[energies[places].argmin()]) if len(places) else None


def judge(
    result: dimod.SampleSet, source: Input, bound: Fraction, certificate: Certificate
) -> dict[str, Any]:
    """The gap of the best feasible sample, whose columns are in the input's order."""
    record = result.record
    is_feasible = record.is_feasible if isinstance(source, ConstrainedInput) else True
    if (best := _best_place(np.where(is_feasible, record.energy, np.inf))) is None:
        return {"gap": None, "proved_optimal": False}
    sample, rough = record.sample[best], Fraction(record.energy[best]) - bound
    if rough < 0 and -rough > source.energy_noise(sample):
        warnings.warn(
            f"a feasible sample has the energy {record.energy[best]}, below the bound of "
            f"{float(bound)}. That is a fault of dwave-persist: trust the sample, and report it",
            RuntimeWarning,
            stacklevel=2,
        )
        return {"gap": None, "proved_optimal": False}
    if (gap := certificate.gap(sample, rough)) is None:
        return {"gap": 0.0, "proved_optimal": True}
    return {
        "gap": float(min(max(gap, Fraction(0)), Fraction(sys.float_info.max))),
        "proved_optimal": False,
    }
