"""Gives the real variables of each sample their best values."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dwave_persist._constraints.bound.input_program import InputProgram
from dwave_persist._model.constrained_input import ConstrainedInput

_TOLERANCE = 1e-9  # HiGHS's own is wider than dimod's


@dataclass(frozen=True)
class Completion:
    """If no values are feasible, a sample gets those with the least sum of violations."""

    source: ConstrainedInput

    def __call__(self, samples: NDArray[Any]) -> NDArray[np.float64]:
        source, mixed = self.source, self.source.constraints_with_reals
        values, places = np.unique(samples.astype(np.float64), axis=0, return_inverse=True)
        unsolved = list(range(len(values)))
        for is_elastic in False, True:
            if unsolved:
                with InputProgram(source, mixed) as program:
                    program.set(primal_feasibility_tolerance=_TOLERANCE)
                    if is_elastic:
                        program.minimise_violations(len(mixed))
                    unsolved = [k for k in unsolved if not _complete(program, values[k])]
        return values.clip(source.lower, source.upper)[places.ravel()]


def _complete(program: InputProgram, sample: NDArray[np.float64]) -> bool:
    """In place. It starts afresh, so that a sample's values do not depend on the others."""
    program.hold(sample, ~program.is_real)
    program.highs.clearSolver()
    program.highs.run()
    if is_solved := program.highs.getModelStatus() == program.status.kOptimal:
        values = program.values(np.array(program.highs.getSolution().col_value))[0]
        sample[program.is_real] = values[program.is_real]
    return bool(is_solved)
