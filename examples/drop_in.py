"""Put the composite in front of any sampler."""

import dimod
import networkx as nx
from dwave.samplers import SimulatedAnnealingSampler

from dwave_persist import PersistencyReductionComposite

child = SimulatedAnnealingSampler()  # on a QPU: EmbeddingComposite(DWaveSampler())
sampler = PersistencyReductionComposite(child)

bqm = dimod.generators.ran_r(9, nx.gnm_random_graph(1000, 1400, seed=0), seed=0)
sampleset = sampler.sample(bqm, num_reads=10)

left = sampleset.info["persistency"]["after"]["num_variables"]
print(f"the child sampled {left} of {bqm.num_variables} variables")
print(f"lowest energy: {sampleset.first.energy}")
