import numpy as np
from numpy.typing import NDArray

def component_roots(
    size: int, rows: NDArray[np.int32], columns: NDArray[np.int32]
) -> NDArray[np.int32]: ...
def second_half(roots: NDArray[np.int32]) -> NDArray[np.bool_]: ...
