"""The command line's sampler: simulated annealing that keeps to a deadline."""

import math
import time
from typing import Any

import dimod
from dwave.samplers import SimulatedAnnealingSampler

_SHARE = 0.5  # of the time that is left; polishing gets the rest
_SECONDS_PER_TERM = 4e-9  # for one sweep, on a slow machine
_FEWEST_SWEEPS, _MOST_SWEEPS = 10, 1000


class TimedAnnealer(SimulatedAnnealingSampler):
    """It makes at least one read, with fewer sweeps if a whole one would not fit."""

    def __init__(self, seconds: float | None) -> None:
        super().__init__()
        self._deadline = math.inf if seconds is None else time.perf_counter() + seconds

    def sample(self, bqm: dimod.BinaryQuadraticModel, **parameters: Any) -> dimod.SampleSet:
        if self._deadline < math.inf:
            seconds = _SHARE * max(self._deadline - time.perf_counter(), 0)
            end = time.perf_counter() + seconds
            sweeps = seconds / (2 * _SECONDS_PER_TERM * sum(bqm.shape))
            parameters["num_sweeps"] = int(min(max(sweeps, _FEWEST_SWEEPS), _MOST_SWEEPS))
            parameters["interrupt_function"] = lambda: time.perf_counter() > end
        return super().sample(bqm, **parameters)
