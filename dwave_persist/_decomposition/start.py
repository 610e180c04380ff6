"""The state that the windows start from."""

from dataclasses import replace

import numpy as np
from dimod.variables import Variables
from dwave.samplers import SimulatedAnnealingSampler, SteepestDescentSolver
from numpy.typing import NDArray

from dwave_persist._array_model import ArrayModel
from dwave_persist._common.samples import read_samples

_MOST_SWEEPS = 1000
_MOST_STEPS = 2e7


def search_locally(
    model: ArrayModel, state: NDArray[np.int8], anneals: bool, rng: np.random.Generator
) -> NDArray[np.int8]:
    """A short anneal if asked, since windows cannot undo a bad start at large, and a descent."""
    if not (model.linear.any() or model.quadratic.any()):
        return state
    places = Variables(range(len(state)))
    bqm, row = replace(model, variables=places).to_bqm(), state[np.newaxis]
    sweeps = min(_MOST_SWEEPS, int(_MOST_STEPS / (len(state) + len(model.quadratic))))
    if anneals and sweeps > 1:
        seed = int(rng.integers(2**31))
        annealed = SimulatedAnnealingSampler().sample(bqm, num_sweeps=sweeps, seed=seed)
        row = read_samples(annealed, places, model.vartype)
    descended = SteepestDescentSolver().sample(
        bqm, initial_states=(row, places), large_sparse_opt=len(model.quadratic) < 20 * len(state)
    )
    rows = np.vstack((state, read_samples(descended, places, model.vartype)))
    return rows[model.energies(rows).argmin()]
