"""Variables left of generated side-chain models, by effort."""

from functools import partial

from common import print_row, timed
from penalty_models import side_chains

from dwave_persist import reduce_bqm


def main() -> None:
    print_row("spread, effort", "variables", "left", "solved", "s")
    for spread in 0.3, 0.4:
        models = [side_chains(50, seed, spread).bqm for seed in range(20)]
        for effort in 1, 10, 100:
            runs = timed(*(partial(reduce_bqm, bqm, effort=effort) for bqm in models), repeats=1)
            left = [len(reduction.bqm) for _, reduction in runs]
            totals = sum(map(len, models)), sum(left), left.count(0), sum(s for s, _ in runs)
            print_row(f"{spread}, {effort}", *totals)


if __name__ == "__main__":
    main()
