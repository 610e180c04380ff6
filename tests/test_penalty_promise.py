"""Seeded property tests of the rules for penalty models, on the models that they are made for."""

import math
import random

import pytest

from dwave_persist import reduce_bqm
from dwave_persist._common.options import RULES
from tests.models import constrained_model, seeds
from tests.oracle import check_promise, check_structure, lowest_energy

pytestmark = pytest.mark.usefixtures("stages_by_name")

FOR_PENALTIES = ["constraints", "confinement", "bounds"]
CHOICES = [
    ["constraints"],
    ["confinement"],
    ["GroupBound"],
    ["CliqueBound"],
    FOR_PENALTIES,
    list(RULES),
]
EFFORTS = (0.001, 0.003, 0.01, 0.02, 0.05, 0.1, 0.3, 1, math.inf)


@pytest.mark.parametrize("strict", [False, True])
@pytest.mark.parametrize("rules", CHOICES, ids="+".join)
def test_promise_holds_and_rule_fires(rules, strict):
    fired = 0
    for seed in (models := seeds(400)):
        bqm = constrained_model(f"{rules} {strict} {seed}")
        reduction = reduce_bqm(bqm, rules=rules, strict=strict, effort=math.inf)
        check_promise(bqm, reduction, strict)
        fired += reduction.bqm.num_variables < bqm.num_variables
    if strict and rules == ["confinement"]:
        assert fired == 0
    else:
        assert fired > len(models) / 3


@pytest.mark.parametrize("rules", CHOICES[:4], ids="+".join)
def test_rule_fires_on_ties(rules):
    def left(bqm, strict):
        return reduce_bqm(bqm, rules=rules, strict=strict).bqm.num_variables

    models = map(constrained_model, range(100))
    connected = [bqm for bqm in models if all(any(row.values()) for row in bqm.adj.values())]
    assert sum(left(bqm, False) < left(bqm, True) for bqm in connected) >= 10


def test_promise_holds_under_any_mix_of_options():
    for seed in seeds(3000):
        rng = random.Random(~seed)
        bqm = constrained_model(seed)
        chosen = rng.sample(list(bqm.variables), rng.choice((0, 0, 1, 3)))
        fixed = {v: rng.choice(sorted(bqm.vartype.value)) for v in chosen}
        strict, keep_structure = rng.random() < 0.3, rng.random() < 0.3
        reduction = reduce_bqm(
            bqm,
            rules=rng.choice(CHOICES) + rng.sample(RULES, rng.choice((0, 0, 2))),
            strict=strict,
            keep_structure=keep_structure,
            fixed_variables=fixed,
            effort=10 ** rng.uniform(-3, 0),
        )
        check_promise(bqm, reduction, strict, fixed)
        if keep_structure:
            check_structure(bqm, reduction)


@pytest.mark.parametrize("rules", CHOICES, ids="+".join)
def test_larger_models_keep_their_optimum(rules):
    """Budgets end in the middle here, where on tiny models the bounds finish or never start."""
    in_part = 0
    for seed in seeds(50):
        rng = random.Random(~seed)
        bqm = constrained_model(f"{rules} {seed}", most=45)
        lowest = lowest_energy(bqm)
        slack = 1e-9 * (1 + abs(lowest))
        for effort in rng.sample(EFFORTS, 4):
            reduction = reduce_bqm(bqm, rules=rules, strict=rng.random() < 0.25, effort=effort)
            assert reduction.lower_bound <= lowest + slack
            if reduction.bqm.num_variables < bqm.num_variables:
                assert abs(lowest_energy(reduction.bqm) - lowest) <= slack
                in_part += reduction.bqm.num_variables > 0
    assert in_part
