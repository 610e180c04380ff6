"""By problem family: what reduction removes, and what that does for embedding and annealing."""

import argparse
import statistics
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import dimod
import dwave.graphs
import minorminer
import networkx as nx
import numpy as np
from common import dense_qubo, grid, print_row, salesman, sparse_qubo, spin_glass, timed
from dwave.samplers import SimulatedAnnealingSampler

from dwave_persist import formulations, generators, reduce_bqm
from dwave_persist._reduction.reduce import check_options, reduce_with

SEEDS = range(3)
READS = 20


def independent_set(size: int) -> dimod.BQM:
    graph = generators.g_graph(size, 4, seed=0)
    return dimod.generators.maximum_independent_set(graph.edges, graph.nodes)


def max_cut(build: Callable[..., nx.Graph], *parameters: float) -> Callable[[int], dimod.BQM]:
    return lambda size: formulations.max_cut(build(size, *parameters, seed=0))


# How to build each, its size for embedding, and its size for annealing.
FAMILIES: dict[str, tuple[Callable[[int], dimod.BQM], int, int]] = {
    "QUBO, degree 4": (sparse_qubo, 300, 5000),
    "grid, strong fields": (grid, 24, 70),
    "grid, no field": (partial(grid, field=0), 32, 70),
    "max-cut, geometric": (max_cut(generators.u_graph, 8), 300, 5000),
    "max-cut, degree 3": (max_cut(generators.g_graph, 3), 300, 5000),
    "max-cut, 3-regular": (max_cut(lambda n, seed: nx.random_regular_graph(3, n, seed)), 300, 5000),
    "max-cut, scale-free": (max_cut(nx.barabasi_albert_graph, 2), 300, 5000),
    "max-cut, degree 6": (max_cut(generators.g_graph, 6), 150, 5000),
    "independent set": (independent_set, 300, 5000),
    "Chimera spin glass": (lambda size: spin_glass(dwave.graphs.chimera_graph(size)), 8, 16),
    "dense QUBO": (lambda size: dense_qubo(size, size * (size - 1) // 2), 45, 300),
    "salesman, one-hot": (salesman, 7, 15),
}


def embed(bqm: dimod.BQM, target: nx.Graph) -> tuple[Any, Any]:
    """The median number of qubits and of the longest chain."""
    if not bqm.num_variables:
        return 0, 0
    source = [*bqm.quadratic, *((v, v) for v in bqm.variables)]
    found = [minorminer.find_embedding(source, target, random_seed=seed) for seed in SEEDS]
    lengths = [list(map(len, embedding.values())) or [np.inf] for embedding in found]
    return statistics.median(map(sum, lengths)), statistics.median(map(max, lengths))


def bias_ratio(sizes: dict[str, float]) -> Any:
    return round(sizes["max_abs_bias"] / sizes["min_abs_bias"]) if sizes["min_abs_bias"] else "-"


def embedding(names: list[str]) -> None:
    """Three lines a family: the input, reduce_bqm, and the composite above an embedding."""
    target = dwave.graphs.pegasus_graph(16)
    defaults = check_options(False, None, 1, False, None, False)
    print_row("", "variables", "qubits", "chain", "max/min")
    for name in names:
        build, size, _ = FAMILIES[name]
        bqm = build(size)
        embedded: list[tuple[dimod.BQM, tuple[Any, Any]]] = []
        for title, options in (
            (name, defaults._replace(rules=())),
            ("  reduce_bqm", defaults),
            ("  composite", defaults._replace(short_chains=True)),
        ):
            reduction = reduce_with(bqm, options).reduction
            model = reduction.bqm
            same = (figures for other, figures in embedded if other == model)
            embedded.append((model, next(same, None) or embed(model, target)))
            print_row(title, len(model), *embedded[-1][1], bias_ratio(reduction.summary()["after"]))


def anneal_until(bqm: dimod.BQM, deadline: float, seed: int) -> float:
    """The best energy of the reads that end in time."""
    if not bqm.num_variables:
        return bqm.offset
    sampleset = SimulatedAnnealingSampler().sample(
        bqm,
        num_reads=50 * READS,
        seed=seed,
        interrupt_function=lambda: time.perf_counter() > deadline,
    )
    return sampleset.record.energy[: max(1, len(sampleset) - 1)].min()


def annealing(names: list[str]) -> None:
    print_row("", "variables", "after", "s", "energy", "after")
    for name in names:
        build, _, size = FAMILIES[name]
        bqm = build(size)
        runs = []
        for seed in SEEDS:
            sample = partial(SimulatedAnnealingSampler().sample, bqm, num_reads=READS, seed=seed)
            ((seconds, plain),) = timed(sample, repeats=1)
            deadline = time.perf_counter() + seconds
            reduced = reduce_bqm(bqm).bqm
            runs.append((seconds, plain.first.energy, anneal_until(reduced, deadline, seed)))
        seconds, *energies = map(statistics.mean, zip(*runs, strict=True))
        print_row(name, bqm.num_variables, reduced.num_variables, seconds, *map(round, energies))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measure", choices=["embedding", "annealing"])
    parser.add_argument("--only", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    options = parser.parse_args()
    (embedding if options.measure == "embedding" else annealing)(options.only)


if __name__ == "__main__":
    main()
