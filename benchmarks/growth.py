"""Time and peak memory at one size and at ten times that size. Needs Linux, for the memory."""

import argparse
import math
import multiprocessing
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import dimod
import numpy as np
import penalty_models
from common import grid, peak_bytes, print_row, random_biases, sparse_qubo, timed

from dwave_persist import reduce_bqm


def tiny_components(size: int) -> dimod.BQM:
    """Complete graphs on ten variables, which no rule for single spins can start on."""
    starts = np.arange(0, size, 10)[:, np.newaxis]
    rows, columns = ((starts + ends).ravel() for ends in np.triu_indices(10, 1))
    return random_biases(size, rows, columns, 20)


FAMILIES: dict[str, Callable[[int], dimod.BQM]] = {
    "grid": lambda size: grid(round(math.sqrt(size))),
    "sparse": sparse_qubo,
    "path": lambda size: random_biases(size, np.arange(1, size), np.arange(size - 1), 5),
    "star": lambda size: random_biases(size, np.arange(1, size), np.zeros(size - 1, int), 5),
    "components": tiny_components,
    "colouring": lambda size: penalty_models.colouring(size // 4).bqm,
    "labelling": lambda size: penalty_models.labelling(round(math.sqrt(size / 4))).bqm,
}


def measure(family: str, size: int, rules: list[str] | None) -> tuple[float, int, float, int]:
    """The seconds, the peak bytes beyond the input, the same per term, and the variables left."""
    bqm = FAMILIES[family](size)
    peak, left = peak_bytes(lambda: reduce_bqm(bqm, rules=rules).bqm.num_variables)
    ((seconds, _),) = timed(partial(reduce_bqm, bqm, rules=rules), repeats=3)
    return seconds, peak, peak / (bqm.num_variables + bqm.num_interactions), left


def measure_apart(family: str, size: int, rules: list[str] | None) -> tuple[float, int, float, int]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(measure, family, size, rules).result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=100_000, help="the smaller number of variables")
    parser.add_argument("--only", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    options = parser.parse_args()

    print_row("", "s", "s at 10x", "ratio", "MB at 10x", "ratio", "B/term", "left")
    for family in options.only:
        for title, rules in ("all rules", None), ("roof duality", ["roof_duality"]):
            seconds, peak, _, _ = measure_apart(family, options.size, rules)
            more_seconds, more_peak, per_term, left = measure_apart(
                family, 10 * options.size, rules
            )
            print_row(
                f"{family}, {title}",
                seconds,
                more_seconds,
                more_seconds / seconds,
                round(more_peak / 1e6),
                more_peak / peak,
                per_term,
                left,
            )


if __name__ == "__main__":
    main()
