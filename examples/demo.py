"""Reduce a model that is too large for its sampler, sample what is left, and expand the result."""

import itertools
import random

import dimod

from dwave_persist import PersistencyReductionComposite

# A core of 19 spins that are all coupled, and 2,000 more that each join the two ends of an edge.
choose = random.Random(0).choice
edges = list(itertools.combinations(range(19), 2))
for spin in range(19, 2019):
    edges += [(end, spin) for end in choose(edges)]
bqm = dimod.generators.ran_r(9, (range(2019), edges), seed=1)

# ExactSolver lists every state, so it takes about 20 variables.
sampler = PersistencyReductionComposite(dimod.ExactSolver())
sampleset = sampler.sample(bqm)

for stage in ("before", "after"):
    sizes = sampleset.info["persistency"][stage]
    print(f"{stage}: {sizes['num_variables']} variables, {sizes['num_interactions']} couplings")
print(f"lowest energy: {sampleset.first.energy}")
