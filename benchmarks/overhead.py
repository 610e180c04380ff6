"""What leaving the reduction switched on costs, each time beside a peer."""

import argparse
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import dimod
import dwave.graphs
import numpy as np
from common import dense_qubo, grid, print_row, salesman, spin_glass, timed
from dwave.preprocessing import FixVariablesComposite
from dwave.samplers import SimulatedAnnealingSampler, SteepestDescentSolver

from dwave_persist import PersistencyReductionComposite, reduce_bqm


def composite() -> None:
    """The whole composite on a 100 x 100 grid, beside FixVariablesComposite."""
    bqm, child = grid(100), SteepestDescentSolver()
    ours = PersistencyReductionComposite(child)
    theirs = FixVariablesComposite(child, algorithm="roof_duality")
    (seconds, _), (peer, _) = timed(
        lambda: ours.sample(bqm).resolve(), lambda: theirs.sample(bqm, strict=False).resolve()
    )
    print_row("composite, 100 x 100 grid", seconds, peer, seconds / peer)


def expansion() -> None:
    """Expanding 1,000 samples of 100,000 variables, beside bqm.energies on the result."""
    for field in (200, 50):
        bqm = grid(317, field)
        reduction = reduce_bqm(bqm, effort=0.1)
        samples = dimod.RandomSampler().sample(reduction.bqm, num_reads=1000, seed=0)
        if not reduction.bqm.num_variables:
            samples = (np.empty((1000, 0), np.int8), [])
        (seconds, _), (peer, _) = timed(
            partial(reduction.expand, samples), partial(bqm.energies, reduction.expand(samples))
        )
        print_row(f"expand, {reduction.bqm.num_variables} left", seconds, peer, seconds / peer)


def hard_models() -> Iterator[tuple[str, dimod.BQM]]:
    yield "dense, 100", dense_qubo(100, 4950)
    yield "dense, 500", dense_qubo(500, 124_750)
    yield "dense, 2000", dense_qubo(2000, 800_000)
    for cities in (10, 30):
        yield f"salesman, {cities} cities", salesman(cities)
    pegasus = dwave.graphs.pegasus_graph(16)
    yield "Pegasus, weights", spin_glass(pegasus)
    yield "Pegasus, signs", dimod.generators.ran_r(1, pegasus, seed=0)


def nothing_to_remove() -> None:
    """All rules where they find little or nothing, beside ten reads of simulated annealing."""
    for name, bqm in hard_models():
        (seconds, reduction), (peer, _) = timed(
            partial(reduce_bqm, bqm), partial(SimulatedAnnealingSampler().sample, bqm, num_reads=10)
        )
        removed = bqm.num_variables - reduction.bqm.num_variables
        print_row(name, seconds, peer, seconds / peer, f"{removed} removed")


def small() -> None:
    """Models of 20 variables, beside ten reads of simulated annealing."""
    for couplings in (30, 60, 100, 140, 190):
        bqm = dense_qubo(20, couplings)
        for kind, model in ("integer", bqm), ("float", bqm / 7):
            (seconds, _), (peer, _) = timed(
                partial(reduce_bqm, model),
                partial(SimulatedAnnealingSampler().sample, model, num_reads=10),
                repeats=101,
            )
            print_row(f"20 variables, {couplings} {kind}s", seconds, peer, seconds / peer)


def threads() -> None:
    """Two reductions in two threads, beside one after the other."""
    models = [grid(200, 50), grid(200, 51)]
    with ThreadPoolExecutor(2) as pool:
        (seconds, _), (peer, _) = timed(
            lambda: list(pool.map(reduce_bqm, models)),
            lambda: list(map(reduce_bqm, models)),
            repeats=5,
        )
    print_row("two threads", seconds, peer, seconds / peer)


def main() -> None:
    parts = {f.__name__: f for f in (composite, expansion, nothing_to_remove, small, threads)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    print_row("", "s", "peer s", "ours/peer")
    for name in parser.parse_args().only:
        parts[name]()


if __name__ == "__main__":
    main()
