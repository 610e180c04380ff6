import numpy as np
from numpy.typing import NDArray

from dwave_persist._ext.meter import Meter

def anneal_polynomial(
    starts: NDArray[np.int32],
    members: NDArray[np.int32],
    biases: NDArray[np.float64],
    are_spins: bool,
    states: NDArray[np.int8],
    sweeps: int,
    heat: float,
    seed: int,
    meter: Meter,
) -> None: ...
