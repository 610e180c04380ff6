"""A maximum clique among 125 nodes, through dwave-networkx, on a sampler that takes 80."""

import dwave_networkx as dnx  # dwave.graphs has the same function
import networkx as nx
from dwave.samplers import SimulatedAnnealingSampler

from dwave_persist import VertexSplitCliqueComposite

child = SimulatedAnnealingSampler()  # on a QPU: DWaveCliqueSampler()
sampler = VertexSplitCliqueComposite(child, max_size=80)

graph = nx.gnp_random_graph(125, 0.9, seed=0)
clique = dnx.maximum_clique(graph, sampler, num_reads=10)
print(f"clique of {len(clique)}: {sorted(clique)}")
