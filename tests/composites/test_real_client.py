"""Every composite through Ocean's real client, against a server on the loopback address."""

import socket

import dimod
import networkx as nx
import pytest
from dwave import system
from dwave.cloud import events
from dwave.cloud.exceptions import SolverFailureError
from dwave.system.coupling_groups import coupling_groups

from dwave_persist import (
    ConstraintComposite,
    DecompositionComposite,
    PersistencyReductionComposite,
    VertexSplitCliqueComposite,
)
from dwave_persist._common import calls
from tests import loopback
from tests.composites.test_constraint import small

GLASS = dimod.generators.ran_r(1, 12, seed=0)
GLASS.add_quadratic(0, "tail", 1)
GRAPH = nx.gnp_random_graph(16, 0.6, seed=0)
REVERSE = [[0, 1], [5, 0.5], [10, 1]]


def reduce(child, **given):
    return PersistencyReductionComposite(child, effort=0).sample(GLASS, **given)


def recover(child, **given):
    return ConstraintComposite(child, effort=0).sample(GLASS, **given)


def constrain(child, **given):
    return ConstraintComposite(child, effort=0).sample_cqm(small(), **given)


def decompose(child, **given):
    sampler = DecompositionComposite(child, max_size=5, max_calls=2, effort=0, seed=0)
    return sampler.sample(GLASS, **given)


def split(child, **given):
    sampler = VertexSplitCliqueComposite(child, max_size=6, max_calls=2, pruning=[])
    return sampler.sample_clique(GRAPH, **given)


ONE_CALL, MANY_CALLS = [reduce, recover, constrain], [decompose, split]


def costs(result):
    return result.info.get("decomposition") or result.info["vertex_split"]


@pytest.fixture
def qpu(request, monkeypatch, tmp_path):
    with loopback.serving(getattr(request, "param", "zephyr"), monkeypatch, tmp_path) as server:
        yield server


@pytest.fixture
def embedded(qpu):
    options = {"random_seed": 0, "tries": 1, "chainlength_patience": 0}
    return system.EmbeddingComposite(qpu.sampler(), embedding_parameters=options)


both_topologies = pytest.mark.parametrize("qpu", ["pegasus", "zephyr"], indirect=True)


def check(run, result):
    assert len(result)
    if run is constrain:
        assert result.record.energy == pytest.approx(small().objective.energies(result))
    elif run is split:
        clique = GRAPH.subgraph(v for v, x in result.first.sample.items() if x)
        assert nx.density(clique) == 1 and result.first.energy == -len(clique)
    else:
        dimod.testing.assert_sampleset_energies(result, GLASS)


@both_topologies
@pytest.mark.parametrize("run", ONE_CALL + MANY_CALLS)
@pytest.mark.filterwarnings("ignore:under auto_scale")
def test_each_composite_meets_the_qpus_terms(qpu, embedded, run):
    for terms in {}, {"auto_scale": False}, {"fast_anneal": True}:
        before = len(qpu.problems)
        check(run, result := run(embedded, num_reads=3, **terms))
        expected = [terms | {"num_reads": 3}] * (1 if run in ONE_CALL else 2)
        assert [given for _, given in qpu.problems[before:]] == expected
        if run in ONE_CALL:
            assert result.info["problem_id"] == str(before)
        else:
            assert costs(result)["qpu_access_time"] == 2 * loopback.ACCESS_TIME


@pytest.mark.parametrize("run", ONE_CALL + MANY_CALLS)
def test_reverse_annealing(qpu, embedded, run):
    state = dict.fromkeys([*GLASS.variables, *small().variables, *GRAPH], 0)
    check(run, run(embedded, initial_state=state, anneal_schedule=REVERSE))
    assert qpu.problems and all("initial_state" in given for _, given in qpu.problems)


def test_the_clique_sampler(qpu):
    child = qpu.sampler(system.DWaveCliqueSampler)
    for run in ONE_CALL + MANY_CALLS:
        check(run, run(child))
    assert len(qpu.problems) == 7
    assert DecompositionComposite(child)._max_size == child.largest_clique_size


def test_a_state_by_qubit_marks_removed_qubits_as_unused(qpu):
    bqm = dimod.generators.ran_r(1, qpu.graph, seed=0)
    bqm.add_linear_from((q, 30) for q in list(qpu.graph)[::10])
    state = [(-1) ** q if q in qpu.graph else 3 for q in range(qpu.properties["num_qubits"])]
    sampler = PersistencyReductionComposite(qpu.sampler(), effort=0)
    sampler.sample(bqm, initial_state=state, anneal_schedule=REVERSE).resolve()
    ((sent, given),) = qpu.problems
    assert len(sent) < len(bqm)
    assert all(given["initial_state"][q] == state[q] for q in sent.variables)


@both_topologies
@pytest.mark.parametrize("cause", ["auto_scale", "flux_biases"])
def test_sums_of_couplings_stay_in_range(qpu, cause):
    """The input is in range only through the couplings of a variable that is then fixed."""
    name = next(name for name in qpu.properties if name.startswith("per_"))
    stars = list(coupling_groups(qpu.graph)) or [list(qpu.graph.edges(q)) for q in qpu.graph]
    *pulling, pushing = max(stars, key=len)
    bqm = dimod.generators.ran_r(1, qpu.graph, seed=0) * 0.01
    for edge in pulling:
        bqm.set_quadratic(*edge, (qpu.properties[name][0] - 0.5) / len(pulling))
    bqm.set_quadratic(*pushing, 1)
    (fixed,) = set(pushing) - set(pulling[0])
    flux = [1e-6] * qpu.properties["num_qubits"]
    given = {cause: flux if cause == "flux_biases" else False}
    child = qpu.sampler()
    child.sample(bqm, **given).resolve()
    (smaller := bqm.copy()).fix_variable(fixed, 1)
    with pytest.raises(SolverFailureError, match=name):
        child.sample(smaller, **given).resolve()
    sampler = PersistencyReductionComposite(child, rules=[])
    with pytest.warns(UserWarning) as said:
        result = sampler.sample(bqm, fixed_variables={fixed: 1}, **given)
    assert any(str(one.message).startswith(f"under {cause}") for one in said)
    dimod.testing.assert_sampleset_energies(result, bqm)
    assert len(qpu.problems) == 2


def test_a_late_answer_is_not_waited_for(qpu, embedded):
    qpu.answers.clear()
    results = [run(embedded) for run in ONE_CALL]
    assert not any(result.done() for result in results)
    qpu.answers.set()
    for run, result in zip(ONE_CALL, results, strict=True):
        check(run, result)


@pytest.mark.parametrize("run", MANY_CALLS)
def test_calls_that_are_abandoned_have_an_unknown_cost(qpu, embedded, run, monkeypatch):
    monkeypatch.setattr(calls.CallsInFlight, "has_time", lambda self: not self.pending)
    qpu.answers.clear()
    with pytest.warns(UserWarning, match="left unanswered"):
        check(run, result := run(embedded))
    assert (costs(result)["num_calls"], costs(result)["qpu_access_time"]) == (1, None)


@pytest.mark.parametrize("run", ONE_CALL)
def test_a_failure_has_one_note_however_often_it_is_read(qpu, embedded, run):
    qpu.fails_from = 0
    result = run(embedded)
    for _ in range(3):
        with pytest.raises(SolverFailureError, match="the QPU failed") as caught:
            result.resolve()
    (note,) = caught.value.__notes__
    assert "gave its child" in note


@pytest.mark.parametrize("run", MANY_CALLS)
@pytest.mark.filterwarnings("ignore:qpu_access_time is None")
def test_a_failure_or_a_rejection_carries_the_best_so_far(qpu, embedded, run):
    qpu.fails_from = 1
    for given, message in ({}, "the QPU failed"), ({"num_reads": 10**6}, "num_reads_range"):
        with pytest.raises(SolverFailureError, match=message) as caught:
            run(embedded, **given)
        check(run, caught.value.sampleset)


def test_the_inspector_finds_each_variables_chain(qpu, embedded, monkeypatch):
    # Importing the inspector sets these defaults, and adds a handler to every client.
    for name in "warnings_default", "return_embedding_default":
        monkeypatch.setattr(system.EmbeddingComposite, name, getattr(embedded, name))
    monkeypatch.setitem(events._client_event_hooks_registry, "after_sample", [])
    from dwave.inspector import adapters  # slow to import

    adapters.enable_data_capture()
    for run in ONE_CALL:
        data = adapters.from_objects(result := run(embedded))
        chains = {v for v in data["data"]["data"]["embedding"] if not v.startswith("aux")}
        assert len(chains) > 10 and chains <= set(map(str, result.variables))
    for run in MANY_CALLS:
        run(tracker := dimod.TrackingComposite(embedded))
        assert [adapters.from_objects(one)["ready"] for one in tracker.outputs] == [True] * 2


def test_the_guard_refuses_before_connecting(monkeypatch):
    with socket.create_server((loopback.HOST, 0)) as other, socket.socket() as client:
        refused = loopback.allow_only(None, monkeypatch)
        with pytest.raises(PermissionError):
            client.connect(other.getsockname())
        other.setblocking(False)
        with pytest.raises(BlockingIOError):
            other.accept()
        assert refused == [other.getsockname()]
