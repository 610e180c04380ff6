"""The file format of a compilation, which ``docs/file_formats.rst`` specifies."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import IO, Any, cast

import dimod
import numpy as np
from dimod.variables import Variables, iter_deserialize_variables

from dwave_persist._array_model import ArrayModel
from dwave_persist._common.container import Container, check_objective, read_array, serialize_labels
from dwave_persist._common.rounding import float_above, float_below
from dwave_persist._constraints.encode.encodable import SoftRowMap
from dwave_persist._constraints.encode.layout import Layout
from dwave_persist._constraints.encode.walls import Walls
from dwave_persist._constraints.read.auxiliaries import Auxiliary
from dwave_persist._constraints.read.reals import Formula
from dwave_persist._constraints.read.translation import Translation
from dwave_persist._constraints.reals.completion import Completion
from dwave_persist._constraints.storage.checks import (
    check_bound,
    check_facts,
    check_model,
    check_rows,
    check_source,
    check_way,
)
from dwave_persist._model.constrained_input import ConstrainedInput, Constraint, Terms
from dwave_persist._model.integer import Image, Model, Objective, Row, SoftRow
from dwave_persist._pipeline.maps import Chain, PresolveMap
from dwave_persist._pipeline.prepared import Prepared
from dwave_persist._pipeline.verdict import ObjectiveCertificate
from dwave_persist._reducer import ReducerMap

CONTAINER = Container("compilation", b"DWPERCQM", 2)
_HUGE = 2**1024


def write(file: IO[bytes], prepared: Prepared, objective: dict[str, Any] | None) -> None:
    source, bqm = cast(ConstrainedInput, prepared.source), prepared.model
    translation, _, soft_rows, layout, walls, reducer = prepared.way
    _, model, level = cast(ObjectiveCertificate, prepared.certificate)
    header = {
        "input": {
            "labels": serialize_labels(source.variables),
            "vartypes": source.vartypes,
            "lower": source.lower,
            "upper": source.upper,
            "objective": list(source.objective.items()),
            "constraint_labels": serialize_labels(source.labels, "constraint"),
            "constraints": [[list(one.terms.items()), *one[1:]] for one in source.constraints],
        },
        "translation": {
            "shifts": translation.shifts,
            "strides": translation.strides,
            "auxiliaries": translation.auxiliaries,
            "formulas": translation.formulas,
            "completed": translation.completion is not None,
        },
        "model": {
            "upper": model.upper,
            "constant": model.objective.constant,
            "linear": model.objective.linear,
            "quadratic": list(model.objective.quadratic.items()),
            "soft": [[list(soft.terms.items()), *soft[1:]] for soft in model.objective.soft],
            "rows": _listed(model.rows),
            "images": model.images,
            "sources": model.sources,
            "state": model.state,
            "sides": layout.sides,
            "walls": walls.groups,
        },
        "bqm": {"shape": [len(bqm.linear), len(bqm.quadratic)], "offset": float(bqm.offset)},
        "lower_bound": float_below(prepared.bound),
        "tolerance": float_above(prepared.tolerance),
        "proof_level": level,
        "run": prepared.run | {"relaxed": serialize_labels(prepared.run["relaxed"], "constraint")},
        "objective": objective,
    }
    if layout.rows is not model.rows:
        header["penalised"] = {
            "auxiliaries": soft_rows.auxiliaries,
            "upper": layout.upper.tolist(),
            "rows": _listed(layout.rows),
        }
    places = (array.astype("<i4") for array in (reducer.kept, reducer.log, bqm.rows, bqm.columns))
    CONTAINER.write(file, header, [*places, bqm.linear.astype("<f8"), bqm.quadratic.astype("<f8")])


def _listed(rows: Sequence[Row]) -> list[Any]:
    return [[list(row.terms.items()), row.low, row.high, row.source] for row in rows]


def _read_rows(listed: list[Any]) -> list[Row]:
    return [Row(dict(terms), low, high, source) for terms, low, high, source in listed]


def read(data: bytes) -> tuple[Prepared, dict[str, Any] | None]:
    """The arguments of the constructor of ``Compilation``."""
    return CONTAINER.read(data, _read_body)


def _read_body(header: dict[str, Any], stream: IO[bytes]) -> tuple[Prepared, dict[str, Any] | None]:
    source = _read_source(header["input"])
    check_source(source)
    check_model(model := _read_model(header["model"]))
    sides = [(low, high) for low, high in header["model"]["sides"]]
    part = header["translation"]
    auxiliaries = [Auxiliary(*fields) for fields in part["auxiliaries"]]
    translation = Translation(
        part["shifts"],
        part["strides"],
        auxiliaries,
        [_read_formula(source, *fields) for fields in part["formulas"]],
        completion=Completion(source) if part.get("completed") else None,
    )
    added, upper, penalised = [], model.upper, model.rows
    if (part := header.get("penalised")) is not None:
        added = [Auxiliary(*fields) for fields in part["auxiliaries"]]
        upper, penalised = part["upper"], _read_rows(part["rows"])
    check_rows(upper, penalised)
    layout = Layout(upper, penalised, sides)

    size, count = header["bqm"]["shape"]
    kept = read_array(stream, "i4", size)
    walls = Walls(layout.num_bits, header["model"].get("walls", []))
    log = read_array(stream, "i4", 5 * (walls.num_left - size)).reshape(-1, 5)
    rows, columns = ends = read_array(stream, "i4", 2 * count).reshape(2, -1)
    biases, offset = read_array(stream, "f8", size + count), float(header["bqm"]["offset"])
    if stream.read(1) or ((ends < 0) | (ends >= size)).any() or (rows == columns).any():
        raise ValueError("its parts do not fit together")
    if not (np.isfinite(biases).all() and math.isfinite(offset)):
        raise ValueError("a bias is not finite")
    bqm = ArrayModel(
        Variables(range(size)), dimod.BINARY, biases[:size], rows, columns, biases[size:], offset
    )

    way = Chain(
        translation, PresolveMap(model), SoftRowMap(added), layout, walls, ReducerMap(kept, log, 0)
    )
    check_way(source, model, way)
    check_facts(header)
    check_objective(header.get("objective"))
    # A bound may have overflowed to minus infinity, which no fraction can hold.
    bound, tolerance = (
        Fraction(min(max(header[key], -_HUGE), _HUGE)) for key in ("lower_bound", "tolerance")
    )
    prepared = Prepared.from_compiled(
        source, way, model, bqm, bound, tolerance, header["proof_level"]
    )
    relaxed = list(iter_deserialize_variables(header["run"].get("relaxed", [])))
    prepared.run = header["run"] | {"relaxed": relaxed}
    check_bound(prepared, model, header["proof_level"])
    return prepared, header.get("objective")


def _read_formula(source: ConstrainedInput, i: int, *fields: Any) -> Formula:
    """In version 1 it has no bounds, and gets the variable's own."""
    return Formula._make((i, *fields, source.lower[i], source.upper[i])[:6])


def _read_terms(pairs: list[Any]) -> Terms:
    return {tuple(key): float(bias) for key, bias in pairs}


def _read_source(part: dict[str, Any]) -> ConstrainedInput:
    return ConstrainedInput(
        Variables(iter_deserialize_variables(part["labels"])),
        part["vartypes"],
        list(map(float, part["lower"])),
        list(map(float, part["upper"])),
        _read_terms(part["objective"]),
        list(iter_deserialize_variables(part["constraint_labels"])),
        [Constraint(_read_terms(terms), *rest) for terms, *rest in part["constraints"]],
    )


def _read_model(part: dict[str, Any]) -> Model:
    quadratic = {(i, j): bias for (i, j), bias in part["quadratic"]}
    soft = [SoftRow(dict(terms), *rest) for terms, *rest in part.get("soft", [])]
    return Model(
        part["upper"],
        Objective(part["constant"], part["linear"], quadratic, soft),
        _read_rows(part["rows"]),
        [Image(*fields) for fields in part["images"]],
        part["sources"],
        part["state"],
    )
