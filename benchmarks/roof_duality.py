"""Roof duality, from a BQM in to the reduced BQM out, beside Ocean's two versions and thinqpbo."""

import argparse
import time
from functools import partial

import dimod
import thinqpbo
from common import dense_qubo, grid, print_row, sparse_qubo, timed
from dimod.presolve.lower_bounds import roof_duality as dimod_roof_duality
from dwave.preprocessing import roof_duality as preprocessing_roof_duality

from dwave_persist import reduce_bqm

MODELS = {
    "grid": partial(grid, 1000),
    "ferromagnet": partial(grid, 1000, 100, "ferro"),
    "sparse": partial(sparse_qubo, 10**6),
    "floats": partial(grid, 1000, 200, "floats"),
    "frustrated": partial(grid, 300, 100),
    "dense": partial(dense_qubo, 2000, 800_000),
}


def run_thinqpbo(bqm: dimod.BQM) -> tuple[float, int, float]:
    """The seconds to solve, without those to build; the variables left; the bound."""
    qubo = bqm.change_vartype("BINARY", inplace=False)
    linear, quadratic, offset = qubo.to_numpy_vectors()
    solver = thinqpbo.QPBODouble(len(linear), len(quadratic[0]))
    solver.add_node(len(linear))
    for u, bias in enumerate(linear.tolist()):
        solver.add_unary_term(u, 0, bias)
    for u, v, bias in zip(*(vector.tolist() for vector in quadratic), strict=True):
        solver.add_pairwise_term(u, v, 0, 0, 0, bias)
    start = time.perf_counter()
    solver.solve()
    solver.compute_weak_persistencies()
    seconds = time.perf_counter() - start
    left = sum(solver.get_label(u) < 0 for u in range(len(linear)))
    return seconds, left, solver.compute_twice_lower_bound() / 2 + offset


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=MODELS, default=list(MODELS))
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()

    print_row("", "s", "Ocean s", "ratio", "thinqpbo s", "left", "Ocean", "thinqpbo", "bound")
    for name in options.only:
        bqm = MODELS[name]()
        (seconds, reduction), *ocean = timed(
            partial(reduce_bqm, bqm, rules=["roof_duality"]),
            partial(preprocessing_roof_duality, bqm, strict=False),
            partial(dimod_roof_duality, bqm, strict=False),
            repeats=options.repeats,
        )
        ocean_seconds = min(seconds for seconds, _ in ocean)
        ocean_left = bqm.num_variables - max(len(fixed) for _, (_, fixed) in ocean)
        peer_seconds, peer_left, peer_bound = run_thinqpbo(bqm)
        difference = reduction.lower_bound - peer_bound
        print_row(
            name,
            seconds,
            ocean_seconds,
            ocean_seconds / seconds,
            peer_seconds,
            reduction.bqm.num_variables,
            ocean_left,
            peer_left,
            "same" if abs(difference) <= 1e-12 * abs(peer_bound) else difference,
        )


if __name__ == "__main__":
    main()
