"""Seeded property tests of compiling: each step and proof alone, and all together."""

import functools
import math
import random
from collections import Counter

import numpy as np
import pytest

from dwave_persist import compile_cqm
from dwave_persist._constraints.bound import linear_program
from dwave_persist._constraints.penalties import choose, repair
from dwave_persist._constraints.penalties.penalty import Penalty
from dwave_persist._constraints.read import scaling
from dwave_persist._constraints.read.numbers import simple_fraction
from dwave_persist._constraints.search import better_states, narrowing
from dwave_persist._pipeline.steps import Phase, steps_in
from tests.constraints.models import random_cqm
from tests.constraints.oracle import check_promise, compile_without, optimum
from tests.models import seeds

PRESOLVE = steps_in(Phase.CHEAP_PRESOLVE, Phase.COSTLY_PRESOLVE, Phase.LAST_PRESOLVE)
SOLVING = ["reduced_costs", "branching", "highs", "backtracking", "reducer"]
# These seldom fire on random rows, so test_penalties.py has models for them.
STRUCTURED = ["group_prices", "table_prices", "cardinality_prices", "recentring", "domain_walls"]
PENALISING = ["local_search", "bound", "cliques", "repair_prices", "slack", *STRUCTURED, "margin"]
STEPS = PRESOLVE + SOLVING + PENALISING
# Each step with those that it cannot work without. The gap's penalty is the one that is always
# there.
ALONE = {name: [name] for name in STEPS if name not in ("bound", "margin", *STRUCTURED)} | {
    "gap_prices": ["local_search", "bound"],
    "cliques": ["local_search", "bound", "cliques"],
    "reduced_costs": ["local_search", "bound", "reduced_costs"],
    "slack": ["local_search", "bound", "slack"],
}


@functools.cache
def case(seed, has_floats=False):
    cqm = random_cqm(seed, has_floats)
    return cqm, optimum(cqm)


def check(seed, steps, effort=1, has_floats=False):
    """Returns the log of the steps, or nothing unless a ground state was checked."""
    cqm, best = case(seed, has_floats)
    if has_floats or any(
        simple_fraction(float(bias)) is None for bias in cqm.objective.linear.values()
    ):
        steps = [*steps, "margin"]  # or an infeasible state could be above the optimum by 1e-17
    try:
        compilation = compile_without(cqm, set(STEPS) - set(steps), effort)
    except ValueError as error:
        assert "is infeasible" in str(error) and best == math.inf, f"seed {seed}"
        return {}
    if best == math.inf:
        assert not len(compilation.best_known) and len(compilation.bqm)
        return {}
    return compilation.summary()["steps"] if check_promise(cqm, compilation, best) else {}


def fired(logs):
    return Counter(
        name for log in logs for name, entry in log.items() if entry["changes"] or entry["removed"]
    )


@pytest.mark.parametrize("name", ALONE)
def test_promise_holds_and_step_fires(name):
    models = seeds(400)
    logs = [check(seed, ALONE[name]) for seed in models]
    assert sum(map(bool, logs)) > 0.8 * len(models) and fired(logs)[name] > len(models) / 100


def test_promise_holds_under_any_mix_of_steps_and_efforts():
    logs = []
    for seed in seeds(1500):
        rng = random.Random(~seed)
        steps = [name for name in STEPS if rng.random() < (0.25 if name in SOLVING else 0.7)]
        logs.append(
            check(seed, steps, rng.choice((0, 1, *(10 ** rng.uniform(-5, 0) for _ in range(3)))))
        )
    assert sum(map(bool, logs)) > 0.8 * len(logs) and fired(logs).keys() >= ALONE.keys()


def test_small_models_are_solved_at_the_defaults():
    solved = 0
    for seed in (models := seeds(400)):
        cqm, best = case(seed)
        if best < math.inf:
            solved += check_promise(cqm, compilation := compile_cqm(cqm), best)
            assert compilation.best_known.first.energy == pytest.approx(best)
        else:
            with pytest.raises(ValueError, match="is infeasible"):
                compile_cqm(cqm)
    assert solved > 0.85 * len(models)


@pytest.mark.parametrize("steps", [STEPS, PRESOLVE + PENALISING], ids=["all", "unsolved"])
def test_rounded_rows_keep_feasibility_and_the_bound(steps):
    checked = sum(bool(check(seed, steps, has_floats=True)) for seed in seeds(300))
    assert checked > len(seeds(300)) * 0.8


def test_promise_holds_with_a_poor_state(monkeypatch):
    def any_feasible_state(model, relaxation, work, share):
        states = ([rng.randint(0, most) for most in model.upper] for _ in range(50))
        return model.state is None and any(map(model.offer, states))

    monkeypatch.setattr(narrowing, "search_locally", any_feasible_state)
    rng = random.Random(0)
    logs = [check(seed, [*PENALISING[:-1], "reduced_costs"]) for seed in seeds(400)]
    assert fired(logs)["reduced_costs"] > len(logs) / 10


@pytest.mark.parametrize(
    "steps", [["local_search"], ["local_search", "reduced_costs"], ["branching"]], ids="+".join
)
def test_promise_holds_whatever_the_duals(steps, monkeypatch):
    solve, rng, disturbed = linear_program.LinearProgram.solve, np.random.default_rng(0), []

    def disturbing(*arguments):
        solution = solve(*arguments)
        factors = rng.choice([1, 1, 1, 0, 0.5, 0.999, 1.001, 3, -1, 1e3], len(solution.duals))
        duals = solution.duals * factors + rng.choice([0, 0, 0, 0.3, -0.3], len(factors))
        disturbed.append((duals != solution.duals).any())
        return solution._replace(duals=duals, is_ray=solution.is_ray != (rng.random() < 0.1))

    monkeypatch.setattr(linear_program.LinearProgram, "solve", disturbing)
    logs = [check(seed, [*steps, "bound", "cliques", "slack"]) for seed in seeds(300)]
    assert sum(map(bool, logs)) > 0.8 * len(logs) and sum(disturbed) > len(logs) / 3


@pytest.mark.parametrize("proof", ["gap", "repair"])
@pytest.mark.parametrize(
    "lower", [lambda penalty: penalty // 2, lambda penalty: penalty - 1], ids=["halved", "tie"]
)
def test_a_penalty_that_is_too_low_is_caught(proof, lower, monkeypatch):
    gap_penalty, repair_penalty = choose.gap_penalty, repair.Repairs._least_penalty

    def low_gap(*arguments):
        return Penalty(*(penalty and max(lower(penalty), 1) for penalty in gap_penalty(*arguments)))

    def low_repair(*arguments):
        return (penalty := repair_penalty(*arguments)) and max(lower(penalty), 1)

    if proof == "gap":
        monkeypatch.setattr(choose, "gap_penalty", low_gap)
    else:
        monkeypatch.setattr(repair.Repairs, "_least_penalty", low_repair)
    with pytest.raises(AssertionError):
        for seed in range(400):
            check(seed, ALONE[f"{proof}_prices"])


@pytest.mark.parametrize(
    ("module", "name", "has_changed"),
    [
        (scaling, "without_big_m", lambda result, polynomial, *_: result != polynomial),
        (scaling, "_without_dominant_term", lambda result, polynomial, _: result != polynomial),
        (
            better_states,
            "_within_convex_squares",
            lambda result, model, _: result[1] != model.upper,
        ),
    ],
    ids=["big M", "dominant term", "convex squares"],
)
def test_promise_holds_and_part_of_a_step_fires(module, name, has_changed, monkeypatch):
    function, changes = getattr(module, name), []

    def noting(*arguments, **options):
        changes.append(has_changed(result := function(*arguments, **options), *arguments))
        return result

    monkeypatch.setattr(module, name, noting)
    logs = [check(seed, ["local_search", "reduced_costs"]) for seed in seeds(600)]
    assert sum(map(bool, logs)) > 0.8 * len(logs) and sum(changes) > len(logs) / 200
