"""Hands a model to the compiled kernels."""

from collections.abc import Sequence
from itertools import chain
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from dwave_persist._ext.meter import Meter
from dwave_persist._ext.rows.local_search import ChainSearch
from dwave_persist._ext.rows.system import RowSystem
from dwave_persist._model.integer import Model, Objective, Row

_FLOAT_BITS = 20  # of the objective's largest bias, where floats work on it


class HasTerms(Protocol):
    @property
    def terms(self) -> dict[int, int]: ...


def flat_terms(rows: Sequence[HasTerms], dtype: type = np.int64) -> tuple[NDArray[Any], ...]:
    """The place of each row's first term and the end, the terms' variables, and their weights."""
    starts = np.cumsum([0, *(len(row.terms) for row in rows)], dtype=np.int64)
    variables = np.fromiter(chain.from_iterable(row.terms for row in rows), np.int32)
    weights: NDArray[Any] = np.fromiter(
        chain.from_iterable(row.terms.values() for row in rows), dtype
    )
    return starts, variables, weights


def row_system(upper: Sequence[int], rows: Sequence[Row]) -> RowSystem:
    """The rows' spans and sides must be below ``MAX_SPAN``."""
    sides = (
        np.array([row.low for row in rows], np.int64),
        np.array([row.high for row in rows], np.int64),
    )
    return RowSystem(np.array(upper, np.int64), *sides, *flat_terms(rows))


def float_unit(objective: Objective) -> int:
    """The power of two by which floats divide the objective."""
    steps = (
        soft.weight * max(map(abs, soft.terms.values())) ** soft.power for soft in objective.soft
    )
    largest = max(map(abs, chain(objective.linear, objective.quadratic.values(), steps)), default=0)
    return 1 << max(largest.bit_length() - _FLOAT_BITS, 0)


def chain_search(model: Model, meter: Meter) -> ChainSearch:
    """Its objective lacks the constant, and is divided by `float_unit`."""
    objective, unit = model.objective, float_unit(model.objective)
    firsts, seconds = np.array(list(objective.quadratic), np.int32).reshape(-1, 2).T.copy()
    soft_rows = [soft.as_row(model.upper) for soft in objective.soft]
    return ChainSearch(
        row_system(model.upper, model.rows + soft_rows),
        np.array([bias / unit for bias in objective.linear], np.float64),
        firsts,
        seconds,
        np.array([bias / unit for bias in objective.quadratic.values()], np.float64),
        [(soft.weight / unit, soft.power == 2) for soft in objective.soft],
        meter,
    )
