"""What the core returns, at either width."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Outcome(NamedTuple):
    """A reduced model over the input's variables ``kept``, and the way back."""

    kept: NDArray[np.int32]
    linear: NDArray[np.float64]
    ends: NDArray[np.int32]  # two rows of places in `kept`
    quadratic: NDArray[np.float64]
    offset: int
    lower_bound: int
    log: NDArray[np.int32]
    tally: list[tuple[str, int, float]]  # the rule, removals and seconds of each stage
    ran_out: bool  # whether more effort or time might have removed more
    timed_out: bool
