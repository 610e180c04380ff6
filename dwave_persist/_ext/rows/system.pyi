import numpy as np
from numpy.typing import NDArray

MAX_SPAN: int

class RowSystem:
    def __init__(
        self,
        upper: NDArray[np.int64],
        low: NDArray[np.int64],
        high: NDArray[np.int64],
        starts: NDArray[np.int64],
        variables: NDArray[np.int32],
        weights: NDArray[np.int64],
    ) -> None: ...
