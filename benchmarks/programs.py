"""The answers on public programs, beside a child that returns nothing, and HiGHS alone."""

import argparse
import math
from functools import partial
from pathlib import Path
from typing import Any

import constrained_models
import dimod
from common import index_rows, print_row
from constrained import best_feasible, clocked
from dwave.samplers import SimulatedAnnealingSampler

from dwave_persist import ConstraintComposite
from dwave_persist._cli.objective import to_minimise
from dwave_persist._readers import read_problem

READS = 2


def answer(cqm: dimod.CQM, child: dimod.Sampler, effort: float, **parameters: Any) -> Any:
    result = ConstraintComposite(child, effort=effort).sample_cqm(cqm, **parameters)
    return best_feasible(result), result.info["constraints"]["found_by"] or ""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="with index.tsv")
    parser.add_argument("--effort", type=float, default=1)
    parser.add_argument("--time-limit", type=float, help="for each call, which uses it")
    parser.add_argument("--peers", action="store_true", help="no child, and HiGHS for as long")
    options = parser.parse_args()

    limit = {} if options.time_limit is None else {"time_limit": options.time_limit}
    print("Objectives are in percent from the best known; inf is no feasible sample.")
    print_row("", "s", "found by", "ours", *["no child", "HiGHS"] * options.peers)
    for row in index_rows(options.folder):
        cqm, objective, _ = to_minimise(read_problem(options.folder / row["file"], None), False)
        best = float(row.get("optimum") or row["best_objective"]) / objective.scale
        ours = partial(answer, cqm, effort=options.effort, **limit)
        try:
            seconds, (value, finder) = clocked(
                partial(ours, SimulatedAnnealingSampler(), num_reads=READS, seed=0)
            )
        except ValueError as error:
            print(f"{row['file']} is refused: {error}")
            continue
        values = [value]
        if options.peers:
            values.append(ours(dimod.NullSampler())[0])
            is_linear = constrained_models.is_linear(cqm)
            values.append(
                constrained_models.solve_by_highs(cqm, seconds) if is_linear else math.nan
            )
        gaps = (round(100 * (value - best) / (abs(best) or 1), 4) + 0.0 for value in values)
        print_row(row["file"], seconds, finder, *gaps)


if __name__ == "__main__":
    main()
