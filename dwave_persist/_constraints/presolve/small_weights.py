"""Replaces a row by one of smaller weights that allows the same states, and so needs less slack."""

import numpy as np

from dwave_persist._model.bits import bit_weights
from dwave_persist._model.integer import Model, Row
from dwave_persist._pipeline.steps import Step
from dwave_persist._pipeline.work import Work

_LARGEST_WEIGHTS = (1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 20, 24, 32, 48, 64)  # that are tried
_LONGEST_ROW = 64  # bits; a longer row has too many sums near its bound
_UNREACHED = 2**61


def find_smaller_weights(model: Model, work: Work) -> int:
    changes, passes = 0, Step.SMALL_WEIGHTS.budget * work.effort
    for row in model.rows:
        largest = max(map(abs, row.terms.values()))
        length = sum(model.upper[i].bit_length() for i in row.terms)
        least = row.extremes(model.upper)[0]
        if not row.is_new_to(Step.SMALL_WEIGHTS) or row.low > least or length > _LONGEST_ROW:
            continue
        for goal in _LARGEST_WEIGHTS:
            if 3 * goal > 2 * largest or passes < 0 or not work.seconds_left():
                break
            passes -= length
            weights = {
                i: (2 * goal * abs(weight) + largest) // (2 * largest)
                for i, weight in row.terms.items()
            }
            if (room := _equivalent_room(row, weights, row.high - least, model.upper)) is not None:
                row.terms = {i: w if row.terms[i] > 0 else -w for i, w in weights.items() if w}
                row.low = row.extremes(model.upper)[0]
                row.high, row.is_normal = row.low + room, False
                changes += 1
                break
    return changes


def _equivalent_room(row: Row, weights: dict[int, int], room: int, upper: list[int]) -> int | None:
    """The bound under which the new magnitudes allow just the states that the old ones did.

    Both sums count from their least values. For each new sum, dynamic programming finds the least
    and the greatest old one.
    """
    total = sum(weight * upper[i] for i, weight in weights.items())
    if total > _LONGEST_ROW * _LARGEST_WEIGHTS[-1]:
        return None
    extremes = np.full((2, total + 1), _UNREACHED)  # the least, and minus the greatest
    extremes[:, 0] = 0
    for i, weight in weights.items():
        for bit in bit_weights(upper[i]):
            old, new = bit * abs(row.terms[i]), bit * weight
            moved = extremes[:, : total + 1 - new] + np.array([[old], [-old]])
            np.minimum(extremes[:, new:], moved, out=extremes[:, new:])
    last_allowed = int(np.flatnonzero(extremes[0] <= room)[-1])
    return last_allowed if (-extremes[1, : last_allowed + 1] <= room).all() else None
