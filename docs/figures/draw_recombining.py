"""Draws energy against time for annealing alone, and for its samples recombined."""

import sys
import time
from functools import partial

import dimod
import dwave.graphs
import matplotlib.pyplot as plt
from dwave.samplers import SimulatedAnnealingSampler

from dwave_persist import recombine


def timed(call):
    start = time.process_time()
    result = call()
    return time.process_time() - start, result


bqm = dimod.generators.ran_r(
    1, dwave.graphs.zephyr_graph(int(sys.argv[2]) if sys.argv[2:] else 12), seed=0
)
anneal = partial(SimulatedAnnealingSampler().sample, bqm, seed=0)
curves = {"best of the anneals": [], "the anneals, recombined": [], "one long anneal": []}
for reads in 2, 4, 8, 16, 32, 64:
    sampling, samples = timed(partial(anneal, num_reads=reads, num_sweeps=400))
    recombining, best = timed(partial(recombine, bqm, samples))
    points = [(sampling, samples), (sampling + recombining, best)]
    points.append(timed(partial(anneal, num_sweeps=800 * reads)))
    for curve, (seconds, result) in zip(curves.values(), points, strict=True):
        curve.append((seconds, result.first.energy))

figure, axes = plt.subplots(figsize=(6.5, 3.6), layout="constrained")
for name, curve in curves.items():
    axes.semilogx(*zip(*curve, strict=True), "o-", label=name)
axes.set(xlabel="seconds in all", ylabel="energy", title=f"A Zephyr glass of {len(bqm)} spins")
axes.legend(frameon=False)
figure.savefig(sys.argv[1], dpi=110)
