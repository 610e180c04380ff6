"""The penalties of groups, tables and cardinality rows, recentring and domain walls, each alone."""

import functools
import itertools
import math
import random

import pytest

from dwave_persist._constraints.encode import walls
from dwave_persist._constraints.penalties.cardinality import Cardinality
from dwave_persist._constraints.penalties.choose import _with_margin
from dwave_persist._constraints.penalties.exclusive import Exclusions
from dwave_persist._constraints.penalties.penalty import Penalty
from dwave_persist._constraints.penalties.tables import TableMoves
from dwave_persist._model.integer import Model, Objective, Row
from tests.constraints import families
from tests.constraints.oracle import check_promise, compile_without, optimum
from tests.constraints.test_promise import STEPS, fired
from tests.models import seeds


@functools.cache
def case(build, seed):
    cqm = build(random.Random(seed)).cqm()
    return cqm, optimum(cqm)


def check(build, seed, steps):
    """Returns the log of the steps."""
    cqm, best = case(build, seed)
    skipped = {*STEPS, "plain_prices"} - {*steps, "parallel_rows"}
    if best == math.inf:
        return {}
    compilation = compile_without(cqm, skipped, 1)
    assert check_promise(cqm, compilation, best)
    return compilation.summary()["steps"]


@pytest.mark.parametrize(
    ("name", "build"),
    [
        ("group_prices", families.one_hot),
        ("group_prices", families.at_most_one),
        ("group_prices", families.conflicts),
        ("group_prices", families.groups_with_conflicts),
        ("group_prices", families.permutation),
        ("group_prices", families.mixed),
        ("cardinality_prices", families.cardinality),
        ("table_prices", families.table),
        ("repair_prices", families.products),
        ("recentring", families.even_blocks),
        ("domain_walls", families.one_hot),
    ],
    ids=lambda value: getattr(value, "__name__", value),
)
def test_promise_holds_and_step_fires(name, build):
    steps, models = [name, *["group_prices"] * (name == "recentring")], seeds(60)
    # With a state and a bound, the gap's penalty may win for one side of a row.
    logs = (check(build, seed, steps + ["local_search", "bound"] * (seed % 2)) for seed in models)
    assert fired(logs)[name] > len(models) / 3


def test_promise_holds_for_all_proofs_together():
    steps = ["group_prices", "cardinality_prices", "repair_prices", "recentring", "domain_walls"]
    logs = []
    for seed in seeds(240):
        rng = random.Random(~seed)
        others = [
            name for name in ("local_search", "bound", "cliques", "margin") if rng.random() < 0.6
        ]
        logs.append(check(rng.choice(list(families.FAMILIES)), seed % 60, steps + others))
    assert fired(logs).keys() >= set(steps)


def _one_less(penalty):
    if isinstance(penalty, Penalty):
        return Penalty(penalty.up - 1, penalty.down - 1)
    return None if penalty is None else penalty - 1


@pytest.mark.parametrize(
    ("owner", "name", "build", "step"),
    [
        (Exclusions, "coupling_of_group", families.at_most_one, "group_prices"),
        (Exclusions, "coupling_across_groups", families.conflicts, "group_prices"),
        (Exclusions, "missing_reward", families.one_hot, "group_prices"),
        (Cardinality, "least_penalty", families.cardinality, "cardinality_prices"),
        (TableMoves, "least_penalty", families.table, "table_prices"),
        (walls, "_least_penalty", families.one_hot, "domain_walls"),
    ],
    ids=["group", "conflict", "reward", "cardinality", "table", "wall"],
)
def test_a_penalty_that_only_ties_is_caught(owner, name, build, step, monkeypatch):
    least = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *arguments: _one_less(least(*arguments)))
    with pytest.raises(AssertionError):
        for seed in range(200):
            check(build, seed, [step])


def test_a_penalty_stays_above_rounding_errors_that_outnumber_the_objective():
    dust = dict.fromkeys(itertools.combinations(range(6), 2), 1)
    row = Row(dict.fromkeys(range(6), 1), 2, 2, 0)
    model = Model([1] * 6, Objective(0, [2**50] * 6, dust), [row], [], list(range(6)))
    (penalty,) = _with_margin(model, [Penalty(1, 1)])
    assert min(penalty) > 2**45
