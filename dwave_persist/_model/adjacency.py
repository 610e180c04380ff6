"""A binary quadratic model by each variable's neighbours, as the compiled searches read it."""

from typing import Any, NamedTuple, Self

import dimod
import numpy as np
from numpy.typing import NDArray

from dwave_persist._array_model import ArrayModel


class Adjacency(NamedTuple):
    """Variable i has the couplings from ``starts[i]`` up to ``starts[i + 1]``."""

    linear: NDArray[np.float64]
    starts: NDArray[np.int32]
    others: NDArray[np.int32]
    couplings: NDArray[np.float64]

    @classmethod
    def of(cls, model: ArrayModel) -> Self:
        owners = np.append(model.rows, model.columns)
        order = np.argsort(owners, kind="stable")
        starts = np.append(0, np.bincount(owners, minlength=len(model.linear)).cumsum())
        couplings = np.tile(model.quadratic.astype(np.float64), 2)[order]
        others = np.append(model.columns, model.rows)[order]
        return cls(model.linear.astype(np.float64), starts.astype(np.int32), others, couplings)

    def coupling_sums(self) -> NDArray[Any]:
        owners = np.repeat(np.arange(len(self.linear)), np.diff(self.starts))
        return np.bincount(owners, self.couplings, len(self.linear))

    def as_qubo(self, vartype: dimod.Vartype) -> Self:
        """Up to a factor, which keeps the squares of its biases finite."""
        largest = max(np.abs(part).max(initial=0) for part in (self.linear, self.couplings))
        linear, couplings = (
            np.ldexp(x, -np.frexp(largest)[1]) for x in (self.linear, self.couplings)
        )
        scaled = self._replace(linear=linear, couplings=couplings)
        if vartype is dimod.BINARY:
            return scaled
        return self._replace(linear=linear - scaled.coupling_sums(), couplings=2 * couplings)
