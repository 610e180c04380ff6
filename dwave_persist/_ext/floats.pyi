import numpy as np
from numpy.typing import NDArray

def exponent_range(values: NDArray[np.float64]) -> tuple[int, int]: ...
