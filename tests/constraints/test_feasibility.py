"""One meaning of feasible: verdicts, bounds and proofs against brute force in fractions."""

import itertools
import math
import random
import subprocess
import sys
import warnings
from collections import Counter
from fractions import Fraction

import dimod
import numpy as np
import pytest

from dwave_persist import Compilation, ConstraintComposite, compile_cqm
from dwave_persist._constraints.read import Restated
from tests.constraints.oracle import compile_without, ground_states
from tests.models import DATA, seeds

SOLVING = {"reduced_costs", "branching", "highs", "backtracking", "reducer"}
NUMBERS = {
    "thirds": lambda rng: round(rng.randint(-2, 7) / rng.choice((3, 3, 7)), rng.choice((10, 12))),
    "six digits": lambda rng: round(rng.randint(1, 7) / 3, 6),
    "float32": lambda rng: float(np.float32(rng.randint(-3, 12) / 10)),
    "cents": lambda rng: rng.choice((100_000, 200_000, 250_000)) + rng.randint(0, 3) / 100,
    "huge": lambda rng: float(rng.choice((10**12, 10 ** rng.randint(0, 12))) + rng.randint(0, 3)),
    "floats": lambda rng: rng.uniform(-1, 3) * 10 ** rng.randint(0, 2),
}


def holds(comparison, sample, is_real):
    """The manual's rule, written out again."""
    lhs, numbers = comparison.lhs, [comparison.rhs, comparison.lhs.offset]
    terms = [(bias, sample[v]) for v, bias in lhs.iter_linear()]
    terms += [(bias, sample[u] * sample[v]) for u, v, bias in lhs.iter_quadratic()]
    numbers += [bias for bias, _ in terms]
    is_exact = not any(map(is_real, lhs.variables)) and all(
        (Fraction(repr(float(number))) * 10**4).denominator == 1 for number in numbers
    )
    read = (lambda number: Fraction(repr(float(number)))) if is_exact else Fraction
    excess = read(lhs.offset) - read(comparison.rhs)
    excess += sum(read(bias) * Fraction(float(value)) for bias, value in terms)
    violation = {"<=": excess, ">=": -excess, "==": abs(excess)}[comparison.sense.value]
    return violation <= (0 if is_exact else 1e-8 + 1e-6 * abs(comparison.rhs))


def is_feasible(cqm, sample):
    return all(cqm.lower_bound(v) <= sample[v] <= cqm.upper_bound(v) for v in sample) and all(
        one.lhs.is_soft() or holds(one, sample, lambda v: v == "real")
        for one in cqm.constraints.values()
    )


def all_samples(cqm):
    """The real variable, if there is one, gets the value nearest to what its equality asks."""
    whole = [v for v in cqm.variables if v != "real"]
    for values in itertools.product(*(range(int(cqm.upper_bound(v)) + 1) for v in whole)):
        sample = dict(zip(whole, values, strict=True))
        if "real" in cqm.variables:
            equality = cqm.constraints["defining"]
            wanted = equality.rhs - equality.lhs.energy(sample | {"real": 0})
            wanted /= equality.lhs.get_linear("real")
            sample["real"] = min(max(wanted, 0), cqm.upper_bound("real"))
        yield sample


def edgy_cqm(kind, seed, has_real):
    """Each right-hand side is what some state sums to, or nearly, so the edge decides."""
    rng, cqm, number = random.Random(f"{kind} {seed}"), dimod.CQM(), NUMBERS[kind]
    for v in range(size := rng.randint(3, 6)):
        cqm.add_variable("INTEGER", v, upper_bound=rng.choice((1, 1, 1, 3)))
    objective = [(v, rng.randint(-5, 3)) for v in range(size)]
    objective += [(0, 1, rng.randint(-3, 3))] * (rng.random() < 0.3)
    planted = [rng.randint(0, int(cqm.upper_bound(v))) for v in range(size)]
    for label in ["defining"] * has_real + list(range(rng.randint(1 - has_real, 2))):
        terms = [(v, number(rng)) for v in rng.sample(range(size), rng.randint(2, size))]
        total = math.fsum(bias * planted[v] for v, bias in terms)
        rhs = rng.choice((total, round(total, 2), round(total, 4), round(total), total + 1))
        sense, soft = rng.choice(("<=", "<=", ">=", "==")), {}
        if label == "defining":
            cqm.add_variable("REAL", "real", upper_bound=rng.choice((1, 1e30)))
            terms, sense = [*terms, ("real", rng.choice((1, -1, 3, 0.7)))], "=="
            objective.append(("real", rng.choice((0, 1, 2))))
        elif rng.random() < 0.15 and kind != "huge":
            soft = {"weight": rng.uniform(0.5, 5)}
        cqm.add_constraint(terms, sense, rhs, label=label, **soft)
    cqm.set_objective(objective)
    return cqm


def check(cqm, skipped):
    """Returns what became of the model."""
    samples = [sample for sample in all_samples(cqm) if is_feasible(cqm, sample)]
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            compilation = compile_without(cqm, skipped, 1)
    except ValueError as error:
        assert "is infeasible" in str(error) and not samples
        return "infeasible"
    bqm, is_exact = compilation.bqm, compilation.summary()["is_exact"]
    assert all("precision" in str(warning.message) and not is_exact for warning in caught)
    raw = dimod.RandomSampler().sample(bqm, num_reads=20, seed=0) if len(bqm) else {}
    for polish in False, True:
        for row in compilation.expand(raw, polish=polish).data(["sample", "is_feasible"]):
            assert caught or row.is_feasible == is_feasible(cqm, row.sample)
    if not samples:
        assert caught or (len(bqm) and not len(compilation.best_known))
        return "undetected"
    best = dimod.SampleSet.from_samples_cqm(samples, cqm).record.energy.min()
    slack = 1e-9 * (1 + abs(best))
    assert compilation.lower_bound <= best + slack
    if caught:
        return "warned"
    assert is_exact or len(bqm)
    if (lowest := ground_states(bqm, 0)) is None:
        return "large"
    lowest = compilation.expand(lowest)
    assert all(is_feasible(cqm, sample) for sample in lowest.samples())
    if is_exact:
        assert lowest.record.energy == pytest.approx(best, abs=slack + compilation.tolerance)
    return "solved" if not len(bqm) else "exact" if is_exact else "rounded"


@pytest.mark.parametrize("has_real", [False, True], ids=["integers", "a real"])
@pytest.mark.parametrize("kind", NUMBERS)
def test_small_models_are_solved_under_the_rule(kind, has_real):
    ends = Counter(check(edgy_cqm(kind, seed, has_real), ()) for seed in seeds(100))
    assert ends["solved"] >= 0.5 * ends.total()
    assert ends["solved"] + ends["infeasible"] + ends["warned"] == ends.total()


@pytest.mark.parametrize("has_real", [False, True], ids=["integers", "a real"])
@pytest.mark.parametrize("kind", NUMBERS)
def test_what_is_left_for_the_child_keeps_the_rule(kind, has_real):
    ends = Counter(check(edgy_cqm(kind, seed, has_real), SOLVING) for seed in seeds(100))
    assert ends["exact"] + ends["rounded"] >= 0.1 * ends.total()
    assert ends["large"] <= 0.3 * ends.total()


def one_constraint(weights, sense, rhs, costs):
    cqm = dimod.CQM()
    cqm.set_objective(dimod.BQM(dict(enumerate(costs)), {}, 0, "BINARY"))
    cqm.add_constraint(list(enumerate(weights)), sense, rhs, label="only")
    return cqm


@pytest.mark.parametrize(
    ("weights", "sense", "rhs", "costs", "best"),
    [
        ([0.6666666667] * 3, "<=", 2, [-1] * 3, -3),
        ([0.3333333333] * 3, ">=", 1, [1] * 3, 3),
        ([0.3333333333, 0.6666666667, 0.1428571429], "==", 1, [1, 1, -5], 2),
        ([float(np.float32(0.1))] * 12, "<=", 1, [-1] * 12, -10),
        ([400_000.01, 100_000.02, 350_000], "<=", 500_000.03, [-9, -9, -1], -18),
        ([400_000.01, 100_000.02, 350_000], "<=", 500_000.02, [-9, -9, -1], -10),
        ([1e12, 1e12 + 1, 1], "<=", 2e12, [-9, -9, -1], -10),
        ([math.pi, math.e, 1], "==", math.pi + 1, [1, -1, 1], 2),
    ],
)
def test_the_right_optimum_is_proved(weights, sense, rhs, costs, best):
    result = ConstraintComposite(dimod.ExactSolver()).sample_cqm(
        one_constraint(weights, sense, rhs, costs)
    )
    info = result.info["constraints"]
    assert result.first.is_feasible and result.first.energy == best == info["lower_bound"]
    assert info["proved_optimal"] and info["is_exact"]


def test_whole_numbers_hold_exactly_where_floats_cannot_tell():
    cqm = one_constraint([2.0**53, 1, 2.0**53], "<=", 2.0**53, [0, 0, 0])
    source = compile_cqm(cqm)._prepared.source
    verdict = source.evaluate(np.array([[1, 0, 0], [1, 1, 0], [0, 1, 0]]))
    assert verdict.is_feasible.tolist() == [True, False, True]


def slack_cqm():
    """What ``release_3_reals.compilation`` was made from."""
    rng, cqm, x = random.Random(0), dimod.CQM(), list(dimod.Binaries(range(14)))
    cqm.set_objective(sum(spare := list(dimod.Reals("abc"))))
    for slack in spare:
        weights = [rng.randint(1, 60) for _ in x]
        cqm.add_constraint(
            slack + np.dot(weights, x) == sum(weights) // 2, label=next(iter(slack.variables))
        )
    return cqm


def test_a_released_file_calls_no_real_beyond_its_bounds_feasible():
    stored = Compilation.from_file((DATA / "release_3_reals.compilation").read_bytes())
    samples = stored.expand(dimod.RandomSampler().sample(stored.bqm, num_reads=200, seed=0))
    theirs = dimod.SampleSet.from_samples_cqm(samples, slack_cqm()).record.is_feasible
    assert samples.record.sample.min() >= 0 and 0 < theirs.sum() < len(theirs)
    assert np.array_equal(samples.record.is_feasible, theirs)


def test_bounds_on_a_real_that_meet_within_their_tolerance_are_no_contradiction():
    cqm, real = dimod.CQM(), dimod.Real("real")
    cqm.set_objective(real - dimod.Binary("x"))
    cqm.add_constraint(real >= 0.3333333334)
    cqm.add_constraint(real <= 0.3333333333)
    best = compile_cqm(cqm).expand({}).first
    assert best.is_feasible and best.energy == pytest.approx(-2 / 3)


def test_a_real_stays_within_a_bound_that_is_nearly_a_decimal():
    cqm = dimod.CQM()
    cqm.set_objective(dimod.Real("real", lower_bound=0.1 + 0.2) + dimod.Binary("x"))
    assert compile_cqm(cqm).best_known.first.sample["real"] == 0.1 + 0.2


def test_a_constraint_on_a_real_alone_has_its_tolerance_too():
    cqm, real, x = dimod.CQM(), dimod.Real("real"), dimod.Binary("x")
    cqm.set_objective(-100 * x)
    cqm.add_constraint(real - 100 / 3 * x == 0)
    cqm.add_constraint(real <= 33.33333)
    assert compile_cqm(cqm).best_known.first.energy == -100


def test_a_far_cap_on_a_real_costs_the_bound_nothing():
    cqm, real = dimod.CQM(), dimod.Real("real")
    cqm.set_objective(real - dimod.Binary("x"))
    cqm.add_constraint(real <= 1e9)
    assert compile_cqm(cqm).lower_bound == -1


def test_a_soft_coefficient_next_to_one_is_not_taken_for_one():
    wide, x, cqm = dimod.Integer("wide", upper_bound=10**9), dimod.Binary("x"), dimod.CQM()
    cqm.set_objective(-999_950 * x)
    cqm.add_constraint(wide == 10**9)
    cqm.add_constraint((1 - 9e-14) * wide + x - 10**9 <= 0, weight=1e6)
    best = (compilation := compile_cqm(cqm)).expand({}).first
    assert best.sample["x"] == 1 and compilation.lower_bound <= best.energy < -39


def test_a_penalty_that_float64_loses_is_not_called_exact():
    weights = [rng.randrange(4 * 10**7, 10**8) for rng in [random.Random(0)] * 8]
    cqm = one_constraint(weights, "==", sum(weights[::2]), range(8))
    with pytest.warns(UserWarning, match="precision.*smallest penalty"):
        compilation = compile_without(cqm, {*SOLVING, "propagation"}, 0)
    assert not compilation.summary()["is_exact"]


def test_a_real_that_float64_cannot_hold_is_named():
    real, count, cqm = dimod.Real("real"), dimod.Integer("count", lower_bound=1), dimod.CQM()
    cqm.set_objective(real)
    cqm.add_constraint(3 * real - 1e12 * count == 0.1, label="steep")
    cqm.add_constraint(count <= 5)
    with pytest.warns(UserWarning, match="precision.*'steep'"):
        result = ConstraintComposite(dimod.ExactSolver()).sample_cqm(cqm)
    assert not result.info["constraints"]["proved_optimal"]


def test_a_sample_below_the_bound_is_reported_as_our_fault(monkeypatch):
    monkeypatch.setattr(Restated, "error_within", lambda *arguments: Fraction(-7))
    with pytest.warns(RuntimeWarning, match="below the bound of 5"):
        result = ConstraintComposite(dimod.ExactSolver()).sample_cqm(
            one_constraint([1, 1], "<=", 1, [-1, -2])
        )
    assert result.info["constraints"]["gap"] is None


def test_highs_can_still_be_given_threads_afterwards():
    code = """
import dimod, highspy, dwave_persist
dwave_persist.compile_cqm(dimod.generators.random_bin_packing(12, seed=0))
highs = highspy.Highs()
highs.setOptionValue("threads", 3), highs.addVar(0, 1)
assert highs.run() == highspy.HighsStatus.kOk
"""
    subprocess.run([sys.executable, "-c", code], check=True, capture_output=True)
