"""The cycle bound and the search, against brute force and against an independent exact solver."""

import math
import random

import dimod
import networkx as nx
import numpy as np
import pytest
from dwave.samplers import SimulatedAnnealingSampler

from dwave_persist import formulations, reduce_bqm
from tests.models import seeds, stored_model
from tests.oracle import check_promise, lowest_energy

pytestmark = pytest.mark.usefixtures("stages_by_name")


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


def test_a_search_that_gives_up_changes_only_the_bound(meters):
    bqm = formulations.max_cut(nx.gnm_random_graph(90, 900, seed=0))
    by_bound = reduce_bqm(bqm, rules=["CycleBound"], effort=100)
    reduction = reduce_bqm(bqm, rules=["CycleSearch"], effort=100)
    assert reduction.bqm == bqm and reduction.summary()["budget_exhausted"]
    assert meters[1].work > 2 * meters[0].work, "it never branched"
    best = SimulatedAnnealingSampler().sample(bqm, seed=0).first.energy
    roof = reduce_bqm(bqm, rules=["roof_duality"]).lower_bound
    assert 0 < best - reduction.lower_bound < (best - roof) / 3
    assert by_bound.lower_bound < best


def test_time_limit_ends_a_search(meters):
    bqm = formulations.max_cut(nx.gnm_random_graph(90, 900, seed=0))
    reduce_bqm(bqm, rules=["CycleBound"], effort=100)
    summary = reduce_bqm(bqm, rules=["CycleSearch"], effort=math.inf, time_limit=1).summary()
    assert summary["timed_out"] and summary["after"]["num_variables"] == 90
    assert meters[1].work > meters[0].work, "it never branched"


class TestABoundThatASearchFollows:
    """Under ``strict`` a search leaves the tied variables, which then are a new model."""

    def test_no_decision_is_carried_out_on_the_new_model(self):
        bqm = stored_model("search_leaves_ties")
        for effort in 0.65, *np.geomspace(0.1, 3, 100):
            rules = ["bounds", "search", "probing"]
            check_promise(bqm, reduce_bqm(bqm, rules=rules, strict=True, effort=effort), True)

    def test_the_new_model_gets_no_steps_beyond_the_budget(self, meters):
        bqm = stored_model("search_changes_the_component")
        reduction = reduce_bqm(bqm, rules=["bounds", "search"], strict=True, effort=18.17)
        assert reduction.summary()["rules"]["search"]["removed"] and meters[0].work < 4.2e6

    def test_its_decisions_are_carried_out_if_the_search_fails(self):
        bqm = formulations.max_cut(nx.gnm_random_graph(90, 900, seed=0))
        bqm.add_quadratic("pendant", 0, 1000)
        rules = reduce_bqm(bqm, rules=["bounds", "search"], effort=100).summary()["rules"]
        assert rules["bounds"]["removed"] == 1 and rules["search"]["removed"] == 0


def test_cycles_solve_a_torus_that_is_too_wide_to_eliminate():
    bqm = formulations.max_cut(nx.grid_2d_graph(21, 30, periodic=True))
    reduction = reduce_bqm(bqm, rules=["bounds"], effort=100)
    assert reduction.expand({}).first.energy == -2 * 21 * 30 + 2 * 30
