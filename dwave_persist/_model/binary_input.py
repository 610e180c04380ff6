"""The user's binary quadratic model, which says what a sample is worth."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Protocol

import dimod
import numpy as np
from dimod.typing import SamplesLike
from dimod.variables import Variables
from numpy.typing import NDArray

from dwave_persist._array_model import ArrayModel
from dwave_persist._common.samples import build_sampleset, read_samples
from dwave_persist._model.feasibility import summation_error


class Recovered(Protocol):
    def is_feasible(self, samples: NDArray[np.int8]) -> NDArray[np.bool_]: ...


@dataclass(frozen=True)
class BinaryInput:
    """Every sample is feasible, though it may pay the penalties of ``recovered`` constraints."""

    model: ArrayModel
    recovered: Recovered | None = None

    @property
    def variables(self) -> Variables:
        return self.model.variables

    def describe(self) -> dict[str, int | float]:
        return self.model.describe()

    def read_values(self, samples: SamplesLike) -> NDArray[np.int8]:
        return read_samples(samples, self.variables, self.model.vartype)

    def feasible_energies(self, values: NDArray[np.int8]) -> NDArray[np.float64]:
        return self.model.energies(np.ascontiguousarray(values))

    def meets_constraints(self, values: NDArray[np.int8]) -> NDArray[np.bool_] | None:
        return self.recovered.is_feasible(values) if self.recovered else None

    def sampleset(self, values: NDArray[np.int8], source: SamplesLike = None) -> dimod.SampleSet:
        return build_sampleset(self.model, np.ascontiguousarray(values), source)

    def energy_noise(self, sample: NDArray[Any]) -> float:
        return energy_noise(self.model)

    def exact_energy(self, sample: NDArray[Any]) -> Fraction:
        model, state = self.model, sample.astype(np.int8)
        energy, products = Fraction(model.offset), state[model.rows] * state[model.columns]
        for biases, signs in (model.linear, state), (model.quadratic, products):
            values, counts = np.unique((biases * signs)[signs != 0], return_counts=True)
            for value, count in zip(values.tolist(), counts.tolist(), strict=True):
                energy += count * Fraction(value)
        return energy


def energy_noise(model: ArrayModel) -> float:
    """More than float64 can lose in the energy of any sample."""
    with np.errstate(over="ignore"):
        biases = np.abs(np.append(model.linear, model.quadratic).astype(np.float64))
        magnitude = biases.sum() + abs(float(model.offset))
    return float(2 * summation_error(len(biases) + 64, magnitude) + (len(biases) + 64) * 5e-324)
