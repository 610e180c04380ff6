"""Seeded property tests of every rule, against brute force and against an exact solver."""

import itertools
import math
import random

import dimod
import pytest
from dwave.samplers import TreeDecompositionSolver

from dwave_persist import reduce_bqm
from dwave_persist._common.options import RULES
from dwave_persist._reduction.reduce import Options, reduce_with
from tests.conftest import STAGES
from tests.models import random_model, seeds, sparse_model
from tests.oracle import check_promise, check_structure

pytestmark = pytest.mark.usefixtures("stages_by_name")

ALONE = [[name] for name in RULES + STAGES]
WITHOUT_ELIMINATION = [name for name in RULES if name != "elimination"]
TOGETHER = [["roof_duality", "probing"], WITHOUT_ELIMINATION, list(RULES)]
ONLY_ON_TIES = (["symmetry"], ["Twins"], ["confinement"])


def removals(reduction):
    return sum(rule["removed"] for rule in reduction.summary()["rules"].values())


@pytest.mark.parametrize("strict", [False, True])
@pytest.mark.parametrize("rules", ALONE + TOGETHER, ids="+".join)
def test_promise_holds_and_rule_fires(rules, strict):
    fired = 0
    for seed in (models := seeds(400)):
        bqm = random_model(f"{rules} {strict} {seed}")
        reduction = reduce_bqm(bqm, rules=rules, strict=strict, effort=math.inf)
        check_promise(bqm, reduction, strict)
        fired += removals(reduction) > 0
    if strict and rules in ONLY_ON_TIES:
        assert fired == 0
    else:
        assert fired > len(models) / 20


@pytest.mark.parametrize("rules", ALONE, ids="+".join)
def test_rule_fires_on_ties(rules):
    def left(bqm, strict):
        return reduce_bqm(bqm, rules=rules, strict=strict).bqm.num_variables

    # Isolated variables are a tie for every rule, and so prove nothing.
    models = (random_model(seed, fewest=4) for seed in range(400))
    connected = [bqm for bqm in models if all(any(row.values()) for row in bqm.adj.values())]
    assert sum(left(bqm, False) < left(bqm, True) for bqm in connected) >= 3


def test_promise_holds_under_any_mix_of_options():
    for seed in seeds(4000):
        rng = random.Random(~seed)
        bqm = random_model(seed, most=11)
        before = bqm.copy()
        chosen = rng.sample(list(bqm.variables), min(len(bqm.variables), rng.choice((0, 0, 1, 3))))
        fixed = {v: rng.choice(sorted(bqm.vartype.value)) for v in chosen}
        strict, keep_structure = rng.random() < 0.3, rng.random() < 0.5
        options = Options(
            strict=strict,
            rules=rng.sample(RULES + STAGES, rng.randint(0, 5)),
            effort=rng.choice((0, 0.002, 0.01, 0.05, 1, math.inf)),
            keep_structure=keep_structure,
            seconds=math.inf,
            progress=False,
            short_chains=rng.random() < 0.3,
        )
        reduction = reduce_with(bqm, options, fixed).reduction
        check_promise(bqm, reduction, strict, fixed)
        assert fixed.items() <= reduction.fixed.items()
        assert bqm.is_equal(before)
        if keep_structure:
            check_structure(bqm, reduction)


def test_probing_ends_when_the_budget_runs_out_while_it_fixes_a_spin():
    for seed, strict in (67423, False), (1053704, True):
        bqm = random_model(seed, most=11)
        for v, effort in itertools.product(bqm.variables, (0.01, 0.02, 0.05, 0.1)):
            fixed = {v: 1} if seed == 67423 else {}
            rules = ["FieldDominance", "CutDominance", "dominance", "SpinElimination", "probing"]
            reduction = reduce_bqm(
                bqm,
                rules=rules,
                strict=strict,
                effort=effort,
                keep_structure=True,
                fixed_variables=fixed,
                time_limit=20,
            )
            assert not reduction.summary()["timed_out"]
            check_promise(bqm, reduction, strict, fixed)


def optimum(bqm):
    return TreeDecompositionSolver().sample(bqm).first if bqm.num_variables else None


@pytest.mark.parametrize("rules", ALONE + TOGETHER, ids="+".join)
def test_larger_models_keep_their_optimum(rules):
    fired = 0
    for seed in seeds(40):
        rng = random.Random(~seed)
        bqm = sparse_model(seed)
        keep_structure = rng.random() < 0.25
        reduction = reduce_bqm(
            bqm,
            rules=rules,
            strict=rng.random() < 0.25,
            keep_structure=keep_structure,
            effort=rng.choice((0.001, 0.05, 1, math.inf)),
        )
        lowest, best = optimum(bqm).energy, optimum(reduction.bqm)
        assert reduction.expand(best.sample if best else {}).first.energy == lowest
        assert (best.energy if best else reduction.bqm.offset) == lowest
        assert reduction.lower_bound <= lowest
        if keep_structure:
            check_structure(bqm, reduction)
        fired += removals(reduction) > 0
    assert fired


@pytest.mark.parametrize("rules", [["roof_duality"], None])
class TestModelsThatOceanGetsWrong:
    def test_labels_out_of_order(self, rules):
        bqm = dimod.BQM.from_qubo({(1, 1): 1, (0, 0): -1})
        assert reduce_bqm(bqm, rules=rules).expand({}).first.energy == -1

    def test_tie(self, rules):
        bqm = dimod.BQM.from_qubo({(0, 0): -2, (1, 1): -2, (0, 1): 3})
        assert reduce_bqm(bqm, rules=rules).expand({}).first.energy == -2

    def test_no_field(self, rules):
        bqm = dimod.BQM.from_ising({}, {(0, 2): -2, (1, 2): -1, (2, 3): -2})
        reduction = reduce_bqm(bqm, rules=rules, strict=True)
        assert reduction.fixed == {}
        check_promise(bqm, reduction, strict=True)

    @pytest.mark.parametrize("strict", [False, True])
    def test_small_bias_beside_large(self, rules, strict):
        bqm = dimod.BQM.from_qubo({(0, 0): 1e19, (1, 1): 1})
        reduction = reduce_bqm(bqm, rules=rules, strict=strict)
        assert reduction.fixed == {0: 0, 1: 0}
        assert reduction.tolerance == 0
