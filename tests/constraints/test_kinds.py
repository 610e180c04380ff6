"""Discrete models and polynomials, against brute force."""

import itertools
import math
from collections import Counter

import dimod
import networkx as nx
import numpy as np
import pytest
from dwave.samplers import SimulatedAnnealingSampler

from dwave_persist import ConstraintComposite, PersistencyReductionComposite, check_fit
from dwave_persist._constraints.kinds.polynomial import PolynomialSearch
from dwave_persist._constraints.kinds.quadratise import quadratise
from dwave_persist._constraints.prepare import prepare
from dwave_persist._ext.meter import Meter
from dwave_persist._model.polynomial_input import PolynomialInput
from dwave_persist._pipeline.steps import Phase, Step, steps_in
from dwave_persist._pipeline.work import CompileOptions
from tests.constraints.oracle import ground_states
from tests.models import seeds
from tests.oracle import all_states

SOLVING = [*steps_in(Phase.SEARCH), Step.REDUCER, Step.FIRST_REDUCER, Step.SOLVED]


def polynomial(seed, size=6, count=5, longest=5):
    rng, labels = np.random.default_rng(seed), ["a", ("b", 1), *range(size - 2)]
    terms = (rng.choice(size, rng.integers(longest + 1), replace=False) for _ in range(count))
    biases = rng.normal(size=count) if seed % 3 == 2 else rng.integers(-2, 3, count)
    keys = (tuple(labels[i] for i in term) for term in terms)
    return dimod.BinaryPolynomial(zip(keys, biases, strict=True), "SPIN" if seed % 2 else "BINARY")


def discrete(seed, size=4, fewest=1):
    rng, dqm = np.random.default_rng(seed), dimod.DiscreteQuadraticModel()
    scale = 0.3 if seed % 2 else 1
    for v in range(size):
        cases = int(rng.integers(fewest, 5))
        dqm.set_linear(dqm.add_variable(cases, ("v", -v)), scale * rng.integers(-2, 3, cases))
    for i, j in nx.gnm_random_graph(size, 3 * size, seed=seed).edges:
        u, v = dqm.variables[i], dqm.variables[j]
        dqm.set_quadratic(u, v, scale * rng.integers(-2, 3, (dqm.num_cases(u), dqm.num_cases(v))))
    dqm.offset = 1.5
    return dqm


def optimum(model):
    labels = list(model.variables)
    if isinstance(model, dimod.BinaryPolynomial):
        states = all_states(len(labels), model.vartype)
    else:
        states = np.array(list(itertools.product(*(range(model.num_cases(v)) for v in labels))))
    return model.energies((states, labels)).min() if labels else model.get((), 0)


def sample(model, child, parameters=None, **options):
    sampler = ConstraintComposite(child, **options)
    method = sampler.sample_dqm if isinstance(model, dimod.DQM) else sampler.sample_poly
    return method(model, **parameters or {})


def test_the_least_energy_over_the_added_bits_is_the_polynomials():
    kinds = Counter()
    for seed in seeds(300):
        source = PolynomialInput.from_poly(poly := polynomial(seed))
        terms, way = quadratise(source)
        if not way.size or (size := way.size + len(way.definitions)) > 14:
            continue
        assert all(len(key) <= 2 for key in terms)
        states = all_states(size, dimod.BINARY)
        energies = sum(float(b) * states[:, list(key)].prod(axis=1) for key, b in terms.items())
        wanted = poly.energies((way.back(states), source.variables))
        is_right = (way.forward(way.back(states)) == states).all(axis=1)
        assert (energies >= wanted - 1e-9).all()
        assert (energies - wanted)[is_right] == pytest.approx(0, abs=1e-9)
        kinds.update({are_spins for *_, are_spins in way.definitions})
        kinds["tie"] += np.isclose(energies, wanted)[~is_right].any()
    assert min(kinds[True], kinds[False], kinds["tie"]) > len(seeds(300)) / 15


@pytest.mark.parametrize("build", [polynomial, discrete])
@pytest.mark.parametrize("skipped", [[], SOLVING], ids=["all steps", "unsolved"])
def test_ground_states_expand_to_optima(build, skipped):
    left = 0
    for model in map(build, seeds(120)):
        prepared, best = prepare(model, CompileOptions(skipped=skipped)), optimum(model)
        summary, lowest = prepared.summary(), ground_states(prepared.bqm, 1e-10)
        assert summary["is_exact"] and summary["lower_bound"] <= best + 1e-9
        assert summary["before"]["num_variables"] == len(model.variables)
        assert prepared.expand(lowest).record.energy == pytest.approx(best, abs=1e-8)
        assert lowest.record.energy == pytest.approx(best, abs=1e-8)
        left += bool(len(prepared.bqm))
    assert not skipped or left > 0.8 * len(seeds(120))


def test_polishing_random_states_finds_a_small_polynomials_optimum():
    for seed in seeds(40):
        source = PolynomialInput.from_poly(poly := polynomial(seed, 10, 60, 4))
        values = sorted(poly.vartype.value)
        starts = np.random.default_rng(seed).choice(values, (20, len(source.variables)))
        found = PolynomialSearch(source).improved(starts, Meter())
        assert np.isin(found, values).all()
        before, after = (poly.energies((one, source.variables)) for one in (starts, found))
        assert (after <= before + 1e-9).all() and after.min() == pytest.approx(optimum(poly))


def larger(kind, seed=1):
    return discrete(seed, 40, 3) if kind == "discrete" else polynomial(seed, 60, 1200, 3)


@pytest.mark.parametrize("kind", ["discrete", "polynomial"])
class TestThroughTheComposite:
    @pytest.mark.parametrize("seed", [1, 2])
    @pytest.mark.parametrize("options", [{}, {"polish": False}, {"relax": True}])
    def test_samples_are_the_models_own(self, kind, seed, options):
        model = larger(kind, seed)
        result = sample(model, dimod.RandomSampler(), {"num_reads": 5, "seed": 0}, **options)
        record, info = result.record, result.info["constraints"]
        assert set(result.variables) == set(model.variables) and record.from_child.sum() == 5
        assert result.vartype is getattr(model, "vartype", dimod.INTEGER)
        assert record.energy == pytest.approx(model.energies(result))
        assert set(record.dtype.names) == {"sample", "energy", "num_occurrences", "from_child"}
        assert info["lower_bound"] + info["gap"] == pytest.approx(result.first.energy)
        assert (result.first.energy < info["best_raw"]) == options.get("polish", True)

    def test_a_best_sample_can_start_the_child(self, kind):
        model = larger(kind)
        start = sample(model, dimod.NullSampler(), {"time_limit": 1})
        parameters = {"initial_states": start, "num_reads": 1}
        result = sample(model, dimod.IdentitySampler(), parameters, polish=False)
        assert result.first.energy <= start.first.energy + 1e-9
        with pytest.raises(ValueError, match=r"the (case|value) 9"):
            states = [dict.fromkeys(model.variables, 9)]
            sample(model, dimod.IdentitySampler(), {"initial_states": states})

    def test_it_can_be_fitted(self, kind):
        model = discrete(0, 25, 3) if kind == "discrete" else polynomial(1, 45, 330, 3)
        fit = check_fit(model, "zephyr", effort=0.1)
        result = fit.expand(SimulatedAnnealingSampler().sample(fit.bqm, seed=0), polish=True)
        assert fit.fits and result.record.energy == pytest.approx(model.energies(result))


def test_hising_hubo_and_empty_models():
    sampler = ConstraintComposite(dimod.ExactSolver())
    assert isinstance(sampler, dimod.PolySampler)
    assert sampler.sample_hising({"a": 1}, {("a", "b", "c"): 2}).first.energy == -3
    assert sampler.sample_hubo({(0, 1, 2): -3, (0,): 1, (): 4}).first.energy == 2
    assert sampler.sample_hubo({(): 4}).record.energy.tolist() == [4]
    assert sampler.sample_dqm(dimod.DQM()).record.energy.tolist() == [0]


def test_a_bias_that_is_not_finite_is_named():
    sampler, dqm = ConstraintComposite(dimod.ExactSolver()), discrete(0)
    dqm.set_linear_case(("v", -2), 0, math.nan)
    with pytest.raises(ValueError, match=r"\('v', -2\) is not a finite"):
        sampler.sample_dqm(dqm)
    with pytest.raises(ValueError, match=r"\('a',\) is inf"):
        sampler.sample_hubo({("a",): math.inf})


MODELS = {
    "sample": dimod.BQM("SPIN"),
    "sample_cqm": dimod.CQM(),
    "sample_dqm": dimod.DQM(),
    "sample_poly": dimod.BinaryPolynomial({}, "SPIN"),
}


@pytest.mark.parametrize(("wrong", "right"), list(itertools.permutations(MODELS, 2)))
def test_the_wrong_method_names_the_right_one(wrong, right):
    for composite in ConstraintComposite, PersistencyReductionComposite:
        if method := getattr(composite(dimod.ExactSolver()), wrong, None):
            with pytest.raises(TypeError, match=rf"\.{right}\(model\)"):
                method(MODELS[right])
