"""Finds the rows whose penalties would make most of a model's couplings."""

from collections.abc import Hashable, Sequence
from fractions import Fraction

import numpy as np

from dwave_persist._constraints.limits import MAX_COUPLINGS, count_row_couplings
from dwave_persist._model.groups import exclusive_rows
from dwave_persist._model.integer import Model, Row, SoftRow
from dwave_persist._pipeline.advice import Traits

_SHORTEST = 10  # variables of a row that is worth relaxing
_WIDE_BITS = 7  # of an integer whose bounds are worth a look


def long_rows(model: Model) -> list[Row | SoftRow]:
    """None, unless they make most of the couplings. One-hot groups and conflicts keep a penalty."""
    rows: list[Row | SoftRow] = [*model.rows, *model.objective.soft]
    if all(len(row.terms) < _SHORTEST for row in rows):
        return []
    groups = {r for r, _ in exclusive_rows(model)}
    sizes = [count_row_couplings(row, model.upper) for row in rows]
    chosen = [
        r
        for r, row in enumerate(rows)
        if len(row.terms) >= _SHORTEST and (r not in groups or 10 * sizes[r] > MAX_COUPLINGS)
    ]
    # A coupling that the objective has too costs a penalty nothing, so it counts little here.
    is_most = 2 * sum(sizes[r] for r in chosen) > sum(sizes) + len(model.objective.quadratic) // 2
    return [rows[r] for r in chosen] if is_most else []


def traits_of(
    model: Model, unit: Fraction, labels: Sequence[Hashable], was_relaxed: bool
) -> Traits:
    """``labels`` are those of the variables that were read, as far as they are the user's."""
    objective, (above, below) = model.objective, unit.as_integer_ratio()
    terms = [bias * above / (2 * below) for bias in objective.linear]
    terms += [bias * above / (4 * below) for bias in objective.quadratic.values()]
    wide = [
        (labels[i], most.bit_length())
        for i, most in zip(model.sources, model.upper, strict=True)
        if most >> _WIDE_BITS - 1 and i < len(labels)
    ]
    can_relax = not was_relaxed and bool(long_rows(model))
    return Traits(np.array(terms), can_relax, sorted(wide, key=lambda pair: -pair[1]))
