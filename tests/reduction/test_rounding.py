"""The promise holds for the float64 model that a sampler really gets."""

import itertools
import random
from fractions import Fraction

import dimod
import networkx as nx
import numpy as np
import pytest
from dwave.samplers import SimulatedAnnealingSampler, TreeDecompositionSolver

from dwave_persist import PersistencyReductionComposite, reduce_bqm
from dwave_persist._ext.stages import RULES
from tests.models import seeds, spin_glass
from tests.oracle import check_promise, exact_energy, exact_ground_state

LOCAL_RULES = ["roof_duality", "probing", "symmetry", "dominance", "pairs", "elimination"]


def penalty_model(rng, size, vartype="BINARY"):
    penalty = 10.0 ** rng.randint(15, 25)
    density, share = rng.choice((0.3, 0.6, 1)), rng.choice((0.05, 0.15, 0.3))
    quadratic = {
        pair: penalty if rng.random() < share else rng.choice((-2, -1, 1, 2))
        for pair in itertools.combinations(range(size), 2)
        if rng.random() < density
    }
    return dimod.BQM({v: -rng.randint(1, 30) for v in range(size)}, quadratic, 0, vartype)


@pytest.mark.usefixtures("stages_by_name")
@pytest.mark.parametrize("vartype", ["BINARY", "SPIN"])
def test_huge_penalties_cost_nothing_under_any_rules(vartype):
    partly_reduced = 0
    for seed in (models := seeds(600)):
        rng = random.Random(seed)
        bqm = penalty_model(rng, rng.randint(5, 11), vartype)
        rules = rng.sample([*RULES, "SpinElimination", "EdgeDominance"], rng.randint(1, 3))
        strict = rng.random() < 0.2
        reduction = reduce_bqm(bqm, rules=rules, strict=strict, effort=rng.choice((0, 0.01, 1)))
        assert reduction.tolerance == 0
        check_promise(bqm, reduction, strict)
        partly_reduced += 0 < len(reduction.bqm) < len(bqm)
    assert partly_reduced > len(models) / 25


def test_a_child_that_sums_in_floats_finds_the_optimum_beside_huge_penalties():
    solver, partly_reduced = TreeDecompositionSolver(), 0
    for seed in (models := seeds(200)):
        rng = random.Random(seed)
        bqm = penalty_model(rng, rng.randint(17, 20))
        sampler = PersistencyReductionComposite(solver, rules=LOCAL_RULES, effort=0.03)
        sampleset = sampler.sample(bqm)
        assert sampleset.first.energy == solver.sample(bqm).first.energy
        assert sampleset.info["persistency"]["tolerance"] == 0
        partly_reduced += 0 < sampleset.info["persistency"]["after"]["num_variables"] < len(bqm)
    assert partly_reduced > len(models) / 15


def test_loss_that_cannot_be_refused_is_in_the_tolerance():
    bqm = dimod.BQM({"a": 3, "b": -7, "c": 0}, {"ac": 1e19, "bc": 1e19, "ab": 1e20}, 0, "SPIN")
    reduction = reduce_bqm(bqm, rules=[], fixed_variables={"c": 1})
    assert 20 <= reduction.tolerance < 21
    check_promise(bqm, reduction, fixed_variables={"c": 1})

    exact = dimod.BQM({"a": -(2**80) - 1, "b": -(2**80)}, {"ab": 2**82}, 0, "BINARY", dtype=object)
    exact.add_linear("c", Fraction(1, 3))
    reduction = reduce_bqm(exact, rules=[])
    assert 1 <= reduction.tolerance < 1.1
    check_promise(exact, reduction)


def test_small_objective_beside_penalties_of_one_is_in_the_tolerance():
    lossy = 0
    for seed in seeds(100):
        bqm = penalty_model(random.Random(seed), 10)
        bqm.scale(1 / max(map(abs, bqm.quadratic.values())))
        reduction = reduce_bqm(bqm, rules=["dominance"], effort=0)
        check_promise(bqm, reduction)
        lossy += reduction.tolerance > 0
    assert lossy


def sparse_in_units(unit, vartype="SPIN", dtype="float64"):
    graph, rng = (
        nx.gnm_random_graph(600, 1500 if vartype == "SPIN" else 2700, seed=0),
        random.Random(0),
    )

    def draw():
        return rng.randint(1, 9) * rng.choice((-1, 1)) * unit

    linear, quadratic = {v: draw() for v in graph}, {edge: draw() for edge in graph.edges}
    return dimod.BQM(linear, quadratic, 0, vartype, dtype=dtype)


@pytest.mark.parametrize("dtype", ["float64", "float32", "object"])
@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
@pytest.mark.parametrize("unit", [0.1, 0.01, 1 / 3])
def test_no_residue_reaches_the_child(unit, vartype, dtype):
    summary = reduce_bqm(sparse_in_units(unit, vartype, dtype), effort=0).summary()
    assert 0 < summary["after"]["num_variables"] < 600
    assert summary["after"]["min_abs_bias"] > unit / 100
    assert summary["tolerance"] < (1e-4 if dtype == "float32" else 1e-12)


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
@pytest.mark.parametrize("width", [12, 30])
def test_no_residue_is_left_by_long_chains_of_eliminations(vartype, width):
    rng, graph = random.Random(width), nx.hexagonal_lattice_graph(width, width)
    graph.add_edges_from(itertools.combinations(rng.sample(list(graph), 40), 2))
    tenths = {edge: rng.choice((-1, 1)) * rng.randint(1, 9) / 10 for edge in graph.edges}
    bqm = dimod.BQM({}, tenths, 0, vartype)
    after = reduce_bqm(bqm, rules=["elimination"]).summary()["after"]
    assert 0 < after["num_variables"] < len(bqm) / 1.5 and after["min_abs_bias"] > 1e-9


@pytest.mark.parametrize("unit", [0.1, 0.01, 1 / 3])
def test_annealing_does_no_worse_beneath_the_composite(unit):
    bqm, child = sparse_in_units(unit), SimulatedAnnealingSampler()
    alone, beneath = (
        sampler.sample(bqm, num_reads=40, seed=1)
        for sampler in (child, PersistencyReductionComposite(child))
    )
    assert beneath.info["persistency"]["after"]["min_abs_bias"] > unit / 100
    # So few variables go that the two means differ by less than their standard error.
    error = alone.record.energy.std() * (2 / 40) ** 0.5
    assert beneath.record.energy.mean() <= alone.record.energy.mean() + 2 * error


def test_the_tolerance_of_ordinary_floats_is_their_rounding():
    gaussian = sparse_in_units(1)
    rng = random.Random(0)
    gaussian.add_quadratic_from([(u, v, rng.gauss(0, 1)) for u, v in gaussian.quadratic])
    converted = sparse_in_units(0.1, "BINARY").change_vartype("SPIN")
    assert min(abs(h) for h in converted.linear.values() if h) < 1e-15
    for bqm in gaussian, gaussian * 1e12, gaussian * 1e-30, converted:
        reduction = reduce_bqm(bqm, effort=0)
        assert 0 < len(reduction.bqm) < 600
        assert 0 < reduction.tolerance < 1e-13 * max(map(abs, bqm.quadratic.values()))
    assert reduce_bqm(sparse_in_units(1), effort=0).tolerance == 0


def small_rewards_beside_penalties(rng, dtype, size):
    """Conflicts within a band. Once ``y`` is 1, each reward is the small rest of two biases."""
    penalty = 10.0 ** rng.randint(2, 15)
    step = 10.0 ** -rng.randint(*((4, 7) if dtype == "float32" else (4, 16)))
    bqm = dimod.BQM({"y": -1000}, {}, 0, "BINARY", dtype=dtype)
    share = rng.choice((0.5, 1, 1))
    for v in range(size):
        bqm.add_linear(v, -1 - step * rng.randint(1, 9))
        bqm.add_quadratic(v, "y", float(rng.random() < share))
        for u in range(max(0, v - 9), v):
            if rng.random() < 0.5:
                bqm.add_quadratic(
                    u, v, penalty if rng.random() < 0.9 else step * rng.randint(-3, 3)
                )
    return bqm


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_small_differences_beside_penalties_are_kept_or_in_the_tolerance(dtype):
    partly_reduced = lossy = 0
    for seed in (models := seeds(100)):
        rng = random.Random(seed)
        bqm = small_rewards_beside_penalties(rng, dtype, 80)
        if rng.random() < 0.3:
            bqm.change_vartype("SPIN")
        rules = rng.choice((None, LOCAL_RULES))
        reduction = reduce_bqm(bqm, rules=rules, effort=rng.choice((0, 0.003, 0.01)))
        found = reduction.expand(exact_ground_state(reduction.bqm)).first.sample
        loss = exact_energy(bqm, found) - exact_energy(bqm, exact_ground_state(bqm))
        assert 0 <= loss <= reduction.tolerance
        partly_reduced += 0 < len(reduction.bqm) < len(bqm)
        lossy += loss > 0
    assert partly_reduced > len(models) / 2 and lossy


@pytest.mark.parametrize(("dtype", "step"), [("float32", 1e-6), ("float64", 1e-14)])
@pytest.mark.parametrize("penalty", [1e2, 1e6, 1e15])
@pytest.mark.parametrize("rules", [["roof_duality"], ["elimination"], None])
def test_a_penalty_makes_no_residue_of_a_reward_beside_it(dtype, step, penalty, rules):
    graph = nx.gnp_random_graph(150, 0.15, seed=1)
    bqm = dimod.BQM({}, dict.fromkeys(graph.edges, penalty), 0, "BINARY", dtype=dtype)
    for v in graph:  # each has a partner that is 1 in any case, and takes back most of its reward
        bqm.add_linear_from([(v, -1 - step * (1 + v % 9)), (("partner", v), -2)])
        bqm.add_quadratic(v, ("partner", v), 1)
    reduction = reduce_bqm(bqm, rules=rules, effort=0.1)
    assert len(reduction.bqm) > 100 and reduction.tolerance == 0
    assert max(reduction.bqm.linear.values()) < 0


@pytest.mark.parametrize("small", [2.0**-45, 2.0**-50, 3 * 2.0**-48, 1e-14])
def test_a_lost_bias_of_few_bits_is_in_the_tolerance(small):
    bqm = dimod.BQM({"a": 0, "b": -small}, {"ay": -1024, "by": -1024, "ab": 4096}, 0, "BINARY")
    reduction = reduce_bqm(bqm, rules=[], fixed_variables={"y": 1})
    assert small <= reduction.tolerance < 1.01 * small
    check_promise(bqm, reduction, fixed_variables={"y": 1})


@pytest.mark.parametrize(
    ("terms", "left"),
    [
        ((0.1, 0.2, -0.3), 0),
        ((0.5, 1e-17, -0.5), 1e-17),
        ((1 + 2**-40, -0.5, -0.5), 2**-40),
        ((2.0**52 + 1, -(2.0**51), -(2.0**51)), 1),
    ],
)
def test_only_residue_is_dropped(terms, left):
    bqm = spin_glass(nx.complete_graph(5))
    bqm.add_linear(4, 1e-15)
    bqm.add_quadratic_from((0, name, term) for name, term in zip("abc", terms, strict=True))
    reduction = reduce_bqm(bqm, rules=[], fixed_variables=dict.fromkeys("abc", 1))
    assert reduction.bqm.linear[0] == pytest.approx(left, rel=1e-9, abs=0)
    assert reduction.bqm.linear[4] == pytest.approx(1e-15, rel=1e-3, abs=0)


def test_many_denominators_are_rounded_within_the_tolerance():
    rng = random.Random(0)

    def draw():
        return Fraction(rng.uniform(-1, 1)).limit_denominator()

    path = {(v, v + 1): draw() for v in range(299)}
    bqm = dimod.BQM({v: draw() for v in range(300)}, path, 0, "SPIN", dtype=object)
    reduction = reduce_bqm(bqm)
    best = reduction.expand({}).first
    assert 0 < reduction.tolerance < 1e-28
    value = {v: int(s) for v, s in best.sample.items()}
    exact = sum(h * value[v] for v, h in bqm.linear.items())
    exact += sum(J * value[u] * value[v] for (u, v), J in path.items())
    assert best.energy == float(exact)
    floats = dimod.BQM(bqm, dtype=np.float64)
    assert best.energy == pytest.approx(TreeDecompositionSolver().sample(floats).first.energy)
