"""Seeded property tests of recovering: the answer is the input's, however weak its penalties."""

import itertools
import math
import random
from collections import Counter
from fractions import Fraction

import dimod
import numpy as np
import pytest

from dwave_persist._constraints.recover import proof, recover
from dwave_persist._constraints.recover.guess import Guess
from dwave_persist._constraints.recover.square import Square
from dwave_persist._pipeline.finishing import finish
from dwave_persist._pipeline.work import CompileOptions
from tests.constraints import families
from tests.constraints.families import FAMILIES, penalty_model
from tests.constraints.oracle import ground_states, optimum_by_scipy
from tests.models import random_model, seeds
from tests.oracle import exact_energies, magnitude

# Without these a small model reaches the child, and as it was compiled.
UNSOLVED = ["first_reducer", "reducer", "branching", "backtracking", "reduced_costs"]
UNSOLVED += ["highs", "solved", "choice", "last_search"]
PROOFS = ["group_prices", "cardinality_prices", "repair_prices", "gap_prices"]
STRENGTHS = ["ample", "barely", "tie", "weak"]


def check(bqm, skipped=UNSOLVED, effort=1):
    """Returns the summary."""
    energies, denominator = exact_energies(bqm)
    best, before = energies.min() / denominator, bqm.copy()
    if denominator > 64:  # without a margin, a penalty may be enough by less than floats can show
        skipped = [name for name in skipped if name != "margin"]
    recovery = recover.prepare_bqm(bqm, CompileOptions(effort, math.inf, False, skipped))
    summary = recovery.summary()
    precision = 1e-4 if bqm.dtype == np.float32 else 1e-12
    assert bqm == before and summary["tolerance"] <= precision * magnitude(bqm)
    assert summary["lower_bound"] <= best + 1e-15 * abs(best)

    slack = summary["tolerance"] + 1e-14 * magnitude(bqm)
    answer = None
    if len(recovery.bqm):
        binary = recovery.bqm.change_vartype("BINARY", inplace=False)
        answer = ground_states(binary, slack / 100)
        assert answer.record.energy == pytest.approx(best, abs=slack)
    result, verdict = finish(recovery, answer, polish=False)
    assert list(result.variables) == list(bqm.variables) and result.vartype is bqm.vartype
    assert result.record.energy == pytest.approx(best, abs=slack)
    known = finish(recovery, None, polish=False)
    assert not known[1]["proved_optimal"] or known[0].first.energy <= best + slack
    assert not summary["is_compiled"] or verdict["raw_feasible_share"] in (1, None)
    return summary


@pytest.mark.parametrize("strength", STRENGTHS)
@pytest.mark.parametrize("build", FAMILIES, ids=lambda build: build.__name__)
def test_each_kind_keeps_the_inputs_ground_state(build, strength):
    models, found = seeds(24), 0
    for seed in models:
        skipped = UNSOLVED + ["margin"] * (seed % 2)
        found += (
            check(penalty_model(build, strength, seed), skipped)["recovered"][FAMILIES[build]] > 0
        )
    assert strength != "ample" or found >= 0.6 * len(models)


@pytest.mark.parametrize(
    ("name", "build"),
    [
        ("group_prices", families.permutation),
        ("group_prices", families.groups_with_conflicts),
        ("cardinality_prices", families.cardinality),
        ("repair_prices", families.products),
        ("repair_prices", families.slack),
        ("gap_prices", families.mixed),
        ("gap_prices", families.equality),
    ],
    ids=lambda value: getattr(value, "__name__", value),
)
def test_each_proof_alone(name, build):
    skipped, models = [*UNSOLVED, *(other for other in PROOFS if other != name)], seeds(40)
    summaries = [check(penalty_model(build, STRENGTHS[seed % 2], seed), skipped) for seed in models]
    assert sum(any(summary["recovered"].values()) for summary in summaries) > len(models) / 5


@pytest.mark.parametrize("strength", STRENGTHS)
def test_a_table_is_proved_as_a_whole(strength, monkeypatch):
    def true_rows(qubo, state):
        place = {v: i for i, v in enumerate(bqm.variables)}
        penalty = (bqm - family.objective).quadratic[(0, 0), (0, 1)] / 2 ** (qubo.exponent + 1)
        rows = [({place[v]: 1 for v in terms}, low, high) for terms, low, high in family.rows]
        return Guess(np.zeros(len(state), bool), [Square(*row, penalty) for row in rows])

    monkeypatch.setattr(recover, "guess_penalties", true_rows)  # lines of two are hard to guess
    proved = 0
    for seed in (models := seeds(30)):
        bqm = (family := families.table(random.Random(seed))).bqm(strength)
        proved += check(bqm, [*UNSOLVED, *PROOFS])["recovered"]["cardinality"] > 0
    assert strength != "ample" or proved == len(models)


def test_any_mix_of_steps_and_efforts():
    steps = Counter()
    for seed in seeds(300):
        rng = random.Random(~seed)
        bqm = penalty_model(rng.choice(list(FAMILIES)), rng.choice(STRENGTHS), seed)
        names = [*UNSOLVED, *PROOFS, "first_search", "local_search", "domain_walls", "margin"]
        skipped = [name for name in names if rng.random() < (0.8 if name in UNSOLVED else 0.2)]
        log = check(bqm, skipped, rng.choice((0, 1e-3, 1)))["steps"]
        steps.update(name for name, entry in log.items() if entry["changes"] or entry["removed"])
    assert steps.keys() >= {"first_reducer", "domain_walls", *PROOFS}


def test_a_wrong_guess_costs_no_exactness(monkeypatch):
    def any_guess(qubo, state):
        size = len(state)
        is_flipped, squares = guess(qubo, state) or (np.zeros(size, bool), [])
        for r, (terms, low, high, strength) in enumerate(squares):
            if rng.random() < 0.3:
                sides = rng.choice(
                    ((low, high), (high, high), (high - 1, high), (low + 1, low + 1))
                )
                squares[r] = Square(terms, *sides, strength * rng.choice((0.5, 0.9, 1, 1.1, 2)))
        for _ in range(rng.randint(0, 2)):
            members = rng.sample(range(size), rng.randint(min(2, size), min(5, size)))
            terms = {i: rng.choice(rng.choice(((1,), (1, -1, 2)))) for i in members}
            low = sum(weight for weight in terms.values() if rng.random() < 0.4)
            squares.append(Square(terms, low, low + rng.randint(0, 1), 2.0 ** rng.randint(-4, 1)))
        return Guess(is_flipped, squares) if squares else None

    guess = recover.guess_penalties
    monkeypatch.setattr(recover, "guess_penalties", any_guess)
    proved = 0
    for seed in (models := seeds(300)):
        rng = random.Random(seed)
        bqm = rng.choice(list(FAMILIES))(rng).bqm(rng.choice(STRENGTHS))
        proved += any(check(bqm)["recovered"].values())
    assert proved > len(models) / 10


def test_models_without_penalties():
    for seed in seeds(200):
        check(random_model(seed))


def test_a_weak_penalty_that_is_taken_for_a_constraint_is_caught(monkeypatch):
    def trusting(self):
        self.holds = [[True, True] for _ in self.holds]

    monkeypatch.setattr(proof.Proof, "by_moves", trusting)
    with pytest.raises(AssertionError):
        for seed in range(100):
            check(penalty_model(families.slack, "weak", seed))


def test_a_tiny_objective_is_no_dust():
    bqm = dimod.generators.maximum_independent_set([(i, (i + 1) % 7) for i in range(7)])
    for v in bqm.variables:
        bqm.set_linear(v, -1e-15 * (1 + v * v % 5))
    recovery = recover.prepare_bqm(bqm, CompileOptions(1, math.inf, False, UNSOLVED))
    result, _ = finish(recovery, ground_states(recovery.bqm, 0), False)
    assert recovery.summary()["recovered"]["conflicts"] == 7
    assert result.first.energy == pytest.approx(-9e-15, abs=1e-20)


def assignment(dtype, scale, penalty=1):
    """Four items to four places, with costs of 0 to 9 times the scale. The least sum is 5."""
    costs = [[5, 1, 9, 9], [2, 6, 8, 7], [9, 9, 4, 0], [8, 7, 2, 3]]
    bqm = dimod.BQM("BINARY", dtype=dtype)
    for u, v in itertools.combinations(cells := list(np.ndindex(4, 4)), 2):
        if u[0] == v[0] or u[1] == v[1]:
            bqm.add_quadratic(u, v, 2 * penalty)
    bqm.add_linear_from(((i, j), costs[i][j] * scale - 2 * penalty) for i, j in cells)
    return bqm, costs


@pytest.mark.parametrize(
    ("dtype", "scale", "penalty"),
    [
        (np.float32, 1e-6, 1),
        (object, Fraction(1, 10**15), 1),
        (np.float64, 1e297, 1e299),
        (np.float64, 5e-324, 5e-322),
    ],
    ids=["float32", "fractions", "huge", "subnormal"],
)
def test_an_objective_at_the_edge_of_floats_is_kept(dtype, scale, penalty):
    bqm, costs = assignment(dtype, scale, penalty)
    recovery = recover.prepare_bqm(bqm, CompileOptions(1, math.inf, False, ["first_reducer"]))
    result, verdict = finish(recovery, None, polish=False)
    assert sum(costs[i][j] for (i, j), value in result.first.sample.items() if value) == 5
    assert verdict["proved_optimal"]


def test_highs_searches_a_small_recovered_model_and_gets_the_credit():
    cqm = dimod.generators.random_multi_knapsack(12, 2, seed=0)
    bqm, _ = dimod.cqm_to_bqm(cqm, 1000)
    ours = ["first_reducer", "first_search", "local_search", "branching", "backtracking"]
    recovery = recover.prepare_bqm(bqm, CompileOptions(skipped=[*ours, "last_search"]))
    result, verdict = finish(recovery, None, polish=False)
    assert result.first.energy == optimum_by_scipy(cqm) and verdict["found_by"] == "highs"
