import json
import unittest

import dimod
import dimod.testing
import hybrid
import networkx as nx
import numpy as np
import pytest
from dwave.preprocessing import ScaleComposite, SpinReversalTransformComposite
from dwave.samplers import SimulatedAnnealingSampler, SteepestDescentSolver
from dwave.system import EmbeddingComposite, FixedEmbeddingComposite, LazyFixedEmbeddingComposite
from dwave.system.testing import MockDWaveSampler

from dwave_persist import PersistencyReductionComposite
from tests.models import spin_glass
from tests.samplers import Deferred, Recorder, Scripted

# With all rules, a model small enough to check would never reach the child.
WEAK = {"rules": ["roof_duality", "pairs"]}


@pytest.fixture
def bqm():
    graph = nx.complete_graph("abcdefgh")
    graph.add_edges_from(["ax", "xy", "yb", "cz"])
    bqm = spin_glass(graph, seed=3, field=10)
    bqm.add_linear("z", 500)
    return bqm


def lowest(bqm):
    return dimod.ExactSolver().sample(bqm).first.energy


def check(sampleset, bqm):
    assert set(sampleset.variables) == set(bqm.variables) and len(sampleset)
    dimod.testing.assert_sampleset_energies(sampleset, bqm)


def with_all_rules():
    return PersistencyReductionComposite(dimod.ExactSolver())


def with_no_rules():
    return PersistencyReductionComposite(dimod.ExactSolver(), rules=[])


@dimod.testing.load_sampler_bqm_tests(with_all_rules)
@dimod.testing.load_sampler_bqm_tests(with_no_rules)
class TestDimodSuite(unittest.TestCase):
    pass


def test_is_a_composite():
    closed = []
    child = SimulatedAnnealingSampler()
    child.close = lambda: closed.append(True)
    with PersistencyReductionComposite(child) as sampler:
        dimod.testing.assert_composite_api(sampler)
        dimod.testing.assert_sampler_api(sampler)
        assert sampler.parameters.keys() == {*child.parameters, "strict", "fixed_variables"}
        assert sampler.properties == {"child_properties": child.properties}
    assert closed == [True]


def test_bad_options_fail_at_once():
    with pytest.raises(ValueError, match="unknown name 'magic'"):
        PersistencyReductionComposite(dimod.ExactSolver(), rules=["magic"])
    with pytest.raises(TypeError, match="instance"):
        PersistencyReductionComposite(dimod.ExactSolver)
    with pytest.raises(TypeError, match="BinaryQuadraticModel"):
        PersistencyReductionComposite(MockDWaveSampler()).sample(dimod.CQM())


def test_child_gets_a_smaller_model_by_every_method(bqm):
    child = Recorder(dimod.ExactSolver())
    sampler = PersistencyReductionComposite(child, **WEAK)
    qubo, offset = bqm.to_qubo()
    assert sampler.sample(bqm).first.energy == lowest(bqm)
    assert sampler.sample_ising(bqm.linear, bqm.quadratic).first.energy == lowest(bqm)
    assert sampler.sample_qubo(qubo).first.energy + offset == lowest(bqm)
    assert [0 < len(sent) < len(bqm) for sent, _ in child.calls] == [True] * 3


@pytest.mark.parametrize(("parameters", "count"), [({}, 1), ({"num_reads": 50}, 50)])
def test_solved_model_never_reaches_the_child(bqm, parameters, count):
    child = Recorder(SimulatedAnnealingSampler())
    sampleset = PersistencyReductionComposite(child).sample(bqm, **parameters)
    assert child.calls == [] and sampleset.record.num_occurrences.tolist() == [count]
    assert sampleset.first.energy == lowest(bqm)
    assert json.dumps(sampleset.to_serializable())
    assert sampleset.info["persistency"]["after"]["num_variables"] == 0


def test_strict_and_fixed_variables_per_call():
    bqm = dimod.BQM({}, {"ab": 1, "bc": 1, "ac": 1}, 0, "SPIN")
    sampler = PersistencyReductionComposite(dimod.ExactSolver(), strict=True)
    assert len(sampler.sample(bqm).lowest()) == 6
    assert len(sampler.sample(bqm, strict=False)) == 1
    assert len(sampler.sample(bqm, fixed_variables={"a": -1}).lowest()) == 3


def test_does_not_block_and_survives_changes_to_the_model(bqm):
    def answer(reduced):
        rows = [dict.fromkeys(reduced.variables, value) for value in (1, -1)]
        return dimod.SampleSet.from_samples(
            rows, "SPIN", [0, 0], num_occurrences=[3, 4], tag=[0.5, 0.25], info={"id": "job"}
        )

    child, original = Deferred(answer), bqm.copy()
    sampleset = PersistencyReductionComposite(child, **WEAK).sample(bqm)
    assert not sampleset.done()
    bqm.clear()
    child.finish()
    assert sampleset.done()
    check(sampleset, original)
    assert sampleset.record[["num_occurrences", "tag"]].tolist() == [(3, 0.5), (4, 0.25)]
    assert sampleset.info.keys() == {"id", "persistency"}


def test_child_without_rows(bqm):
    child = Scripted(lambda reduced: dimod.SampleSet.from_samples([], "SPIN", []))
    sampleset = PersistencyReductionComposite(child, **WEAK).sample(bqm)
    assert len(sampleset) == 0 and sampleset.variables == bqm.variables


def test_initial_states_are_projected(bqm):
    ground = dimod.ExactSolver().sample(bqm).truncate(1)
    sampler = PersistencyReductionComposite(SteepestDescentSolver(), **WEAK)
    binary = ground.change_vartype("BINARY", inplace=False)
    for states in ground, ground.first.sample, binary, (binary.record.sample, binary.variables):
        sampleset = sampler.sample(bqm, initial_states=states)
        assert sampleset.first.energy == lowest(bqm) and sampleset.record.num_steps.tolist() == [0]
    with pytest.raises(ValueError, match="lack the variable"):
        sampler.sample(bqm, initial_states={"z": 1})


def qpu():
    return MockDWaveSampler(parameter_warnings=False)


def fixed_embedding(bqm, child):
    found = EmbeddingComposite(qpu()).sample(bqm, return_embedding=True)
    return FixedEmbeddingComposite(child, found.info["embedding_context"]["embedding"])


@pytest.mark.parametrize("embed", [lambda bqm, child: EmbeddingComposite(child), fixed_embedding])
def test_initial_state_reaches_an_embedding(bqm, embed):
    state = dict.fromkeys(bqm.variables, 1)
    child = Recorder(qpu())
    sampler = PersistencyReductionComposite(embed(bqm, child), **WEAK)
    check(sampler.sample(bqm, initial_state=state), bqm)
    sent, parameters = child.calls[0]
    assert set(sent.variables) <= parameters["initial_state"].keys()


@pytest.mark.parametrize(
    "wrap", [lambda child: child, ScaleComposite, SpinReversalTransformComposite]
)
def test_structured_child_gets_no_new_coupling(wrap):
    device = MockDWaveSampler(topology_type="chimera", topology_shape=[10, 10, 4])
    bqm = spin_glass(device.to_networkx_graph(), field=150)
    child = Recorder(device)
    check(PersistencyReductionComposite(wrap(child)).sample(bqm), bqm)
    assert 0 < len(child.calls[0][0]) < len(bqm)
    with pytest.raises(dimod.exceptions.BinaryQuadraticModelStructureError):
        PersistencyReductionComposite(wrap(child), keep_structure=False).sample(bqm).resolve()


def test_bare_stars_stay_only_above_an_embedding():
    def sent(embeds, **options):
        child = Recorder(dimod.RandomSampler())
        if embeds:
            child.find_embedding = None
        PersistencyReductionComposite(child, **options).sample(bqm)
        return child.calls[0][0]

    bqm = dimod.generators.ran_r(1, nx.random_regular_graph(3, 300, seed=0), seed=0)
    assert len(sent(False)) == len(sent(True, keep_structure=False)) < 200 < len(sent(True)) < 300


def test_lazy_embedding_serves_later_models_on_the_same_graph(bqm):
    sampler = PersistencyReductionComposite(LazyFixedEmbeddingComposite(qpu()), **WEAK)
    check(sampler.sample(bqm), bqm)
    other = spin_glass(nx.Graph(list(bqm.quadratic)), seed=5)
    check(sampler.sample(other), other)


@pytest.mark.parametrize("is_above", [True, False])
@pytest.mark.parametrize("name", ["embedding", "fixed", "scale", "reversal"])
def test_chains(bqm, name, is_above):
    other = {
        "embedding": EmbeddingComposite,
        "fixed": lambda child: fixed_embedding(bqm, child),
        "scale": ScaleComposite,
        "reversal": SpinReversalTransformComposite,
    }[name]
    child = qpu() if name in ("embedding", "fixed") else SimulatedAnnealingSampler()
    if is_above:
        sampler = PersistencyReductionComposite(other(child), **WEAK)
    else:
        sampler = other(PersistencyReductionComposite(child, rules=["roof_duality", "dominance"]))
    sampleset = sampler.sample(bqm, num_reads=5)
    check(sampleset, bqm)
    assert np.sum(sampleset.record.num_occurrences) == 5


def test_runs_under_dwave_hybrid(bqm):
    sampler = PersistencyReductionComposite(dimod.ExactSolver(), **WEAK)
    runnable = hybrid.HybridProblemRunnable(sampler, fixed_variables={"z": 1})
    samples = runnable.run(hybrid.State.from_problem(bqm)).result().samples
    check(samples, bqm)
    assert samples.first.sample["z"] == 1
