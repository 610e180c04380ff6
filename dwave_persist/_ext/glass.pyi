import numpy as np
from numpy.typing import NDArray

from dwave_persist._ext.meter import Meter

_State = NDArray[np.int8]
_Places = NDArray[np.int32]
_Floats = NDArray[np.float64]

class Glass:
    size: int
    def __init__(
        self, starts: _Places, others: _Places, couplings: _Floats, meter: Meter
    ) -> None: ...
    def descend(self, state: _State) -> float: ...
    def anneal(
        self, state: _State, hottest: float, coldest: float, sweeps: int, seed: int
    ) -> float: ...
    def cross(self, state: _State, other: _State, sign: int = 1) -> float: ...
    def blocks(self, parents: list[_State], most: int) -> _Places: ...
    def contract(
        self, places: _Places, count: int, state: _State
    ) -> tuple[_Floats, _Places, _Places, _Floats]: ...
