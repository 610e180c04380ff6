"""Integers as weighted sums of bits."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray


def bit_weights(total: int, first: int = 1) -> list[int]:
    """Weights that double from ``first`` on, with the last cut so that they sum to ``total``."""
    weights, weight = [], first
    while total > 0:
        weights.append(min(weight, total))
        total, weight = total - weight, 2 * weight
    return weights


def to_bits(values: NDArray[np.int64], weights: Sequence[int], first: int = 1) -> NDArray[np.int8]:
    """A column for each weight. Each row sums to its value, or to less than ``first`` below it."""
    bits = np.empty((len(values), len(weights)), np.int8)
    if weights:
        rest = sum(weights[:-1])
        bits[:, -1] = values >= rest + first
        left = np.clip(values - weights[-1] * bits[:, -1].astype(np.int64), 0, rest)
        bits[:, :-1] = left[:, np.newaxis] & np.array(weights[:-1], np.int64) != 0
    return bits
