import itertools
import json
import random
import unittest

import dimod
import dimod.testing
import minorminer
import networkx as nx
import numpy as np
import pytest
from dwave.preprocessing import FixVariablesComposite
from dwave.samplers import SimulatedAnnealingSampler, SteepestDescentSolver, TabuSampler
from dwave.system import EmbeddingComposite, FixedEmbeddingComposite, LazyFixedEmbeddingComposite

from dwave_persist import DecompositionComposite, reduce_bqm
from dwave_persist._array_model import ArrayModel
from dwave_persist._decomposition.landscape import Landscape
from tests.models import model_on, seeds, spin_glass
from tests.samplers import Deferred, OnDemand, Recorder, Scripted, StrictQPU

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
    return StrictQPU(3)


def with_tiny_windows():
    return DecompositionComposite(dimod.ExactSolver(), max_size=2)


@dimod.testing.load_sampler_bqm_tests(with_tiny_windows)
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


def test_windows_outgrow_the_child_and_a_run_repeats():
    start = {"initial_states": SteepestDescentSolver().sample(GLASS, seed=0)}
    sampleset, info = sample(annealer(), GLASS, start, max_calls=30)
    assert info["largest_window"] > 2 * info["largest_subproblem"]
    assert sampleset == sample(annealer(), GLASS, start, max_calls=30)[0]


def test_the_childs_gain_is_what_its_answers_improved():
    gains = []

    class Comparing(SteepestDescentSolver):
        def sample(self, sent, initial_states):
            answer = SimulatedAnnealingSampler().sample(sent, seed=0)
            gains.append(max(0, initial_states.first.energy - answer.first.energy))
            return answer

    start = {"initial_states": ALL_UP}
    assert sample(Comparing(), GLASS, start, max_size=300)[1]["gain_by_child"] == gains.pop() > 0
    # A window's reduction may move the state that the child gets uphill, which is no gain.
    assert 0 < sample(Comparing(), GLASS, start)[1]["gain_by_child"] <= sum(gains)


def test_bad_rows_change_nothing():
    def worst(sent):
        rows = SimulatedAnnealingSampler().sample(-sent, seed=0)
        return dimod.SampleSet.from_samples_bqm(rows, sent)

    start = {"initial_state": ALL_UP}
    without_rows, _ = sample(dimod.NullSampler(), GLASS, start)
    with_bad_rows, info = sample(Scripted(worst), GLASS, start)
    assert with_bad_rows.first == without_rows.first
    assert (info["num_calls"], info["gain_by_child"]) == (10, 0)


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

    class Checking(OnDemand):
        def sample(self, sent):
            near = {u for v in sent.variables for u in (v, *bqm.adj[v])}
            assert not any(near & set(other.variables) for other in self.in_flight)
            return super().sample(sent)

    child = Checking(lambda sent: SimulatedAnnealingSampler().sample(sent, seed=0))
    sample(child, bqm, max_calls=20, max_pending=3, effort=0)
    assert max(child.peaks) == 3 and not child.in_flight


@pytest.mark.parametrize("error", [RuntimeError, KeyboardInterrupt])
def test_answers_that_are_in_outlive_an_exception(error):
    part = spin_glass(nx.complete_graph(30))
    bqm = sum(part.relabel_variables({v: (i, v) for v in range(30)}, False) for i in range(4))

    class Failing(Deferred):
        def sample(self, sent):
            if len(self.waiting) == 3:
                self.finish()
                raise error
            return super().sample(sent)

    child = Failing(lambda sent: SimulatedAnnealingSampler().sample(sent, seed=0))
    with pytest.raises(error) as caught:
        sample(child, bqm, {"initial_state": dict.fromkeys(bqm.variables, 1)}, max_size=30)
    assert caught.value.sampleset.info["decomposition"]["gain_by_child"] > 0


def test_rows_that_are_no_states_are_ignored():
    child = Scripted(lambda sent: dimod.SampleSet.from_samples({"other": 1}, "SPIN", 0))
    with pytest.warns(UserWarning, match="ignored: the samples lack"):
        sampleset, info = sample(child)
    assert sampleset.first == sample(dimod.NullSampler())[0].first and info["num_calls"] == 10


def test_without_time_it_makes_no_call_but_still_descends():
    sampleset, info = sample(annealer(), time_limit=0)
    descended = SteepestDescentSolver().sample(GLASS, initial_states=sampleset)
    assert info["num_calls"] == 0 and sampleset.first.energy == descended.first.energy


def test_starts_are_read_by_label():
    good = SimulatedAnnealingSampler().sample(GLASS, seed=0).first
    rotated = dict.fromkeys([*list(ALL_UP)[7:], *list(ALL_UP)[:7]], 1)
    for states in [rotated, good.sample], np.array([good.sample[v] for v in range(300)]):
        start = {"initial_states": states}
        assert sample(annealer(), GLASS, start, max_calls=0)[0].first.energy <= good.energy


@pytest.mark.parametrize("vartype", ["BINARY", "SPIN"])
def test_the_start_crosses_penalties(vartype):
    """Cities on a circle, whose best tour annealing by single flips does not find."""
    roads = nx.complete_graph(12)
    for u, v in roads.edges:
        roads.edges[u, v]["weight"] = min(v - u, 12 - v + u)
    bqm = dimod.generators.traveling_salesperson(roads, lagrange=50).change_vartype(vartype)
    sampleset, _ = sample(dimod.NullSampler(), bqm, max_calls=0, effort=1)
    assert sampleset.first.energy == 12 - 2 * 12 * 50


def test_the_child_gets_groups_whole():
    bqm, rng = dimod.BQM("BINARY"), random.Random(0)
    for group in range(12):
        bqm.add_linear_equality_constraint([((group, v), 1) for v in range(30)], 100, -1)
        for v, w in itertools.product(range(30), repeat=2):
            bqm.add_quadratic((group, v), ((group + 1) % 12, w), rng.randint(1, 9))
    child = annealer()
    sample(child, bqm, max_size=75, effort=0, max_calls=4)
    assert [len(sent) for sent, _ in child.calls] == [60] * 4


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
    start = {"initial_state": ALL_UP}
    _, info = sample(FixedEmbeddingComposite(qpu(), clique), GLASS, start, max_size=4, max_calls=2)
    assert info["num_calls"] == 2 and info["qpu_access_time"] > 0
    for child in qpu(), LazyFixedEmbeddingComposite(qpu()):
        with pytest.raises(ValueError, match=r"one graph only.*EmbeddingComposite"):
            sample(child)


def test_progress_shows_calls_and_energy(capsys):
    sample(annealer(), progress=True, max_calls=3)
    assert "3/3" in (shown := capsys.readouterr().err) and "energy -" in shown


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("max_size", [10, 400])
@pytest.mark.parametrize("wrap", [lambda child: child, FixVariablesComposite])
def test_fixed_variables_hold_in_every_row(wrap, max_size):
    best = SimulatedAnnealingSampler().sample(GLASS, seed=0).first.sample
    fixed = {v: int(best[v]) * (-1) ** v for v in range(12)}
    parameters = {"fixed_variables": fixed, "initial_state": best}
    child = wrap(SteepestDescentSolver())
    sampleset, info = sample(child, GLASS, parameters, max_size=max_size, max_rows=5)
    assert len(sampleset) > 1 and info["num_calls"]
    assert all(row[v] == fixed[v] for row in sampleset.samples() for v in fixed)


def test_it_stops_once_its_state_is_proved_optimal():
    """The bound says that a colouring may have no conflict, but the rules cannot find one."""
    graph, bqm = nx.gnm_random_graph(60, 230, seed=0), dimod.BQM("BINARY")
    for v in graph:
        bqm.add_linear_equality_constraint([((v, colour), 1) for colour in range(4)], 1, -1)
    bqm.add_quadratic_from(((u, c), (v, c), 1) for u, v in graph.edges for c in range(4))
    options = {"max_size": 240, "max_calls": 100, "effort": 1}
    best, info = sample(annealer(), bqm, **options)
    assert (info["num_calls"], info["proved_optimal"]) == (0, True)
    assert len(reduce_bqm(bqm).bqm) > 100

    def telling(sent):
        return dimod.SampleSet.from_samples_bqm(
            {v: best.first.sample[v] for v in sent.variables}, sent
        )

    start = dict(best.first.sample) | {(v, c): 0 for v in range(30) for c in range(4)}
    _, info = sample(
        Scripted(telling), bqm, {"initial_state": start}, **options | {"max_size": 100}
    )
    assert info["proved_optimal"] and 0 < info["num_calls"] < 100
    assert info["energies"].index(0) == info["num_calls"] - 1


def test_the_history_is_what_each_shorter_run_would_return():
    start = {"initial_state": ALL_UP}
    energies = sample(annealer(), GLASS, start, max_calls=8)[1]["energies"]
    runs = [sample(annealer(), GLASS, start, max_calls=calls)[0] for calls in range(1, 9)]
    assert energies == [run.first.energy for run in runs] and len(set(energies)) > 2


def test_target_energy():
    start = {"initial_state": ALL_UP}
    energies = sample(annealer(), GLASS, start, max_calls=8)[1]["energies"]
    sampleset, info = sample(annealer(), GLASS, start, target_energy=energies[-1], max_calls=50)
    assert sampleset.first.energy == energies[-1] and info["num_calls"] <= 8
    lower = {"target_energy": energies[-1] - 1000, "max_calls": 50}
    assert sample(annealer(), GLASS, start, **lower)[1]["num_calls"] > 8
    for parameters in start, {}:
        assert sample(annealer(), GLASS, parameters, target_energy=1e9)[1]["num_calls"] == 0


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_max_rows_gives_the_best_distinct_states_with_the_rows_of_the_child(vartype):
    part = spin_glass(nx.complete_graph(7), field=20)
    bqm = part + part.relabel_variables({v: v + 7 for v in range(7)}, inplace=False)
    bqm.change_vartype(vartype)
    sampleset, info = sample(dimod.ExactSolver(), bqm, max_rows=12, effort=0)
    reduced = dimod.ExactSolver().sample(reduce_bqm(bqm, effort=0).bqm)
    assert sampleset.record.energy.tolist() == sorted(reduced.record.energy)[:12]
    assert len(sampleset.aggregate()) == 12 and info["num_calls"] == 1


def test_max_rows_changes_nothing_about_the_best():
    one, many = (sample(dimod.RandomSampler(), GLASS, {"seed": 0}, max_rows=n)[0] for n in (1, 6))
    assert (len(one), len(many.aggregate())) == (1, 6) and one.info == many.info
    assert (one.record.sample[0] == many.record.sample[0]).all()


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"max_rows": 0}, ValueError),
        ({"target_energy": "low"}, TypeError),
        ({"target_energy": np.nan}, ValueError),
    ],
)
def test_bad_options_are_named(options, error):
    with pytest.raises(error, match=next(iter(options))):
        DecompositionComposite(annealer(), **options)


@pytest.mark.parametrize("kind", [Scripted, OnDemand])
def test_patience_ends_a_run_whose_calls_gain_nothing(kind):
    bqm, child = (
        dimod.generators.ran_r(1, 60, seed=0),
        kind(lambda sent: dimod.SampleSet.from_samples_bqm([], sent)),
    )
    sampler = DecompositionComposite(child, max_size=10, patience=3, effort=0, seed=0)
    assert sampler.sample(bqm).info["decomposition"]["num_calls"] == 3
    with pytest.raises(ValueError, match="patience must be at least 1"):
        DecompositionComposite(child, patience=0)


def test_a_gain_renews_the_patience():
    bqm = dimod.generators.ran_r(7, nx.grid_graph((8, 8, 8), periodic=True), seed=0)
    sampler = DecompositionComposite(TabuSampler(), max_size=150, patience=2, effort=0, seed=0)
    info = sampler.sample(bqm, timeout=None, num_restarts=1, seed=0).info["decomposition"]
    assert info["gain_by_child"] > 0 and 2 < info["num_calls"] < 100
