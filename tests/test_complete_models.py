"""The bounds for one constraint over all variables: knapsacks, and choosing k of n."""

import itertools
import math
import random

import dimod
import numpy as np
import pytest

from dwave_persist import reduce_bqm
from tests.models import BIASES, disguised, seeds
from tests.oracle import check_promise, check_structure

pytestmark = pytest.mark.usefixtures("stages_by_name")


def constrained(weights, total, penalty, costs):
    bqm = dimod.BQM(dict(enumerate(costs)), {}, 0, "BINARY")
    bqm.add_linear_equality_constraint(enumerate(weights), penalty, -total)
    return bqm


def knapsack_model(seed):
    """With penalties that are ample or too weak, and couplings that are exact or a little off."""
    rng = random.Random(seed)
    heaviest = rng.choice((1, 3, 9, 200))
    weights = [rng.randint(1, heaviest) for _ in range(rng.randint(3, 10))]
    cost = BIASES[rng.choice(("signs", "small", "integers", "tenths", "floats"))]
    penalty = rng.choice((0.1, 1 / 3, 1, 2, 50, 1e12))
    bqm = constrained(weights, rng.randint(0, sum(weights)), penalty, [cost(rng) for _ in weights])
    if rng.random() < 0.3:
        for edge, bias in list(bqm.quadratic.items()):
            bqm.set_quadratic(*edge, bias * (1 + rng.uniform(-1e-7, 1e-7)))
    return disguised(bqm, rng)


def cardinality_model(seed):
    rng = random.Random(seed)
    size = rng.randint(3, 11)
    cost = BIASES[rng.choice(("signs", "small", "integers", "tenths", "floats"))]
    costs = [cost(rng) for _ in range(size)]
    bqm = constrained([1] * size, rng.randint(0, size // 2), rng.choice((1, 3, 10, 1000)), costs)
    share = rng.choice((0.2, 1))
    pairs = (pair for pair in itertools.combinations(range(size), 2) if rng.random() < share)
    bqm.add_quadratic_from((u, v, abs(cost(rng))) for u, v in pairs)
    return disguised(bqm, rng)


CASES = [
    ("KnapsackBound", knapsack_model),
    ("CardinalityBound", cardinality_model),
    ("CardinalitySearch", cardinality_model),
]


@pytest.mark.parametrize(("stage", "build"), CASES)
def test_promise_holds_and_stage_fires_on_ties_too(stage, build):
    fired = ties = 0
    for seed in (models := seeds(300)):
        bqm, left = build(seed), []
        for strict in False, True:
            reduction = reduce_bqm(bqm, rules=[stage], strict=strict, effort=math.inf)
            check_promise(bqm, reduction, strict)
            left.append(len(reduction.bqm))
        fired += left[1] < len(bqm)
        ties += left[0] < left[1]
    assert fired > len(models) / 3 and ties > len(models) / 30


def test_promise_holds_under_any_mix_of_options():
    for seed in seeds(900):
        rng = random.Random(~seed)
        bqm = rng.choice((knapsack_model, cardinality_model))(seed)
        chosen = rng.sample(list(bqm.variables), rng.choice((0, 0, 1, 2)))
        fixed = {v: rng.choice(sorted(bqm.vartype.value)) for v in chosen}
        strict = rng.random() < 0.3
        reduction = reduce_bqm(
            bqm,
            rules=rng.choice(([stage for stage, _ in CASES], ["CardinalitySearch"], None)),
            strict=strict,
            keep_structure=True,
            fixed_variables=fixed,
            effort=10 ** rng.uniform(-2.5, 1),
        )
        check_promise(bqm, reduction, strict, fixed)
        check_structure(bqm, reduction)


@pytest.mark.parametrize("seed", range(4))
def test_a_knapsack_is_solved_at_the_default_effort(seed):
    values, weights = np.random.default_rng(seed).integers(10, 30, (2, 80))
    capacity = int(weights.sum() // 3)
    best = np.zeros(capacity + 1)
    for value, weight in zip(values, weights, strict=True):
        best[weight:] = np.maximum(best[weight:], best[:-weight] + value)
    bqm = dimod.BQM(dict(enumerate(-values)), {}, 0, "BINARY")
    bqm.add_linear_inequality_constraint(list(enumerate(weights)), 30.1, "load", ub=capacity)
    reduction = reduce_bqm(disguised(bqm, random.Random(seed)))
    assert not reduction.bqm.num_variables
    assert reduction.bqm.offset == pytest.approx(-best[-1], abs=1e-2)


def test_numbers_are_partitioned_unless_their_sums_are_too_many():
    for largest, left in (100, 0), (10**6, 69):
        numbers = np.random.default_rng(0).integers(1, largest, 70)
        bqm = dimod.BQM({}, np.triu(2 * np.outer(numbers, numbers), 1), numbers @ numbers, "SPIN")
        reduction = reduce_bqm(bqm)
        assert reduction.bqm.num_variables == left
        assert left or reduction.bqm.offset == numbers.sum() % 2


@pytest.mark.parametrize("vartype", ["BINARY", "SPIN"])
def test_three_of_ninety_are_chosen(vartype):
    rng = np.random.default_rng(0)
    costs, pair_costs = rng.integers(0, 100, 90), np.triu(rng.integers(0, 100, (90, 90)), 1)
    bqm = constrained([1] * 90, 3, 1000, costs) + dimod.BQM(pair_costs, "BINARY")
    i, j, k = np.array(list(itertools.combinations(range(90), 3))).T
    totals = costs[i] + costs[j] + costs[k] + pair_costs[i, j] + pair_costs[i, k] + pair_costs[j, k]
    reduction = reduce_bqm(bqm.change_vartype(vartype), effort=10)
    assert (reduction.bqm.num_variables, reduction.bqm.offset) == (0, totals.min())
