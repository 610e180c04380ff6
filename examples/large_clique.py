"""A maximum clique among 150 nodes, through dwave-networkx, on a sampler that takes 60."""

import dwave_networkx as dnx  # dwave.graphs has the same function
import networkx as nx
from dwave.samplers import SimulatedAnnealingSampler

from dwave_persist import VertexSplitCliqueComposite

child = SimulatedAnnealingSampler()  # on a QPU: DWaveCliqueSampler()
sampler = VertexSplitCliqueComposite(child, max_size=60)

graph = nx.gnp_random_graph(150, 0.85, seed=0)
clique = dnx.maximum_clique(graph, sampler, num_reads=10)
print(f"clique of {len(clique)}: {sorted(clique)}")
