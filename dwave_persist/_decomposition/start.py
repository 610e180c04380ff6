"""The state that the windows start from."""

from dataclasses import replace

import numpy as np
from dimod.variables import Variables
from dwave.samplers import SimulatedAnnealingSampler, SteepestDescentSolver
from numpy.typing import NDArray

from dwave_persist._array_model import ArrayModel
from dwave_persist._common.samples import read_samples

_MOST_SWEEPS = 1000
_STEPS_PER_SECOND = 2e7  # well below any machine's
_MOST_SECONDS = 1


def search_locally(
    model: ArrayModel, state: NDArray[np.int8], seconds: float, rng: np.random.Generator
) -> NDArray[np.int8]:
    """An anneal that fits the seconds, since windows cannot undo a bad start, and a descent."""
    if not (model.linear.any() or model.quadratic.any()):
        return state
    places = Variables(range(len(state)))
    bqm, row = replace(model, variables=places).to_bqm(), state[np.newaxis]
    steps = _STEPS_PER_SECOND * min(seconds, _MOST_SECONDS)
    sweeps = min(_MOST_SWEEPS, int(steps / (len(state) + len(model.quadratic))))
    if sweeps > 1:
        seed = int(rng.integers(2**31))
        annealed = SimulatedAnnealingSampler().sample(bqm, num_sweeps=sweeps, seed=seed)
        row = read_samples(annealed, places, model.vartype)
    descended = SteepestDescentSolver().sample(
        bqm, initial_states=(row, places), large_sparse_opt=len(model.quadratic) < 20 * len(state)
    )
    rows = np.vstack((state, read_samples(descended, places, model.vartype)))
    return rows[model.energies(rows).argmin()]
