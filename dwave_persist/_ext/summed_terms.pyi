import numpy as np
from numpy.typing import NDArray

def summed_terms(
    linear: NDArray[np.float64],
    rows: NDArray[np.int32],
    columns: NDArray[np.int32],
    quadratic: NDArray[np.float64],
    log: NDArray[np.int32],
    binary: bool,
    asked_rows: NDArray[np.int32],
    asked_columns: NDArray[np.int32],
) -> tuple[NDArray[np.float64], NDArray[np.float64]]: ...
