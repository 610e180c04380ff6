"""A discrete model is a binary one with a one-hot group for each variable."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import dimod
import numpy as np
from dimod.typing import SamplesLike
from dimod.variables import Variables
from numpy.typing import NDArray

from dwave_persist._array_model import ArrayModel
from dwave_persist._common.samples import carrying, columns_of
from dwave_persist._constraints.compile import prepare_cqm
from dwave_persist._model.binary_input import energy_noise
from dwave_persist._pipeline.maps import Samples
from dwave_persist._pipeline.prepared import Prepared
from dwave_persist._pipeline.work import CompileOptions


def prepare_dqm(dqm: dimod.DiscreteQuadraticModel, options: CompileOptions) -> Prepared:
    starts, linear, quadratic, _, offset = dqm.to_numpy_vectors(return_offset=True)
    ends = np.append(starts, len(linear)).astype(np.int64)
    for cases, biases in (np.arange(len(linear)), linear), quadratic[::2]:
        for case in cases[~np.isfinite(biases)]:
            label = dqm.variables[int(ends.searchsorted(case, "right")) - 1]
            raise ValueError(f"a bias of {label!r} is not a finite number")
    bqm = dimod.BQM.from_numpy_vectors(linear, quadratic, offset, dimod.BINARY)
    cqm = dimod.ConstrainedQuadraticModel.from_bqm(bqm)
    for v, start, end in zip(dqm.variables, ends, ends[1:], strict=False):
        cqm.add_constraint([(case, 1) for case in range(start, end)], "==", 1, label=v)
    source = DiscreteInput(Variables(dqm.variables), ends, ArrayModel.from_bqm(bqm))
    return prepare_cqm(cqm, options).behind(source, source)


@dataclass(frozen=True)
class DiscreteInput:
    """Says what a sample of case numbers is worth, and maps it to the groups' bits."""

    variables: Variables
    starts: NDArray[np.int64]  # of each variable's cases, and then their end
    model: ArrayModel  # over all cases
    error: Fraction = Fraction(0)

    def forward(self, samples: Samples) -> Samples:
        bits = np.zeros((len(samples), self.starts[-1]), np.int8)
        np.put_along_axis(bits, samples + self.starts[:-1], 1, axis=1)
        return bits

    def back(self, samples: Samples) -> Samples:
        """A group with several ones, or none, takes the case with the least linear bias."""
        order = self.model.linear.argsort(kind="stable")
        ranks = order.argsort() + len(order) * (samples != 1)
        chosen = np.minimum.reduceat(ranks, self.starts[:-1], axis=1) % max(len(order), 1)
        return (order[chosen] - self.starts[:-1]).astype(np.int32)

    def describe(self) -> dict[str, int | float]:
        sizes = {"num_variables": len(self.variables), "num_cases": int(self.starts[-1])}
        return self.model.describe() | sizes

    def read_values(self, samples: SamplesLike) -> Samples:
        values = columns_of(samples, self.variables)
        is_valid = (values >= 0) & (values < np.diff(self.starts)) & (values == np.round(values))
        for sample, i in np.argwhere(~is_valid):
            raise ValueError(
                f"sample {sample} gives {self.variables[i]!r} the case {values[sample, i]}, "
                "which it does not have"
            )
        return values.astype(np.int32)

    def feasible_energies(self, values: Samples) -> NDArray[np.float64]:
        return self.model.energies(self.forward(values))

    def meets_constraints(self, values: Samples) -> None:
        return None

    def sampleset(self, values: Samples, source: SamplesLike = None) -> dimod.SampleSet:
        energies = self.feasible_energies(values)
        return carrying(source, values, energies, self.variables, dimod.INTEGER)

    def energy_noise(self, sample: NDArray[Any]) -> float:
        return energy_noise(self.model)
