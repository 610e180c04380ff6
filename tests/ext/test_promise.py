"""Seeded property tests of every stage and rule, against brute force and an exact solver.

The cases come from the table of stages, so a new stage cannot be left out.
"""

import math
import random
from dataclasses import replace
from functools import partial

import pytest

from dwave_persist import reduce_bqm
from dwave_persist._ext.provers.prover import Takes
from dwave_persist._ext.stages import RULES, STAGES
from dwave_persist._reducer import ReducerOptions, reducer
from dwave_persist._reduction.reduce import prepare_reduction
from dwave_persist._reduction.reduction import reduction_of
from tests.models import (
    cardinality_model,
    constrained_model,
    frustrated_model,
    knapsack_model,
    random_model,
    seeds,
    sparse_model,
)
from tests.oracle import check_promise, check_structure, ground_state, lowest_energy

pytestmark = pytest.mark.usefixtures("stages_by_name")

NAMES = [*RULES, *dict.fromkeys(stage.name for stage in STAGES)]
PENALTIES = (Takes.EARLY_PENALTIES, Takes.LATE_PENALTIES, Takes.ALL_PENALTIES)
SPECIAL_MODELS = {
    "KnapsackBound": knapsack_model,
    "CardinalityBound": cardinality_model,
    "CardinalitySearch": cardinality_model,
}
WITHOUT_MULTIPLIERS = {"KnapsackBound", "CardinalityBound", "CardinalitySearch"}
ONLY_ON_TIES = {"Symmetry", "Twins", "Confinement"}
TOGETHER = [
    ["roof_duality", "probing"],
    ["constraints", "confinement", "bounds"],
    ["bounds", "search"],
    [name for name in RULES if name != "elimination"],
    list(RULES),
]


def stages_of(rules):
    return [stage for stage in STAGES if stage.rule in rules or stage.name in rules]


def families_for(rules):
    """The generators of small models on which these rules should fire."""
    stages = stages_of(rules)
    if special := SPECIAL_MODELS.get(stages[0].name) if len(stages) == 1 else None:
        return [special]
    return [random_model] + [constrained_model] * any(stage.takes in PENALTIES for stage in stages)


def cases(choices):
    return [
        pytest.param(rules, family, id=f"{'+'.join(rules)} {family.__name__}")
        for rules in choices
        for family in families_for(rules)
    ]


ALONE = cases([name] for name in NAMES)


def left(bqm, **options):
    return reduce_bqm(bqm, **options).bqm.num_variables


@pytest.mark.parametrize("strict", [False, True])
@pytest.mark.parametrize(("rules", "family"), ALONE + cases(TOGETHER))
def test_promise_holds_and_rule_fires(rules, family, strict):
    fired = 0
    for seed in (models := seeds(300)):
        bqm = family(f"{rules} {strict} {seed}")
        reduction = reduce_bqm(bqm, rules=rules, strict=strict, effort=math.inf)
        check_promise(bqm, reduction, strict)
        fired += reduction.bqm.num_variables < bqm.num_variables
    if strict and all(stage.name in ONLY_ON_TIES for stage in stages_of(rules)):
        assert fired == 0
    else:
        assert fired > len(models) / (20 if family is random_model else 3), "it seldom fires"


@pytest.mark.parametrize(("rules", "family"), ALONE)
def test_rule_fires_on_ties(rules, family):
    is_random = family is random_model
    models = map(partial(family, fewest=4), range(400)) if is_random else map(family, range(200))
    # Isolated variables are a tie for every rule, and so prove nothing.
    connected = [bqm for bqm in models if all(any(row.values()) for row in bqm.adj.values())]
    ties = sum(left(bqm, rules=rules) < left(bqm, rules=rules, strict=True) for bqm in connected)
    assert ties >= (3 if is_random else 10), "it seldom fires on a tie"


@pytest.mark.parametrize(
    ("family", "count"),
    [
        (partial(random_model, most=11), 4000),
        (constrained_model, 3000),
        (knapsack_model, 450),
        (cardinality_model, 450),
    ],
    ids=["random", "constrained", "knapsack", "cardinality"],
)
def test_promise_holds_under_any_mix_of_options(family, count):
    provers = [stage.name for stage in STAGES if stage.prover]
    for seed in seeds(count):
        rng = random.Random(~seed)
        bqm = family(seed)
        before = bqm.copy()
        chosen = rng.sample(list(bqm.variables), min(len(bqm.variables), rng.choice((0, 0, 1, 3))))
        fixed = {v: rng.choice(sorted(bqm.vartype.value)) for v in chosen}
        strict, keep_structure = rng.random() < 0.3, rng.random() < 0.4
        options = ReducerOptions(
            strict=strict,
            rules=rng.sample(rng.choice((NAMES, RULES, provers)), rng.randint(0, 6)),
            effort=rng.choice((0, math.inf, *(10 ** rng.uniform(-3, 1) for _ in range(4)))),
            keep_structure=keep_structure,
            seconds=math.inf,
            progress=False,
            short_chains=rng.random() < 0.3,
        )
        reduction = reduction_of(prepare_reduction(bqm, options, fixed))
        check_promise(bqm, reduction, strict, fixed)
        assert fixed.items() <= reduction.fixed.items()
        assert bqm.is_equal(before)
        if keep_structure:
            check_structure(bqm, reduction)


def check_larger_models(rules, family, count, efforts):
    """The numbers of reductions that removed a part and that removed all.

    Budgets end in the middle here, whereas on tiny models the bounds finish or never start.
    """
    in_part = solved = 0
    for seed in seeds(count):
        rng = random.Random(~seed)
        bqm = family(seed)
        lowest = lowest_energy(bqm)
        slack = 1e-9 * (1 + abs(lowest))
        for effort in rng.sample(efforts, 2):
            strict, keep_structure = rng.random() < 0.25, rng.random() < 0.25
            reduction = reduce_bqm(
                bqm, rules=rules, strict=strict, keep_structure=keep_structure, effort=effort
            )
            assert reduction.lower_bound <= lowest + slack
            if keep_structure:
                check_structure(bqm, reduction)
            if len(reduction.bqm) < len(bqm):
                best = ground_state(reduction.bqm)
                assert abs(reduction.bqm.energy(best) - lowest) <= slack
                assert abs(reduction.expand(best).first.energy - lowest) <= slack
                in_part += len(reduction.bqm) > 0
                solved += len(reduction.bqm) == 0
    return in_part, solved


LARGER = {random_model: sparse_model, constrained_model: partial(constrained_model, most=45)}


@pytest.mark.parametrize(
    ("rules", "family"), [case for case in ALONE + cases(TOGETHER) if case.values[1] in LARGER]
)
def test_larger_models_keep_their_optimum(rules, family):
    efforts = (0.003, 0.02, 0.05, 0.1, 0.3, 1, math.inf, math.inf)
    assert sum(check_larger_models(rules, LARGER[family], 30, efforts)) >= len(seeds(30)) / 10


@pytest.fixture(params=[0.05, 0.5], ids="disturbed {}".format)
def bounds(request, stages_by_name, monkeypatch):
    """Multipliers cut to 0, halved, negated, huge or infinite, and a little off."""
    made = []

    def make(kind, facts):
        made.append(kind(facts))
        made[-1].disturbed_share = request.param
        return made[-1]

    makers = {stage.bound: partial(make, stage.bound) for stage in STAGES if stage.bound}
    table = [replace(stage, bound=makers.get(stage.bound)) for stage in reducer.STAGES]
    monkeypatch.setattr(reducer, "STAGES", table)
    return made


WITH_MULTIPLIERS = dict.fromkeys(
    s.name for s in STAGES if s.bound and s.name not in WITHOUT_MULTIPLIERS
)


@pytest.mark.parametrize(
    "rules", [[name] for name in WITH_MULTIPLIERS] + TOGETHER[2:3], ids="+".join
)
def test_promise_holds_whatever_the_multipliers(rules, bounds):
    family, fired = families_for(rules)[-1], 0
    for seed in (models := seeds(120)):
        rng = random.Random(~seed)
        size = {"fewest": 8} if family is random_model else {}
        bqm, strict = family(seed, most=11, **size), rng.random() < 0.4
        reduction = reduce_bqm(
            bqm, rules=rules, strict=strict, effort=rng.choice((0.3, 1, math.inf))
        )
        check_promise(bqm, reduction, strict)
        fired += len(reduction.bqm) < len(bqm)
    assert fired > len(models) / 10, "it seldom fires"
    assert sum(bound.num_disturbed for bound in bounds) > len(models) / 10


@pytest.mark.parametrize("rules", [["bounds"], ["search"], TOGETHER[2]], ids="+".join)
class TestFrustratedModels:
    def test_are_solved(self, rules):
        assert check_larger_models(rules, frustrated_model, 20, (10, 3))[1] > len(seeds(20)) / 2

    def test_keep_their_optimum_whatever_the_multipliers(self, rules, bounds):
        assert sum(check_larger_models(rules, frustrated_model, 20, (10, 1))) > len(seeds(20)) / 10
        assert sum(bound.num_disturbed for bound in bounds) > len(seeds(20))
