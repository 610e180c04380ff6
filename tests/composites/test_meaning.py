"""A parameter keeps its meaning beneath a composite, or a warning or an error names it."""

import math
from concurrent.futures import BrokenExecutor, Executor, Future
from functools import partial

import dimod
import networkx as nx
import numpy as np
import pytest
from dwave import samplers, system
from dwave.embedding.chain_strength import scaled, uniform_torque_compensation
from dwave.graphs import pegasus_graph
from minorminer import busclique

from dwave_persist import (
    ConstraintComposite,
    DecompositionComposite,
    PersistencyReductionComposite,
    VertexSplitCliqueComposite,
)
from tests.composites.test_constraint import small
from tests.composites.test_qpu import on_a_clique
from tests.composites.test_real_client import (
    GLASS,
    GRAPH,
    MANY_CALLS,
    ONE_CALL,
    check,
    constrain,
    costs,
    decompose,
    recover,
    reduce,
)
from tests.samplers import Recorder, Scripted, StrictQPU

no_other_warning = pytest.mark.filterwarnings("error::UserWarning")
every_composite = pytest.mark.parametrize("run", ONE_CALL + MANY_CALLS)


class QPU(StrictQPU):
    """The mock would apply flux biases, with a cost in time."""

    def sample(self, bqm, flux_biases=None, **given):
        return super().sample(bqm, **given)


def embedded(qpu=None):
    options = {"random_seed": 0, "tries": 1, "chainlength_patience": 0}
    return system.EmbeddingComposite(qpu or QPU(3), embedding_parameters=options)


def lattice(qpu):
    edges = [edge for i, edge in enumerate(qpu.edgelist) if i % 5 < 3]
    return dimod.generators.ran_r(7, nx.Graph(edges), seed=0) / 8


@every_composite
@pytest.mark.parametrize(
    ("name", "active", "idle"),
    [
        ("flux_biases", np.full(144, 1e-5), [0] * 144),
        ("anneal_offsets", [0.1] * 144, [0, math.nan] * 72),
    ],
)
@no_other_warning
def test_lists_by_qubit(run, name, active, idle):
    check(run, run(child := embedded(), **{name: idle}))
    with pytest.warns(UserWarning) as said:
        check(run, run(child, **{name: active}))
    (warning,) = (one for one in said if str(one.message).startswith(name))
    assert warning.filename == run.__code__.co_filename


@pytest.mark.parametrize("run", [recover, constrain, *MANY_CALLS])
@no_other_warning
def test_a_gain(run):
    run(child := embedded(), h_gain_schedule=[[0, 1], [20, 1]])
    with pytest.warns(UserWarning, match="^h_gain_schedule"):
        check(run, run(child, h_gain_schedule=[[0, 0], [20, 1]]))


@no_other_warning
def test_a_gain_matters_to_the_reducer_only_with_linear_biases():
    bqm, gain = lattice(qpu := QPU(3)), {"h_gain_schedule": [[0, 0], [20, 0]]}
    PersistencyReductionComposite(qpu).sample(bqm, **gain)
    assert len(qpu.calls[0][0]) < len(bqm) and not any(qpu.calls[0][0].linear.values())
    bqm.add_linear_from((v, 40) for v in bqm.variables)
    with pytest.warns(UserWarning, match="^h_gain_schedule"):
        PersistencyReductionComposite(qpu).sample(bqm, **gain)
    assert len(qpu.calls) == 1  # it was solved outright


@no_other_warning
def test_no_warning_if_the_model_is_whole_or_the_qubits_are_idle():
    bqm, offsets = lattice(qpu := QPU(3)), np.zeros(144)
    PersistencyReductionComposite(qpu, rules=[]).sample(bqm, anneal_offsets=offsets + 0.1)
    offsets[bqm.remove_variable()] = 0.1
    PersistencyReductionComposite(qpu).sample(bqm, anneal_offsets=offsets)
    assert len(qpu.calls[1][0]) < len(bqm)


@every_composite
@pytest.mark.parametrize(
    "function",
    [
        partial(uniform_torque_compensation, prefactor=3),
        partial(scaled, prefactor=4),
        lambda bqm, chains: {v: 2.0 * len(chains[v]) for v in bqm.variables},
    ],
)
@pytest.mark.filterwarnings("ignore:chain_strength would", "ignore:under auto_scale")
def test_a_function_for_the_chain_strength_stays_in_range(run, function):
    check(run, run(embedded(qpu := QPU(3)), auto_scale=False, chain_strength=function))
    assert min(min(sent.spin.quadratic.values()) for sent, _ in qpu.calls) == pytest.approx(-2)


def test_scaling_keeps_the_ratio_of_chains_to_couplings():
    with pytest.warns(UserWarning, match="scaled down"):
        function = partial(scaled, prefactor=4)
        reduce(embedded(qpu := QPU(3)), auto_scale=False, chain_strength=function)
    assert max(qpu.calls[0][0].quadratic.values()) == pytest.approx(0.5)


@no_other_warning
def test_chain_strengths_by_variable():
    strengths = dict.fromkeys(small().variables, 7.0)
    with pytest.warns(UserWarning, match="^chain_strength names"):
        constrain(child := Recorder(embedded()), chain_strength=strengths)
    ((sent, given),) = child.calls
    assert given["chain_strength"] == dict.fromkeys(sent.variables, 7)
    strengths = {v: 2.0 + i for i, v in enumerate(GLASS.variables)}
    reduce(child, chain_strength=strengths)
    assert child.calls[1][1]["chain_strength"].items() < strengths.items()


def test_chains_that_name_relabelled_variables():
    with pytest.warns(UserWarning, match="^embedding_parameters names"):
        given = {"initial_chains": {0: [30]}}
        decompose(on_a_clique(QPU(2)), embedding_parameters=given)


class TestFastAnnealOnTheQPUsGraph:
    def test_one_fixed_variable_carries_its_own_couplings(self):
        bqm = lattice(qpu := QPU(3))
        fixed = {max(bqm.variables, key=bqm.degree): -1}
        sampler = PersistencyReductionComposite(qpu, rules=[])
        result = sampler.sample(bqm, fast_anneal=True, fixed_variables=fixed, num_reads=5)
        dimod.testing.assert_sampleset_energies(result, bqm)
        assert all(fixed.items() <= dict(row).items() for row in result.samples())

    @pytest.mark.filterwarnings("ignore:the model is not reduced")
    def test_scattered_ones_are_refused(self):
        bqm = lattice(qpu := QPU(3))
        fixed = dict.fromkeys(list(bqm.variables)[::15], 1)
        with pytest.raises(ValueError, match="fast_anneal"):
            PersistencyReductionComposite(qpu).sample(bqm, fast_anneal=True, fixed_variables=fixed)
        assert not qpu.calls

    def test_the_inputs_own_biases_are_left_to_the_qpu(self):
        bqm = lattice(qpu := QPU(3))
        bqm.add_linear_from((v, 0.125) for v in bqm.variables)
        with pytest.warns(UserWarning, match="^fast_anneal"), pytest.raises(AssertionError):
            PersistencyReductionComposite(qpu).sample(bqm, fast_anneal=True)


@pytest.mark.parametrize("max_size", [6, 17])
def test_one_spin_carries_the_rewards_of_a_piece(max_size):
    child = Recorder(embedded(QPU(3, substitute_sampler=samplers.SimulatedAnnealingSampler())))
    sampler = VertexSplitCliqueComposite(child, max_size=max_size, pruning=[], max_calls=3)
    info = costs(sampler.sample_clique(GRAPH, fast_anneal=True))
    assert info["largest_subproblem"] == max(len(sent) for sent, _ in child.calls) == max_size


class TestAncillas:
    def test_a_reduction_whose_fields_have_no_ancilla_is_given_up(self):
        class Crowded(system.LinearAncillaComposite):
            def sample(self, sent, **given):
                if len(sent) < len(bqm):
                    raise ValueError("variable 0 has no ancillas available")
                return super().sample(sent, **given)

        bqm, child = lattice(qpu := QPU(3)), Crowded(qpu)
        sampler = PersistencyReductionComposite(child)
        with pytest.warns(UserWarning, match="not reduced, since LinearAncillaComposite"):
            dimod.testing.assert_sampleset_energies(sampler.sample(bqm), bqm)
        assert len(qpu.calls) == 1

    def test_fields_that_fixed_spins_leave_are_scaled_to_what_a_coupler_carries(self):
        graph = (qpu := QPU(2)).to_networkx_graph()
        hub = max(graph, key=graph.degree)
        bqm = dimod.BQM({}, dict.fromkeys(graph.edges(hub), 0.5), 0, "SPIN")
        fixed = dict.fromkeys(list(graph[hub])[:6], 1)
        sampler = PersistencyReductionComposite(system.LinearAncillaComposite(qpu), rules=[])
        with pytest.warns(UserWarning, match="under LinearAncillaComposite"):
            dimod.testing.assert_sampleset_energies(sampler.sample(bqm, fixed_variables=fixed), bqm)
        assert not any(qpu.calls[0][0].linear.values())

    def test_a_model_that_they_cannot_take_is_refused(self):
        bqm = dimod.generators.ran_r(1, (qpu := QPU(2)).to_networkx_graph(), seed=0)
        bqm.add_linear_from((v, 0.1) for v in bqm.variables)
        with pytest.raises(ValueError, match="LinearAncillaComposite has too few"):
            PersistencyReductionComposite(system.LinearAncillaComposite(qpu), rules=[]).sample(bqm)
        assert not qpu.calls

    @pytest.mark.parametrize("run", [constrain, *MANY_CALLS])
    @pytest.mark.filterwarnings("ignore:under LinearAncilla", "ignore:qpu_access_time is None")
    def test_large_fields_are_scaled_to_what_a_coupler_carries(self, run):
        check(run, run(embedded(system.LinearAncillaComposite(qpu := QPU(6))), fast_anneal=True))
        assert qpu.calls and all(sent.vartype is dimod.SPIN for sent, _ in qpu.calls)


@pytest.mark.parametrize(("most", "counts"), [(None, [1] * 4), (3, [1] * 3)])
def test_a_solved_model_in_raw_mode_has_a_row_for_each_read(most, counts):
    sampler = PersistencyReductionComposite(embedded())
    result = sampler.sample_ising({"a": 1}, {}, answer_mode="raw", num_reads=4, max_answers=most)
    assert result.record.num_occurrences.tolist() == counts


@pytest.mark.parametrize("form", ["mapping", "sample set", "row"])
@pytest.mark.parametrize("run", [recover, constrain, decompose])
def test_initial_states_of_the_other_vartype(run, form):
    labels = list((small() if run is constrain else GLASS).variables)
    sent = []
    for vartype in dimod.SPIN, dimod.BINARY:
        state = {v: 1 if i % 4 == 0 else min(vartype.value) for i, v in enumerate(labels)}
        states = {
            "mapping": state,
            "sample set": dimod.SampleSet.from_samples(state, vartype, 0),
            "row": [list(state.values())],
        }[form]
        run(child := Recorder(samplers.SteepestDescentSolver()), initial_states=states)
        sent.append(child.calls[0][1]["initial_states"].first.sample)
    assert sent[0] == sent[1] and len(set(sent[0].values())) == 2


@pytest.mark.parametrize("build", [embedded, lambda: on_a_clique(QPU(3), 18)])
def test_chains_come_back_under_the_inputs_labels(build):
    cqm = small().relabel_variables({f"v{i}": 11 - i for i in range(12)})
    tracker = dimod.TrackingComposite(build())
    sampler = ConstraintComposite(tracker, effort=0, polish=False)
    result = sampler.sample_cqm(cqm, return_embedding=True, warnings="save", chain_strength=1.0)
    ours, childs = (r.info["embedding_context"]["embedding"] for r in (result, tracker.output))
    assert set(ours) == {*range(12), "aux0", "aux1", "aux2"}
    label_of = {chain: v for v, chain in childs.items()}
    assert all(
        result.first.sample[v] == tracker.output.first.sample[label_of[ours[v]]]
        for v in cqm.variables
    )
    (weak,) = (w for w in result.info["warnings"] if "source_interactions" in w["data"])
    assert {v for pair in weak["data"]["source_interactions"] for v in pair} == set(ours)


class TestCallsThatMayBeBilled:
    @pytest.mark.parametrize("run", MANY_CALLS)
    @pytest.mark.parametrize("category", ["qpu", "hybrid"])
    @pytest.mark.parametrize("error", [KeyboardInterrupt, ConnectionError])
    def test_an_interrupted_call(self, run, category, error):
        def answer(bqm):
            raise error

        (child := Scripted(answer)).properties = {"category": category}
        with pytest.warns(UserWarning, match="left unanswered"), pytest.raises(error) as caught:
            run(child)
        assert costs(caught.value.sampleset)["qpu_access_time"] is None

    @pytest.mark.filterwarnings("ignore:the executor failed")
    def test_a_worker_that_died(self):
        class Dying(Executor):
            def submit(self, *arguments):
                (future := Future()).set_exception(BrokenExecutor())
                return future

        sampler = VertexSplitCliqueComposite(embedded(), max_size=12, pruning=[], executor=Dying())
        with pytest.warns(UserWarning, match="left unanswered"):
            assert costs(sampler.sample_clique(GRAPH))["qpu_access_time"] is None

    def test_a_window_that_a_composite_beneath_solves_is_free(self):
        info = costs(decompose(ConstraintComposite(embedded())))
        assert (info["num_calls"], info["qpu_access_time"]) == (2, 0)


def test_the_default_size_needs_only_a_part_of_a_large_graph(monkeypatch):
    sizes, find = [], busclique.find_clique_embedding

    def noting(size, graph, **options):
        sizes.append(len(graph))
        return find(size, graph, **options)

    graph = pegasus_graph(12)
    corner = [q for q, (_, w, _, z) in graph.nodes(data="pegasus_index") if max(w, z) < 5]
    child = embedded(QPU(12, broken_nodes=corner))
    monkeypatch.setattr(busclique, "find_clique_embedding", noting)
    assert DecompositionComposite(child)._max_size == 45
    assert len(sizes) == 2 and max(sizes) < len(graph) / 4
