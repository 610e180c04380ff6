"""The input's linear hard constraints in HiGHS, as they were written."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from dwave_persist._constraints.bound.highs import Highs
from dwave_persist._constraints.limits import DEFAULT_BOUND
from dwave_persist._model.constrained_input import ConstrainedInput


class InputProgram(Highs):
    """A column for each variable, with a bit for a spin, and a row for each given constraint."""

    def __init__(
        self, source: ConstrainedInput, constraints: Sequence[int], is_loose: bool
    ) -> None:
        """``is_loose`` gives each constraint its tolerance."""
        super().__init__()
        kinds = np.array(source.vartypes, str)
        self.is_spin, self.is_real = kinds == "SPIN", kinds == "REAL"
        lower, upper = (np.array(bounds, float) for bounds in (source.lower, source.upper))
        self.lower = np.where(lower > -DEFAULT_BOUND, np.where(self.is_spin, 0, lower), -np.inf)
        self.upper = np.where(upper < DEFAULT_BOUND, upper, np.inf)
        self.highs.addVars(len(kinds), self.lower, self.upper)
        self.sides = np.empty((2, len(constraints)))
        for k, r in enumerate(constraints):
            terms, sense, rhs, *_ = source.constraints[r]
            columns = np.array([i for (i,) in filter(None, terms)], np.int32)
            weights = np.array([bias for key, bias in terms.items() if key], float)
            side, room = (
                rhs - terms[()] + weights @ self.is_spin[columns],
                is_loose * source.tolerances[r],
            )
            self.sides[:, k] = (
                -np.inf if sense == "<=" else side - room,
                np.inf if sense == ">=" else side + room,
            )
            self.highs.addRow(
                *self.sides[:, k], len(columns), columns, weights * (1 + self.is_spin[columns])
            )

    def values(self, point: NDArray[np.float64]) -> NDArray[np.float64]:
        """The sample of the input that a point stands for."""
        point = point[: len(self.lower)]
        values = np.where(self.is_real, point, np.round(point)).clip(self.lower, self.upper)
        return np.where(self.is_spin, 2 * values - 1, values)[np.newaxis]
