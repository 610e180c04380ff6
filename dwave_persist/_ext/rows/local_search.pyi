from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from dwave_persist._ext.meter import Meter
from dwave_persist._ext.rows.system import RowSystem

class ChainSearch:
    def __init__(
        self,
        rows: RowSystem,
        linear: NDArray[np.float64],
        firsts: NDArray[np.int32],
        seconds: NDArray[np.int32],
        quadratic: NDArray[np.float64],
        soft: list[tuple[float, bool]],
        meter: Meter,
    ) -> None: ...
    def improve(
        self, start: Sequence[int], steps: float, cycles: int, heat: float, goal: float, seed: int
    ) -> list[int]: ...
