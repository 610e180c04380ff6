"""What the core returns."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dwave_persist._ext.stages import Stage


class Outcome(NamedTuple):
    """A reduced model over the input's variables ``kept``, and the way back."""

    kept: NDArray[np.int32]
    linear: NDArray[np.float64]
    ends: NDArray[np.int32]  # two rows of places in `kept`
    quadratic: NDArray[np.float64]
    linear_remainders: NDArray[np.float64]  # what the floats lack of the exact biases
    quadratic_remainders: NDArray[np.float64]
    offset: int
    lower_bound: int
    log: NDArray[np.int32]
    tally: list[tuple[Stage, int, float, int]]  # the steps, seconds and removals of each stage
    ran_out: bool  # whether more effort or time might have removed more
    timed_out: bool
