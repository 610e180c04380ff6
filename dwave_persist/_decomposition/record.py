"""The best states that a run has met, its energies, and whether it may stop."""

import heapq
import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from dwave_persist._array_model import ArrayModel
from dwave_persist._decomposition.landscape import Places

_DRIFT = 1e-9  # of the model's magnitudes: far more than the running energy can be off by


class Record:
    """Follows ``state``, which changes in place, without reading all of it for every window.

    Args:
        goal: An energy at which the run may be over.
        is_over: Decides that exactly. It is slow, so it is asked only close to the goal.
    """

    def __init__(
        self,
        model: ArrayModel,
        state: NDArray[np.int8],
        max_rows: int,
        goal: float,
        is_over: Callable[[], bool],
    ) -> None:
        self._model, self._state, self._max_rows = model, state, max_rows
        self._goal, self._is_over = goal, is_over
        self._worst_first: list[tuple[float, bytes]] = []  # a heap, by negated energy
        self._kept: set[bytes] = set()
        self.after_each_call: list[float] = []
        self.start_afresh()

    def start_afresh(self) -> None:
        """Read the whole state, after a change that `note` was not told of."""
        self.energy = float(self._model.energies(self._state[np.newaxis])[0])
        with np.errstate(over="ignore"):
            magnitude = np.abs(self._model.linear).sum() + np.abs(self._model.quadratic).sum()
        self._drift = _DRIFT * (abs(self.energy) + float(magnitude))
        self._judged_energy, self._was_over = math.nan, False

    def note(self, places: Places, samples: NDArray[np.int8], changes: NDArray[np.float64]) -> None:
        """Keep the good ones of these other values for some places, and the state itself."""
        if self._max_rows == 1:
            return  # the state never gets worse, so it is the best
        self._keep(self.energy, self._state)
        for i in np.argsort(changes, kind="stable"):
            energy = self.energy + float(changes[i])
            if len(self._kept) == self._max_rows and energy >= -self._worst_first[0][0]:
                break
            other = self._state.copy()
            other[places] = samples[i]
            self._keep(energy, other)

    def _keep(self, energy: float, state: NDArray[np.int8]) -> None:
        if (packed := np.packbits(state == 1).tobytes()) not in self._kept:
            self._kept.add(packed)
            heapq.heappush(self._worst_first, (-energy, packed))
            if len(self._kept) > self._max_rows:
                self._kept.remove(heapq.heappop(self._worst_first)[1])

    def states(self) -> NDArray[np.int8]:
        """The current state, and then the others, which may repeat it."""
        size, low = len(self._state), min(self._model.vartype.value)
        others = (np.frombuffer(packed, np.uint8) for _, packed in sorted(self._worst_first))
        samples = [np.where(np.unpackbits(sample, count=size), 1, low) for sample in others]
        return np.array([self._state, *samples], np.int8)

    def may_stop(self) -> bool:
        if self.energy != self._judged_energy and self.energy <= self._goal + self._drift:
            self._judged_energy, self._was_over = self.energy, self._is_over()
        return self._was_over
