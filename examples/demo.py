"""Shows a reduction, a recombination, and whether a model fits a QPU."""

import dimod
import networkx as nx
from dwave.samplers import SimulatedAnnealingSampler

from dwave_persist import PersistencyReductionComposite, check_fit


class SmallSampler(SimulatedAnnealingSampler):
    """Stands in for an annealer with few qubits."""

    def sample(self, bqm, **parameters):
        if bqm.num_variables > 400:
            raise ValueError(f"{bqm.num_variables} variables do not fit; the limit is 400")
        return super().sample(bqm, **parameters)


bqm = dimod.generators.ran_r(9, nx.gnm_random_graph(5000, 4300, seed=0), seed=0)
sampleset = PersistencyReductionComposite(SmallSampler()).sample(bqm, num_reads=20, seed=0)

print("A spin glass, on a sampler that takes up to 400 variables")
for stage in ("before", "after"):
    sizes = sampleset.info["persistency"][stage]
    print(f"{stage}: {sizes['num_variables']} variables, {sizes['num_interactions']} couplings")
print(f"lowest energy: {sampleset.first.energy}")

glass = dimod.generators.ran_r(1, nx.random_regular_graph(10, 400, seed=0), seed=0)
sampler = PersistencyReductionComposite(SmallSampler(), polish=True)
sampleset = sampler.sample(glass, num_reads=20, num_sweeps=30, seed=0)

print("\nA denser glass, which does not shrink")
print(f"the best of 20 quick samples: {sampleset.info['persistency']['best_raw']}")
print(f"recombined: {sampleset.first.energy}")

pairs = dimod.generators.ran_r(9, nx.random_regular_graph(6, 250, seed=0), seed=0)
cqm = dimod.ConstrainedQuadraticModel()
cqm.set_objective(dimod.BQM(pairs.linear, pairs.quadratic, 0, "BINARY"))
cqm.add_constraint([(v, 1) for v in cqm.variables], "==", 80)

print("\nChoosing 80 of 250 items, on the graph of an Advantage QPU")
print(f"with a penalty: {check_fit(cqm, 'pegasus')}")
print(f"with relax=True: {check_fit(cqm, 'pegasus', relax=True)}")
