"""Reduce, then scale, then embed. Reduction goes first, since it changes the range of biases."""

import dimod
import networkx as nx
from dwave.preprocessing import ScaleComposite
from dwave.system import EmbeddingComposite
from dwave.system.testing import MockDWaveSampler

from dwave_persist import PersistencyReductionComposite

qpu = MockDWaveSampler(topology_type="pegasus", topology_shape=[6])  # on a QPU: DWaveSampler()
sampler = PersistencyReductionComposite(ScaleComposite(EmbeddingComposite(qpu)), effort=0.1)

bqm = dimod.generators.ran_r(9, nx.gnm_random_graph(400, 560, seed=0), seed=0)
sampleset = sampler.sample(bqm, num_reads=10, return_embedding=True)

chains = sampleset.info["embedding_context"]["embedding"].values()
print(f"{bqm.num_variables} variables took {sum(map(len, chains))} qubits")
print(f"lowest energy: {sampleset.first.energy}")
