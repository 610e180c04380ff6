import itertools
import json
import math
import random
import warnings
from fractions import Fraction

import dimod
import dwave.graphs
import dwave_networkx
import networkx as nx
import pytest
from dwave.samplers import SimulatedAnnealingSampler, SteepestDescentSolver
from dwave.system import EmbeddingComposite
from dwave.system.testing import MockDWaveSampler

from dwave_persist import PersistencyReductionComposite, VertexSplitCliqueComposite, formulations
from dwave_persist._clique.counting import count_pieces
from dwave_persist._clique.driver import PRUNING
from tests.models import seeds
from tests.samplers import (
    Deferred,
    OnDemand,
    Recorder,
    Scripted,
    best_independent_set,
    exact_clique_child,
)

GRAPH = nx.gnp_random_graph(40, 0.5, seed=0)
CLIQUE_NUMBER = nx.max_weight_clique(GRAPH, None)[1]


def random_graph(seed):
    rng = random.Random(seed)
    graph = nx.gnp_random_graph(rng.randint(1, 22), rng.choice((0.2, 0.5, 0.7, 0.85, 0.93)), seed)
    low, high = rng.choice(((1, 1), (1, 1), (1, 3), (1, 50), (-2, 4)))
    nx.set_node_attributes(graph, {v: rng.randint(low, high) for v in graph}, "w")
    return graph


def best_weight(graph):
    useful = graph.subgraph(v for v, w in graph.nodes(data="w") if w > 0)
    return nx.max_weight_clique(useful, "w")[1]


def weighted_model(graph, rng):
    weights = graph.nodes(data="w")
    bqm = dimod.BQM({v: -w for v, w in weights}, {}, 0, "BINARY")
    for u, v in nx.non_edges(graph):
        bqm.add_quadratic(u, v, max(1, min(weights[u], weights[v])) + rng.choice((0, 0, 5)))
    return bqm.change_vartype(rng.choice(("SPIN", "BINARY")))


def maximal_clique(sampleset, graph):
    clique = {v for v, value in sampleset.first.sample.items() if value == 1}
    assert set(sampleset.variables) == set(graph)
    assert all(graph.has_edge(u, v) for u, v in itertools.combinations(clique, 2))
    outside = (v for v, w in graph.nodes(data="w", default=1) if w >= 0 and v not in clique)
    assert not any(clique <= set(graph[v]) for v in outside)
    return clique


def split(child=None, **options):
    return VertexSplitCliqueComposite(child or exact_clique_child(), **options)


@pytest.mark.parametrize("pruning", [[], *([name] for name in PRUNING), "mixed", None], ids=str)
def test_exact_child_gives_the_best_clique(pruning):
    calls = 0
    for seed in seeds(150):
        rng = random.Random(seed)
        graph, child, max_size = random_graph(seed), exact_clique_child(), rng.randint(3, 12)
        names = rng.sample(PRUNING, 3) if pruning == "mixed" else pruning
        splitter = split(child, max_size=max_size + (len(graph) > 15) * 6, pruning=names)
        if seed % 2:
            sampleset = splitter.sample_clique(graph, weight="w")
        else:
            sampleset = splitter.sample(weighted_model(graph, rng))
        maximal_clique(sampleset, graph)
        info = sampleset.info["vertex_split"]
        assert -sampleset.first.energy == info["weight"] == best_weight(graph)
        assert info["complete"] and info["upper_bound"] == info["weight"]
        sizes = [len(sent) for sent, _ in child.calls]
        assert all(0 < size <= max_size + (len(graph) > 15) * 6 for size in sizes)
        assert (info["num_calls"], info["largest_subproblem"]) == (
            len(sizes),
            max(sizes, default=0),
        )
        assert info["qpu_access_time"] == 10 * len(sizes)
        calls += len(sizes)
    assert calls or pruning is None


@pytest.mark.parametrize("name", PRUNING)
def test_each_pruning_saves_calls(name):
    def calls(pruning):
        splitter = split(max_size=8, pruning=pruning)
        results = (splitter.sample_clique(random_graph(s), weight="w") for s in range(25))
        return sum(result.info["vertex_split"]["num_calls"] for result in results)

    beside = ["cores"] if name == "starting_clique" else []  # a clique alone prunes nothing
    assert calls([name, *beside]) < calls(beside)


def test_persistency_leaves_what_roof_duality_leaves():
    for seed in seeds(100):
        graph = random_graph(seed)
        child = exact_clique_child()
        split(child, pruning=["persistency"]).sample_clique(graph, weight="w")
        graph.remove_nodes_from([v for v, w in graph.nodes(data="w") if w <= 0])
        bqm = dimod.BQM({v: -w for v, w in graph.nodes(data="w")}, {}, 0, "BINARY")
        bqm.add_quadratic_from((u, v, 1000) for u, v in nx.non_edges(graph))
        other = Recorder(dimod.NullSampler())
        PersistencyReductionComposite(other, rules=["roof_duality"]).sample(bqm)
        left = [[set(sent.variables) for sent, _ in each.calls] for each in (child, other)]
        assert left[0] == left[1]


def test_carried_flow_gives_the_same_pieces_for_less_work():
    pieces, steps = count_pieces(GRAPH, 10, ["persistency"])
    cold_pieces, cold_steps = count_pieces(GRAPH, 10, ["persistency"], carry_flow=False)
    assert pieces == cold_pieces > 0 and steps < cold_steps


def test_a_hard_piece_is_left_to_the_child():
    child = Recorder(SteepestDescentSolver())
    split(child, max_size=100).sample_clique(nx.gnp_random_graph(100, 0.9, seed=0))
    assert [len(sent) for sent, _ in child.calls] == [100]


@pytest.mark.parametrize("pruning", [[], ["persistency"], None], ids=str)
class TestShapes:
    def test_tie_between_the_two_branches(self, pruning):
        graph = nx.disjoint_union(nx.complete_graph(4), nx.complete_multipartite_graph(3, 3, 3))
        for max_size in range(1, 14):
            assert split(max_size=max_size, pruning=pruning).sample_clique(graph).first.energy == -4

    def test_clique_outside_the_dense_core_of_a_large_graph(self, pruning):
        core = nx.bipartite.random_graph(600, 600, 0.02, seed=0)
        graph = nx.disjoint_union(core, nx.complete_graph(4))
        assert split(pruning=pruning).sample_clique(graph).first.energy == -4

    def test_deep_stack_of_shared_matrices(self, pruning):
        graph = nx.complete_graph(700)
        graph.remove_edges_from(nx.cycle_graph(5).edges)
        sampleset = split(max_size=690, pruning=pruning, child=SteepestDescentSolver())
        assert sampleset.sample_clique(graph).first.energy == -697

    def test_fractions(self, pruning):
        linear = {0: Fraction(-1, 3), 1: -1.1, 2: -1}
        bqm = dimod.BQM(linear, {(0, 1): 2, (1, 2): 2}, 0, "BINARY", dtype=object)
        sampleset = split(dimod.ExactSolver(), pruning=pruning).sample(bqm)
        assert sampleset.first.sample == {0: 1, 1: 0, 2: 1}

    def test_spin_rewards_are_summed_exactly(self, pruning):
        bqm = dimod.BQM({"b": 0.5, "a": 2.0**54, "v": 2.0**54}, {"vb": 1, "va": 2.0**54}, 0, "SPIN")
        best = split(max_size=1, pruning=pruning, child=dimod.ExactSolver()).sample(bqm).first
        assert best.sample == {"b": -1, "a": -1, "v": 1}

    def test_empty_graph(self, pruning):
        child = exact_clique_child()
        splitter = split(child, pruning=pruning)
        for sampleset in splitter.sample_clique(nx.Graph()), splitter.sample(dimod.BQM("SPIN")):
            assert sampleset.first[:2] == ({}, 0) and sampleset.info["vertex_split"]["complete"]
        assert child.calls == []

    def test_self_loops_and_parallel_edges(self, pruning):
        graph = nx.MultiGraph(["ab", "ab", "aa", "bc", "ca", "cd", "dd"])
        sampleset = split(max_size=2, pruning=pruning).sample_clique(graph)
        assert sampleset.first[:2] == ({"a": 1, "b": 1, "c": 1, "d": 0}, -3)
        assert sampleset.vartype is dimod.BINARY and json.dumps(sampleset.to_serializable())

    @pytest.mark.parametrize(("big", "small"), [(1e19, 1.0), (2**70, 1), (1, Fraction(1, 3**40))])
    def test_small_weight_beside_large_decides(self, pruning, big, small):
        graph = nx.Graph(["ab", "cd"])
        nx.set_node_attributes(graph, {"a": big, "b": small, "c": big, "d": 2 * small}, "w")
        sampleset = split(max_size=1, pruning=pruning).sample_clique(graph, weight="w")
        assert maximal_clique(sampleset, graph) == {"c", "d"}


def test_matrix_too_large_to_sort():
    bqm = dimod.generators.maximum_independent_set(nx.cycle_graph(5001).edges)
    assert split(pruning=["folding"]).sample(bqm).first.energy == -2500


def test_independent_set_of_many_components_is_not_a_product():
    conflicts = nx.disjoint_union_all([nx.petersen_graph()] * 40 + [nx.path_graph(20_001)])
    bqm = dimod.generators.maximum_independent_set(conflicts.edges)
    sampleset = split(max_size=20).sample(bqm)
    assert sampleset.first.energy == -(40 * 4 + 10_001)
    assert sampleset.info["vertex_split"]["num_calls"] <= 20


@pytest.mark.parametrize("package", [dwave_networkx, dwave.graphs])
def test_ocean_graph_algorithms(package):
    graph = nx.gnp_random_graph(25, 0.4, seed=1)
    nx.set_node_attributes(graph, {v: 1 + v % 7 for v in graph}, "w")
    complement = nx.complement(graph)
    complement.add_nodes_from(graph.nodes(data=True))
    splitter = split(dimod.ExactSolver(), max_size=8, pruning=["persistency"])
    size = nx.max_weight_clique(complement, None)[1]
    assert len(package.maximum_clique(complement, splitter)) == size
    assert len(package.maximum_independent_set(graph, splitter)) == size
    assert len(package.min_vertex_cover(graph, splitter)) == 25 - size
    chosen = package.maximum_weighted_independent_set(graph, weight="w", sampler=splitter)
    assert sum(graph.nodes[v]["w"] for v in chosen) == best_weight(complement)


class TestChildren:
    @pytest.mark.parametrize("value", [0, 1, None])
    def test_useless_answers_still_give_a_maximal_clique_and_a_true_bound(self, value):
        def answer(bqm):
            rows = [] if value is None else dict.fromkeys(bqm.variables, value)
            return dimod.SampleSet.from_samples_bqm(rows, bqm)

        for seed in range(30):
            graph = random_graph(seed)
            splitter = split(Scripted(answer), max_size=15, pruning=[])
            sampleset = splitter.sample_clique(graph, weight="w")
            maximal_clique(sampleset, graph)
            assert sampleset.info["vertex_split"]["upper_bound"] >= best_weight(graph)

    def test_bound_does_not_trust_a_local_search(self):
        splitter = split(SteepestDescentSolver(), pruning=[])
        info = splitter.sample_clique(GRAPH, seed=1).info["vertex_split"]
        assert info["complete"] and not info["proved_optimal"]
        assert info["weight"] < CLIQUE_NUMBER <= info["upper_bound"]

    def test_embedding_on_a_mock_qpu(self):
        child = EmbeddingComposite(MockDWaveSampler())
        splitter = split(child, max_size=8, pruning=["coloring", "cores"])
        sampleset = splitter.sample_clique(GRAPH, num_reads=20)
        maximal_clique(sampleset, GRAPH)
        assert sampleset.info["vertex_split"]["num_calls"] > 0

    def test_persistency_composite(self):
        child = PersistencyReductionComposite(dimod.ExactSolver())
        sampleset = split(child, max_size=15, pruning=[]).sample(formulations.max_clique(GRAPH))
        assert sampleset.first.energy == -CLIQUE_NUMBER

    def test_default_size_comes_from_the_chain(self):
        def largest(child):
            sampleset = split(child, pruning=[]).sample_clique(nx.empty_graph(50))
            return sampleset.info["vertex_split"]["largest_subproblem"]

        child = exact_clique_child()
        assert largest(child) == 45
        child.child.largest_clique_size = 12
        assert largest(child) == 12

    def test_initial_states_are_cut_to_each_piece(self):
        child = Recorder(SteepestDescentSolver())
        state = {v: v % 2 for v in GRAPH}
        split(child, max_size=20, pruning=[]).sample_clique(GRAPH, initial_states=state)
        assert child.calls
        for sent, parameters in child.calls:
            assert parameters["initial_states"].first.sample == {v: v % 2 for v in sent.variables}

    def test_calls_in_flight(self):
        child = OnDemand(best_independent_set)
        sampleset = split(child, max_size=15, pruning=[], max_pending=3).sample_clique(GRAPH)
        assert max(child.peaks) == 3 and not child.in_flight
        assert sampleset.first.energy == -CLIQUE_NUMBER


class TestStoppingEarly:
    def check(self, sampleset, num_calls):
        maximal_clique(sampleset, GRAPH)
        info = sampleset.info["vertex_split"]
        assert not info["complete"] and info["num_calls"] == num_calls
        assert CLIQUE_NUMBER <= info["upper_bound"] <= len(GRAPH)

    @pytest.mark.parametrize("max_calls", [0, 1, 7])
    def test_max_calls(self, max_calls):
        splitter = split(max_size=15, pruning=[], max_calls=max_calls)
        self.check(splitter.sample_clique(GRAPH), max_calls)

    def test_max_calls_that_just_suffice(self):
        sampleset = split(pruning=[], max_calls=1).sample_clique(GRAPH)
        assert sampleset.info["vertex_split"]["complete"]

    def test_bound_is_true_wherever_it_stops(self):
        for seed in seeds(200):
            graph = random_graph(seed)
            pruning = random.Random(seed).sample(PRUNING, seed % 3)
            splitter = split(max_size=5, pruning=pruning, max_calls=seed % 4)
            info = splitter.sample(weighted_model(graph, random.Random(0))).info["vertex_split"]
            assert info["weight"] <= best_weight(graph) <= info["upper_bound"]
            assert not info["proved_optimal"] or info["weight"] == best_weight(graph)

    def test_no_time(self):
        self.check(split(time_limit=0).sample_clique(GRAPH), 0)

    def test_time_limit_with_a_child_that_never_answers(self):
        splitter = split(Deferred(None), max_size=15, pruning=[], max_pending=2, time_limit=1)
        self.check(splitter.sample_clique(GRAPH), 2)

    @pytest.mark.parametrize("error", [ConnectionError, KeyboardInterrupt])
    def test_exception_carries_the_best_so_far(self, error):
        def answer(bqm):
            if len(child.calls) == 4:
                raise error
            return best_independent_set(bqm)

        child = Recorder(Scripted(answer))
        with pytest.raises(error) as caught:
            split(child, max_size=15, pruning=[]).sample_clique(GRAPH)
        self.check(caught.value.sampleset, 4)


class TestBadInput:
    @pytest.mark.parametrize("vartype", ["BINARY", "SPIN"])
    @pytest.mark.parametrize(("coupling", "cause"), [(-1, "negative"), (1.5, "less than")])
    def test_other_models(self, coupling, cause, vartype):
        bqm = dimod.BQM({"a": -2, "b": -3, "c": -1}, {"ab": coupling, "bc": 1}, 0, "BINARY")
        with pytest.raises(ValueError, match=f"'b' and 'a' is {cause}.*PersistencyReduction"):
            split().sample(bqm.change_vartype(vartype))

    @pytest.mark.parametrize("weight", [math.nan, math.inf, "3", None])
    def test_weight(self, weight):
        graph = nx.path_graph("ab")
        graph.nodes["b"]["w"] = weight
        with pytest.raises(ValueError, match=r"node 'b'.*not a finite number"):
            split().sample_clique(graph, weight="w")

    def test_graph(self):
        with pytest.raises(ValueError, match="directed"):
            split().sample_clique(nx.DiGraph(["ab"]))
        with pytest.raises(TypeError, match="networkx graph"):
            split().sample_clique([(0, 1)])

    @pytest.mark.parametrize(
        "option",
        [
            {"max_size": 0},
            {"max_size": 2.5},
            {"max_pending": 0},
            {"pruning": ["x"]},
            {"executor": 2},
        ],
        ids=str,
    )
    def test_option(self, option):
        with pytest.raises((ValueError, TypeError), match=next(iter(option))):
            split(**option)


def test_an_option_of_the_constructor_in_a_call_gets_a_warning():
    child = Scripted(dimod.NullSampler().sample)
    with pytest.warns(UserWarning, match="max_size goes to the child.*constructor"):
        VertexSplitCliqueComposite(child).sample_clique(nx.path_graph(3), max_size=20)
    child.parameters = {"time_limit": []}
    with warnings.catch_warnings(action="error"):
        VertexSplitCliqueComposite(child).sample_clique(nx.path_graph(3), time_limit=20)


def test_the_reducer_above_the_splitter_is_explained():
    graph = nx.random_regular_graph(5, 200, seed=0)
    bqm = dimod.BQM(dict.fromkeys(graph, -1), dict.fromkeys(graph.edges, 2), 0, "BINARY")
    bqm.add_quadratic_from([("a", 0, 2), ("a", 100, 2)])
    bqm.add_linear("a", -1)
    splitter = VertexSplitCliqueComposite(SimulatedAnnealingSampler())
    with pytest.raises(ValueError, match="the splitter already reduces"):
        PersistencyReductionComposite(splitter, rules=["elimination"]).sample(bqm)
