import numpy as np
from numpy.typing import NDArray

def second_half(
    size: int, rows: NDArray[np.int32], columns: NDArray[np.int32]
) -> NDArray[np.bool_] | None: ...
