"""Shrinks a model without losing its optimum.

Reference: Savelsbergh 1994; Achterberg, Bixby, Gu, Rothberg and Weninger 2020.
"""

from collections.abc import Callable, Sequence

from dwave_persist._constraints.presolve import propagation, rows, small_weights, variables
from dwave_persist._constraints.presolve.normal_form import normalise
from dwave_persist._model.integer import Model
from dwave_persist._pipeline.steps import Phase, Step, steps_in
from dwave_persist._pipeline.work import Work

_MOST_ROUNDS = 20
_TIERS = (Phase.CHEAP_PRESOLVE, Phase.COSTLY_PRESOLVE)

# Each changes the model in place, and returns the number of changes.
_FUNCTIONS: dict[Step, Callable[[Model, Work], int]] = {
    Step.PROPAGATION: propagation.propagate,
    Step.REACHABLE_SUMS: rows.round_to_reachable_sums,
    Step.PARALLEL_ROWS: rows.merge_parallel_rows,
    Step.SUBSTITUTION: variables.substitute_pairs,
    Step.DOMINATED_VALUES: variables.drop_dominated_values,
    Step.TIGHTENING: rows.tighten_weights,
    Step.IMPLIED_ROWS: rows.drop_implied_rows,
    Step.EXCLUDED_PRODUCTS: variables.drop_excluded_products,
    Step.PROBING: propagation.probe_rows,
    Step.SMALL_WEIGHTS: small_weights.find_smaller_weights,
}


def presolve(model: Model, work: Work, tiers: Sequence[Phase] = _TIERS) -> bool:
    """Run these tiers until they change nothing more, and return whether they changed anything."""
    model.restrict([0] * len(model.upper), model.upper)
    normalise(model)
    for count in range(_MOST_ROUNDS):
        if not any(_run_tier(tier, model, work) for tier in tiers):
            return count > 0
    return True


def _run_tier(tier: Phase, model: Model, work: Work) -> bool:
    has_changed = False
    for step in steps_in(tier):
        if model.upper and work.allows(step):
            with work.step(step, model) as entry:
                if changes := _FUNCTIONS[step](model, work):
                    entry["changes"] += changes
                    has_changed = True
                    normalise(model)
    return has_changed
