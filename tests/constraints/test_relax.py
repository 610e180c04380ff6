"""Multipliers for long constraints: what changes, and what must not."""

import itertools
import math
import random

import dimod
import networkx as nx
import numpy as np
import pytest
from dwave.samplers import SimulatedAnnealingSampler

from dwave_persist import Compilation, ConstraintComposite, compile_cqm
from dwave_persist._constraints import limits
from tests.constraints.models import sparse_with_budget
from tests.constraints.oracle import optimum
from tests.models import seeds
from tests.samplers import Recorder


def anneal(bqm):
    return SimulatedAnnealingSampler().sample(bqm, num_reads=50, num_sweeps=30, seed=0)


@pytest.mark.parametrize("sense", ["==", "<=", ">="])
def test_the_relaxed_model_is_sparse_and_its_samples_are_good(sense):
    cqm = sparse_with_budget(80, sense, sign=-1 if sense == "<=" else 1)
    proved, relaxed = (compile_cqm(cqm, relax=relax) for relax in (False, True))
    assert relaxed.summary()["relaxed"] == [("budget", 0)] and not relaxed.summary()["is_exact"]
    assert proved.summary()["relaxed"] == [] and relaxed.lower_bound == proved.lower_bound
    assert relaxed.bqm.num_interactions < proved.bqm.num_interactions / 5
    best = (
        relaxed.expand(anneal(relaxed.bqm), polish=True).filter(lambda row: row.is_feasible).first
    )
    assert best.energy <= 0.97 * proved.best_known.first.energy < 0
    assert relaxed.bqm == compile_cqm(cqm, relax=True).bqm


def test_bounds_proofs_and_feasibility_are_the_inputs():
    relaxed = 0
    for seed in (models := seeds(24)):
        rng = random.Random(seed)
        soft = rng.choice([{}, {}, {"weight": 2}, {"weight": 0.5, "penalty": "quadratic"}])
        cqm = sparse_with_budget(12, rng.choice(["==", "<=", ">="]), seed, **soft)
        sampler = ConstraintComposite(SimulatedAnnealingSampler(), relax=True, effort=0.001)
        result, best = sampler.sample_cqm(cqm, num_reads=5, seed=0), optimum(cqm)
        info, theirs = result.info["constraints"], dimod.SampleSet.from_samples_cqm(result, cqm)
        assert np.array_equal(result.record.is_feasible, theirs.record.is_feasible)
        assert info["lower_bound"] <= best and (not info["proved_optimal"] or info["gap"] == 0)
        assert (
            not info["proved_optimal"]
            or result.record.energy[result.record.is_feasible].min() == best
        )
        relaxed += bool(info["relaxed"])
    assert relaxed > len(models) / 5


def test_a_relaxed_compilation_is_saved_and_opened():
    saved = compile_cqm(sparse_with_budget(80, "=="), relax=True, effort=0.1)
    loaded, samples = Compilation.from_file(saved.to_file()), anneal(saved.bqm)
    assert loaded.summary() == saved.summary() and loaded.summary()["relaxed"] == [("budget", 0)]
    assert loaded.bqm == saved.bqm and loaded.expand(samples) == saved.expand(samples)


def test_a_sum_that_collapses_gets_a_weak_square():
    cqm, x = dimod.CQM(), list(dimod.Binaries(range(40)))
    edges = nx.random_regular_graph(4, 40, seed=0).edges
    cqm.set_objective(dimod.quicksum(x[u] + x[v] - 2 * x[u] * x[v] for u, v in edges))
    cqm.add_constraint(dimod.quicksum(x) == 20)
    relaxed = compile_cqm(cqm, relax=True, effort=0.1)
    assert relaxed.summary()["relaxed"] and 0 < max(relaxed.bqm.quadratic.values()) < 0.5
    assert relaxed.expand(anneal(relaxed.bqm)).record.is_feasible.any()


def test_one_hot_groups_and_a_linear_objective_keep_the_proved_model():
    for cqm in (
        dimod.generators.random_multi_knapsack(14, 3, seed=0),
        dimod.generators.random_bin_packing(12, seed=0),
    ):
        proved, relaxed = (compile_cqm(cqm, relax=relax, effort=0.01) for relax in (False, True))
        assert all("capacity" in str(label) for label in relaxed.summary()["relaxed"])
        assert relaxed.summary()["relaxed"] or relaxed.bqm == proved.bqm
    cqm = dimod.generators.random_knapsack(60, seed=0)
    assert compile_cqm(cqm, relax=True, effort=0).bqm == compile_cqm(cqm, effort=0).bqm


def test_a_constraint_that_is_too_long_for_a_square_is_taken():
    cqm = sparse_with_budget(math.isqrt(2 * limits.MAX_COUPLINGS) + 50, "==", degree=1)
    with pytest.raises(ValueError, match="relax=True"):
        compile_cqm(cqm, effort=0)
    relaxed = compile_cqm(cqm, relax=True, effort=0)
    assert relaxed.summary()["relaxed"] and 0 < relaxed.bqm.num_interactions < len(cqm.variables)


def test_recovered_constraints_are_relaxed_in_one_call():
    bqm, _ = dimod.cqm_to_bqm(sparse_with_budget(70, "=="), 200)
    child = Recorder(SimulatedAnnealingSampler())
    result = ConstraintComposite(child, relax=True).sample(bqm, num_reads=5, seed=0)
    ((sent, _),) = child.calls
    assert result.info["constraints"]["relaxed"] and sent.num_interactions < 400
    dimod.testing.assert_sampleset_energies(result, bqm)


def test_a_sparse_proved_model_stays_if_only_its_samples_are_feasible():
    """Cars of a paint shop, half of each kind in black, with the fewest changes of colour."""
    kinds = np.random.default_rng(0).permutation(120).reshape(10, 12).tolist()
    cqm, black = dimod.CQM(), list(dimod.Binaries(range(120)))
    cqm.set_objective(dimod.quicksum(a + b - 2 * a * b for a, b in itertools.pairwise(black)))
    for cars in kinds:
        cqm.add_constraint([(car, 1) for car in cars], "==", 6)
    compilation = compile_cqm(cqm, relax=True, effort=0.1)
    assert "relax" in (summary := compilation.summary())["steps"] and not summary["relaxed"]
    assert compilation.expand(anneal(compilation.bqm)).record.is_feasible.any()
