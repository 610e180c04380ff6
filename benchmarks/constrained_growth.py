"""Time and peak memory of compiling at one size and at ten times that size. Needs Linux."""

import argparse
import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from common import peak_bytes, print_row
from constrained_models import cover

from dwave_persist import compile_cqm

SPARSE = {"banded": partial(cover, reach=100), "random": cover}


def measure(family: str, size: int) -> tuple[float, int, int]:
    cqm, start = SPARSE[family](size, 0), time.perf_counter()
    peak, left = peak_bytes(lambda: compile_cqm(cqm).bqm.num_variables)
    return time.perf_counter() - start, peak, left


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=10_000, help="the smaller number of variables")
    parser.add_argument("--only", nargs="+", choices=SPARSE, default=list(SPARSE))
    options = parser.parse_args()

    print_row("", "s", "s at 10x", "ratio", "MB at 10x", "ratio", "left")
    for family in options.only:
        runs = []
        for size in options.size, 10 * options.size:
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                runs.append(pool.submit(measure, family, size).result())
        (seconds, peak, _), (more_seconds, more_peak, left) = runs
        growth = more_seconds / seconds, round(more_peak / 1e6), more_peak / peak
        print_row(family, seconds, more_seconds, *growth, left)


if __name__ == "__main__":
    main()
