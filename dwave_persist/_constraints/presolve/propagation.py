"""Tightens bounds by propagation and probing."""

from collections.abc import Sequence
from typing import NamedTuple

from dwave_persist._constraints.read.bounds import implied_bounds, whole_bounds
from dwave_persist._ext.rows.probing import probe
from dwave_persist._ext.rows.propagation import Propagator
from dwave_persist._ext.rows.system import MAX_SPAN
from dwave_persist._model.integer import Equality, InfeasibleError, Model, Row
from dwave_persist._model.kernels import row_system
from dwave_persist._pipeline.steps import Step
from dwave_persist._pipeline.work import Work

# In steps. Propagation is outside the effort; its limit ends cycles that gain 1 at a time.
_PROPAGATION_STEPS_PER_TERM = 200
_SMALL_MODEL_STEPS = 1e6  # on top of each


class Deductions(NamedTuple):
    lower: list[int]
    upper: list[int]
    equalities: list[Equality]


def fits_the_kernels(row: Row, upper: Sequence[int]) -> bool:
    least, most = row.extremes(upper)
    return most - least < MAX_SPAN


def deduce(upper: list[int], rows: Sequence[Row], work: Work, probes: bool) -> Deductions:
    """What holds in every state that satisfies these rows, which must fit the kernels."""
    size = len(upper) + sum(len(row.terms) for row in rows)
    bounds = Propagator(row_system(upper, rows), work.meter)
    is_possible = bounds.run(_SMALL_MODEL_STEPS + _PROPAGATION_STEPS_PER_TERM * size)
    steps = probes * work.effort * (_SMALL_MODEL_STEPS + Step.PROBING.budget * size)
    if not is_possible or (equalities := probe(bounds, steps)) is None:
        raise InfeasibleError(rows[bounds.failed_row].source)
    return Deductions(bounds.lower, bounds.upper, equalities)


def propagate(model: Model, work: Work) -> int:
    return _apply(model, work, probes=False)


def probe_rows(model: Model, work: Work) -> int:
    return _apply(model, work, probes=True)


def _apply(model: Model, work: Work, probes: bool) -> int:
    narrow, wide = list[Row](), list[Row]()
    for row in model.rows:
        (narrow if fits_the_kernels(row, model.upper) else wide).append(row)
    lower, upper, equalities = deduce(model.upper, narrow, work, probes)
    for row in wide:  # as variables with dimod's default bound make them
        for sign, side in (1, row.high), (-1, row.low):
            terms = {i: sign * weight for i, weight in row.terms.items()}
            for i, low, high in list(implied_bounds(terms, sign * side, lower, upper)):
                lower[i], upper[i] = whole_bounds(low, high)
                if lower[i] > upper[i]:
                    raise InfeasibleError(row.source)
    return model.restrict(lower, upper, equalities)
