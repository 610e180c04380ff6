"""The promise of a compilation, judged by solvers that share no code with ours."""

import math

import dimod
import numpy as np
import pytest
from dwave.samplers import SimulatedAnnealingSampler, TreeDecompositionSolver
from dwave.samplers.tree.utilities import min_fill_heuristic
from scipy import optimize

from dwave_persist import Compilation
from dwave_persist._constraints.compile import prepare_cqm
from dwave_persist._pipeline.work import CompileOptions
from tests.oracle import all_states

MOST_BITS = 16
MOST_WIDTH = 18


def compile_without(cqm, skipped, effort=1):
    return Compilation(prepare_cqm(cqm, CompileOptions(effort, skipped=skipped)))


def optimum(cqm):
    """Infinite if nothing is feasible."""
    record = dimod.ExactCQMSolver().sample_cqm(cqm).record
    return record.energy[record.is_feasible].min(initial=math.inf)


def optimum_by_scipy(cqm):
    """Of a linear model without spins or soft constraints."""

    def dense(expression):
        return [expression.linear.get(v, 0) for v in cqm.variables]

    rows = []
    for one in cqm.constraints.values():
        side, sense = one.rhs - one.lhs.offset, one.sense.value
        sides = -math.inf if sense == "<=" else side, math.inf if sense == ">=" else side
        rows.append(optimize.LinearConstraint([dense(one.lhs)], *sides))
    bounds = ([bound(v) for v in cqm.variables] for bound in (cqm.lower_bound, cqm.upper_bound))
    result = optimize.milp(
        dense(cqm.objective),
        constraints=rows,
        bounds=optimize.Bounds(*bounds),
        integrality=[cqm.vartype(v) is not dimod.REAL for v in cqm.variables],
        options={"mip_rel_gap": 0},
    )
    return result.fun + cqm.objective.offset if result.success else math.inf


def ground_states(bqm, slack):
    """All within the slack of the lowest energy. Of a larger model one, or None if too wide."""
    if not len(bqm):
        return dimod.SampleSet.from_samples_bqm([[]], bqm)
    if len(bqm) <= MOST_BITS:
        states = all_states(len(bqm), dimod.BINARY)
        energies = bqm.energies((states, bqm.variables))
        lowest = states[energies <= energies.min() + slack]
        return dimod.SampleSet.from_samples_bqm((lowest, bqm.variables), bqm)
    width, order = min_fill_heuristic(bqm)
    if width > MOST_WIDTH:
        return None
    return TreeDecompositionSolver().sample(bqm, elimination_order=order)


def check_promise(cqm, compilation, best, tolerance=1e-4):
    """For a feasible model whose optimum is ``best``. Returns whether a ground state was found.

    Callers must count that, since a model that is too wide is only annealed.
    """
    slack = 1e-9 * (1 + abs(best))
    assert compilation.lower_bound <= best + slack
    known = compilation.best_known
    assert known.record.is_feasible.all() and (known.record.energy >= best - slack).all()
    if (lowest := ground_states(compilation.bqm, slack)) is None:
        annealed = SimulatedAnnealingSampler().sample(compilation.bqm, num_sweeps=200, seed=0)
        assert annealed.first.energy >= best - slack - compilation.tolerance
        return False
    expanded = compilation.expand(lowest)
    assert len(expanded) and list(expanded.variables) == list(cqm.variables)
    record = dimod.SampleSet.from_samples_cqm(expanded, cqm).record
    assert record.is_feasible.all() and np.array_equal(
        record.is_satisfied, expanded.record.is_satisfied
    )
    assert expanded.record.energy == pytest.approx(record.energy, abs=slack)
    slack += compilation.tolerance
    assert record.energy == pytest.approx(lowest.record.energy, abs=slack)
    if compilation.summary()["is_exact"]:
        assert record.energy == pytest.approx(best, abs=slack)
        assert compilation.tolerance < tolerance
    else:
        assert len(compilation.bqm), "a model without variables must be at its optimum"
    return True
