"""The bounds for one constraint over all variables: knapsacks, and choosing k of n."""

import itertools
import random

import dimod
import numpy as np
import pytest

from dwave_persist import reduce_bqm
from tests.models import disguised, one_constraint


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
    bqm = one_constraint([1] * 90, 3, 1000, costs) + dimod.BQM(pair_costs, "BINARY")
    i, j, k = np.array(list(itertools.combinations(range(90), 3))).T
    totals = costs[i] + costs[j] + costs[k] + pair_costs[i, j] + pair_costs[i, k] + pair_costs[j, k]
    reduction = reduce_bqm(bqm.change_vartype(vartype), effort=10)
    assert (reduction.bqm.num_variables, reduction.bqm.offset) == (0, totals.min())
