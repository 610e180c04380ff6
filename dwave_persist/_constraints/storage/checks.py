"""Whether the parts of a stored compilation agree with each other. Each check raises ValueError."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from dwave_persist._common.container import NUMBER, check_fields
from dwave_persist._constraints.limits import DEFAULT_BOUND
from dwave_persist._constraints.read.auxiliaries import Auxiliary
from dwave_persist._ext import replay
from dwave_persist._ext.rows.system import MAX_SPAN
from dwave_persist._model.constrained_input import ConstrainedInput
from dwave_persist._model.integer import Model, Row
from dwave_persist._pipeline.maps import Chain
from dwave_persist._pipeline.prepared import Prepared

_STEP = {"removed": (int,), "changes": (int,), "seconds": NUMBER}
_RUN = {"steps": (dict,), "is_exact": (bool,), "timed_out": (bool,), "seconds": NUMBER}
_SLACK = 1e-6  # relative, between the bound and an objective that is summed in floats


def _require(condition: object, what: str) -> None:
    if not condition:
        raise ValueError(f"{what} is not valid")


def _are_whole(numbers: Iterable[object], least: float = -math.inf, end: float = math.inf) -> bool:
    return all(type(number) is int and least <= number < end for number in numbers)


def check_source(source: ConstrainedInput) -> None:
    size = len(source.variables)
    _require(len(source.vartypes) == len(source.lower) == len(source.upper) == size, "a variable")
    _require(set(source.vartypes) <= {"BINARY", "SPIN", "INTEGER", "REAL"}, "a vartype")
    _require(len(source.labels) == len(source.constraints), "a constraint's label")
    for terms in source.objective, *(constraint.terms for constraint in source.constraints):
        _require(() in terms and all(map(math.isfinite, terms.values())), "a bias")
        _require(all(len(key) <= 2 and _are_whole(key, 0, size) for key in terms), "a term")
    for _, sense, rhs, weight, is_squared in source.constraints:
        is_finite = math.isfinite(rhs) and (weight is None or math.isfinite(weight))
        _require(
            sense in ("<=", ">=", "==") and is_finite and type(is_squared) is bool, "a constraint"
        )


def check_rows(upper: list[int], rows: Iterable[Row]) -> None:
    _require(_are_whole(upper, 1, DEFAULT_BOUND), "a bound")
    for row in rows:
        _check_terms(row.terms, len(upper))
        least, most = row.extremes(upper)
        _require(most - least < MAX_SPAN, "a row")
        _require(_are_whole((row.low, row.high), least, most + 1), "a row")


def _check_terms(terms: dict[int, int], size: int) -> None:
    is_whole = _are_whole(terms, 0, size) and _are_whole(terms.values())
    _require(is_whole and terms and all(terms.values()), "a row")


def _check_auxiliaries(auxiliaries: list[Auxiliary], first: int) -> None:
    for i, (kind, variables, numbers) in enumerate(auxiliaries, first):
        is_valid = kind in ("product", "bit", "excess") and _are_whole(variables, 0, i)
        _require(is_valid and _are_whole(numbers), "an added variable")


def check_model(model: Model) -> None:
    size, objective = len(model.upper), model.objective
    check_rows(model.upper, model.rows)
    biases = [objective.constant, *objective.linear, *objective.quadratic.values()]
    _require(len(objective.linear) == size and _are_whole(biases), "the objective")
    _require(all(_are_whole(key, 0, size) for key in objective.quadratic), "the objective")
    for soft in objective.soft:
        _check_terms(soft.terms, size)
        is_valid = _are_whole([soft.weight, soft.forgiven + 1], 1)
        is_valid &= _are_whole([soft.power], 1, 3)
        is_valid &= _are_whole([soft.side], -MAX_SPAN, MAX_SPAN) and type(soft.is_equality) is bool
        least, most = soft.as_row(model.upper).extremes(model.upper)
        _require(is_valid and most - least < MAX_SPAN, "a soft row")
    for shift, sign, target in model.images:
        _require(_are_whole([shift]) and _are_whole([sign], -1, 2), "a substitution")
        _require(_are_whole([target], 0, size if sign else 1), "a substitution")
    _require(len(model.sources) == size, "a substitution")
    _require(_are_whole(model.sources, 0, len(model.images)), "a substitution")
    _require(
        all(model.images[i][1:] == (1, j) for j, i in enumerate(model.sources)), "a substitution"
    )
    _require(
        model.state is None or (_are_whole(model.state) and model.is_feasible(model.state)),
        "the known state",
    )


def check_way(source: ConstrainedInput, model: Model, way: Chain) -> None:
    translation, presolved, soft_rows, layout, walls, reducer = way
    size = len(source.variables)
    for row, (low, high) in zip(layout.rows, layout.sides, strict=True):
        _require(_are_whole((low, high), row.low, row.high + 1) and low <= high, "a slack")
    members = [bit for group in walls.groups for bit in group]
    _require(_are_whole(members, 0, walls.num_bits), "a domain wall")
    _require(len(set(members)) == len(members), "a domain wall")
    _require(all(len(group) > 1 for group in walls.groups), "a domain wall")
    _require(replay.is_valid(reducer.kept, reducer.log), "the reducer's log")
    _require(len(translation.shifts) == len(translation.strides) == size, "the translation")
    _require(_are_whole(translation.shifts), "the translation")
    _require(_are_whole(translation.strides, 0, 3), "the translation")
    _require(len(model.images) == size + len(translation.auxiliaries), "the translation")
    _check_auxiliaries(translation.auxiliaries, size)
    _check_auxiliaries(soft_rows.auxiliaries, len(model.upper))
    is_longer = len(layout.upper) == len(model.upper) + len(soft_rows.auxiliaries)
    _require(is_longer and (layout.upper[: len(model.upper)] == model.upper).all(), "a bound")
    for i, constant, variables, weights, *bounds in translation.formulas:
        is_finite = np.isfinite([constant, *weights, *bounds]).all()
        _require(is_finite and _are_whole([i, *variables], 0, size), "a formula")
    # Whatever else is amiss shows on the way there and back.
    corners = np.array([[0] * len(model.upper), model.upper], np.int64)
    values = translation.back(presolved.back(corners))
    is_real = np.array(translation.strides) == 0
    source.read_values((np.where(is_real, source.lower, values), source.variables))
    way.forward(values)


def check_facts(facts: dict[str, Any]) -> None:
    check_fields("the header", facts, {"lower_bound": NUMBER, "proof_level": (int,)}, -math.inf)
    check_fields("the header", facts, {"tolerance": NUMBER})
    check_fields("run", facts["run"], _RUN)
    for name, step in facts["run"]["steps"].items():
        check_fields(f"the step {name}", step, _STEP)


def check_bound(prepared: Prepared, model: Model, level: int) -> None:
    _require(len(prepared.model.linear) or model.state is not None, "the solution")
    if model.state is not None:
        energy = prepared.source.sampleset(prepared.best).record.energy[0]
        slack = prepared.source.energy_noise(prepared.best[0]) + _SLACK * (1 + abs(energy))
        if (
            level > model.objective.at(model.state)
            or prepared.bound - prepared.tolerance > energy + slack
        ):
            raise ValueError("lower_bound is above the objective of a feasible state")
