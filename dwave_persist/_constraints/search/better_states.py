"""What must hold in every state that is better than the known one."""

import math
from dataclasses import replace
from fractions import Fraction

from dwave_persist._constraints.bound.relaxation import SCALE, Relaxation
from dwave_persist._constraints.presolve.propagation import deduce
from dwave_persist._model.integer import InfeasibleError, Model, Objective, Row, SoftRow
from dwave_persist._pipeline.steps import Step
from dwave_persist._pipeline.work import Work

_ROW_BITS = 58  # of the span of an added row, which the kernels must hold


def sides_within(row: Row, dual: int, room: int) -> tuple[int, int]:
    """The sums that a row can have in a state that is at most ``room`` above the bound."""
    if dual > 0:
        return max(row.low, row.high - room // dual), row.high
    return row.low, min(row.high, row.low + room // -dual) if dual else row.high


def rows_of_better_states(model: Model, relaxation: Relaxation) -> list[Row] | None:
    """Rows that every better state satisfies, or None if the bound shows that there is none."""
    if model.state is None:
        return model.rows
    objective = model.objective
    ceiling = objective.at(model.state) - objective.quantum
    if (room := SCALE * ceiling - relaxation.bound) < 0:
        return None
    rows = []
    for row, dual in zip(model.rows, relaxation.duals, strict=True):
        low, high = sides_within(row, dual, room)
        rows.append(replace(row, low=low, high=high) if dual else row)
    rows.append(_within(relaxation.reduced_costs, room, model.upper))
    if objective.soft or not objective.quadratic:
        if (room := ceiling - objective.extremes(model.upper)[0]) < 0:
            return None
        if not objective.quadratic:
            rows.append(_within(objective.linear, room, model.upper))
        rows += [_affordable(soft, room, model.upper) for soft in objective.soft]
    return rows


def _affordable(soft: SoftRow, room: int, upper: list[int]) -> Row:
    """The sums at which a soft row costs at most ``room``."""
    most = room // soft.weight if soft.power == 1 else math.isqrt(room // soft.weight)
    most = min(max(most, soft.forgiven), max(soft.worst_violations(upper).values()))
    row = soft.as_row(upper)
    return replace(row, low=row.low - most, high=row.high + most)


def _within(costs: list[int], room: int, upper: list[int]) -> Row:
    """The distances from the cheaper bounds cost at most ``room``. Rounding only loosens that."""
    sizes = [min(abs(cost), room + 1) for cost in costs]
    span = sum(map(int.__mul__, sizes, upper))
    shift = max(max(span, room).bit_length() - _ROW_BITS, 0)
    sizes = [(size >> shift) if size <= room else (room >> shift) + 1 for size in sizes]
    row = Row(
        {i: size if costs[i] > 0 else -size for i, size in enumerate(sizes) if size}, 0, 0, -1
    )
    row.low = row.extremes(upper)[0]
    row.high = row.low + (room >> shift)
    return row


def _within_convex_squares(model: Model, ceiling: int) -> tuple[list[int], list[int]]:
    """Bounds within which a variable with a convex square stays, up to this objective."""
    objective, lower, upper = model.objective, [0] * len(model.upper), list(model.upper)
    squares = {i: bias for (i, j), bias in objective.quadratic.items() if i == j and bias > 0}
    if not squares:
        return lower, upper
    rest = [0 if i in squares else bias for i, bias in enumerate(objective.linear)]
    room = ceiling - Objective(objective.constant, rest, objective.quadratic).extremes(upper)[0]
    # a x^2 + b x is at least its value at the vertex, or at the bound that is nearest to that.
    vertices = {
        i: min(max(Fraction(-objective.linear[i], 2 * a), Fraction(0)), Fraction(upper[i]))
        for i, a in squares.items()
    }
    lowest = {
        i: math.floor((squares[i] * x + objective.linear[i]) * x) for i, x in vertices.items()
    }
    room = max(room - sum(lowest.values()), 0)
    for i, a in squares.items():
        b = objective.linear[i]
        root = math.isqrt(max(b * b + 4 * a * (room + lowest[i]), 0)) + 1
        lower[i], upper[i] = max(0, (-b - root) // (2 * a)), min(upper[i], (root - b) // (2 * a))
    return lower, upper


def keep_better_states(model: Model, relaxation: Relaxation, work: Work) -> int:
    """Cut off what holds neither the known state nor a better one. Returns the number of changes.

    Either the known state is optimal or a better one is, so an optimum stays.
    """
    if (state := model.state) is None:
        return 0
    if (rows := rows_of_better_states(model, relaxation)) is None:
        return model.restrict(state, state)
    try:
        lower, upper, equalities = deduce(model.upper, rows, work, work.allows(Step.PROBING))
    except InfeasibleError:
        return model.restrict(state, state)
    least, most = _within_convex_squares(model, model.objective.at(state))
    lower, upper = list(map(max, lower, least)), list(map(min, upper, most))
    obeyed = [
        (i, shift, sign, j)
        for i, shift, sign, j in equalities
        if state[i] == shift + sign * state[j]
    ]
    return model.restrict(list(map(min, lower, state)), list(map(max, upper, state)), obeyed)
