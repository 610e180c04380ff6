"""dimod's own file, as ``ConstrainedQuadraticModel.to_file`` writes it.

dimod's reader trusts the indices, fails on a label with a slash, and returns the constraints in
another order in each process. So it reads only the first version of the format for us.
"""

import io
import json
import math
import zipfile
import zlib
from typing import Any

import dimod
import numpy as np
from dimod.serialization.fileview import read_header
from dimod.variables import deserialize_variable
from numpy.typing import DTypeLike, NDArray

from dwave_persist._readers.building import Format, Problem
from dwave_persist._readers.decoding import MAX_RATIO, SMALL_BYTES
from dwave_persist._readers.errors import MAX_BYTES, FileError
from dwave_persist._readers.formats.bqm import SIGNS_OF_DAMAGE
from dwave_persist._readers.program import ListedTerms, Program, Statement
from dwave_persist._readers.source import SEVERAL_MODELS, Source

_MAGIC = b"DIMODCQM"
_KINDS = {0: "BINARY", 1: "SPIN", 2: "INTEGER", 3: "REAL"}
_DAMAGE = (*SIGNS_OF_DAMAGE, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OverflowError)


def read(source: Source) -> Problem:
    file = io.BytesIO(source.data)
    try:
        header = read_header(file, _MAGIC)
        source.check_size(header.data["num_variables"], header.data["num_biases"])
        if header.version > (2, 0):
            raise source.error(None, "only the versions 1 and 2 of dimod's CQM file can be read")
        start = file.tell()
        with zipfile.ZipFile(file) as archive:
            _check_archive(source, archive, start)
            if header.version < (2, 0):
                return dimod.ConstrainedQuadraticModel.from_file(source.data)
            program = _read_program(source, archive, header.data["num_variables"])
        if len(program.rows) != header.data["num_constraints"]:
            raise ValueError("its header counts other constraints")
        return program.to_model()
    except FileError:
        raise
    except _DAMAGE as error:
        raise source.error(None, f"a truncated or damaged CQM file ({error})") from None


def _check_archive(source: Source, archive: zipfile.ZipFile, start: int) -> None:
    size = sum(member.file_size for member in archive.infolist())
    if size > min(MAX_BYTES, max(SMALL_BYTES, MAX_RATIO * len(source.data))):
        raise source.error(None, f"it unpacks to {size} bytes, which is past the limits")
    if _MAGIC in source.data[start : min(member.header_offset for member in archive.infolist())]:
        raise source.error(None, SEVERAL_MODELS)
    if archive.testzip() is not None:
        raise ValueError("a checksum is wrong")


def _read_program(source: Source, archive: zipfile.ZipFile, size: int) -> Program:
    program, members = Program(source), dict.fromkeys(archive.namelist())
    labels: Any = range(size)
    if "variable_labels.json" in members:
        labels = map(deserialize_variable, json.loads(archive.read("variable_labels.json")))
    layout = np.dtype("i1, <f8, <f8")
    variables = _section(io.BytesIO(archive.read("varinfo")), b"VTYP", layout, size)
    for label, (kind, low, high) in zip(labels, variables.tolist(), strict=True):
        i = program.variable(label)
        program.kinds[i], program.lower[i], program.upper[i] = _KINDS[kind], low, high
    if len(program.kinds) != size:
        raise ValueError("two variables have one label")
    program.objective = _terms(archive.read("objective"), size)
    for folder in (name.removesuffix("lhs") for name in members if name.endswith("/lhs")):
        label = deserialize_variable(json.loads(folder.removeprefix("constraints/")[:-1]))
        (side,) = np.frombuffer(archive.read(folder + "rhs"), "<f8").tolist()
        sides = {b"<=": (-math.inf, side), b">=": (side, math.inf), b"==": (side, side)}
        terms = _terms(archive.read(folder + "lhs"), size)
        row = Statement(label, None, terms, *sides[archive.read(folder + "sense")])
        if folder + "weight" in members:
            (weight,) = np.frombuffer(archive.read(folder + "weight"), "<f8").tolist()
            row = row._replace(weight=weight, penalty=archive.read(folder + "penalty").decode())
        program.rows.append(row)
    return program


def _section(file: io.BytesIO, magic: bytes, dtype: DTypeLike, count: int) -> NDArray[Any]:
    if file.read(4) != magic or count < 0:
        raise ValueError(f"the part {magic.decode()} is missing")
    length = int.from_bytes(file.read(8 if magic == b"QUAD" else 4), "little")
    return np.frombuffer(file.read(length), dtype, count)


def _terms(data: bytes, num_variables: int) -> ListedTerms:
    file, terms = io.BytesIO(data), ListedTerms()
    header = read_header(file, b"DIMODEXPR").data
    (size, count), index, bias = header["shape"], header["itype"], header["dtype"]
    places = _section(file, b"INDX", index, size)
    terms.add(float(_section(file, b"OFFS", bias, 1)[0]))
    linear = _section(file, b"LINB", bias, size)
    pairs = _section(file, b"QUAD", [("u", index), ("v", index), ("bias", bias)], count)
    for indices, limit in (places, num_variables), (pairs["u"], size), (pairs["v"], size):
        if ((indices < 0) | (indices >= limit)).any():
            raise ValueError("an index is out of range")
    for term in zip(linear.tolist(), places.tolist(), strict=True):
        terms.add(*term)
    ends = places[pairs["u"]].tolist(), places[pairs["v"]].tolist()
    for product in zip(pairs["bias"].tolist(), *ends, strict=True):
        terms.add(*product)
    return terms


FORMAT = Format(read, (".cqm",), lambda source: source.data.startswith(_MAGIC))
