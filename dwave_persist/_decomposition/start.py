"""The state that the windows start from."""

import math
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dwave_persist._array_model import ArrayModel
from dwave_persist._decomposition.landscape import Landscape
from dwave_persist._ext.meter import Meter
from dwave_persist._ext.provers.search.annealing import search_locally

_HEAT = 0.1  # the share of worsening moves that is accepted at first
_STEPS_PER_TERM = 10_000
_MOST_STEPS = 8e7  # at an effort of 1
_STEPS_PER_SECOND = 5e7  # well below any machine's, so that a time limit leaves the windows some


class Start(NamedTuple):
    samples: NDArray[np.int8]  # states of the input, the best first
    is_given: bool  # by the user, and not drawn at random


def choose_start(
    model: ArrayModel, given: NDArray[np.int8], fixed: Sequence[int], rng: np.random.Generator
) -> Start:
    """The given samples or a random one, with the ``fixed`` literals made true."""
    values = np.array(sorted(model.vartype.value), np.int8)
    samples = given.copy() if len(given) else rng.choice(values, (1, len(model.linear)))
    literals = np.array(fixed, np.int64)
    samples[:, literals >> 1] = values[1 - (literals & 1)]
    if len(samples) > 1:
        samples = samples[np.argsort(model.energies(samples), kind="stable")]
    return Start(samples, len(given) > 0)


def improve_start(
    landscape: Landscape, effort: float, deadline: float, rng: np.random.Generator
) -> None:
    """Anneal the whole state, since small windows cannot mend its large-scale structure.

    With no effort or no time, this only descends to a local minimum.
    """
    model, state = landscape.model, landscape.state
    steps = min(_MOST_STEPS, _STEPS_PER_TERM * (len(state) + len(model.quadratic)))
    steps = min(steps * min(effort, 10), _STEPS_PER_SECOND * (deadline - time.perf_counter()))
    ones, seed = (state == 1).astype(np.uint8)[np.newaxis], int(rng.integers(2**63))
    search_locally(*landscape.as_qubo(), ones, steps / 2, steps / 2, _HEAT, seed, Meter(math.inf))
    samples = np.vstack((state, np.where(ones, 1, min(model.vartype.value)).astype(np.int8)))
    state[:] = samples[model.energies(samples).argmin()]
