"""What each rule is expected to remove, on shapes made for it."""

import itertools
import math
import random

import dimod
import networkx as nx
import numpy as np
import pytest
from dwave.samplers import TreeDecompositionSolver

from dwave_persist import formulations, reduce_bqm
from tests.models import disguised, spin_glass, stored_model
from tests.oracle import check_promise, check_structure


def left(bqm, **options):
    return reduce_bqm(bqm, **options).bqm.num_variables


def wide_core(size=60):
    """A complete spin glass, which no rule touches."""
    return spin_glass(nx.complete_graph(size), seed=1)


def test_symmetry_pins_the_heaviest_spin_of_each_component_without_a_field():
    bqm = dimod.BQM({"x": 1}, {"ab": 1, "bc": 2, "de": 1, "df": 1, "xy": 1}, 0, "SPIN")
    assert reduce_bqm(bqm, rules=["symmetry"]).fixed == {"b": 1, "d": 1}


def test_probing_merges_equal_and_opposite_variables():
    bqm = wide_core(30)
    bqm.add_quadratic_from([(0, "same", -5000), (0, "opposite", 5000)])
    reduction = reduce_bqm(bqm, rules=["probing"], strict=True, effort=math.inf)
    assert reduction.equivalences == {"same": (0, True), "opposite": (0, False)}


def test_dominance_merges_across_a_bridge_between_wide_parts():
    bqm = wide_core() + wide_core().relabel_variables({v: v + 60 for v in range(60)})
    bqm.add_quadratic_from([(0, 60, 3), (1, 61, 1), (2, 62, -2)])
    assert left(bqm, rules=["dominance"], effort=math.inf) == 119
    assert left(bqm, rules=["dominance"], effort=math.inf, strict=True) == 120


@pytest.mark.parametrize(("factor", "coupling"), [(3, 0), (-2, 0), (3, -1), (-2, 1)])
def test_pairs_merges_scaled_twins(factor, coupling):
    bqm = wide_core()
    bqm.add_quadratic_from([("twin", v, factor * bias) for v, bias in bqm.adj[0].items()])
    bqm.add_quadratic("twin", 0, coupling)
    ((gone, (kept, same)),) = reduce_bqm(bqm, rules=["pairs"]).equivalences.items()
    assert ({gone, kept}, same) == ({0, "twin"}, factor > 0)


def test_pairs_merges_in_a_triangle_where_no_edge_dominates():
    bqm = wide_core()
    bqm.add_quadratic_from([("a", "b", -3), ("a", "c", -3), ("b", "c", -3)])
    bqm.add_quadratic_from([(v, 5 * i + k, 1) for i, v in enumerate("abc") for k in range(5)])
    assert left(bqm, rules=["pairs"]) == 61


@pytest.mark.parametrize("doors", [1, 2, 3, 4])
def test_elimination_takes_a_region_behind_at_most_three_spins(doors):
    bqm = wide_core()
    cells = [("cell", i) for i in range(9)]
    bqm += spin_glass(nx.complete_graph(cells + list(range(doors))))
    reduction = reduce_bqm(bqm, rules=["elimination"])
    assert set(reduction.eliminated) == (set(cells) if doors < 4 else set())


def test_elimination_finds_a_region_at_the_spin_of_highest_degree():
    blades = [[0, *((i, k) for k in range(5))] for i in range(30)]
    bqm = sum((spin_glass(nx.complete_graph(blade)) for blade in blades), wide_core())
    assert left(bqm, rules=["elimination"]) == 60


def test_elimination_solves_a_long_narrow_strip():
    bqm = spin_glass(nx.grid_2d_graph(12, 60), field=20)
    reduction = reduce_bqm(bqm, rules=["elimination"])
    order = sorted(bqm.variables, key=lambda cell: cell[::-1])
    best = TreeDecompositionSolver().sample(bqm, elimination_order=order).first.energy
    assert reduction.expand({}).first.energy == reduction.lower_bound == best


def test_effort_buys_width():
    bqm = wide_core(21)
    reduction = reduce_bqm(bqm, rules=["elimination"])
    assert reduction.bqm.num_variables == 21 and reduction.summary()["budget_exhausted"]
    reduction = reduce_bqm(bqm, rules=["elimination"], effort=math.inf)
    assert reduction.bqm.num_variables == 0 and not reduction.summary()["budget_exhausted"]


def test_unlimited_effort_leaves_what_exceeds_the_memory_cap():
    assert left(wide_core(40), rules=["elimination"], effort=math.inf) == 40


def test_strict_elimination_keeps_a_spin_with_a_tie():
    bqm = dimod.BQM({}, {"ab": 1, "bc": 1, "ac": 1}, 0, "SPIN")
    reduction = reduce_bqm(bqm, rules=["elimination"], strict=True)
    assert reduction.bqm.num_variables == 3
    check_promise(bqm, reduction, strict=True)


def test_keep_structure_refuses_only_what_needs_a_new_coupling():
    bqm = wide_core()
    bqm.remove_interaction(0, 1)
    bqm.add_quadratic_from([("new", 0, 1), ("new", 1, 1), ("old", 2, 1), ("old", 3, 1)])
    reduction = reduce_bqm(bqm, keep_structure=True, rules=["dominance", "elimination"])
    assert "new" in reduction.bqm.variables and "old" not in reduction.bqm.variables
    check_structure(bqm, reduction)


@pytest.mark.parametrize("rules", [None, ["roof_duality"], ["dominance"], ["elimination"]])
def test_long_path_needs_no_recursion(rules):
    bqm = formulations.max_cut(nx.path_graph(200_000))
    assert reduce_bqm(bqm, rules=rules).expand({}).first.energy == -199_999


@pytest.mark.parametrize("hubs", [1, 2, 3])
def test_hubs_with_very_many_neighbours(hubs):
    leaves = range(hubs, 100_000)
    signs = itertools.cycle((1, -1, -1, 1, 1))
    bqm = dimod.BQM("SPIN")
    bqm.add_quadratic_from((leaf, hub, next(signs)) for leaf in leaves for hub in range(hubs))
    best = min(
        -sum(abs(sum(bias * state[hub] for hub, bias in bqm.adj[leaf].items())) for leaf in leaves)
        for state in itertools.product((1,), *[(-1, 1)] * (hubs - 1))
    )
    assert reduce_bqm(bqm).expand({}).first.energy == best


def test_elimination_finds_its_order_whatever_the_labels():
    """A tube of 14 strands, woven so that a sweep must start at one of its ends."""
    rng = random.Random(0)
    tube = nx.Graph()
    for ring in range(30):
        for _ in range(2):
            tube.add_edges_from(
                ((ring, a), (ring + 1, b)) for a, b in enumerate(rng.sample(range(14), 14))
            )
    bqm = spin_glass(tube)
    models = (disguised(bqm, random.Random(seed)) for seed in range(8))
    results = [reduce_bqm(model, rules=["elimination"], effort=10).bqm for model in models]
    assert len({result.offset for result in results}) == 1 and not any(map(len, results))


@pytest.mark.usefixtures("stages_by_name")
@pytest.mark.parametrize("strict", [False, True])
def test_probing_ends_when_the_budget_runs_out_while_it_fixes_a_spin(strict):
    bqm = stored_model("probing_fixes_late_strict" if strict else "probing_fixes_late")
    rules = ["FieldDominance", "dominance", "SpinElimination", "probing"]
    # So many efforts that some budget ends at that point, however the stages are tuned.
    for v, effort in itertools.product(bqm.variables, np.geomspace(0.002, 0.5, 60)):
        fixed = {} if strict else {v: 1}
        options = {"strict": strict, "effort": effort, "keep_structure": True, "time_limit": 20}
        reduction = reduce_bqm(bqm, rules=rules, fixed_variables=fixed, **options)
        assert not reduction.summary()["timed_out"]
        check_promise(bqm, reduction, strict, fixed)
