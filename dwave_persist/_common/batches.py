"""Packs small components together, so that they share a call to the child."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray


def component_starts(sorted_roots: NDArray[np.integer]) -> list[int]:
    """The places at which the components start, except for the first."""
    return (np.flatnonzero(np.diff(sorted_roots)) + 1).tolist()


def batches(sorted_roots: NDArray[np.integer], max_size: int) -> Iterator[slice]:
    """Cut the places into runs of whole components. Only a single one can pass ``max_size``."""
    ends = [*component_starts(sorted_roots), len(sorted_roots)]
    start = 0
    for end, next_end in zip(ends, [*ends[1:], math.inf], strict=True):
        if next_end - start > max_size and end > start:
            yield slice(start, end)
            start = end
