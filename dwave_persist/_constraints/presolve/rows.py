"""Steps that change or drop rows, and keep the set of feasible states."""

from dwave_persist._model.bits import bit_weights
from dwave_persist._model.groups import Groups
from dwave_persist._model.integer import Model, Row
from dwave_persist._pipeline.steps import Step
from dwave_persist._pipeline.work import Work

_MOST_SUM_BITS = 2**26  # a row's span times its length, for which its sums are listed


def reachable_sums(row: Row, upper: list[int]) -> int | None:
    """A set bit for each sum that the row can take, counted from the least. None if too many."""
    least, most = row.extremes(upper)
    if (most - least) * len(row.terms) > _MOST_SUM_BITS:
        return None
    sums = 1
    for i, weight in row.terms.items():
        for bit in bit_weights(upper[i]):
            sums |= sums << bit * abs(weight)
    return sums


def distance_to_next(sums: int, start: int) -> int:
    """From this place to the nearest set bit at or above it, which must exist."""
    above = sums >> start
    return (above & -above).bit_length() - 1


def round_to_reachable_sums(model: Model, work: Work) -> int:
    changes = 0
    for row in model.rows:
        if not row.is_new_to(Step.REACHABLE_SUMS) or max(map(abs, row.terms.values())) == 1:
            continue
        if (sums := reachable_sums(row, model.upper)) is not None:
            least = row.extremes(model.upper)[0]
            low = row.low + distance_to_next(sums, row.low - least)
            high = least + (sums & ((2 << row.high - least) - 1)).bit_length() - 1
            if (low, high) != (row.low, row.high):
                row.low, row.high, row.is_normal = low, high, False
                changes += 1
    return changes


def merge_parallel_rows(model: Model, work: Work) -> int:
    kept: dict[frozenset[tuple[int, int]], Row] = {}
    for row in model.rows:
        sign = 1 if row.terms[min(row.terms)] > 0 else -1
        first = kept.setdefault(
            frozenset((i, sign * weight) for i, weight in row.terms.items()), row
        )
        if first is not row:
            if first.terms != row.terms:
                row.negate()
            first.low, first.high = max(first.low, row.low), min(first.high, row.high)
            first.is_normal = False
    changes = len(model.rows) - len(kept)
    model.rows = list(kept.values())
    return changes


def tighten_weights(model: Model, work: Work) -> int:
    """In a one-sided row, a weight need be no more than what makes the row hold for certain."""
    changes = 0
    for row in model.rows:
        if not row.is_new_to(Step.TIGHTENING):
            continue
        least, most = row.extremes(model.upper)
        enough = most - row.high
        heavy = {i: weight for i, weight in row.terms.items() if abs(weight) > enough}
        if heavy and row.low == least:
            for i, weight in heavy.items():
                row.terms[i] = enough if weight > 0 else -enough
                row.high -= max(weight - enough, 0) * model.upper[i]
            row.is_normal = False
            changes += 1
    return changes


def drop_implied_rows(model: Model, work: Work) -> int:
    """Those that hold wherever the groups do. A group that was dropped implies no further row."""
    groups = Groups(model, fewest=3)
    for r, row in enumerate(model.rows):
        least, most = groups.extremes(r)
        if row.low <= least and most <= row.high:
            groups.dropped.add(r)
    model.rows = [row for r, row in enumerate(model.rows) if r not in groups.dropped]
    return len(groups.dropped)
