"""Max-cut on a graph with more nodes than the QPU has qubits. Writes removed.png."""

import networkx as nx
from dwave.system import EmbeddingComposite
from dwave.system.testing import MockDWaveSampler
from matplotlib.figure import Figure

from dwave_persist import formulations, generators, reduce_bqm

qpu = MockDWaveSampler(topology_type="pegasus", topology_shape=[6])  # on a QPU: DWaveSampler()

# A sparse map, and a few places with direct links to each other.
graph = generators.u_graph(1500, 4, seed=0)
graph.add_edges_from(nx.gnp_random_graph(32, 0.7, seed=0).edges)

reduction = reduce_bqm(formulations.max_cut(graph))
samples = EmbeddingComposite(qpu).sample(reduction.bqm, num_reads=20)
best = reduction.expand(samples).first.sample

print(f"{len(graph)} nodes, {len(qpu.nodelist)} qubits, {reduction.bqm.num_variables} nodes left")
print(f"cut: {nx.cut_size(graph, [v for v in graph if best[v] > 0])} of {len(graph.edges)} edges")

figure = Figure(figsize=(7, 7.4), layout="constrained")
axes = figure.add_subplot(frameon=False)
places = dict(graph.nodes(data="pos"))
nx.draw_networkx_edges(graph, places, ax=axes, edge_color="0.8", width=0.5)
for label, nodes, colour, size in [
    ("fixed", reduction.fixed, "tab:gray", 8),
    ("merged", reduction.equivalences, "tab:green", 8),
    ("eliminated", reduction.eliminated, "tab:blue", 8),
    ("left for the QPU", reduction.bqm.variables, "tab:red", 50),
]:
    nx.draw_networkx_nodes(graph, places, list(nodes), size, colour, ax=axes, label=label)
figure.legend(loc="outside lower center", ncols=4)
figure.savefig("removed.png")
