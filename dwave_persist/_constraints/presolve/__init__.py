"""Shrinks a model without losing its optimum.

Reference: Savelsbergh 1994; Achterberg, Bixby, Gu, Rothberg and Weninger 2020.
"""

from collections.abc import Callable, Sequence

from dwave_persist._constraints.model import Model
from dwave_persist._constraints.presolve import propagation, rows, small_weights, variables
from dwave_persist._constraints.presolve.normal_form import normalise
from dwave_persist._constraints.work import Work

Step = Callable[[Model, Work], int]  # returns the number of changes, or 0

_MOST_ROUNDS = 20

# Each tier runs only when those before it have nothing left to do.
CHEAP: dict[str, Step] = {
    "propagation": propagation.propagate,
    "reachable_sums": rows.round_to_reachable_sums,
    "parallel_rows": rows.merge_parallel_rows,
    "substitution": variables.substitute_pairs,
    "dominated_values": variables.drop_dominated_values,
    "tightening": rows.tighten_weights,
}
DEAR: dict[str, Step] = {
    "implied_rows": rows.drop_implied_rows,
    "excluded_products": variables.drop_excluded_products,
    "probing": propagation.probe_rows,
}
LAST: dict[str, Step] = {"small_weights": small_weights.find_smaller_weights}


def presolve(model: Model, work: Work, tiers: Sequence[dict[str, Step]] = (CHEAP, DEAR)) -> bool:
    """Leaves the rows in normal form, and returns whether anything changed."""
    model.restrict([0] * len(model.upper), model.upper)
    normalise(model)
    for count in range(_MOST_ROUNDS):
        if not any(_run_tier(tier, model, work) for tier in tiers):
            return count > 0
    return True


def _run_tier(tier: dict[str, Step], model: Model, work: Work) -> bool:
    has_changed = False
    for name, step in tier.items():
        if model.upper and work.allows(name):
            with work.step(name, model) as entry:
                if changes := step(model, work):
                    entry["changes"] += changes
                    has_changed = True
                    normalise(model)
    return has_changed
