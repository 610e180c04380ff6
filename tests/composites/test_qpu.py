"""A model that meets a QPU's terms still meets them beneath every composite."""

import itertools
import json
import random

import dimod
import networkx as nx
import pytest
from dwave import preprocessing, samplers, system
from minorminer.busclique import find_clique_embedding

from dwave_persist import (
    DecompositionComposite,
    PersistencyReductionComposite,
    VertexSplitCliqueComposite,
    reduce_bqm,
)
from dwave_persist.composites._embedding import default_max_size
from tests.models import spin_glass
from tests.samplers import CliqueSampler, OnDemand, Recorder, Scripted, StrictQPU

REVERSE = [[0, 1], [5, 0.5], [10, 1]]
DENSE = dimod.generators.ran_r(1, 40, seed=0)
ALL_UP = dict.fromkeys(DENSE.variables, 1)


def decomposer(child, **options):
    defaults = {"max_size": 6, "max_calls": 3, "effort": 0, "seed": 0}
    return DecompositionComposite(child, **defaults | options)


def splitter(child):
    return VertexSplitCliqueComposite(child, max_size=6, pruning=[], max_calls=3)


def on_a_clique(qpu, size=6):
    chains = find_clique_embedding(size, qpu.to_networkx_graph(), use_cache=False)
    return system.FixedEmbeddingComposite(qpu, chains)


class TestFastAnneal:
    @pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
    @pytest.mark.parametrize("seed", range(3))
    def test_a_lattice_is_reduced_and_gains_no_linear_bias(self, vartype, seed):
        qpu = StrictQPU(3)
        bqm = dimod.generators.ran_r(3, qpu.to_networkx_graph(), seed=seed) * 0.1
        bqm.change_vartype(vartype)
        sampleset = PersistencyReductionComposite(qpu).sample(bqm, fast_anneal=True)
        dimod.testing.assert_sampleset_energies(sampleset, bqm)
        assert len(qpu.calls[0][0]) == sampleset.info["persistency"]["after"]["num_variables"]

    @pytest.mark.parametrize("fixed", [None, {0: -1, 5: 1}])
    @pytest.mark.parametrize("sign", [-1, 1])
    def test_the_optimum_survives_in_either_mirror_image(self, fixed, sign):
        def answer(sent):
            assert not any(sent.linear.values())
            best = samplers.TreeDecompositionSolver().sample(sent)
            best.record.sample *= sign
            return best

        bqm = spin_glass(nx.lollipop_graph(12, 5))
        child = Recorder(Scripted(answer))
        sampler = PersistencyReductionComposite(child, effort=0)
        found = sampler.sample(bqm, fast_anneal=True, fixed_variables=fixed).first
        best = reduce_bqm(bqm, fixed_variables=fixed, effort=100).expand({}).first
        assert found.energy == best.energy and len(child.calls[0][0]) <= 12

    @pytest.mark.parametrize("embed", [system.EmbeddingComposite, on_a_clique])
    def test_one_spin_carries_the_fields_of_a_window(self, embed):
        child = Recorder(embed(StrictQPU(2)))
        info = decomposer(child).sample(DENSE, fast_anneal=True).info["decomposition"]
        assert [len(sent) for sent, _ in child.calls] == [info["largest_subproblem"]] * 3 == [6] * 3

    def test_what_cannot_work_is_refused_before_any_call(self):
        child = system.EmbeddingComposite(qpu := StrictQPU(2))
        with pytest.raises(ValueError, match="max_size of 2"):
            decomposer(child, max_size=1).sample(DENSE, fast_anneal=True)
        ring = dimod.BQM({}, dict.fromkeys(nx.cycle_graph(15).edges, 1), 0, "SPIN")
        with pytest.raises(ValueError, match="max_size of 2"):
            VertexSplitCliqueComposite(child, max_size=1).sample(ring, fast_anneal=True)
        assert not qpu.calls


class TestWithoutAutoScale:
    def lattice(self, qpu, field):
        bqm, rng = dimod.generators.ran_r(1, qpu.to_networkx_graph(), seed=1), random.Random(0)
        bqm.add_linear_from((v, rng.choice([0] * 6 + [-field, field])) for v in bqm.variables)
        return bqm

    @pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
    def test_a_reduced_model_is_scaled_into_the_ranges(self, vartype):
        bqm = self.lattice(qpu := StrictQPU(8, "chimera"), 4).change_vartype(vartype)
        with pytest.warns(UserWarning, match="scaled down"):
            sampleset = PersistencyReductionComposite(qpu).sample(bqm, auto_scale=False)
        dimod.testing.assert_sampleset_energies(sampleset, bqm)

    @pytest.mark.filterwarnings("error")
    def test_a_reduced_model_within_the_ranges_keeps_its_scale(self):
        bqm = self.lattice(qpu := StrictQPU(8, "chimera"), 4) * 0.125
        PersistencyReductionComposite(qpu).sample(bqm, auto_scale=False).resolve()
        assert qpu.calls[0][0] == reduce_bqm(bqm, keep_structure=True).bqm

    def test_an_input_beyond_the_ranges_is_still_refused_by_the_qpu(self):
        bqm = self.lattice(qpu := StrictQPU(8, "chimera"), 1) * 3
        with pytest.raises(AssertionError, match="beyond"):
            PersistencyReductionComposite(qpu, rules=[]).sample(bqm, auto_scale=False)

    @pytest.mark.filterwarnings("ignore:under auto_scale")
    @pytest.mark.parametrize("chain_strength", [None, 1.5])
    def test_windows_and_pieces(self, chain_strength):
        child = system.EmbeddingComposite(qpu := StrictQPU(2))
        options = {"auto_scale": False, "chain_strength": chain_strength}
        decomposer(child).sample(DENSE * (0.9 if chain_strength else 0.2), **options)
        graph = nx.gnp_random_graph(20, 0.5, seed=0)
        nx.set_node_attributes(graph, 50, "weight")
        splitter(child).sample_clique(graph, weight="weight", **options)
        assert len(qpu.calls) == 6


class TestStartStates:
    def states_sent(self, wrap=lambda child: child, **parameters):
        child = wrap(system.EmbeddingComposite(qpu := StrictQPU(2)))
        decomposer(child).sample(DENSE, **parameters)
        return ["initial_state" in given for _, given in qpu.calls]

    @pytest.mark.parametrize("name", ["initial_state", "initial_states"])
    @pytest.mark.parametrize("state", [ALL_UP, None], ids=["state", "none"])
    def test_a_qpu_gets_one_only_for_a_reverse_anneal(self, name, state):
        assert self.states_sent(**{name: state}) == [False] * 3
        assert self.states_sent(**{name: state}, anneal_schedule=[[0, 0], [5, 1]]) == [False] * 3
        for wrap in (lambda child: child), system.ReverseBatchStatesComposite:
            assert self.states_sent(wrap, **{name: state}, anneal_schedule=REVERSE) == [True] * 3

    def test_the_clique_sampler_is_a_qpu(self):
        decomposer(child := CliqueSampler()).sample(DENSE, initial_state=ALL_UP)
        assert [given for _, given in child.child.calls] == [{}] * 3

    def test_none_is_no_state(self):
        child = Recorder(samplers.SteepestDescentSolver())
        decomposer(child).sample(DENSE, initial_states=None)
        assert [given for _, given in child.calls] == [{}] * 3


class TestAccessTime:
    def times(self, child, **parameters):
        windows = decomposer(child).sample(DENSE, **parameters).info["decomposition"]
        graph = nx.gnp_random_graph(20, 0.5, seed=0)
        pieces = splitter(child).sample_clique(graph, **parameters).info["vertex_split"]
        json.dumps([windows, pieces], allow_nan=False)
        return [windows["qpu_access_time"], pieces["qpu_access_time"]]

    @pytest.mark.parametrize(
        "embed", [lambda: system.EmbeddingComposite(StrictQPU(2)), CliqueSampler]
    )
    def test_lost_timing_is_none(self, embed):
        assert self.times(embed()) == [pytest.approx(3 * 8550.28)] * 2
        child = preprocessing.SpinReversalTransformComposite(embed())
        nested = decomposer(decomposer(child, max_calls=1), max_size=25)
        with pytest.warns(UserWarning, match="dropped the QPU's timing"):
            info = nested.sample(DENSE, num_spin_reversal_transforms=2).info["decomposition"]
        assert info["qpu_access_time"] is None
        with pytest.warns(UserWarning, match="dropped the QPU's timing"):
            assert self.times(child, num_spin_reversal_transforms=2) == [None, None]

    @pytest.mark.filterwarnings("error")
    def test_zero_is_true(self):
        assert self.times(dimod.ExactSolver()) == [0, 0]
        solving = PersistencyReductionComposite(
            system.EmbeddingComposite(qpu := StrictQPU(2)), effort=10
        )
        assert self.times(solving) == [0, 0] and not qpu.calls


class TestDefaultSize:
    @pytest.mark.parametrize(
        ("size", "topology", "clique"), [(4, "chimera", 16), (2, "pegasus", 10), (6, "pegasus", 45)]
    )
    def test_a_qpu_holds_its_largest_clique(self, size, topology, clique):
        scaled = preprocessing.ScaleComposite(StrictQPU(size, topology))
        assert default_max_size(Recorder(system.EmbeddingComposite(scaled))) == clique

    @pytest.mark.parametrize(
        ("graph", "clique"),
        [
            (nx.complete_graph(7), 7),
            (nx.grid_2d_graph(9, 9), 4),
            (nx.path_graph(60), 2),
            (nx.disjoint_union(nx.cycle_graph(9), nx.complete_bipartite_graph(5, 5)), 6),
        ],
    )
    def test_any_other_graph(self, graph, clique):
        structure = dimod.StructureComposite(dimod.RandomSampler(), list(graph), list(graph.edges))
        assert default_max_size(system.EmbeddingComposite(structure)) == clique

    def test_both_composites_keep_to_it(self):
        child = Recorder(system.EmbeddingComposite(StrictQPU(2, "chimera")))
        decomposer(child, max_size=None).sample(DENSE)
        graph = nx.gnp_random_graph(30, 0.5, seed=0)
        VertexSplitCliqueComposite(child, pruning=[], max_calls=3).sample_clique(graph)
        assert len(child.calls) == 6 and max(len(sent) for sent, _ in child.calls) == 8


class TestWindowsThatDoNotEmbed:
    def child(self, fails, is_late=False):
        """``fails`` gets the number of the attempt and the model's size."""
        count, self.sizes = itertools.count(1), []

        def answer(sent):
            if fails(next(count), len(sent)):
                raise ValueError("no embedding found")
            self.sizes.append(len(sent))
            return samplers.SteepestDescentSolver().sample(sent, seed=0)

        return (OnDemand if is_late else Scripted)(answer)

    @pytest.mark.parametrize("is_late", [False, True])
    @pytest.mark.parametrize("max_size", [20, 50])
    def test_they_cost_no_call_and_later_ones_shrink(self, is_late, max_size):
        child = self.child(lambda attempt, size: size > 7, is_late)
        info = decomposer(child, max_size=max_size, max_calls=5).sample(DENSE).info["decomposition"]
        assert info["num_calls"] == len(self.sizes) == len(info["energies"]) == 5
        assert 5 < info["largest_subproblem"] == max(self.sizes) <= 7

    def test_with_oceans_own_embeddings(self):
        info = decomposer(CliqueSampler(), max_size=30).sample(DENSE).info["decomposition"]
        assert info["num_calls"] == 3 and 15 < info["largest_subproblem"] < 30

    def test_it_raises_only_if_nothing_embeds(self):
        with pytest.raises(ValueError, match="no embedding found") as caught:
            decomposer(self.child(lambda attempt, size: True)).sample(DENSE)
        assert caught.value.sampleset.info["decomposition"]["num_calls"] == 0
        sampleset = decomposer(self.child(lambda attempt, size: attempt > 1)).sample(DENSE)
        assert sampleset.info["decomposition"]["num_calls"] == 1

    def test_other_errors_are_not_taken_for_it(self):
        with pytest.raises(ValueError, match="invalid for Mock"):
            decomposer(system.EmbeddingComposite(StrictQPU(2))).sample(DENSE, unknown=1)
