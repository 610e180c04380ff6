"""The form in which every step expects the rows."""

import math

from dwave_persist._model.integer import InfeasibleError, Model, Row


def normalise(model: Model) -> None:
    """Drop the rows that cannot be violated, and bring the others into this form.

    The weights have no common divisor. Both sides lie within the extremes of the sum. If only one
    side can be violated, that is the upper one.
    """
    model.rows = [row for row in model.rows if row.is_normal or _normalise(row, model.upper)]


def _normalise(row: Row, upper: list[int]) -> bool:
    if (divisor := math.gcd(*row.terms.values())) > 1:
        row.terms = {i: weight // divisor for i, weight in row.terms.items()}
        row.low, row.high = -(-row.low // divisor), row.high // divisor
    least, most = row.extremes(upper)
    row.low, row.high = max(row.low, least), min(row.high, most)
    if row.low > row.high:
        raise InfeasibleError(row.source)
    is_needed = row.low > least or row.high < most
    if row.high == most:
        row.negate()
    row.is_normal = True
    row.tried.clear()
    return is_needed
