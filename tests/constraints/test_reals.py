"""Real variables, against every choice of the integers with a linear program for the rest."""

import itertools
import math
from collections import Counter

import dimod
import numpy as np
import pytest
from dwave.samplers import SimulatedAnnealingSampler
from scipy.optimize import linprog

from dwave_persist import Compilation, ConstraintComposite, check_fit, compile_cqm
from dwave_persist._constraints.read.whole_reals import _is_unimodular
from tests.constraints.oracle import check_promise, compile_without
from tests.models import seeds

SEARCHES = ["local_search", "reduced_costs", "branching", "highs", "backtracking", "reducer"]


def brute_force(cqm):
    reals = [v for v in cqm.variables if cqm.vartype(v) is dimod.REAL]
    others = [v for v in cqm.variables if v not in reals]
    spans = [(int(cqm.lower_bound(v)), int(cqm.upper_bound(v))) for v in others]
    strides = [1 + (cqm.vartype(v) is dimod.SPIN) for v in others]
    best, count = math.inf, len(cqm.constraints)
    for values in itertools.product(
        *(range(a, b + 1, s) for (a, b), s in zip(spans, strides, strict=True))
    ):
        at_zero = dict(zip(others, values, strict=True)) | dict.fromkeys(reals, 0)
        costs = [cqm.objective.linear.get(v, 0) for v in reals]
        bounds = [(cqm.lower_bound(v), cqm.upper_bound(v)) for v in reals]
        rows, sides = [], []
        for r, one in enumerate(cqm.constraints.values()):
            costs.append(one.lhs.weight() if one.lhs.is_soft() else 0)
            bounds.append((0, None if one.lhs.is_soft() else 0))
            for sign in {"<=": [1], ">=": [-1], "==": [1, -1]}[one.sense.value]:
                rows.append([*(sign * one.lhs.linear.get(v, 0) for v in reals), *-np.eye(count)[r]])
                sides.append(sign * (one.rhs - one.lhs.energy(at_zero)))
        if (result := linprog(costs, rows, sides, bounds=bounds)).success:
            best = min(best, result.fun + cqm.objective.energy(at_zero))
    return best


def with_integers(rng, count, upper=4):
    cqm = dimod.CQM()
    cqm.add_variables("BINARY", "ab")
    cqm.add_variable("SPIN", "s")
    cqm.add_variables("REAL", range(count), upper_bound=upper)
    terms = [(v, rng.integers(-4, 5) / 2) for v in cqm.variables]
    cqm.set_objective([*terms, ("a", "s", rng.integers(-2, 3))])
    return cqm


def differences(seed, spoiled=None):
    """Times that follow each other. ``spoiled`` makes one number a half."""
    rng = np.random.default_rng(seed)
    cqm = with_integers(rng, 3, 4.5 if spoiled == "bound" else 4)
    for k, (u, v) in enumerate([(0, 1), (1, 2), (2, 0)] * 2):
        half = {name: (name == spoiled and not k) / 2 for name in ("side", "weight", "integer")}
        scale, flip = rng.choice([1, 3, 0.5]), 1 if k < 3 else -1
        terms = [(u, flip * (1 + half["weight"])), (v, -flip), ("abs"[k % 3], 2 + half["integer"])]
        soft = {"weight": 1.5} if spoiled == "soft" and not k else {}
        side = scale * (rng.integers(0, 4) + half["side"])
        cqm.add_constraint([(v, scale * b) for v, b in terms], "<=", side, label=k, **soft)
    return cqm


def flows(seed, spoiled=None):
    """Arcs between four nodes, some of which must be opened."""
    rng, arcs = np.random.default_rng(seed), list(itertools.combinations(range(4), 2))
    cqm = with_integers(rng, len(arcs), 3)
    for node, supply in enumerate([3, 1, -2, -2]):
        terms = [(k, 1 if arc[0] == node else -1) for k, arc in enumerate(arcs) if node in arc]
        if spoiled == "cycle":  # each triangle then has a determinant of 2
            terms, supply = [(k, 1) for k, _ in terms], 3
        cqm.add_constraint(terms, "==", supply, label=("node", node))
    for arc, switch in zip(rng.permutation(len(arcs))[:2].tolist(), "ab", strict=True):
        cqm.add_constraint([(arc, 1), (switch, -3)], "<=", 0, label=switch)
    return cqm


def mixed(seed):
    rng = np.random.default_rng(seed)
    cqm = with_integers(rng, 3, 5.5)
    cqm.add_variable("INTEGER", "n", lower_bound=-1, upper_bound=1)
    cqm.objective.add_quadratic("n", "n" if seed % 2 else "b", rng.normal())
    for k in range(4):
        terms = [(v, round(rng.normal(), 2)) for v in cqm.variables if rng.random() < 0.7]
        terms += [("a", "b", 1.25)] * (k == 1) + [(k % 3, 2.5)]
        soft = {"weight": rng.uniform(0.1, 3)} if rng.random() < 0.25 else {}
        sense = rng.choice(["<=", ">=", "=="], p=[0.4, 0.4, 0.2])
        cqm.add_constraint(terms, sense, round(rng.uniform(1, 6), 1), label=k, **soft)
    cqm.add_constraint([("a", 1), ("b", 1), ("n", 1)], "<=", 2, label="integers")
    return cqm


def check_samples(cqm, polish):
    """Returns what became of the reals, or None for an infeasible model."""
    best, sampler = brute_force(cqm), ConstraintComposite(dimod.RandomSampler(), polish=polish)
    try:
        result = sampler.sample_cqm(cqm, num_reads=4, seed=0)
    except ValueError as error:
        assert "is infeasible" in str(error) and best == math.inf
        return None
    record, info = result.record, result.info["constraints"]
    judged = dimod.SampleSet.from_samples_cqm(result, cqm, sort_labels=False).record
    assert np.array_equal(record.is_feasible, judged.is_feasible)
    assert record.energy == pytest.approx(judged.energy, abs=1e-9)
    assert info["lower_bound"] <= best + 1e-9
    found = record.energy[record.is_feasible].min(initial=math.inf)
    assert found >= best - 1e-6
    if info["proved_optimal"] or info["optimal_within_tolerance"]:
        assert found == pytest.approx(best, abs=1e-5)
    if best < math.inf:
        fate = "by_linear_program" if info["reals"]["by_linear_program"] else "whole"
        assert fate == "whole" or not (info["is_exact"] or not info["relaxed"])
        return fate, bool(abs(found - best) < 1e-5)


@pytest.mark.parametrize("build", [differences, flows])
def test_whole_reals_keep_the_promise(build):
    checked = Counter()
    for seed in seeds(40):
        if (best := brute_force(cqm := build(seed))) < math.inf:
            compilation = compile_without(cqm, SEARCHES * (seed % 2))
            summary = compilation.summary()
            assert summary["is_exact"] and summary["reals"]["whole"]
            checked[check_promise(cqm, compilation, best, tolerance=1e-3)] += 1
            stored = Compilation.from_file(compilation.to_file())
            assert stored.best_known == compilation.best_known
    assert checked[True] > 0.9 * checked.total() > 0.6 * len(seeds(40))


@pytest.mark.parametrize("spoiled", ["bound", "side", "weight", "integer", "soft", "cycle"])
def test_a_near_miss_is_not_taken_for_whole(spoiled):
    build = flows if spoiled == "cycle" else differences
    ends = Counter(check_samples(build(seed, spoiled), True) for seed in range(8))
    assert set(ends) - {None} == {("by_linear_program", True)}
    with pytest.raises(ValueError, match=r"real variable 0 cannot be removed.*relax=True"):
        compile_cqm(build(0, spoiled))


def test_only_totally_unimodular_matrices_pass():
    rng, passed = np.random.default_rng(0), Counter()
    for _ in seeds(600):
        matrix = rng.choice([-1, 0, 1], (4, 4), p=[0.25, 0.45, 0.3])
        places = [list(itertools.combinations(range(4), k)) for k in (2, 3, 4)]
        minors = (matrix[np.ix_(r, c)] for same in places for r in same for c in same)
        is_unimodular = all(abs(np.linalg.det(minor)) < 1.5 for minor in minors)
        lines = [tuple((i, int(row[i])) for i in np.flatnonzero(row)) for row in matrix]
        passed[_is_unimodular(lines), is_unimodular] += 1
    assert not passed[True, False] and min(passed[True, True], passed[False, False]) > 50


@pytest.mark.parametrize("polish", [True, False])
def test_other_reals_come_from_a_linear_program(polish):
    ends = Counter(check_samples(mixed(seed), polish) for seed in seeds(50))
    solved, missed = ends["by_linear_program", True], ends["by_linear_program", False]
    assert solved + missed > 0.6 * ends.total() and solved > (4 * missed if polish else 0)


def plants():
    cqm = dimod.CQM()
    on, output = list(dimod.Binaries("uv")), list(dimod.Reals("pq"))
    cqm.set_objective(30 * on[0] + 12 * on[1] + 2 * output[0] + 3.5 * output[1])
    cqm.add_constraint(sum(output) == 55.5, label="demand")
    for k, most in enumerate([40, 50]):
        cqm.add_constraint(output[k] - most * on[k] <= 0, label=("most", k))
    return cqm


def test_a_compilation_with_reals_holds_the_integers_alone_and_can_be_stored():
    first = compile_cqm(plants(), relax=True)
    for compilation in first, Compilation.from_file(first.to_file()):
        assert len(compilation.bqm) <= 2 and 150 < compilation.lower_bound <= 176.25
        assert compilation.summary()["relaxed"] == ["demand", ("most", 0), ("most", 1)]
        assert compilation.best_known.first.sample == {"u": 1, "v": 1, "p": 40, "q": 15.5}
        record = compilation.expand(dimod.ExactSolver().sample(compilation.bqm)).record
        assert record.energy[record.is_feasible].tolist() == [176.25]
        assert compilation.expand(compilation.project(first.best_known)).first.energy == 176.25
    assert check_fit(plants(), "pegasus").fits


def test_a_model_of_reals_alone_and_an_integer_without_bounds_are_taken():
    x, y, n = dimod.Real("x"), dimod.Real("y"), dimod.Integer("n")
    cqm, sampler = dimod.CQM(), ConstraintComposite(SimulatedAnnealingSampler())
    cqm.set_objective(x + y)
    cqm.add_constraint(2 * x + y >= 10)
    cqm.add_constraint(x + 3 * y >= 7.5)
    assert sampler.sample_cqm(cqm).first.energy == pytest.approx(5.5)
    cqm.set_objective(x + y + 0.1 * n)
    cqm.add_constraint(x - 1.5 * n <= 0)
    assert sampler.sample_cqm(cqm, time_limit=60).first.energy == pytest.approx(5.8)
    cqm.set_objective(x - y)
    with pytest.raises(ValueError, match="'y' has no bound"):
        sampler.sample_cqm(cqm)


def test_a_product_with_a_real_is_refused_by_name(monkeypatch):
    monkeypatch.setattr(dimod, "REAL_INTERACTIONS", True)
    cqm = plants()
    cqm.add_constraint([("p", "u", 1)], "<=", 30, label="heat")
    with pytest.raises(ValueError, match="'p' is in a product with 'u', in constraint 'heat'"):
        ConstraintComposite(dimod.RandomSampler()).sample_cqm(cqm)


def model_of(objective, *constraints):
    cqm = dimod.CQM()
    cqm.set_objective(objective + 0)
    for constraint in constraints:
        cqm.add_constraint(constraint)
    return cqm


X, Y, B, N = *dimod.Reals("xy"), dimod.Binary("b"), dimod.Integer("n")
K, W = dimod.Integer("k", lower_bound=-3, upper_bound=4), dimod.Real("w", upper_bound=1e10)
EDGES = {
    "a big M": (model_of(10 * B + X + 100 * Y, X - 1e15 * B <= 0, X + 2 * Y >= 1.25), 11.25),
    "a value beyond integers": (model_of(X + Y, X - Y - 1e16 * B >= 0, B >= 1), 1e16),
    "an implied bound": (
        model_of(X + Y - N * N, N <= 2, X + 2 * Y + N >= 3.5, 2 * X + Y >= 1),
        -19 / 6,
    ),
    "a product of integers": (
        model_of(X + Y + K, N <= 5, N * K - X == 5.75, X - 2 * Y <= 0),
        2.375,
    ),
    "tiny weights": (
        model_of(X + Y + B, X + 2 * Y + 1e-10 * W >= 3.5, X - Y >= 0, W - 1e10 * B <= 0),
        7 / 3,
    ),
}


@pytest.mark.parametrize("name", EDGES)
def test_no_claim_is_false_at_the_edges(name):
    cqm, best = EDGES[name]
    result = ConstraintComposite(dimod.RandomSampler()).sample_cqm(cqm, seed=0)
    info, found = result.info["constraints"], result.record.energy[result.record.is_feasible]
    assert info["lower_bound"] <= best and info["conflict"] is None
    assert found.min() == pytest.approx(best)


@pytest.mark.parametrize("lowest", [-1e30, -1e17])
def test_a_real_that_can_fall_for_ever_is_refused(lowest):
    x = dimod.Real("x", lower_bound=lowest, upper_bound=2)
    with pytest.raises(ValueError, match="'x' has no bound"):
        ConstraintComposite(dimod.RandomSampler()).sample_cqm(model_of(x))
