"""ConstraintComposite: its result, who earned it, and the chains that it stands above."""

import json
import unittest

import dimod
import networkx as nx
import numpy as np
import pytest
from dwave import samplers, system
from minorminer.busclique import find_clique_embedding

from dwave_persist import ConstraintComposite, DecompositionComposite, compile_cqm, reduce_bqm
from tests.constraints.models import unsolved
from tests.samplers import CliqueSampler, OnDemand, Recorder, Scripted, StrictQPU

REVERSE = [[0, 1], [5, 0.5], [10, 1]]


def annealer():
    return Recorder(
        Scripted(lambda bqm: samplers.SimulatedAnnealingSampler().sample(bqm, num_reads=10, seed=0))
    )


def small():
    """Without effort, this compiles to about 15 variables."""
    rng, cqm = np.random.default_rng(0), dimod.CQM()
    cqm.set_objective(
        dimod.BQM(rng.integers(-9, 10, (12, 12)), "BINARY").relabel_variables(
            {v: f"v{v}" for v in range(12)}
        )
    )
    cqm.add_constraint([(v, 1 + i % 3) for i, v in enumerate(cqm.variables)], "<=", 9, label="load")
    return cqm


def sample(child, cqm=None, parameters=None, **options):
    cqm = cqm or unsolved()
    result = ConstraintComposite(child, **{"effort": 0.1} | options).sample_cqm(
        cqm, **parameters or {}
    )
    if len(result):
        expected = dimod.SampleSet.from_samples_cqm(result, cqm)
        assert result.vartype is expected.vartype
        assert result.info["constraint_labels"] == expected.info["constraint_labels"]
        for name in "energy", "is_feasible", "is_satisfied":
            assert np.array_equal(result.record[name], expected.record[name])
    info = result.info["constraints"]
    assert json.loads(json.dumps(info, allow_nan=False)) == info
    return result, info


@dimod.testing.load_sampler_bqm_tests(lambda: ConstraintComposite(dimod.ExactSolver()))
class TestAsASampler(unittest.TestCase):
    def test_api(self):
        dimod.testing.assert_composite_api(ConstraintComposite(dimod.ExactSolver()))


def test_without_polish_the_rows_are_the_childs():
    result, info = sample(child := annealer(), polish=False)
    ((sent, _),) = child.calls
    compilation = compile_cqm(unsolved(), effort=0.1)
    expected = compilation.expand(annealer().sample(sent))
    assert sent == compilation.bqm and result.record.from_child.all()
    assert np.array_equal(result.record.sample, expected.record.sample)
    assert "beta_range" in result.info and list(result.variables) == list(unsolved().variables)
    feasible = result.record.energy[result.record.is_feasible]
    assert (info["best_raw"], info["raw_feasible_share"]) == (feasible.min(), len(feasible) / 10)
    assert info["gap"] == feasible.min() - info["lower_bound"] and not info["proved_optimal"]


def test_polish_improves_the_rows_and_adds_the_classical_state():
    (raw, raw_info), (result, info) = (
        sample(annealer(), polish=polish) for polish in (False, True)
    )
    record, was_feasible = result.record, raw.record.is_feasible
    assert record.from_child.tolist() == [True] * 10 + [False] and record.is_feasible.all()
    assert (record.energy[:10] <= raw.record.energy)[was_feasible].all()
    assert record.energy[:10].min() < info["best_raw"] == raw_info["best_raw"]
    assert record.energy[10] == info["best_classical"]


def test_the_childs_vectors_and_counts_are_kept():
    def answer(bqm):
        best = compilation.project(compilation.best_known).first.sample
        rows = [best, dict.fromkeys(best, 1)]
        return dimod.SampleSet.from_samples_bqm(
            rows, bqm, num_occurrences=[3, 1], breaks=[0.5, 0.25]
        ).change_vartype("SPIN")

    compilation = compile_cqm(unsolved(), effort=0.1)
    result, info = sample(Scripted(answer))
    assert (
        result.record.num_occurrences.tolist() == [3, 1, 1] and info["raw_feasible_share"] == 0.75
    )
    assert np.array_equal(result.record.breaks, [0.5, 0.25, np.nan], equal_nan=True)


@pytest.mark.parametrize("polish", [False, True])
def test_a_child_that_returns_nothing(polish):
    result, info = sample(dimod.NullSampler(), polish=polish)
    assert result.record.from_child.tolist() == [False] * polish and (info["gap"] is None) != polish
    assert info["best_raw"] is info["raw_feasible_share"] is None


@pytest.mark.parametrize("polish", [False, True])
def test_a_solved_model_makes_no_call(polish):
    result, info = sample(child := annealer(), small(), polish=polish, effort=1, sort_labels=True)
    assert not child.calls and result.record.from_child.tolist() == [False]
    assert (info["gap"], info["proved_optimal"], info["best_raw"]) == (0, True, None)
    assert info["best_classical"] == info["lower_bound"] == result.first.energy
    assert list(result.variables) == sorted(small().variables)


def test_an_exact_child_gives_the_optimum():
    result, _ = sample(samplers.TreeDecompositionSolver(), small(), polish=False, effort=0)
    assert result.record.from_child.all() and result.first.is_feasible
    assert result.first.energy == compile_cqm(small()).lower_bound


def test_it_does_not_wait_for_the_child():
    child = OnDemand(lambda bqm: dimod.RandomSampler().sample(bqm))
    result = ConstraintComposite(child, effort=0).sample_cqm(small())
    assert len(child.in_flight) == 1 and not result.done() and len(result) == 11


def on_a_clique(size):
    qpu = StrictQPU(3)
    chains = find_clique_embedding(
        [f"n{i}" for i in range(size)], qpu.to_networkx_graph(), use_cache=False
    )
    return system.FixedEmbeddingComposite(qpu, chains)


@pytest.mark.parametrize(
    "build",
    [lambda: system.EmbeddingComposite(StrictQPU()), CliqueSampler, lambda: on_a_clique(18)],
)
@pytest.mark.parametrize("terms", ["plain", "reverse", "fast", "unscaled"])
@pytest.mark.filterwarnings("ignore:under auto_scale")
def test_over_a_qpu(build, terms):
    parameters = {
        "plain": {"initial_state": None},
        "reverse": {"initial_state": compile_cqm(small()).best_known, "anneal_schedule": REVERSE},
        "fast": {"fast_anneal": True},
        "unscaled": {"auto_scale": False},
    }[terms]
    result, _ = sample(child := build(), small(), parameters | {"num_reads": 4}, effort=0)
    assert len(child.child.calls) == 1 and "timing" in result.info
    assert result.record.num_occurrences[result.record.from_child].sum() == 4


@pytest.mark.parametrize("form", ["sample set", "mapping"])
def test_initial_states_are_written_for_the_input(form):
    best = compile_cqm(small()).best_known
    given = {"initial_states": best if form == "sample set" else best.first.sample}
    result, _ = sample(dimod.IdentitySampler(), small(), given, effort=0, polish=False)
    assert result.first.sample == best.first.sample


def test_over_the_decomposition():
    child = annealer()
    result, info = sample(DecompositionComposite(child, max_size=20, max_calls=5, seed=0))
    assert max(len(sent) for sent, _ in child.calls) <= 20 < info["after"]["num_variables"]
    assert result.info["decomposition"]["num_calls"] == 5 and result.record.is_feasible.all()


def test_what_cannot_work_is_refused_before_any_call():
    with pytest.raises(ValueError, match="not complete"):
        sample(StrictQPU(), small())
    with pytest.raises(ValueError, match="graph has 6; put DecompositionComposite"):
        sample(on_a_clique(6))
    with pytest.raises(ValueError, match=r"cqm\.fix_variables"):
        sample(annealer(), parameters={"fixed_variables": {(0, 0): 1}})
    with pytest.raises(ValueError, match=r"initial_state: .* lack the variable"):
        sample(annealer(), parameters={"initial_state": {(0, 0): 1}})


def test_the_childs_error_says_what_it_was_given():
    with pytest.raises(ValueError, match="compiled model of"):
        sample(
            system.EmbeddingComposite(StrictQPU(2)),
            parameters={"unknown": 1, "embedding_parameters": {"tries": 1, "timeout": 1}},
        )


def tour():
    """A salesman's, which nothing here solves, with named variables."""
    rng, roads = np.random.default_rng(0), nx.complete_graph("abcdefghi")
    nx.set_edge_attributes(roads, {edge: rng.integers(1, 50) for edge in roads.edges}, "weight")
    return dimod.generators.traveling_salesperson(roads, lagrange=1000)


def glass():
    return dimod.generators.ran_r(1, 45, seed=0).relabel_variables({0: "first"})


def sample_bqm(child, bqm, parameters=None, **options):
    before = bqm.copy()
    result = ConstraintComposite(child, **{"effort": 0.1} | options).sample(bqm, **parameters or {})
    assert bqm == before and result.vartype is bqm.vartype
    assert list(result.variables) == list(bqm.variables)
    assert result.record.energy == pytest.approx(bqm.energies(result))
    info = result.info["constraints"]
    assert json.loads(json.dumps(info, allow_nan=False)) == info
    return result, info


@pytest.mark.parametrize("vartype", ["BINARY", "SPIN"])
def test_the_child_gets_smaller_penalties(vartype):
    result, info = sample_bqm(child := annealer(), tour().change_vartype(vartype), polish=False)
    ((sent, _),) = child.calls
    assert info["is_compiled"] and {k: n for k, n in info["recovered"].items() if n} == {
        "one_hot": 18
    }
    linear, (_, _, quadratic), _ = sent.spin.to_numpy_vectors()
    largest = np.abs([*linear, *quadratic]).max()
    assert info["after"]["max_ising_bias"] == largest < info["before"]["max_ising_bias"] / 10
    assert result.record.from_child.tolist() == [True] * 10
    assert info["best_raw"] == result.first.energy and info["raw_feasible_share"] > 0.5


def test_rows_come_back_with_their_slack():
    bqm, _ = dimod.cqm_to_bqm(dimod.generators.random_bin_packing(12, seed=0))
    result, info = sample_bqm(annealer(), bqm, effort=1)
    assert (info["recovered"]["one_hot"], info["recovered"]["inequalities"]) == (12, 12)
    assert 5 <= info["lower_bound"] <= result.first.energy == 6


def test_a_weak_penalty_is_broken_as_the_input_asks():
    bqm = dimod.BQM({v: -5 - v for v in range(12)}, {}, 0, "BINARY")
    bqm.add_linear_inequality_constraint([(v, 2 + v % 3) for v in range(12)], 0.25, "load", ub=9)
    result, info = sample_bqm(dimod.ExactSolver(), bqm, effort=0, polish=False)
    assert not any(info["recovered"].values())
    assert result.first.energy == dimod.ExactSolver().sample(bqm).first.energy
    assert sum((2 + v % 3) * int(result.first.sample[v]) for v in range(12)) > 9


def test_a_model_without_penalties_goes_down_as_the_reducer_leaves_it():
    def answer(bqm):
        return dimod.RandomSampler().sample(bqm, num_reads=5, seed=0)

    result, info = sample_bqm(child := Recorder(Scripted(answer)), glass())
    assert child.calls[0][0] == reduce_bqm(glass(), effort=0.1).bqm
    assert not info["is_compiled"] and not any(info["recovered"].values())
    assert result.record.from_child.tolist() == [True] * 5 + [False]
    assert result.record.energy.max() < info["best_raw"] and info["raw_feasible_share"] is None


@pytest.mark.parametrize("build", [tour, glass])
def test_polishing_a_model_with_penalties_harms_no_row(build):
    (raw, _), (result, info) = (sample_bqm(annealer(), build(), polish=p) for p in (False, True))
    assert (result.record.energy[:10] <= raw.record.energy).all()
    assert result.record.energy[10] == info["best_classical"]
    assert info["gap"] == result.first.energy - info["lower_bound"]
    assert not len(sample_bqm(dimod.NullSampler(), build(), polish=False)[0])


@pytest.mark.parametrize("build", [tour, glass])
def test_initial_states_of_a_model_with_penalties(build):
    start = sample_bqm(dimod.NullSampler(), build())[0]
    result, _ = sample_bqm(
        dimod.IdentitySampler(), build(), {"initial_states": start}, polish=False
    )
    assert result.first.energy == start.first.energy


@pytest.mark.parametrize("terms", [{}, {"fast_anneal": True}])
@pytest.mark.parametrize(
    "build", [lambda: system.EmbeddingComposite(StrictQPU()), lambda: on_a_clique(18)]
)
def test_a_model_with_penalties_over_a_qpu(build, terms):
    bqm = dimod.BQM.from_qubo(small().objective.quadratic)
    bqm.add_linear_equality_constraint([(v, 1) for v in bqm.variables], 500, -5)
    result, info = sample_bqm(build(), bqm, terms | {"num_reads": 4}, effort=0)
    assert info["recovered"]["cardinality"] == 1 and "timing" in result.info
    assert result.record.num_occurrences[result.record.from_child].sum() == 4


@pytest.mark.parametrize("vartype", ["BINARY", "SPIN"])
def test_beneath_the_higher_order_composite(vartype):
    rng = np.random.default_rng(0)
    terms = {tuple(rng.choice(12, 3, replace=False).tolist()): rng.normal() for _ in range(30)}
    polynomial = dimod.BinaryPolynomial(terms, vartype)
    sampler = dimod.HigherOrderComposite(ConstraintComposite(annealer(), effort=0.1))
    result = sampler.sample_poly(polynomial, penalty_strength=50)
    best = dimod.ExactPolySolver().sample_poly(polynomial).first.energy
    assert result.first.energy == pytest.approx(best) and result.first.penalty_satisfaction


def test_no_time_leaves_the_model_as_it_is():
    _, info = sample_bqm(annealer(), tour(), time_limit=0)
    assert info["timed_out"] and not info["is_compiled"]


def test_an_embedding_beneath_keeps_a_constrained_model_as_sparse_as_a_binary_one():
    bqm = dimod.generators.ran_r(1, nx.random_regular_graph(3, 120, seed=0), seed=0).binary
    child = Recorder(system.EmbeddingComposite(StrictQPU(6)))
    sampler = ConstraintComposite(child, effort=0)
    sampler.sample(bqm.copy()).resolve()
    sampler.sample_cqm(dimod.CQM.from_bqm(bqm.copy())).resolve()
    binary, constrained = (sent.num_interactions / len(sent) for sent, _ in child.calls)
    assert constrained <= 1.1 * binary


def test_a_child_needs_no_more_than_a_sample_method():
    class Bare:
        def sample(self, bqm):
            return dimod.RandomSampler().sample(bqm, num_reads=2)

    result = ConstraintComposite(Bare()).sample(dimod.generators.ran_r(1, 60, seed=0))
    assert result.record.from_child.sum() == 2
