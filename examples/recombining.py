"""Recombines the samples of a spin glass that fills a QPU's graph, and needs dwave-graphs."""

import dimod
import dwave.graphs
from dwave.samplers import SimulatedAnnealingSampler

from dwave_persist import PersistencyReductionComposite, recombine

bqm = dimod.generators.ran_r(1, dwave.graphs.pegasus_graph(8), seed=0)
parameters = {"num_reads": 32, "num_sweeps": 200, "seed": 0}

sampler = PersistencyReductionComposite(SimulatedAnnealingSampler(), polish=True)
sampleset = sampler.sample(bqm, **parameters)
print(f"the child's best: {sampleset.info['persistency']['best_raw']}")
print(f"recombined: {sampleset.first.energy}")

stored = SimulatedAnnealingSampler().sample(bqm, **parameters)
print(f"stored samples: from {stored.first.energy} to {recombine(bqm, stored).first.energy}")
