"""The cycle bound and the search, against brute force and against an independent exact solver."""

import math
import random

import dimod
import networkx as nx
import numpy as np
import pytest
from dwave.samplers import SimulatedAnnealingSampler

from dwave_persist import PersistencyReductionComposite, formulations, reduce_bqm
from dwave_persist._ext.provers.bounds.bound import disturb_multipliers
from tests.models import constrained_model, model_on, random_model, seeds, spin_glass
from tests.oracle import check_promise, lowest_energy

pytestmark = pytest.mark.usefixtures("stages_by_name")

BOTH = ["bounds", "search"]


def frustrated_model(seed):
    """25 to 60 variables, narrow enough for the exact solver."""
    rng = random.Random(seed)
    size = rng.randint(25, 60)
    graph = nx.gnm_random_graph(size, int(size * rng.uniform(1.5, 1.2 + 75 / size)), seed=seed)
    return model_on(graph, graph.edges, rng, kinds=("signs", "signs", "small", "integers"))


@pytest.fixture(params=[0, 0.02, 0.5], ids="disturbed {}".format)
def disturbed(request):
    """Multipliers cut to 0, halved, negated, huge or infinite, and a little off."""
    disturb_multipliers(request.param)
    yield request.param
    disturb_multipliers(0)


def test_promise_holds_whatever_the_multipliers(disturbed):
    rules = [["CycleBound"], ["CycleSearch"], ["GroupSearch"], ["CliqueSearch"], ["bounds"], BOTH]
    fired = dict.fromkeys(map(tuple, rules), 0)
    for seed in (models := seeds(600)):
        rng = random.Random(~seed)
        chosen, strict = rules[seed % len(rules)], rng.random() < 0.4
        is_random = "Cycle" in chosen[0] or rng.random() < 0.3
        bqm = random_model(seed, fewest=5, most=11) if is_random else constrained_model(seed)
        effort = rng.choice((0.05, 0.3, 1, math.inf))
        reduction = reduce_bqm(bqm, rules=chosen, strict=strict, effort=effort)
        check_promise(bqm, reduction, strict)
        fired[tuple(chosen)] += reduction.bqm.num_variables < bqm.num_variables
    assert min(fired.values()) > len(models) / 60


@pytest.mark.parametrize("rules", [["bounds"], ["search"], BOTH], ids="+".join)
def test_larger_models_keep_their_optimum(rules, disturbed):
    solved = 0
    for seed in (models := seeds(20)):
        rng = random.Random(~seed)
        bqm = frustrated_model(seed) if seed % 4 else constrained_model(seed, most=45)
        lowest = lowest_energy(bqm)
        for effort in 10, 10 ** rng.uniform(-1, 1):
            reduction = reduce_bqm(bqm, rules=rules, strict=seed % 5 == 0, effort=effort)
            assert reduction.lower_bound <= lowest + 1e-9
            if reduction.bqm.num_variables < bqm.num_variables:
                assert lowest_energy(reduction.bqm) == pytest.approx(lowest)
            solved += not reduction.bqm.num_variables
    assert solved > (0 if disturbed else len(models) / 2)


@pytest.mark.parametrize("strict", [False, True])
def test_search_finishes_what_the_bound_alone_cannot(strict):
    """In complete graphs the cycle bound has a gap, and signs make many ties."""
    gained = 0
    for seed in seeds(25):
        rng = random.Random(seed)
        couplings = {edge: rng.choice((1, 1, 1, 2)) for edge in nx.complete_graph(13).edges}
        bqm = dimod.BQM({0: 1}, couplings, 0, "SPIN")
        reductions = [
            reduce_bqm(bqm, rules=rules, strict=strict, effort=math.inf)
            for rules in (["CycleBound"], ["CycleSearch"])
        ]
        check_promise(bqm, reductions[1], strict)
        assert reductions[1].lower_bound == lowest_energy(bqm)
        gained += len(reductions[1].bqm) < len(reductions[0].bqm)
    assert gained


def test_a_search_that_gives_up_changes_only_the_bound():
    bqm = spin_glass(nx.gnm_random_graph(150, 700, seed=0))
    reduction = reduce_bqm(bqm, rules=["search"], effort=10)
    assert reduction.bqm == bqm
    best = SimulatedAnnealingSampler().sample(bqm, seed=0).first.energy
    roof = reduce_bqm(bqm, rules=["roof_duality"]).lower_bound
    assert 0 < best - reduction.lower_bound < (best - roof) / 4


def test_time_limit_ends_a_search():
    bqm = spin_glass(nx.complete_graph(60))
    summary = reduce_bqm(bqm, rules=["search"], effort=math.inf, time_limit=0.002).summary()
    assert summary["timed_out"] and summary["after"]["num_variables"] == 60


def test_cycles_solve_a_torus_that_is_too_wide_to_eliminate():
    bqm = formulations.max_cut(nx.grid_2d_graph(21, 30, periodic=True))
    reduction = reduce_bqm(bqm, rules=["bounds"], effort=100)
    assert reduction.expand({}).first.energy == -2 * 21 * 30 + 2 * 30


class TestWhatWasProved:
    @staticmethod
    def summary(bqm, child, **options):
        return PersistencyReductionComposite(child, **options).sample(bqm).info["persistency"]

    def test_solved_outright(self):
        summary = self.summary(spin_glass(nx.cycle_graph(9)) / 10, dimod.NullSampler())
        assert (summary["gap"], summary["proved_optimal"]) == (0, True)

    def test_a_sample_that_meets_the_bound(self):
        bqm = formulations.max_cut(nx.cycle_graph(7)) / 10
        summary = self.summary(bqm, dimod.ExactSolver(), rules=BOTH, strict=True)
        assert summary["after"]["num_variables"] == 7
        assert (summary["gap"], summary["proved_optimal"]) == (0, True)

    def test_a_gap(self):
        summary = self.summary(
            formulations.max_cut(nx.cycle_graph(7)), dimod.ExactSolver(), rules=[]
        )
        assert (summary["gap"], summary["proved_optimal"]) == (2, False)

    def test_a_gap_that_rounding_hides(self):
        bqm = dimod.BQM({"a": -1e20, "b": -1}, {}, 0, "BINARY")
        sampler = PersistencyReductionComposite(dimod.IdentitySampler(), rules=[])
        info = sampler.sample(bqm, initial_states=(np.array([[1, 0]]), "ab")).info["persistency"]
        assert (info["gap"], info["proved_optimal"]) == (1, False)

    def test_no_rows(self):
        summary = self.summary(spin_glass(nx.cycle_graph(9)), dimod.NullSampler(), rules=[])
        assert (summary["gap"], summary["proved_optimal"]) == (None, False)
