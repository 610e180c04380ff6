"""What recombining gains, beside descent, random states, and one anneal of equal total time."""

import argparse
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import dimod
import dwave.graphs
import networkx as nx
import numpy as np
from common import index_rows, peak_bytes, print_row
from dwave.samplers import SimulatedAnnealingSampler, SteepestDescentSolver

from dwave_persist import formulations, recombine, reduce_bqm
from dwave_persist._readers import read_problem

READS, SWEEPS = 64, 400
CHEAP_READS = 80  # a recorded sample is the best of one call, and is cheap up to so many reads
COLUMNS = "best", "descent", "recombined", "random", "one anneal"


def clocked(call: Callable[[], Any]) -> tuple[float, Any]:
    start = time.process_time()
    result = call()
    return time.process_time() - start, result


def glass(graph: nx.Graph, seed: int, has_fields: bool, is_gaussian: bool) -> dimod.BQM:
    rng = np.random.default_rng(seed)
    edges = np.array(nx.convert_node_labels_to_integers(graph).edges)
    draw = rng.standard_normal if is_gaussian else partial(rng.choice, [-1.0, 1.0])
    quadratic = *edges.T, draw(len(edges))
    return dimod.BQM.from_numpy_vectors(has_fields * draw(len(graph)), quadratic, 0, "SPIN")


def glasses(seed: int) -> Iterator[tuple[str, dimod.BQM]]:
    graphs = {"P16": dwave.graphs.pegasus_graph(16), "Z12": dwave.graphs.zephyr_graph(12)}
    for is_gaussian, kind in (False, "+-1"), (True, "Gaussian"):
        for name, graph in graphs.items():
            yield f"{name} {kind}", glass(graph, seed, False, is_gaussian)
            yield f"{name} {kind}, fields", glass(graph, seed, True, is_gaussian)
    for name, sides in ("2D", (70, 70)), ("3D", (17, 17, 17)):
        yield f"{name} Gaussian", glass(nx.grid_graph(sides, periodic=True), seed, False, True)


def anneal(bqm: dimod.BQM, reads: int = READS, sweeps: int = SWEEPS) -> dimod.SampleSet:
    return SimulatedAnnealingSampler().sample(bqm, num_reads=reads, num_sweeps=sweeps, seed=0)


def compare(
    bqm: dimod.BQM, samples: dimod.SampleSet, sampling: float, effort: float = 1
) -> tuple[list[float], float]:
    """The energies of ``COLUMNS``, and the seconds of recombining."""
    seconds, result = clocked(partial(recombine, bqm, samples, effort=effort))
    random = dimod.RandomSampler().sample(bqm, num_reads=len(samples), seed=0)
    sweeps = 4000
    for _ in range(2):  # the time of a sweep depends on their number
        taken, long = clocked(partial(anneal, bqm, 1, sweeps))
        sweeps = round(sweeps * (sampling + seconds) / taken)
    long = anneal(bqm, 1, sweeps)
    descent = SteepestDescentSolver().sample(bqm, initial_states=samples)
    found = samples, descent, result, recombine(bqm, random, effort=effort), long
    return [round(float(one.record.energy.min()), 6) for one in found], seconds


def annealed(models: Iterator[tuple[str, dimod.BQM]]) -> None:
    print(
        "The fall from the best sample's energy, in percent, and recombining's share of the time."
    )
    print_row("", *COLUMNS[1:], "s", "/ sampler")
    for name, bqm in models:
        sampling, samples = clocked(partial(anneal, bqm))
        (best, *others), seconds = compare(bqm, samples, sampling)
        falls = (100 * (best - energy) / (abs(best) or 1) for energy in others)
        print_row(name, *(f"{fall:.2f}" for fall in falls), seconds, seconds / sampling)


def recorded(folder: Path, effort: float) -> None:
    print("The mean gap to the best known energy. The anneal gets the time of recombining.")
    print_row("", *COLUMNS, "s")
    for most in CHEAP_READS, np.inf:
        table = []
        for data in map(np.load, sorted(folder.glob("*.npz"))):
            quadratic = data["u"], data["v"], data["J"].astype(float)
            bqm = dimod.BQM.from_numpy_vectors(data["h"].astype(float), quadratic, 0, "SPIN")
            bits = np.unpackbits(data["rows"][data["num_reads"] <= most], axis=1, count=len(bqm))
            samples = dimod.SampleSet.from_samples_bqm(2 * bits.astype(np.int8) - 1, bqm)
            energies, seconds = compare(bqm, samples, 0, effort)
            table.append([*(np.array(energies) - data["best_published"]), seconds])
        print_row(f"{len(samples)} samples", *np.mean(table, axis=0).tolist())


def applications(folder: Path) -> Iterator[tuple[str, dimod.BQM]]:
    for row in index_rows(folder):
        bqm = read_problem(folder / row["file"], "bqm").problem
        if len(reduce_bqm(bqm, effort=10).bqm):
            yield row["name"], bqm


def growth() -> None:
    print_row("", "s", "MB")
    for side, count in (17, READS), (37, READS), (17, 300), (17, 10_000):
        bqm = glass(nx.grid_graph((side,) * 3, periodic=True), 0, True, True)
        samples = anneal(bqm, count, SWEEPS if count == READS else 10)
        seconds, (peak, _) = clocked(partial(peak_bytes, partial(recombine, bqm, samples)))
        print_row(f"{len(bqm)} spins, {count} samples", seconds, peak / 1e6)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0, help="of the generated glasses")
    parser.add_argument("--recorded", type=Path, help="a folder of a QPU's samples, as .npz")
    parser.add_argument("--effort", type=float, default=1, help="for those samples")
    parser.add_argument("--graphs", type=Path, help="a folder of max-cut graphs in Gset's format")
    parser.add_argument("--applications", type=Path, help="a folder with index.tsv")
    parser.add_argument("--growth", action="store_true", help="time and memory by size")
    options = parser.parse_args()
    if options.recorded:
        recorded(options.recorded, options.effort)
    elif options.graphs:
        graphs = (
            (path.stem, read_problem(path, "rudy")[0]) for path in sorted(options.graphs.iterdir())
        )
        annealed((name, formulations.max_cut(graph, "weight")) for name, graph in graphs)
    elif options.applications:
        annealed(applications(options.applications))
    elif options.growth:
        growth()
    else:
        annealed(glasses(options.seed))


if __name__ == "__main__":
    main()
