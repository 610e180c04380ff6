"""The promise of a compilation, checked against dimod's exact solver."""

import math

import dimod
import numpy as np
import pytest

from dwave_persist import reduce_bqm
from tests.oracle import all_states

MOST_BITS = 16


def optimum(cqm):
    """Infinite if nothing is feasible."""
    record = dimod.ExactCQMSolver().sample_cqm(cqm).record
    return record.energy[record.is_feasible].min(initial=math.inf)


def ground_states(bqm, slack):
    """All within the slack of the lowest energy. Of a larger model, one, or None."""
    if len(bqm) > MOST_BITS:
        reduction = reduce_bqm(bqm, effort=30)
        return None if len(reduction.bqm) else reduction.expand({})
    if not len(bqm):
        return dimod.SampleSet.from_samples_bqm([[]], bqm)
    states = all_states(len(bqm), dimod.BINARY)
    energies = bqm.energies((states, bqm.variables))
    lowest = states[energies <= energies.min() + slack]
    return dimod.SampleSet.from_samples_bqm((lowest, bqm.variables), bqm)


def check_promise(cqm, compilation, best):
    """For a feasible model whose optimum is ``best``."""
    slack = 1e-9 * (1 + abs(best))
    assert compilation.lower_bound <= best + slack
    known = compilation.best_known
    assert known.record.is_feasible.all() and (known.record.energy >= best - slack).all()
    if (lowest := ground_states(compilation.bqm, slack)) is None:
        return
    expanded = compilation.expand(lowest)
    assert list(expanded.variables) == list(cqm.variables)
    record = dimod.SampleSet.from_samples_cqm(expanded, cqm).record
    assert record.is_feasible.all() and np.array_equal(
        record.is_satisfied, expanded.record.is_satisfied
    )
    assert expanded.record.energy == pytest.approx(record.energy, abs=slack)
    slack += compilation.tolerance
    assert record.energy == pytest.approx(lowest.record.energy, abs=slack)
    if compilation.summary()["is_exact"]:
        assert record.energy == pytest.approx(best, abs=slack)
        assert compilation.tolerance < 1e-4
