"""QPLIB's format. The objective and each constraint are x'Qx / 2 + b'x, with Q as it is listed."""

import itertools
import re
from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

from dwave_persist._readers.building import Format, Problem, Term, build_model, in_use
from dwave_persist._readers.errors import MAX_ENTRIES, MAX_VARIABLES
from dwave_persist._readers.fields import Line, is_number
from dwave_persist._readers.program import ListedTerms, Program, Statement, as_limit, from_fortran
from dwave_persist._readers.source import SEVERAL_MODELS, Source

_KIND = re.compile(r"[LDCQ][CBMIG][NBLDCQ]", re.IGNORECASE)
_HEADER = re.compile(
    rf"^[ \t]*{_KIND.pattern}\b.*\s+(?:[!#%].*\s+)*m(?:in|ax)imi[sz]e\b",
    re.IGNORECASE | re.MULTILINE,
)


_LARGEST = re.compile(r"^([+-]?)(?:1\.797\d*e\+?308|inf|infinity)$", re.IGNORECASE)
_VARTYPES = {0.0: "REAL", 1.0: "INTEGER", 2.0: "BINARY"}

_Sum = list[tuple[tuple[int, ...], float]]  # of terms, each its variables and its bias


class _Vector(NamedTuple):
    default: float
    given: dict[int, float]

    def at(self, index: int) -> float:
        return self.given.get(index, self.default)


class _Lines:
    """Hands out the lines in turn. Whatever follows a line's values is a comment."""

    def __init__(self, source: Source) -> None:
        self.source = source
        numbered = enumerate(source.raw_lines(), 1)
        self.lines = [Line(n, raw.split()) for n, raw in numbered if raw.strip()[:1] not in "!#%"]
        self.done = 0
        self.takes_infinity = False

    def take(self, count: int, width: int, what: str, has_name: bool = False) -> list[Line]:
        lines = self.lines[self.done : self.done + count]
        self.done += count
        if len(lines) < count:
            last = self.lines[-1] if self.lines else None
            raise self.source.error(last, f"the file ends before its {what}; is it truncated?")
        numbers = width - has_name
        lines = [
            Line(number, [*map(from_fortran, fields[:numbers]), *fields[numbers:width]])
            for number, fields in lines
        ]
        for line in lines:
            self.source.expect(line, what, width)
        return lines

    def count(self, most: int, what: str) -> int:
        return self.source.integer(self.take(1, 1, what)[0], 0, 0, most, what)

    def number(self, what: str) -> float:
        return self._values(self.take(1, 1, what))[0]

    def entries(self, what: str, *sizes: int) -> list[tuple[list[int], float]]:
        """A count, and so many lines of indices up to these sizes, and a value."""
        lines = self.take(self.count(MAX_ENTRIES, f"number of {what}"), len(sizes) + 1, what)
        indices = (
            [self.source.integer(line, place, 1, size, "index") for place, size in enumerate(sizes)]
            for line in lines
        )
        return list(zip(indices, self._values(lines), strict=True))

    def vector(self, size: int, what: str) -> _Vector:
        default = self.number(f"default for the {what}")
        return _Vector(default, {i: value for (i,), value in self.entries(what, size)})

    def names(self, size: int, what: str) -> dict[int, Hashable]:
        lines = self.take(self.count(size, f"number of {what}"), 2, what, has_name=True)
        return {self.source.integer(line, 0, 1, size, "index"): line.fields[1] for line in lines}

    def _values(self, lines: list[Line]) -> list[float]:
        """From their last fields. QPLIB's infinity is rounded to just beyond the largest float."""
        cells = [(line, line.fields[-1]) for line in lines]
        if self.takes_infinity:
            cells = [(line, _LARGEST.sub(r"\g<1>1e308", cell)) for line, cell in cells]
        return self.source.numbers(cells)


def read(source: Source) -> Problem:
    lines = _Lines(source)
    _, kind_line, sense_line = lines.take(3, 1, "name, type and sense")
    kind, sense = kind_line.fields[0].upper(), sense_line.fields[0].lower()
    if not _KIND.fullmatch(kind) or sense[:6] not in ("minimi", "maximi"):
        raise source.error(kind_line, "expected a type such as QBN, and then minimize or maximize")
    if len(_HEADER.findall(source.unix_text())) > 1:
        raise source.error(None, SEVERAL_MODELS)
    source.remarks.sense = "maximize" if sense.startswith("max") else "minimize"
    size = lines.count(MAX_VARIABLES, "number of variables")
    num_rows = 0 if kind[2] in "NB" else lines.count(MAX_VARIABLES, "number of constraints")
    count = 0 if kind[0] == "L" else lines.count(MAX_ENTRIES, "number of quadratic terms")
    quadratic = source.entries(lines.take(count, 3, "quadratic terms"), 1, size)
    linear, offset = lines.vector(size, "linear terms"), lines.number("objective constant")
    named = range(1, size + 1) if linear.default else linear.given
    terms: list[Term] = [(v, v, linear.at(v)) for v in named]
    if kind[1] != "B" or kind[2] not in "NB":
        objective = [((v,), linear.at(v)) for v in named]
        products = [((i, j), q / 2) for i, j, q in quadratic]
        return _read_rest(lines, kind, size, num_rows, [((), offset), *objective, *products])
    lines.take(1, 1, "value for infinity")
    terms += [(i, j, q / 2) for i, j, q in quadratic]
    return build_model(in_use(source, range(1, size + 1), terms), terms, "BINARY", offset)


def _read_rest(lines: _Lines, kind: str, size: int, num_rows: int, objective: _Sum) -> Problem:
    """All that follows the objective."""
    source, has_rows, rows = lines.source, kind[2] not in "NB", defaultdict[int, _Sum](list)
    if kind[2] in "DCQ":
        for (r, i, j), q in lines.entries("quadratic terms of constraints", num_rows, size, size):
            rows[r].append(((i, j), q / 2))
    if has_rows:
        for (r, i), bias in lines.entries("linear terms of constraints", num_rows, size):
            rows[r].append(((i,), bias))
    lines.takes_infinity = True
    infinity = lines.number("value for infinity")
    if not infinity > 0:
        raise source.error(lines.lines[lines.done - 1], "infinity is not positive")
    sides = [lines.vector(num_rows, f"{side} sides") for side in ("left", "right") if has_rows]
    bounds = [_Vector(0, {}), _Vector(1, {})]
    if kind[1] != "B":
        bounds = [lines.vector(size, f"{side} bounds") for side in ("lower", "upper")]
    types = _Vector("CIB".find(kind[1]), {})
    if kind[1] in "MG":
        types = lines.vector(size, "types of variables")
    names, labels = _read_names(lines, size, num_rows if has_rows else None)

    def limits(index: int, vectors: list[_Vector]) -> tuple[float, float]:
        return as_limit(vectors[0].at(index), infinity), as_limit(vectors[1].at(index), infinity)

    def as_terms(listed: _Sum) -> ListedTerms:
        terms = ListedTerms()
        for variables, bias in listed:
            terms.add(bias, *(program.places[names.get(v, v)] for v in variables))
        return terms

    numbers: Iterable[Any] = range(1, size + 1)
    if kind[1] == "B" and not names:
        used = (key for listed in (objective, *rows.values()) for key, _ in listed if key)
        numbers = in_use(source, range(1, size + 1), [(key[0], key[-1], 0) for key in used])
    program = Program(source)
    for i, v in enumerate(numbers):
        if program.variable(names.get(v, v)) != i:
            raise source.error(None, f"two variables have the name {names[v]!r}")
        if types.at(v) not in _VARTYPES:
            raise source.error(None, f"the type of variable {v} is not 0, 1 or 2")
        program.kinds[i] = _VARTYPES[types.at(v)]
        program.lower[i], program.upper[i] = limits(v, bounds)
    program.objective = as_terms(objective)
    # Rows that are only claimed are all alike, so the first stands for the others.
    given = {*rows, *(r for side in sides for r in side.given)}
    given |= set(itertools.islice((r for r in range(1, num_rows + 1) if r not in given), 1))
    for r in sorted(given):
        program.rows.append(Statement(labels.get(r, r), None, as_terms(rows[r]), *limits(r, sides)))
    return program.to_model()


def _read_names(
    lines: _Lines, size: int, num_rows: int | None
) -> tuple[dict[int, Hashable], dict[int, Hashable]]:
    """Of the variables and the constraints. They come after a starting point, which we leave."""
    if lines.done == len(lines.lines):
        return {}, {}
    lines.vector(size, "starting values")
    if num_rows is not None:
        lines.vector(num_rows, "starting multipliers of constraints")
    lines.vector(size, "starting multipliers of bounds")
    names = lines.names(size, "names of variables")
    has_more = num_rows is not None or lines.done < len(lines.lines)
    labels = lines.names(num_rows or 0, "names of constraints") if has_more else {}
    # A number that is left over shows that a count above was wrong.
    if lines.done < len(lines.lines) and is_number(from_fortran(lines.lines[lines.done].fields[0])):
        raise lines.source.error(lines.lines[lines.done], "numbers follow the model's last part")
    return names, labels


FORMAT = Format(read, (".qplib",), lambda source: bool(_HEADER.search(source.head[:2000])))
