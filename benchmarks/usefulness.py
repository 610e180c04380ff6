"""By problem family: what reduction removes, and what that does for embedding and annealing."""

import argparse
import statistics
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import dimod
import dwave.graphs
import networkx as nx
import penalty_models
from common import dense_qubo, grid, print_row, sparse_qubo, spin_glass, timed
from dwave.samplers import SimulatedAnnealingSampler
from dwave.system import EmbeddingComposite
from dwave.system.testing import MockDWaveSampler

from dwave_persist import PersistencyReductionComposite, formulations, generators

SEEDS = range(3)
READS = 20


def independent_set(size: int) -> dimod.BQM:
    graph = generators.g_graph(size, 4, seed=0)
    return dimod.generators.maximum_independent_set(graph.edges, graph.nodes)


def max_cut(build: Callable[..., nx.Graph], *parameters: float) -> Callable[[int], dimod.BQM]:
    return lambda size: formulations.max_cut(build(size, *parameters, seed=0))


# How to build each, its size for embedding, and its size for annealing.
FAMILIES: dict[str, tuple[Callable[[int], Any], int, int]] = {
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
    "assignment": (penalty_models.assignment, 8, 25),
    "job shop": (penalty_models.job_shop, 3, 5),
    "colouring": (penalty_models.colouring, 30, 200),
    "facility location": (penalty_models.facility_location, 6, 20),
    "image labelling": (penalty_models.labelling, 6, 20),
    "salesman": (penalty_models.salesman, 7, 15),
    "knapsack": (penalty_models.knapsack, 35, 100),
}


def embed(sampler: dimod.Sampler, bqm: dimod.BQM) -> tuple[int, Any, Any, Any]:
    """The variables embedded, the medians of qubits and longest chain, and the bias range."""
    runs = []
    for seed in SEEDS:
        options = {"embedding_parameters": {"random_seed": seed}, "return_embedding": True}
        info = sampler.sample(bqm, **options).info
        chains = info.get("embedding_context", {}).get("embedding", {})
        runs.append([len(chain) for chain in chains.values()] or [0])
    sizes = info["persistency"]["after"]
    return (
        sizes["num_variables"],
        statistics.median(map(sum, runs)),
        statistics.median(map(max, runs)),
        round(sizes["max_abs_bias"] / sizes["min_abs_bias"]) if sizes["min_abs_bias"] else "-",
    )


def embedding(names: list[str]) -> None:
    qpu = MockDWaveSampler(topology_type="pegasus", topology_shape=[16])
    composite = partial(PersistencyReductionComposite, EmbeddingComposite(qpu))
    print_row("", "variables", "qubits", "chain", "max/min")
    for name in names:
        build, size, _ = FAMILIES[name]
        model = build(size)
        bqm = getattr(model, "bqm", model)
        print_row(name, *embed(composite(rules=[]), bqm))
        print_row("  reduced", *embed(composite(), bqm))
        if "3-regular" in name:
            print_row("  keep_structure=False", *embed(composite(keep_structure=False), bqm))


def anneal_until(
    bqm: dimod.BQM, deadline: float, seed: int, wrap: Callable[[Any], Any] = lambda child: child
) -> dimod.SampleSet:
    """The reads that end in time, or else the first."""
    sampleset = wrap(SimulatedAnnealingSampler()).sample(
        bqm,
        num_reads=50 * READS,
        seed=seed,
        interrupt_function=lambda: time.perf_counter() > deadline,
    )
    return sampleset.slice(max(1, len(sampleset) - 1), sorted_by=None)


def feasible_percent(model: Any, sampleset: dimod.SampleSet) -> float:
    return 100 * (model.penalties.energies(sampleset) < 0.5).mean()


def annealing(names: list[str]) -> None:
    print_row("", "variables", "after", "s", "energy", "after", "feasible %", "after")
    for name in names:
        build, _, size = FAMILIES[name]
        model = build(size)
        bqm = getattr(model, "bqm", model)
        runs = []
        for seed in SEEDS:
            sample = partial(SimulatedAnnealingSampler().sample, bqm, num_reads=READS, seed=seed)
            ((seconds, plain),) = timed(sample, repeats=1)
            deadline = time.perf_counter() + seconds
            reduced = anneal_until(bqm, deadline, seed, PersistencyReductionComposite)
            runs.append([seconds, plain.first.energy, reduced.first.energy])
            if model is not bqm:
                runs[-1] += [feasible_percent(model, plain), feasible_percent(model, reduced)]
        seconds, *figures = map(statistics.mean, zip(*runs, strict=True))
        left = reduced.info["persistency"]["after"]["num_variables"]
        print_row(name, bqm.num_variables, left, seconds, *map(round, figures))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measure", choices=["embedding", "annealing"])
    parser.add_argument("--only", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    options = parser.parse_args()
    (embedding if options.measure == "embedding" else annealing)(options.only)


if __name__ == "__main__":
    main()
