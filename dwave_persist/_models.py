"""Moves models between dimod and arrays, without the slow paths of dimod's labels."""

from collections.abc import Hashable, Sequence
from typing import Any

import dimod
import numpy as np
from dimod.variables import Variables
from numpy.typing import NDArray


def labels_at(variables: Variables, places: NDArray[np.integer]) -> list[Hashable]:
    if getattr(variables, "is_range", False):
        return places.tolist()
    labels = list(variables)
    return [labels[place] for place in places.tolist()]


def build_bqm(
    labels: Sequence[Hashable],
    linear: NDArray[Any],
    quadratic: tuple[NDArray[Any], ...],
    offset: float,
    vartype: dimod.Vartype,
) -> dimod.BinaryQuadraticModel:
    bqm = dimod.BinaryQuadraticModel.from_numpy_vectors(
        linear, quadratic, offset, vartype, dtype=linear.dtype
    )
    # Ten times as fast as variable_order, which relabels one variable at a time.
    bqm.variables._clear()
    bqm.variables._extend(labels)
    return bqm
