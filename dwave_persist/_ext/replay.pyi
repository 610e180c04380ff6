import numpy as np
from numpy.typing import NDArray

ELIMINATED: int

def is_valid(kept: NDArray[np.int32], log: NDArray[np.int32]) -> bool: ...
def trace_literals(kept: NDArray[np.int32], log: NDArray[np.int32]) -> NDArray[np.int32]: ...
def expand(
    kept: NDArray[np.int32], log: NDArray[np.int32], samples: NDArray[np.int8], low: int
) -> NDArray[np.int8]: ...
