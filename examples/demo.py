"""Reduce a model that is too large for its sampler, sample what is left, and expand the result."""

import dimod
import networkx as nx
from dwave.samplers import SimulatedAnnealingSampler

from dwave_persist import PersistencyReductionComposite


class SmallSampler(SimulatedAnnealingSampler):
    """Stands in for an annealer with few qubits."""

    def sample(self, bqm, **parameters):
        if bqm.num_variables > 400:
            raise ValueError(f"{bqm.num_variables} variables do not fit; the limit is 400")
        return super().sample(bqm, **parameters)


bqm = dimod.generators.ran_r(9, nx.gnm_random_graph(5000, 4300, seed=0), seed=0)
sampleset = PersistencyReductionComposite(SmallSampler()).sample(bqm, num_reads=20, seed=0)

print("the child takes up to 400 variables")
for stage in ("before", "after"):
    sizes = sampleset.info["persistency"][stage]
    print(f"{stage}: {sizes['num_variables']} variables, {sizes['num_interactions']} couplings")
print(f"lowest energy: {sampleset.first.energy}")
