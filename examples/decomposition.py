"""Samples a max-cut of 1,000 vertices on a child that takes 50 variables."""

import networkx as nx
from dwave.samplers import SimulatedAnnealingSampler

from dwave_persist import DecompositionComposite, formulations

graph = nx.random_regular_graph(4, 1000, seed=0)
sampler = DecompositionComposite(SimulatedAnnealingSampler(), max_size=50, max_calls=30, seed=0)
sampleset = sampler.sample(formulations.max_cut(graph), num_reads=10, seed=0)

info = sampleset.info["decomposition"]
print(f"{info['num_calls']} calls, for windows of up to {info['largest_window']} variables")
print(f"energy {sampleset.first.energy}, and none is below {info['lower_bound']}")
