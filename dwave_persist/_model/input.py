"""What the pipeline asks of the user's model, whatever its kind."""

from typing import Any, Protocol

import dimod
import numpy as np
from dimod.typing import SamplesLike
from dimod.variables import Variables
from numpy.typing import NDArray


class Input(Protocol):
    @property
    def variables(self) -> Variables: ...

    def describe(self) -> dict[str, int | float]: ...

    def read_values(self, samples: SamplesLike) -> NDArray[Any]:
        """The samples' checked columns, in the model's order."""

    def feasible_energies(self, values: NDArray[Any]) -> NDArray[np.float64]:
        """Infinite for a sample that is not feasible."""

    def meets_constraints(self, values: NDArray[Any]) -> NDArray[np.bool_] | None:
        """None if it has no constraints."""

    def sampleset(self, values: NDArray[Any], source: SamplesLike = None) -> dimod.SampleSet:
        """With all else that ``source`` carries."""

    def energy_noise(self, sample: NDArray[Any]) -> float:
        """More than float64 can lose in the energy of one sample."""
