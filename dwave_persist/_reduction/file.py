"""The file format of a reduction, which ``docs/file_formats.rst`` specifies."""

from fractions import Fraction
from typing import IO, Any

import dimod
import numpy as np
from dimod.variables import Variables, iter_deserialize_variables
from numpy.typing import NDArray

from dwave_persist._array_model import ArrayModel
from dwave_persist._common.container import Container, read_array, serialize_labels
from dwave_persist._ext import replay
from dwave_persist._reduction.file_checks import check_facts, find_energy_conflict

CONTAINER = Container("reduction", b"DWPERSIS", 1)


def write(
    file: IO[bytes],
    original: ArrayModel,
    reduced: ArrayModel,
    kept: NDArray[np.int32],
    log: NDArray[np.int32],
    facts: dict[str, Any],
) -> None:
    header = {
        "vartype": original.vartype.name,
        "labels": None if original.variables.is_range else serialize_labels(original.variables),
        "original": _describe(original),
        "reduced": _describe(reduced),
        **facts,
    }
    if find_energy_conflict(original, reduced, kept, log, facts):
        header["edited"] = True  # the caller is free to change the reduced model's biases
    arrays = [*_arrays(original), *_arrays(reduced), kept.astype("<i4"), log.astype("<i4")]
    CONTAINER.write(file, header, arrays)


def read(data: bytes) -> dict[str, Any]:
    """The arguments of the constructor of ``Reduction``."""
    return CONTAINER.read(data, _read_body)


def _describe(model: ArrayModel) -> dict[str, Any]:
    shape = [len(model.linear), len(model.quadratic)]
    if model.linear.dtype != object:
        return {"shape": shape, "offset": model.offset, "fractions": None}
    biases = [str(bias) for bias in (*model.linear, *model.quadratic)]
    return {"shape": shape, "offset": str(model.offset), "fractions": biases}


def _arrays(model: ArrayModel) -> list[NDArray[Any]]:
    ends = [model.rows.astype("<i4"), model.columns.astype("<i4")]
    if model.linear.dtype == object:
        return ends
    return [*ends, model.linear.astype("<f8"), model.quadratic.astype("<f8")]


def _read_body(header: dict[str, Any], stream: IO[bytes]) -> dict[str, Any]:
    size, left = header["original"]["shape"][0], header["reduced"]["shape"][0]
    original_arrays = _read_model(header["original"], stream)
    reduced_arrays = _read_model(header["reduced"], stream)
    kept = read_array(stream, "i4", left)
    log = read_array(stream, "i4", 5 * (size - left)).reshape(-1, 5)
    labels = header["labels"]
    variables = Variables(range(size) if labels is None else iter_deserialize_variables(labels))
    if stream.read(1) or len(variables) != size or not replay.is_valid(kept, log):
        raise ValueError("its parts do not fit together")

    vartype = dimod.Vartype[header["vartype"]]
    original = ArrayModel(variables, vartype, *original_arrays)
    reduced = ArrayModel(Variables(original.labels_at(kept)), vartype, *reduced_arrays)
    facts = {name: header[name] for name in ("lower_bound", "tolerance", "run", "objective")}
    check_facts(facts, len(log))
    if header.get("edited") is not True and (
        conflict := find_energy_conflict(original, reduced, kept, log, facts)
    ):
        raise ValueError(conflict)
    return {"original": original, "bqm": reduced.to_bqm(), "kept": kept, "log": log, **facts}


def _read_model(description: dict[str, Any], stream: IO[bytes]) -> tuple[Any, ...]:
    size, count = description["shape"]
    rows, columns = ends = read_array(stream, "i4", 2 * count).reshape(2, -1)
    if ((ends < 0) | (ends >= size)).any() or (rows == columns).any():
        raise ValueError("a coupling does not join two variables")
    offset: float | Fraction
    if description["fractions"] is None:
        biases, offset = read_array(stream, "f8", size + count), float(description["offset"])
        if not (np.isfinite(biases).all() and np.isfinite(offset)):
            raise ValueError("a bias is not finite")
    else:
        biases = np.array(list(map(Fraction, description["fractions"])), object)
        biases, offset = biases.reshape(size + count), Fraction(description["offset"])
    return biases[:size], rows, columns, biases[size:], offset
