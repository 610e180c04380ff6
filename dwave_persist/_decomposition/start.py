"""The state that the windows start from."""

import math
import time

import numpy as np

from dwave_persist._decomposition.landscape import Landscape
from dwave_persist._ext.meter import Meter
from dwave_persist._ext.provers import search_locally

_STEPS_PER_TERM = 10_000
_MOST_STEPS = 8e7  # at an effort of 1
_STEPS_PER_SECOND = 5e7  # well below any machine's, so that a time limit leaves the windows some


def improve_start(
    landscape: Landscape, effort: float, deadline: float, rng: np.random.Generator
) -> None:
    """Windows cannot undo a bad start at large. With no effort or time, this only descends."""
    model, state = landscape.model, landscape.state
    steps = min(_MOST_STEPS, _STEPS_PER_TERM * (len(state) + len(model.quadratic)))
    steps = min(steps * min(effort, 10), _STEPS_PER_SECOND * (deadline - time.perf_counter()))
    ones = (state == 1).astype(np.uint8)
    search_locally(*landscape.as_qubo(), ones, steps, int(rng.integers(2**63)), Meter(math.inf))
    rows = np.vstack((state, np.where(ones, 1, min(model.vartype.value)).astype(np.int8)))
    state[:] = rows[model.energies(rows).argmin()]
