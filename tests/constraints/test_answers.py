"""HiGHS's proposals, the conflicts of infeasible models, and a call's time limit."""

import copy
import itertools
import math
import pickle
import signal
import time

import dimod
import numpy as np
import pytest
from dwave.samplers import SimulatedAnnealingSampler

from dwave_persist import ConstraintComposite, InfeasibleModelError, compile_cqm
from dwave_persist._constraints import limits
from dwave_persist._constraints.bound import highs
from dwave_persist._constraints.search import better_states
from dwave_persist._pipeline.steps import Step
from tests.constraints.models import linear_cqm, unsolved
from tests.constraints.oracle import compile_without, optimum, optimum_by_scipy
from tests.samplers import Recorder

OUR_SEARCHES = ["local_search", "branching", "backtracking"]


def best_of(sampleset):
    return sampleset.record.energy[sampleset.record.is_feasible].min(initial=math.inf)


def test_highs_alone_proposes_the_optimum_and_the_bound_stays_true():
    proposed = 0
    for seed in range(25):
        cqm = linear_cqm(seed)[0]
        compilation, best = compile_without(cqm, OUR_SEARCHES), optimum_by_scipy(cqm)
        assert compilation.lower_bound <= best + 1e-6
        assert best_of(compilation.best_known) == pytest.approx(best, abs=1e-4)
        proposed += compilation.summary()["steps"].get("highs", {}).get("changes", 0)
    assert proposed >= 15


def test_a_wrong_proposal_is_not_believed(monkeypatch):
    def claim_too_much(solver, budget, start=None):
        return highs.Answer(np.full(solver.highs.getNumCol(), 7.0), math.inf, True)

    cqm = linear_cqm(1)[0]
    monkeypatch.setattr(highs.Highs, "search", claim_too_much)
    compilation = compile_without(cqm, OUR_SEARCHES)
    assert len(compilation.bqm) and not len(compilation.best_known)
    assert compilation.lower_bound <= optimum_by_scipy(cqm)


def test_the_child_is_spared_if_highs_closes_the_gap_unless_its_samples_are_wanted():
    cqm = dimod.generators.random_bin_packing(12, seed=0)
    child = Recorder(SimulatedAnnealingSampler())
    info = ConstraintComposite(child).sample_cqm(cqm).info["constraints"]
    assert info["optimal_within_tolerance"] and not info["proved_optimal"]
    assert info["lower_bound"] < info["solver_bound"] == pytest.approx(optimum_by_scipy(cqm))
    assert info["best_raw"] is None and info["found_by"] != "child"
    assert ConstraintComposite(child, polish=False).sample_cqm(cqm).record.from_child.all()


def test_ctrl_c_inside_highs_reaches_the_caller():
    class Interrupted(float):
        def __lt__(self, other):
            signal.raise_signal(signal.SIGINT)
            return False

    weights = np.random.default_rng(0).integers(1, 100, (4, 30))
    with highs.Highs() as solver, pytest.raises(KeyboardInterrupt):
        solver.highs.addVars(30, np.zeros(30), np.ones(30))
        solver.make_whole(np.arange(30))
        for row in weights:
            solver.highs.addRow(row.sum() // 2, row.sum() // 2, 30, np.arange(30), row)
        handler = signal.signal(signal.SIGINT, signal.default_int_handler)
        try:
            solver.search(highs.Budget(Interrupted(), 5))
        finally:
            signal.signal(signal.SIGINT, handler)


def overconstrained(seed):
    rng, cqm = np.random.default_rng(seed), dimod.CQM()
    cqm.add_variables("BINARY", 4)
    cqm.add_variable("SPIN", 4)
    cqm.add_variable("INTEGER", 5, lower_bound=-1, upper_bound=2)
    for k in range(9):
        terms = [(int(v), rng.integers(-3, 4)) for v in rng.choice(6, 3, replace=False)]
        terms += [(0, 1 + k % 3, 2)] * (seed % 2 and k % 4 == 0)
        sense = rng.choice(["<=", ">=", "=="], p=[0.45, 0.45, 0.1])
        cqm.add_constraint(terms, sense, rng.integers(-2, 3), label=("rule", k))
    return cqm


def test_each_constraint_of_a_conflict_is_needed():
    sizes = []
    for cqm in map(overconstrained, range(60)):
        if optimum(cqm) < math.inf:
            continue
        with pytest.raises(InfeasibleModelError) as caught:
            compile_cqm(cqm)
        error, states = caught.value, dimod.ExactCQMSolver().sample_cqm(cqm)
        places = [states.info["constraint_labels"].index(label) for label in error.constraints]
        misses = (~states.record.is_satisfied)[:, places]
        assert misses.any(axis=1).all()
        assert misses[misses.sum(axis=1) == 1].any(axis=0).all()
        assert all(repr(label) in str(error) for label in error.constraints)
        assert len(error.closest) == 1 and not error.closest.first.is_feasible
        sizes.append(len(places))
    assert len(sizes) >= 30 and max(sizes) >= 4 and min(sizes) == 1


def test_the_error_is_a_value_error_that_survives_a_pickle():
    x, y, cqm = *dimod.Binaries("xy"), dimod.CQM()
    cqm.add_constraint(x + y >= 2, label="both")
    cqm.add_constraint(x - y <= 0, label="innocent")
    cqm.add_constraint(3 * x <= 2, label="budget")
    with pytest.raises(ValueError) as caught:
        compile_cqm(cqm)
    for error in copy.copy(caught.value), pickle.loads(pickle.dumps(caught.value)):
        assert error.constraints == ["both", "budget"] and str(error) == str(caught.value)
        assert sum(cqm.violations(error.closest.first.sample, clip=True).values()) == 1


def test_a_conflict_that_only_highs_sees_comes_with_samples():
    cqm, pigeons, holes = dimod.CQM(), range(6), range(5)
    cqm.add_variables("BINARY", itertools.product(pigeons, holes))
    for p in pigeons:
        cqm.add_constraint([((p, h), 1) for h in holes], ">=", 1, label=("pigeon", p))
    for h in holes:
        cqm.add_constraint([((p, h), 1) for p in pigeons], "<=", 1, label=("hole", h))
    cqm.add_constraint([((0, 0), 1), ((1, 1), 1)], "<=", 1, label="innocent")
    skipped = [*OUR_SEARCHES, "bound", "cliques", "probing"]
    try:
        conflict = compile_without(cqm, skipped)._prepared.conflict
    except InfeasibleModelError as error:
        conflict = error.constraints
    assert set(conflict) == set(cqm.constraints) - {"innocent"}


@pytest.mark.parametrize("as_bqm", [False, True])
def test_a_calls_time_limit_is_used_and_kept_from_the_child(as_bqm):
    child, start = Recorder(SimulatedAnnealingSampler()), time.perf_counter()
    sampler, model = ConstraintComposite(child), unsolved()
    if as_bqm:
        result = sampler.sample(dimod.generators.ran_r(1, 80, seed=0), time_limit=1.5)
    else:
        result = sampler.sample_cqm(model, time_limit=1.5)
    assert time.perf_counter() - start >= 1.5 and not result.info["constraints"]["proved_optimal"]
    assert "time_limit" in sampler.parameters and result.record.from_child.any()


def test_a_child_that_lists_a_time_limit_gets_it():
    class Timed(dimod.RandomSampler):
        def sample(self, bqm, time_limit):
            self.got = time_limit
            return super().sample(bqm)

    child = Timed()
    child.parameters["time_limit"] = []
    ConstraintComposite(child).sample_cqm(unsolved(), time_limit=3600).resolve()
    assert child.got == 3600


@pytest.mark.parametrize("limit", [-1, math.nan, "5"])
def test_a_bad_time_limit_is_named(limit):
    with pytest.raises((TypeError, ValueError), match="time_limit"):
        ConstraintComposite(dimod.RandomSampler()).sample_cqm(unsolved(), time_limit=limit)


@pytest.mark.parametrize("bits", [10, 100])
def test_a_cost_above_the_gap_rules_its_variable_out_at_any_scale(bits):
    row = better_states._within([3 << bits, 1 << bits], 2 << bits, [1, 1])
    assert row.terms[1] <= row.high < row.terms[0]


def test_the_budget_of_highs_reaches_beyond_its_first_dive():
    rng = np.random.default_rng(0)
    weights, nodes = rng.integers(1, 100, (10, 60)), []
    with highs.Highs() as solver:
        solver.highs.addVars(60, np.zeros(60), np.ones(60))
        solver.highs.changeColsCost(60, np.arange(60), -weights.sum(axis=0) - rng.random(60))
        solver.make_whole(np.arange(60))
        for row in weights:
            solver.highs.addRow(0, row.sum() // 2, 60, np.arange(60), row)
        for _ in range(2):
            assert not solver.search(highs.Budget(Step.HIGHS.budget)).is_finished
            nodes.append(solver.highs.getInfo().mip_node_count)
    assert 50 < nodes[0] == nodes[1]


def test_bulky_penalties_are_not_built_for_a_child_that_is_spared(monkeypatch):
    cqm, sampler = dimod.generators.random_bin_packing(12, seed=0), dimod.RandomSampler()
    monkeypatch.setattr(limits, "BULKY", 200)
    monkeypatch.setattr(limits, "MAX_COUPLINGS", 200)
    result = ConstraintComposite(sampler).sample_cqm(cqm)
    info = result.info["constraints"]
    assert best_of(result) == optimum_by_scipy(cqm) > info["lower_bound"]
    assert info["optimal_within_tolerance"] and not (info["proved_optimal"] or info["is_exact"])
    for needs_the_model in compile_cqm, ConstraintComposite(sampler, polish=False).sample_cqm:
        with pytest.raises(ValueError, match="relax=True"):
            needs_the_model(cqm)
