"""The file format of a compilation, which ``docs/file_formats.rst`` specifies."""

import math
from collections.abc import Sequence
from typing import IO, Any

import dimod
import numpy as np
from dimod.variables import Variables, iter_deserialize_variables

from dwave_persist._array_model import ArrayModel
from dwave_persist._common.container import Container, check_objective, read_array, serialize_labels
from dwave_persist._constraints.decoder import Decoder
from dwave_persist._constraints.encode import Layout
from dwave_persist._constraints.file_checks import (
    check_decoder,
    check_facts,
    check_rows,
    check_source,
)
from dwave_persist._constraints.input_model import Constraint, InputModel, Terms
from dwave_persist._constraints.model import Image, Model, Objective, Row, SoftRow
from dwave_persist._constraints.read.auxiliaries import Auxiliary
from dwave_persist._constraints.read.reals import Formula
from dwave_persist._constraints.read.translation import Translation
from dwave_persist._constraints.walls import Walls

CONTAINER = Container("compilation", b"DWPERCQM", 2)


def write(
    file: IO[bytes],
    source: InputModel,
    decoder: Decoder[Translation],
    bqm: ArrayModel,
    facts: dict[str, Any],
) -> None:
    model, translation, layout = decoder.model, decoder.translation, decoder.layout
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
            "walls": decoder.walls.groups,
        },
        "bqm": {"shape": [len(bqm.linear), len(bqm.quadratic)], "offset": float(bqm.offset)},
        **facts,
    }
    if layout.rows is not model.rows:
        header["penalised"] = {
            "auxiliaries": decoder.auxiliaries,
            "upper": layout.upper.tolist(),
            "rows": _listed(layout.rows),
        }
    places = (array.astype("<i4") for array in (decoder.kept, decoder.log, bqm.rows, bqm.columns))
    CONTAINER.write(file, header, [*places, bqm.linear.astype("<f8"), bqm.quadratic.astype("<f8")])


def _listed(rows: Sequence[Row]) -> list[Any]:
    return [[list(row.terms.items()), row.low, row.high, row.source] for row in rows]


def _read_rows(listed: list[Any]) -> list[Row]:
    return [Row(dict(terms), low, high, source) for terms, low, high, source in listed]


def read(data: bytes) -> dict[str, Any]:
    """The arguments of the constructor of ``Compilation``."""
    return CONTAINER.read(data, _read_body)


def _read_body(header: dict[str, Any], stream: IO[bytes]) -> dict[str, Any]:
    source = _read_source(header["input"])
    check_source(source)
    model, sides = (
        _read_model(header["model"]),
        [(low, high) for low, high in header["model"]["sides"]],
    )
    part = header["translation"]
    auxiliaries = [Auxiliary(*fields) for fields in part["auxiliaries"]]
    translation = Translation(
        part["shifts"],
        part["strides"],
        auxiliaries,
        [_read_formula(source, *fields) for fields in part["formulas"]],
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

    decoder = Decoder(translation, model, added, layout, walls, kept, log)
    check_decoder(source, decoder)
    facts = {name: header[name] for name in ("lower_bound", "tolerance", "proof_level", "run")}
    facts["objective"] = header.get("objective")
    check_objective(facts["objective"])
    check_facts(source, decoder, facts)
    return {"source": source, "decoder": decoder, "bqm": bqm.to_bqm(), **facts}


def _read_formula(source: InputModel, i: int, *fields: Any) -> Formula:
    """In version 1 it has no bounds, and gets the variable's own."""
    return Formula._make((i, *fields, source.lower[i], source.upper[i])[:6])


def _read_terms(pairs: list[Any]) -> Terms:
    return {tuple(key): float(bias) for key, bias in pairs}


def _read_source(part: dict[str, Any]) -> InputModel:
    return InputModel(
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
