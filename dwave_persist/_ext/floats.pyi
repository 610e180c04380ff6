import numpy as np
from numpy.typing import NDArray

def exponent_range(values: NDArray[np.float64]) -> tuple[int, int]: ...
def magnitude_sum(values: NDArray[np.float64], exponent: int) -> float: ...
def scaled(values: NDArray[np.float64], exponent: int) -> NDArray[np.float64]: ...
def energies(
    linear: NDArray[np.float64],
    rows: NDArray[np.int32],
    columns: NDArray[np.int32],
    quadratic: NDArray[np.float64],
    offset: float,
    samples: NDArray[np.int8],
) -> NDArray[np.float64]: ...
