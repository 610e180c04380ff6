"""Share a clique search among the workers of a Dask cluster."""

import networkx as nx
from distributed import Client, LocalCluster
from dwave.samplers import SimulatedAnnealingSampler

from dwave_persist import VertexSplitCliqueComposite

if __name__ == "__main__":
    child = SimulatedAnnealingSampler()  # each task carries a copy, so it must pickle
    graph = nx.gnp_random_graph(125, 0.9, seed=0)

    # For several machines, give Client the address of their scheduler.
    with (
        LocalCluster(n_workers=2, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        sampler = VertexSplitCliqueComposite(child, max_size=80, executor=client.get_executor())
        sampleset = sampler.sample_clique(graph, num_reads=10)
    print(f"clique of {-sampleset.first.energy:.0f}: {sampleset.info['vertex_split']}")
