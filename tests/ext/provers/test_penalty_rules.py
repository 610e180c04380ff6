"""What the rules for penalty models are expected to remove, on shapes made for them."""

import itertools
import math
import random

import dimod
import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from dwave_persist import reduce_bqm
from tests.models import disguised
from tests.oracle import check_promise


def one_hot(groups, penalty):
    bqm = dimod.BQM("BINARY")
    for group in groups:
        bqm.add_linear_equality_constraint([(v, 1) for v in group], penalty, -1)
    return bqm


def assignment(costs):
    cells = [[(i, j) for j in range(len(costs))] for i in range(len(costs))]
    bqm = one_hot([*cells, *zip(*cells, strict=True)], 200)
    bqm.add_linear_from(np.ndenumerate(costs))
    return bqm


def solved_energy(bqm, **options):
    reduction = reduce_bqm(bqm, **options)
    assert reduction.bqm.num_variables == 0
    assert reduction.lower_bound == pytest.approx(reduction.bqm.offset)
    return reduction.expand({}).first.energy


def test_constraints_clears_a_dead_end_and_keeps_the_others():
    bqm = one_hot(["abc", "xyz"], 100)
    bqm.add_linear("c", 3)
    bqm.add_quadratic_from([("a", "x", 2), ("b", "y", 2), ("a", "z", 1), ("b", "z", 1)])
    bqm.add_quadratic_from([("c", "x", 0.5), ("c", "y", 0.5), ("c", "z", -1)])
    reduction = reduce_bqm(bqm, rules=["constraints"], strict=True)
    assert reduction.fixed["c"] == 0
    assert "a" not in reduction.fixed and "b" not in reduction.fixed


def test_constraints_merges_a_cover_of_two_as_opposites():
    reduction = reduce_bqm(one_hot(["ab"], 5), rules=["constraints"], strict=True)
    assert [same for _, same in reduction.equivalences.values()] == [False]


def test_constraints_trusts_no_penalty_that_is_too_weak():
    bqm = one_hot(["abc"], 1)
    bqm.add_linear_from({"a": -3, "b": -3, "c": -1}.items())
    reduction = reduce_bqm(bqm, rules=["constraints"])
    assert reduction.fixed == {"a": 1, "b": 1, "c": 0}


def test_confinement_solves_a_chordal_graph_but_not_under_strict():
    graph = nx.power(nx.random_labeled_tree(300, seed=0), 3)
    bqm = dimod.generators.maximum_independent_set(graph.edges, graph.nodes)
    assert solved_energy(bqm, rules=["confinement"]) == solved_energy(bqm, rules=["elimination"])
    assert reduce_bqm(bqm, rules=["confinement"], strict=True).bqm.num_variables == 300


@pytest.mark.parametrize("seed", range(6))
def test_bounds_solve_an_assignment_however_it_is_written(seed):
    costs = np.random.default_rng(seed).integers(1, 100, (15, 15))
    bqm = disguised(assignment(costs), random.Random(seed))
    assert solved_energy(bqm, effort=10) == costs[linear_sum_assignment(costs)].sum()


@pytest.mark.parametrize("vartype", ["BINARY", "SPIN"])
def test_bounds_fill_a_latin_square_although_no_pair_is_a_proved_conflict(vartype):
    cells = list(itertools.product(range(7), repeat=3))
    lines = [
        [cell for cell in cells if cell[:axis] + cell[axis + 1 :] == rest]
        for axis in range(3)
        for rest in itertools.product(range(7), repeat=2)
    ]
    bqm = one_hot(lines, 1).change_vartype(vartype)
    assert solved_energy(bqm, rules=["bounds"], effort=10) == 0


@pytest.mark.parametrize("strict", [False, True])
def test_bounds_solve_a_long_chain_of_groups(strict):
    rng = np.random.default_rng(0)
    tables = rng.uniform(-5, 5, (199, 6, 6))
    bqm = one_hot([[(i, a) for a in range(6)] for i in range(200)], 50)
    bqm.add_quadratic_from(((i, a), (i + 1, b), cost) for (i, a, b), cost in np.ndenumerate(tables))
    best = np.zeros(6)
    for table in tables:
        best = (best[:, None] + table).min(axis=0)
    assert solved_energy(bqm, rules=["bounds"], strict=strict) == pytest.approx(best.min())


def test_bounds_of_separate_components_add_up():
    def hard_part(tag):
        tour = dimod.generators.traveling_salesperson(roads)
        return tour.relabel_variables({v: (tag, v) for v in tour.variables})

    roads = nx.complete_graph(12)
    rng = random.Random(0)
    nx.set_edge_attributes(roads, {edge: rng.randint(1, 99) for edge in roads.edges}, "weight")
    one = reduce_bqm(hard_part("a"), effort=10)
    both = reduce_bqm(hard_part("a") + hard_part("b"), effort=10)
    roof = reduce_bqm(hard_part("a"), rules=["roof_duality"]).lower_bound
    assert both.bqm.num_variables > 200 and roof < 4 * one.lower_bound < 0
    assert both.lower_bound == pytest.approx(2 * one.lower_bound, rel=0.01)


def test_biases_that_had_to_be_rounded_leave_room_for_the_rules():
    bqm = assignment(np.random.default_rng(0).integers(1, 100, (8, 8)))
    bqm.add_quadratic((0, 0), (1, 1), math.exp(-90))
    reduction = reduce_bqm(bqm, rules=["bounds"], effort=10)
    assert reduction.bqm.num_variables == 0 and 0 < reduction.tolerance < 1e-25


@pytest.mark.parametrize("bits", range(106, 120))
def test_biases_near_the_limit_of_the_integers(bits):
    bqm = one_hot(["abc", "def", "adg"], 2.0**bits)
    bqm.add_quadratic_from([("a", "e", -1), ("b", "d", 3), ("c", "g", 1)])
    check_promise(bqm, reduce_bqm(bqm, rules=["constraints", "confinement", "bounds"]))
