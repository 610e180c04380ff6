from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from dwave_persist._ext.meter import Meter
from dwave_persist._ext.outcome import Outcome
from dwave_persist._ext.stages import Stage

def reduce_model(
    linear: NDArray[np.float64],
    rows: NDArray[np.int32],
    columns: NDArray[np.int32],
    quadratic: NDArray[np.float64],
    *,
    binary: bool,
    fixed: Iterable[int],
    stages: Sequence[Stage],
    effort: float,
    strict: bool,
    keep_structure: bool,
    short_chains: bool,
    safe_magnitude: float,
    meter: Meter,
) -> Outcome: ...
