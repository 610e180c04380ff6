"""Gives each row the least penalty that a proof allows, and then a margin."""

import math
from statistics import median_low
from typing import NamedTuple

from dwave_persist._constraints.bound.relaxation import SCALE, Relaxation
from dwave_persist._constraints.penalties.gap import gap_penalty
from dwave_persist._constraints.penalties.least import LeastPenalties
from dwave_persist._constraints.penalties.penalty import GRID, Penalty, least_violations
from dwave_persist._constraints.search.better_states import sides_within
from dwave_persist._model.groups import Groups
from dwave_persist._model.integer import Model, Objective
from dwave_persist._pipeline.steps import Step
from dwave_persist._pipeline.work import Work

_LEVEL = 4  # no row is weaker than the strongest over this
_PRICE_BITS = 7  # are kept, so that floats hold a penalty times two weights
_NOISE_BITS = 36  # below the largest bias, from where a bias does not count as typical


class Penalisation(NamedTuple):
    objective: Objective  # equal to the model's on feasible states
    weights: list[Penalty]
    sides: list[tuple[int, int]]  # for each row, the sums that cost nothing
    margin: float  # the least that a state pays beyond what the proofs need, if it breaks a row


def choose_penalties(model: Model, relaxation: Relaxation, work: Work) -> Penalisation:
    """Penalties under which every ground state is feasible.

    Each row starts at the penalty of the gap proof, and proofs by moves replace those penalties
    where that gives smaller couplings. After the proofs, any higher penalty is safe too.
    """
    rows, upper = model.rows, model.upper
    known = (
        model.objective.extremes(upper)[1]
        if model.state is None
        else model.objective.at(model.state)
    )
    gap = max(SCALE * known - relaxation.bound, 0)  # it is below 0 only if nothing is feasible
    objective, duals = _centred(model, relaxation)
    violations = [least_violations(row, upper) for row in rows]
    penalties = []
    for r, row in enumerate(rows):
        up, down = gap_penalty(gap, duals[r], relaxation.clique_duals[r], violations[r])
        penalties.append(
            Penalty(up, down) if row.low == row.high else Penalty(max(up, down), max(up, down))
        )
    objective, penalties, counts = LeastPenalties(model, penalties, violations, work).best(
        objective
    )
    for name, count in counts.items():
        work.entry(name)["changes"] += count
    raised = _with_margin(model, penalties) if work.includes(Step.MARGIN) else penalties
    margins = (
        max(min(new.up - old.up, new.down - old.down), 1)
        for new, old in zip(raised, penalties, strict=True)
    )
    sides = _needed_sides(model, relaxation, gap, work)
    return Penalisation(objective, raised, sides, min(margins, default=math.inf))


def _centred(model: Model, relaxation: Relaxation) -> tuple[Objective, list[int]]:
    """Add each equality times its dual to the objective, so that neither direction is favoured."""
    constant, linear = model.objective.constant, list(model.objective.linear)
    duals = list(relaxation.duals)
    for r, row in enumerate(model.rows):
        if row.low == row.high and (multiple := (2 * duals[r] + SCALE) // (2 * SCALE)):
            duals[r] -= multiple * SCALE
            constant -= multiple * row.high
            for i, weight in row.terms.items():
                linear[i] += multiple * weight
    return Objective(constant, linear, model.objective.quadratic), duals


def _with_margin(model: Model, penalties: list[Penalty]) -> list[Penalty]:
    """A quarter more keeps infeasible states clear of the ground state.

    Rows that are far weaker than the strongest are raised further, or in an anneal they would still
    be broken freely when the others have frozen.
    """
    squares = [max(weight * weight for weight in row.terms.values()) for row in model.rows]
    is_equality = [row.low == row.high for row in model.rows]
    strengths = [
        (up + down) * square // (2 - both)
        for (up, down), square, both in zip(penalties, squares, is_equality, strict=True)
    ]
    sizes = list(map(abs, [*model.objective.linear, *model.objective.quadratic.values()]))
    # Most biases may be rounding errors, and a penalty of their size would be lost in rounding too.
    noise = max(sizes, default=0) >> _NOISE_BITS
    typical = GRID * median_low([size for size in sizes if size > noise] or [1])
    level = max([typical // _LEVEL, *strengths]) // _LEVEL
    raised = []
    for (up, down), square, strength, both in zip(
        penalties, squares, strengths, is_equality, strict=True
    ):
        margin = max(-(-(up + down) // 8), (level - strength) // (square * (1 + both)))
        raised.append(Penalty(_rounded_up(up + margin), _rounded_up(down + margin)))
    return raised


def _rounded_up(penalty: int) -> int:
    shift = max(penalty.bit_length() - _PRICE_BITS, 0)
    return -(-penalty >> shift) << shift


def _needed_sides(
    model: Model, relaxation: Relaxation, gap: int, work: Work
) -> list[tuple[int, int]]:
    """Slack need only reach the sums that an optimum can have."""
    if not work.allows(Step.SLACK):
        return [(row.low, row.high) for row in model.rows]
    groups, sides = Groups(model, fewest=2), []
    for r, row in enumerate(model.rows):
        low, high = row.low, row.high
        if high - low > 1:
            low, high = sides_within(row, relaxation.duals[r], gap)
            # At least two sums stay free, since the penalty has two zeros even without slack.
            high = max(high, row.low + 1)
            low = min(max(low, groups.extremes(r)[0]), high - 1)
            work.entry(Step.SLACK)["changes"] += high - low < row.high - row.low
        sides.append((low, high))
    return sides
