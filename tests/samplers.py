"""Local children for the composites."""

import copy
from concurrent.futures import Future

import dimod
import networkx as nx
import numpy as np
from dwave.system import FixedEmbeddingComposite
from dwave.system.testing import MockDWaveSampler
from minorminer.busclique import find_clique_embedding


class StrictQPU(MockDWaveSampler):
    """Ocean's mock, which also refuses what a QPU refuses, and keeps the models that it took."""

    def __init__(self, size=4, topology="pegasus", **options):
        shape = [size] if topology == "pegasus" else [size, size, 4]
        super().__init__(
            topology_type=topology, topology_shape=shape, parameter_warnings=False, **options
        )
        self.calls = []

    def sample(self, bqm, **given):
        ising = bqm.change_vartype("SPIN", inplace=False)
        fields, couplings = list(ising.linear.values()), list(ising.quadratic.values())
        is_reverse = given.get("anneal_schedule", [[0, 0]])[0][1] == 1
        assert len(bqm), "an empty model"
        assert is_reverse == ("initial_state" in given), "a state needs a reverse schedule"
        if is_reverse and isinstance(given["initial_state"], dict):
            assert given["initial_state"].keys() >= set(bqm.variables), "a qubit has no state"
        assert not (given.get("fast_anneal") and any(fields)), "fast_anneal with linear biases"
        if given.get("auto_scale") is False:
            sums = [sum(ising.adj[v].values()) for v in ising.variables]
            ranges = {"h": fields, "extended_j": couplings, "per_qubit_coupling": sums}
            for name, values in ranges.items():
                low, high = self.properties[f"{name}_range"]
                assert np.array_equal(np.clip(values, low, high), values), f"beyond {name}_range"
        sampleset = super().sample(bqm, **given)
        self.calls.append((bqm.copy(), given))
        return sampleset


class CliqueSampler(dimod.Sampler):
    """Built like Ocean's: it is not structured, and has a ``child`` but no ``children``."""

    parameters = properties = None
    largest_clique_size = 20

    def __init__(self):
        self.child = StrictQPU(3)
        self.parameters, self.properties = self.child.parameters, {}

    def sample(self, bqm, **given):
        graph = self.child.to_networkx_graph()
        chains = find_clique_embedding(list(bqm.variables), graph, use_cache=False)
        return FixedEmbeddingComposite(self.child, chains).sample(bqm, **given)


class Recorder(dimod.ComposedSampler):
    """Notes each model and its parameters on the way to the child."""

    children = parameters = properties = None

    def __init__(self, child):
        self.children, self.parameters, self.properties = [child], child.parameters, {}
        self.calls = []

    def sample(self, bqm, **parameters):
        self.calls.append((bqm.copy(), {k: copy.copy(v) for k, v in parameters.items()}))
        return self.child.sample(bqm, **parameters)


class Scripted(dimod.Sampler):
    """Answers with a function of the model."""

    parameters = properties = None

    def __init__(self, answer):
        self.answer, self.parameters, self.properties = answer, {}, {}

    def sample(self, bqm, **parameters):
        return self.answer(bqm)


class Deferred(Scripted):
    """Answers only when told to."""

    def __init__(self, answer):
        super().__init__(answer)
        self.waiting = []

    def sample(self, bqm, **parameters):
        self.waiting.append((future := Future(), bqm))
        return dimod.SampleSet.from_future(future)

    def finish(self):
        while self.waiting:
            future, bqm = self.waiting.pop()
            future.set_result(self.answer(bqm))


class OnDemand(Scripted):
    """Answers only when an answer is awaited, and notes how many calls were in flight."""

    def __init__(self, answer):
        super().__init__(answer)
        self.in_flight, self.peaks = [], []

    def sample(self, bqm, **parameters):
        self.in_flight.append(bqm)
        self.peaks.append(len(self.in_flight))

        def resolve(_):
            self.in_flight = [other for other in self.in_flight if other is not bqm]
            return self.answer(bqm)

        return dimod.SampleSet.from_future(Future(), resolve)


def best_independent_set(bqm):
    """The exact answer to a piece with whole weights."""
    qubo = bqm.change_vartype("BINARY", inplace=False)
    graph = nx.complement(nx.from_dict_of_lists({v: list(qubo.adj[v]) for v in qubo.variables}))
    nx.set_node_attributes(graph, {v: round(-h) for v, h in qubo.linear.items()}, "weight")
    clique = set(nx.max_weight_clique(graph)[0])
    sampleset = dimod.SampleSet.from_samples_bqm({v: int(v in clique) for v in graph}, qubo)
    sampleset.info["timing"] = {"qpu_access_time": 10.0}
    return sampleset.change_vartype(bqm.vartype)


def exact_clique_child():
    return Recorder(Scripted(best_independent_set))
