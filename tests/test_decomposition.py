import json
import random
import unittest

import dimod
import dimod.testing
import minorminer
import networkx as nx
import numpy as np
import pytest
from dwave.samplers import SimulatedAnnealingSampler, SteepestDescentSolver
from dwave.system import EmbeddingComposite, FixedEmbeddingComposite, LazyFixedEmbeddingComposite
from dwave.system.testing import MockDWaveSampler

from dwave_persist import DecompositionComposite
from dwave_persist._array_model import ArrayModel
from dwave_persist._decomposition.landscape import Landscape
from tests.models import model_on, seeds, spin_glass
from tests.samplers import Recorder, Scripted

GLASS = spin_glass(nx.random_regular_graph(7, 300, seed=0))
ALL_UP = dict.fromkeys(GLASS.variables, 1)


def sample(child, bqm=GLASS, parameters=None, **options):
    options = {"max_size": 20, "max_calls": 10, "effort": 0.1, "seed": 0} | options
    sampleset = DecompositionComposite(child, **options).sample(bqm, **parameters or {})
    dimod.testing.assert_sampleset_energies(sampleset, bqm)
    return sampleset, sampleset.info["decomposition"]


def annealer():
    return Recorder(Scripted(lambda bqm: SimulatedAnnealingSampler().sample(bqm, seed=0)))


def qpu():
    return MockDWaveSampler(topology_type="pegasus", topology_shape=[3], parameter_warnings=False)


@dimod.testing.load_sampler_bqm_tests(DecompositionComposite(dimod.ExactSolver(), max_size=2))
class TestAsASampler(unittest.TestCase):
    def test_api(self):
        dimod.testing.assert_composite_api(DecompositionComposite(dimod.ExactSolver()))


def test_limits_hold_and_the_counts_are_true():
    for seed in seeds(30):
        rng = random.Random(seed)
        graph = nx.gnm_random_graph(size := rng.randint(30, 120), 4 * size, seed)
        bqm, child = model_on(graph, graph.edges, rng, ("signs", "integers", "floats")), annealer()
        max_size, max_calls = rng.randint(1, 25), rng.randint(0, 6)
        sampleset, info = sample(child, bqm, max_size=max_size, max_calls=max_calls, effort=0.01)
        sizes = [len(sent) for sent, _ in child.calls]
        assert info["num_calls"] == len(sizes) <= max_calls and 0 not in sizes
        assert info["largest_subproblem"] == max(sizes, default=0) <= max_size
        assert list(sampleset.variables) == list(bqm.variables)
        assert info["lower_bound"] <= sampleset.first.energy + 1e-9
        assert json.loads(json.dumps(info)) == info


def test_no_call_for_what_reduces_and_one_for_what_fits():
    _, info = sample(annealer(), spin_glass(nx.cycle_graph(500)))
    assert (info["num_calls"], info["proved_optimal"]) == (0, True)
    assert sample(annealer(), spin_glass(nx.complete_graph(40)), max_size=40)[1]["num_calls"] == 1


def test_components_share_a_call_and_each_keeps_its_best_row():
    part = spin_glass(nx.complete_graph(12))
    bqm = part + part.relabel_variables({v: v + 12 for v in range(12)}, inplace=False)
    best = dimod.ExactSolver().sample(part).first

    def one_good_half(sent):
        good = {v: best.sample[v % 12] * best.sample[pinned] for v in sent.variables}
        rows = [{v: good[v] if (v < 12) == half else 1 for v in good} for half in (False, True)]
        return dimod.SampleSet.from_samples_bqm(rows, sent)

    pinned = max(range(12), key=lambda v: sum(map(abs, part.adj[v].values())))
    start = {"initial_state": dict.fromkeys(bqm.variables, 1)}
    sampleset, info = sample(Scripted(one_good_half), bqm, start, max_size=24, effort=0)
    assert (sampleset.first.energy, info["num_calls"]) == (2 * best.energy, 1)


def test_windows_outgrow_the_child_and_the_gains_add_up():
    start = SteepestDescentSolver().sample(GLASS, seed=0)
    sampleset, info = sample(annealer(), parameters={"initial_states": start}, max_calls=30)
    assert info["largest_window"] > 2 * info["largest_subproblem"] and info["gain_by_child"] > 0
    assert sampleset.first.energy < start.first.energy
    assert sampleset == sample(annealer(), parameters={"initial_states": start}, max_calls=30)[0]


@pytest.mark.parametrize("child", [dimod.NullSampler(), dimod.RandomSampler()], ids=["none", "bad"])
def test_a_useless_child_never_worsens_the_start(child):
    start = SimulatedAnnealingSampler().sample(GLASS, seed=0).first
    assert sample(child, parameters={"initial_state": start.sample})[0].first.energy <= start.energy


@pytest.mark.parametrize("error", [RuntimeError, KeyboardInterrupt])
def test_an_exception_carries_the_best_so_far(error):
    def answer(bqm):
        if len(child.calls) == 4:
            raise error
        return SimulatedAnnealingSampler().sample(bqm, seed=0)

    child = Recorder(Scripted(answer))
    with pytest.raises(error) as caught:
        sample(child, parameters={"initial_state": ALL_UP})
    three_calls, _ = sample(annealer(), parameters={"initial_state": ALL_UP}, max_calls=3)
    assert caught.value.sampleset.first.energy <= three_calls.first.energy


def test_windows_in_flight_do_not_touch():
    bqm = spin_glass(nx.grid_graph((14, 14, 14)))
    in_flight, most = [], []

    class Lazy:
        def __init__(self, sent):
            near = {u for v in sent.variables for u in (v, *bqm.adj[v])}
            assert not any(near & set(other.sent.variables) for other in in_flight)
            self.sent = sent
            in_flight.append(self)
            most.append(len(in_flight))

        def done(self):
            return False

        def result(self):
            in_flight.remove(self)
            return SimulatedAnnealingSampler().sample(self.sent, seed=0)

    child = Scripted(lambda sent: dimod.SampleSet.from_future(Lazy(sent)))
    sample(child, bqm, max_calls=20, max_pending=3, effort=0)
    assert max(most) == 3 and not in_flight


def test_no_time():
    assert sample(annealer(), time_limit=0)[1]["num_calls"] == 0


def test_windows_take_groups_whole():
    graph, bqm = nx.random_regular_graph(5, 100, seed=0), dimod.BQM("BINARY")
    for v in graph:
        bqm.add_linear_equality_constraint([((v, colour), 1) for colour in range(4)], 1, -1)
    bqm.add_quadratic_from(((u, c), (v, c), 1) for u, v in graph.edges for c in range(4))
    model, rng = ArrayModel.from_bqm(bqm), np.random.default_rng(0)
    landscape = Landscape(model, np.zeros(400, np.int8))
    for start in range(0, 400, 37):
        vertices = [vertex for vertex, _ in model.labels_at(landscape.grow(start, 50, rng))]
        assert 50 <= len(vertices) == 4 * len(set(vertices)) < 70


def test_embeddings_on_a_mock_qpu():
    assert sample(EmbeddingComposite(qpu()), max_size=8, max_calls=2)[1]["num_calls"] == 2
    clique = minorminer.find_embedding(
        nx.complete_graph("abcdef").edges, qpu().edgelist, random_seed=0
    )
    _, info = sample(FixedEmbeddingComposite(qpu(), clique), max_calls=3)
    assert (info["num_calls"], info["largest_subproblem"]) == (3, 6)
    for child in qpu(), LazyFixedEmbeddingComposite(qpu()):
        with pytest.raises(ValueError, match=r"one graph only.*EmbeddingComposite"):
            sample(child)


def test_progress_shows_calls_and_energy(capsys):
    sample(annealer(), progress=True, max_calls=3)
    assert "3/3" in (shown := capsys.readouterr().err) and "energy -" in shown
