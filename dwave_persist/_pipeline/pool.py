"""Samples of the input beside their energies, so that each is evaluated once."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from dwave_persist._model.binary_input import BinaryInput
from dwave_persist._model.input import Input
from dwave_persist._pipeline.maps import Samples


@dataclass(frozen=True)
class Pool:
    """The energy of a sample that is not feasible is infinite."""

    source: Input
    samples: Samples
    energies: NDArray[np.float64]

    @classmethod
    def of(cls, source: Input, samples: Samples) -> Self:
        return cls(source, samples, source.feasible_energies(samples))

    def __len__(self) -> int:
        return len(self.samples)

    def __getitem__(self, places: Any) -> "Pool":
        return Pool(self.source, self.samples[places], self.energies[places])

    def joined(self, *others: "Pool") -> "Pool":
        samples = np.vstack([one.samples for one in (self, *others)])
        return Pool(self.source, samples, np.concatenate([one.energies for one in (self, *others)]))

    def feasible(self) -> "Pool":
        return self[np.isfinite(self.energies)]

    def lowest(self) -> float | None:
        """The energy of the best feasible sample, if there is one."""
        energies = self.energies[np.isfinite(self.energies)]
        return float(energies.min()) if len(energies) else None

    def leading(self, count: int) -> "Pool":
        """The best distinct samples, best first. Of equal ones, the earlier comes first."""
        places: dict[bytes, int] = {}
        for i in self.energies.argsort(kind="stable").tolist():
            places.setdefault(self.samples[i].tobytes(), i)
            if len(places) == count:
                break
        return self[list(places.values())]

    def best(self) -> "Pool":
        """One sample, or none. Near ties in a binary model are settled in fractions."""
        first, source = self.leading(1), self.source
        if not isinstance(source, BinaryInput) or first.lowest() is None:
            return first
        near = self[self.energies <= first.energies[0] + source.energy_noise(first.samples[0])]
        if len(rivals := near.leading(len(near))) == 1:
            return rivals
        exact = list(map(source.exact_energy, rivals.samples))
        return rivals[[exact.index(min(exact))]]
