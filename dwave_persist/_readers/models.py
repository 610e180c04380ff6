"""Readers of files that hold a binary quadratic model."""

import re
import struct
from collections.abc import Iterable, Sequence

import dimod

from dwave_persist._readers.graphs import counted_entries, without_c_comments
from dwave_persist._readers.text import MAX_ENTRIES, MAX_VARIABLES, Line, Source

VARTYPE_HEADER = re.compile(r"^\W*#.*?vartype\s*[:=]\s*(spin|binary)", re.IGNORECASE | re.MULTILINE)


def read_bqm(source: Source) -> dimod.BinaryQuadraticModel:
    shape = re.search(rb'"shape": *\[(\d{1,30}), *(\d{1,30})\]', source.data)
    if shape and (int(shape[1]) > MAX_VARIABLES or int(shape[2]) > MAX_ENTRIES):
        problem = f"it claims more than the limits of {MAX_VARIABLES} variables"
        raise source.error(None, f"{problem} and {MAX_ENTRIES} entries")
    if shape and 4 * int(shape[1]) + 8 * int(shape[2]) > len(source.data):
        raise source.error(None, "it is too short for its header; is it truncated?")
    try:
        return dimod.BinaryQuadraticModel.from_file(source.data)
    except (ValueError, OSError, KeyError, IndexError, TypeError, struct.error) as error:
        raise source.error(None, f"a truncated or damaged BQM file ({error})") from None


def read_coo(source: Source, vartype: str | None = None) -> dimod.BinaryQuadraticModel:
    header = VARTYPE_HEADER.search(source.text)
    declared = header[1].upper() if header else vartype
    if declared is None:
        problem = "there is no '# vartype=...' line; pass --format coo-spin or coo-binary"
        raise source.error(Line(1, []), problem)
    if vartype not in (None, declared):
        raise source.error(None, f"its header says that the vartype is {declared}")
    if not header:
        source.header_and_body()
    return _model((), _terms(source, source.lines, 0, 2**63 - 1), declared)


def read_qbsolv(source: Source) -> dimod.BinaryQuadraticModel:
    header, body = source.header_and_body(without_c_comments(source))
    source.expect(header, "p qubo topology variables diagonals couplers", 6)
    size, diagonals = source.sizes(header, 3)
    couplers = source.integer(header, 5, 0, MAX_ENTRIES, "number of couplers")
    terms = _terms(source, body, 0, size - 1)
    source.expect_count(header, body, diagonals + couplers, "entries")
    return _model(range(size), terms, "BINARY")


def read_biqmac_sparse(source: Source) -> dimod.BinaryQuadraticModel:
    size, body = counted_entries(source)
    terms = _terms(source, body, 1, size)
    listed = set()
    for line, (i, j, _) in zip(body, terms, strict=True):
        if i != j and (j, i) in listed:
            raise source.error(line, f"{j} {i} is listed too, but an entry stands for both halves")
        listed.add((i, j))
    doubled = ((i, j, bias if i == j else 2 * bias) for i, j, bias in terms)
    return _model(range(1, size + 1), doubled, "BINARY")


def _terms(
    source: Source, lines: Sequence[Line], low: int, high: int
) -> list[tuple[int, int, float]]:
    for line in lines:
        source.expect(line, "i j bias", 3)
    return source.entries(lines, low, high)


def _model(
    variables: Iterable[int], terms: Iterable[tuple[int, int, float]], vartype: str
) -> dimod.BinaryQuadraticModel:
    bqm = dimod.BinaryQuadraticModel(dict.fromkeys(variables, 0), {}, 0, vartype)
    for i, j, bias in terms:
        if i == j:
            bqm.add_linear(i, bias)
        else:
            bqm.add_quadratic(i, j, bias)
    return bqm
