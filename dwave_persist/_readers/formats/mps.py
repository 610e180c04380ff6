"""MPS, with free or fixed fields, and with the common sections for quadratic terms."""

import math
import re
from collections.abc import Callable
from typing import Any

from dwave_persist._common.wording import plural
from dwave_persist._ext.text.distinct import count_labels
from dwave_persist._readers.building import Format, Problem
from dwave_persist._readers.errors import MAX_VARIABLES, FileError
from dwave_persist._readers.fields import NUMBER, Line
from dwave_persist._readers.program import ListedTerms, Program, Statement, as_limit, from_fortran
from dwave_persist._readers.source import SEVERAL_MODELS, Source

_HEADER = re.compile(
    r"(?:\s|\*.*\n)*+(?:NAME\b.*\n|OBJ(?:SENSE|NAME)\s+\S+\s*\n|\s|\*.*\n)*+ROWS\s+(?:\*.*\s+)*+[NLGE]\s",
    re.IGNORECASE,
)
_PULP_MAXIMIZES = re.compile(r"\*SENSE:Maximize")
_BY_GLPK = re.compile(r"\* Problem:.*\s+\* Class:.*\s+(?:\*.*\s+){3}\* Format: +\w+ MPS")
_FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
_ROWS = ("ROWS", "LAZYCONS", "USERCUTS", "DELAYEDROWS", "MODELCUTS")
_PRODUCTS = ("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX")
_HEADINGS_WITH_A_WORD = ("OBJSENSE", "OBJSENS", "OBJNAME", "QCMATRIX", "QSECTION")
_BOUNDS_WITH_A_VALUE = ("UP", "LO", "FX", "UI", "LI")
_BOUNDS_WITHOUT = {
    "FR": (-math.inf, math.inf),
    "MI": (-math.inf, None),
    "PL": (None, math.inf),
    "BV": (0, 1),
}


class _Reader:
    def __init__(self, source: Source, is_fixed: bool) -> None:
        self.source, self.is_fixed, self.program = source, is_fixed, Program(source)
        self.section, self.objective_name = "", ""
        self.rows: dict[str, tuple[str, Line, ListedTerms]] = {}  # each with its type
        self.values: dict[str, dict[str, float]] = {"RHS": {}, "RANGES": {}}
        self.set_names: dict[str, str] = {}
        self.conditions: dict[str, tuple[int, int]] = {}
        self.column, self.is_integer = "", False
        self.seen: set[Any] = set()  # the entries of this column, or of this matrix
        self.matrix = self.program.objective
        self.strays: dict[int, Line] = {}  # variables that have a bound, and are in no term
        self.bounded: set[int] = set()
        self.readers: dict[str, Callable[[Line], None]] = {
            **dict.fromkeys(("OBJSENSE", "OBJSENS"), self._read_sense),
            **dict.fromkeys(_ROWS, self._read_row),
            **dict.fromkeys(("RHS", "RANGES"), self._read_values),
            **dict.fromkeys(_PRODUCTS, self._read_product),
            "OBJNAME": self._read_objective_name,
            "COLUMNS": self._read_column,
            "BOUNDS": self._read_bound,
            "SOS": self._read_set,
            "INDICATORS": self._read_indicator,
        }

    def read(self) -> Program:
        line, rest = None, list[Line]()
        self.source.remarks.warnings.clear()  # of an attempt with the other kind of fields
        for number, raw in enumerate(self.source.raw_lines(), 1):
            fields = raw.split()
            if not fields or (fields[0][0] == "*" and self._is_comment(fields, raw)):
                continue
            line = Line(number, fields)
            if self.section == "ENDATA" and not self._goes_on(line, rest):
                rest.append(line)
            elif self._is_heading(fields, raw[0].isspace()):
                self._start_section(line, raw)
            elif self.section in self.readers:
                if self.is_fixed:
                    line = self._fixed_fields(line, raw)
                self.readers[self.section](line)
            else:
                raise self.source.error(line, f"expected a section, found {fields[0][:40]!r}")
        if self.section != "ENDATA":
            raise self.source.error(line, "the file ends without ENDATA; is it truncated?")
        self._check_rest(rest)
        self._finish_variables()
        self._finish_rows()
        self.program.warn_of_constant(r"\n\*")
        return self.program

    def _is_comment(self, fields: list[str], raw: str) -> bool:
        """A star makes a comment in the first column. Further right, it may start a name."""
        if raw[0] == "*":
            return True
        name = fields[0]
        if name in self.rows or name in self.program.places or name in self.set_names.values():
            return False
        if self.section == "OBJNAME":
            return bool(self.objective_name) or len(fields) > 1
        if self.section not in ("COLUMNS", "RHS", "RANGES"):
            return True
        if self.section in self.set_names:  # a later set would not count anyway
            return True
        entries = [fields[1:3], [raw[14:22].strip(), raw[24:36].strip()] if name != "*" else []]
        return not any(
            (row in self.rows and _is_number(value)) or row.upper() == "'MARKER'"
            for row, value in (entry for entry in entries if len(entry) == 2)
        )

    def _goes_on(self, line: Line, rest: list[Line]) -> bool:
        """Older files have their quadratic terms after a first ENDATA, under a second NAME."""
        is_next = not rest or rest[-1].fields[0].upper() == "NAME"
        goes_on = is_next and line.fields[0].upper() in _PRODUCTS and len(line.fields) < 3
        if goes_on:
            del rest[-1:]
            self.source.warn(line, "these terms are read, though some solvers stop at ENDATA")
        return goes_on

    def _check_rest(self, rest: list[Line]) -> None:
        """Solvers stop at ENDATA, so files keep notes and the priorities of variables there."""
        headings = {line.fields[0].upper(): line for line in rest if len(line.fields) < 3}
        if "ROWS" in headings and "COLUMNS" in headings:
            raise self.source.error(rest[0], SEVERAL_MODELS)
        if lost := [line for word, line in headings.items() if word in self.readers]:
            self.source.warn(lost[0], "this section is ignored, since it follows ENDATA")
        elif rest:
            self.source.note("text after ENDATA ignored")

    def _is_heading(self, fields: list[str], is_indented: bool) -> bool:
        word, count = fields[0].upper(), len(fields)
        if (word == "NAME" and not self.rows) or (word, count) == ("ENDATA", 1):
            return True
        if count == 1 and not self.section.startswith("OBJ"):
            return word in self.readers or not is_indented
        if count == 1 or is_indented:
            return count == 1 and word in self.readers
        if word not in self.readers and word not in ("ENDATA", "CSECTION"):
            return False
        if word in _HEADINGS_WITH_A_WORD:
            return True
        # Words may follow a heading, as in "LAZYCONS 2". But an entry need not be indented.
        if fields[0] in self.rows or fields[0] in self.program.places:
            return False
        if word in ("ENDATA", "CSECTION"):
            return True
        return count == 2 and (word in _ROWS or word != self.section)

    def _start_section(self, line: Line, raw: str) -> None:
        is_whole_matrix = self.section in ("QMATRIX", "QCMATRIX")
        if is_whole_matrix and any(entry[::-1] not in self.seen for entry in self.seen):
            raise self.source.error(line, f"the {self.section} above does not list both triangles")
        self.section, self.seen = line.fields[0].upper(), set()
        rest = Line(line.number, [part.strip() for part in raw.split(maxsplit=1)[1:]])
        self.matrix, word = self.program.objective, "".join(rest.fields)
        if self.section not in (*self.readers, "NAME", "ENDATA"):
            raise self.source.error(line, f"the section {line.fields[0][:40]!r} cannot be read")
        if self.section.startswith("OBJ") and rest.fields:
            self.readers[self.section](rest)
        elif self.section in ("QCMATRIX", "QSECTION"):
            self.source.expect(rest, "the name of a row", 1)
            self.matrix = self._row(line, rest.fields[0])
            if (self.matrix is self.program.objective) != (self.section == "QSECTION"):
                problem = "QCMATRIX is read for constraints, and QSECTION for the objective"
                raise self.source.error(line, f"{problem}; solvers differ on the rest")
        elif self.section in _PRODUCTS and word in self.rows and word != self.objective_name:
            raise self.source.error(line, "the products of a constraint belong under QCMATRIX")

    def _fixed_fields(self, line: Line, raw: str) -> Line:
        cells = [raw[start:stop].strip() for start, stop in _FIXED_FIELDS]
        if len(last := raw[22:].split()) == 1:  # CPLEX lets one number stand anywhere
            cells[3:] = last
        if "".join("".join(cells).split()) != "".join(raw[:72].split()):
            raise self.source.error(line, "the fields are not in their fixed columns")
        return Line(line.number, list(filter(None, cells)))

    def _number(self, line: Line, cell: str, is_limit: bool = False) -> float:
        plain = (cell if NUMBER.fullmatch(cell) else from_fortran(cell)).lower()
        is_infinity = is_limit and plain.lstrip("+") in ("inf", "infinity", "-inf", "-infinity")
        if not (is_infinity or NUMBER.fullmatch(plain)) or (math.isinf(float(plain)) > is_limit):
            raise self.source.error(line, f"{cell[:40]!r} is not a finite number")
        return as_limit(float(plain)) if is_limit else float(plain)

    def _row(self, line: Line, name: str) -> ListedTerms:
        if name not in self.rows:
            raise self.source.error(line, f"ROWS has no row {name[:40]!r}")
        return self.rows[name][2]

    def _variable(self, line: Line, name: str) -> int:
        if name not in self.program.places:
            raise self.source.error(line, f"COLUMNS has no variable {name[:40]!r}")
        return self.program.places[name]

    def _once(self, line: Line, entry: object) -> None:
        """Some solvers add a repeated entry, and some drop it."""
        if entry in self.seen:
            raise self.source.error(line, "this entry is listed twice")
        self.seen.add(entry)

    def _one_set(self, line: Line, name: str) -> None:
        if self.set_names.setdefault(self.section, name) != name:
            problem = f"{name!r} is a second set of {self.section}; keep the one that you mean"
            raise self.source.error(line, problem)

    def _read_sense(self, line: Line) -> None:
        sense = re.fullmatch(r"(min|max)(imi[sz]e)?", " ".join(line.fields).lower())
        if sense is None:
            raise self.source.error(line, f"expected MIN or MAX, found {line.fields[0][:40]!r}")
        self.source.remarks.sense = "maximize" if sense[1] == "max" else "minimize"

    def _read_objective_name(self, line: Line) -> None:
        if self.rows:
            raise self.source.error(line, "OBJNAME must come before ROWS")
        self.objective_name = line.fields[0]

    def _read_row(self, line: Line) -> None:
        if len(line.fields) == 6 and line.fields[0] == "N":  # with Gurobi's priority and weight
            raise self.source.error(line, "it has several objectives; combine them into one")
        self.source.expect(self._without_comment(line), "type name", 2)
        kind, name = line.fields[0].upper(), line.fields[1]
        if kind not in ("N", "L", "G", "E"):
            raise self.source.error(line, f"the type {kind[:40]!r} is not N, L, G or E")
        if name in self.rows:
            raise self.source.error(line, f"the row {name!r} is listed twice")
        if kind == "N" and not self.objective_name:
            self.objective_name = name
        is_objective = kind == "N" and name == self.objective_name
        self.rows[name] = kind, line, self.program.objective if is_objective else ListedTerms()

    def _without_comment(self, line: Line) -> Line:
        names = self.program.places if self.section in ("BOUNDS", *_PRODUCTS) else self.rows
        # After a set's name, a bound may name a new variable.
        has_set = self.section == "BOUNDS" and "".join(line.fields[1:2]) not in names
        first = 3 if has_set else 2
        for place, field in enumerate(line.fields[first:], first):
            if field[0] == "$" and field not in names:
                return Line(line.number, line.fields[:place])
        return line

    def _read_column(self, line: Line) -> None:
        name, *fields = self._without_comment(line).fields
        if fields and fields[0].upper() == "'MARKER'":
            marker = " ".join(fields[1:]).upper()
            if marker not in ("'INTORG'", "'INTEND'"):
                raise self.source.error(line, f"the marker {marker[:40]} cannot be read")
            self.is_integer = marker == "'INTORG'"
            return
        if len(fields) not in (2, 4):
            self.source.expect(line, "variable row value [row value]", 3, 5)
        if name != self.column and name in self.program.places:
            raise self.source.error(line, f"the entries of {name!r} do not stand together")
        if name != self.column:
            self.column, self.seen = name, set()
        i = self.program.variable(name)
        self.program.kinds[i] = "INTEGER" if self.is_integer else "REAL"
        for row, value in zip(fields[::2], fields[1::2], strict=False):
            self._once(line, row)
            self._row(line, row).add(self._number(line, value), i)

    def _read_values(self, line: Line) -> None:
        line = self._without_comment(line)
        self.source.expect(line, "[set] row value [row value]", 2, 3, 4, 5)
        fields = line.fields[len(line.fields) % 2 :]
        if len(line.fields) % 2:
            self._one_set(line, line.fields[0])
        for row, value in zip(fields[::2], fields[1::2], strict=True):
            self._once(line, row)
            is_limit = self._row(line, row) is not self.program.objective
            self.values[self.section][row] = self._number(line, value, is_limit)

    def _read_bound(self, line: Line) -> None:
        line = self._without_comment(line)
        self.source.expect(line, "type [set] variable [value]", 2, 3, 4)
        kind, fields, program = line.fields[0].upper(), line.fields[1:], self.program
        has_value = kind not in _BOUNDS_WITHOUT
        ends_in_name = fields[-1] in program.places or not _is_number(fields[-1])
        if len(fields) == 3 or (len(fields) == 2 and not has_value and ends_in_name):
            self._one_set(line, fields.pop(0))
        if kind in ("SC", "SI"):
            problem = f"the variable {fields[0]!r} is semi-continuous, or semi-integer"
            raise self.source.error(line, problem)
        if has_value and kind not in _BOUNDS_WITH_A_VALUE:
            raise self.source.error(line, f"{kind[:40]!r} is no type of bound")
        if has_value and len(fields) < 2:
            raise self.source.error(line, "the bound has no value")
        if fields[0] not in program.places:  # Pyomo lists a variable that is only in products so
            self.strays[program.variable(fields[0])] = line
        i = program.places[fields[0]]
        if has_value:
            value = self._number(line, fields[1], is_limit=True)
            low, high = None if kind[0] == "U" else value, None if kind[0] == "L" else value
        else:
            low, high = _BOUNDS_WITHOUT[kind]
        program.bound(line, i, low, high)
        if kind in ("BV", "UI", "LI"):
            program.kinds[i] = "INTEGER"
        self.bounded.add(i)

    def _read_product(self, line: Line) -> None:
        """The objective is x'Qx / 2, and a constraint x'Qx. QUADOBJ lists one triangle of Q."""
        line = self._without_comment(line)
        self.source.expect(line, "variable variable value", 3)
        i, j = (self._variable(line, name) for name in line.fields[:2])
        self.strays.pop(i, None)
        self.strays.pop(j, None)
        is_triangle = self.section in ("QUADOBJ", "QSECTION")
        if i != j or self.section != "QCMATRIX":  # SCIP writes a square as two halves
            self._once(line, frozenset((i, j)) if is_triangle else (i, j))
        is_whole = self.section == "QCMATRIX" or (is_triangle and i != j)
        self.matrix.add(self._number(line, line.fields[2]) / (1 if is_whole else 2), i, j)

    def _read_set(self, line: Line) -> None:
        sets, first = self.program.exclusive_sets, line.fields[0]
        # A set or a variable may be called S1 too.
        is_member = len(line.fields) in (2, 3) and line.fields[-2] in self.program.places
        is_member &= _is_number(line.fields[-1])
        if first.upper() == "S1" and not is_member:
            names = [field for field in line.fields[1:] if field.upper() != "SOS"]
            sets.append((names[0] if names else f"line {line.number}", line, []))
        elif not sets or (first.upper() == "S2" and not is_member):
            raise self.source.error(line, "only SOS sets of type S1 can be read")
        else:
            self.source.expect(line, "[set] variable weight", 2, 3)
            sets[-1][2].append(self._variable(line, line.fields[-2]))

    def _read_indicator(self, line: Line) -> None:
        self.source.expect(line, "IF row variable value", 4)
        word, row, name, cell = line.fields
        self._row(line, row)
        self._once(line, row)
        if word.upper() != "IF":
            raise self.source.error(line, f"expected IF, found {word[:40]!r}")
        value = self.source.integer(Line(line.number, [from_fortran(cell)]), 0, 0, 1, "value")
        self.conditions[row] = self._variable(line, name), value

    def _finish_variables(self) -> None:
        """The defaults are those of CPLEX and Gurobi."""
        program, unbounded = self.program, 0
        for line in self.strays.values():
            self.source.warn(line, "this bound's variable is not in COLUMNS; is it misspelt?")
        for name, i in program.places.items():
            if str(name)[0] == "*" and (name == "*" or str(name)[1:] in program.places):
                problem = f"{name!r} is read as a variable; a comment starts in the first column"
                self.source.warn(None, problem)
            if program.upper[i] < 0 and i not in program.has_lower:
                program.lower[i] = -math.inf
                problem = f"{name!r} has a negative upper bound, so its lower one is not 0 but none"
                self.source.warn(None, problem)
            if program.kinds[i] == "INTEGER" and i not in self.bounded:
                program.upper[i] = 1
                unbounded += 1
            if program.kinds[i] == "INTEGER" and (program.lower[i], program.upper[i]) == (0, 1):
                program.kinds[i] = "BINARY"
        if unbounded:
            self.source.note(f"{plural(unbounded, 'integer')} without bounds as binary")

    def _finish_rows(self) -> None:
        if self.objective_name and self.rows.get(self.objective_name, "?")[0] != "N":
            raise self.source.error(None, f"ROWS has no objective {self.objective_name!r}")
        for name, (kind, line, terms) in self.rows.items():
            side, width = self.values["RHS"].get(name, 0.0), self.values["RANGES"].get(name)
            if terms is self.program.objective:
                is_by_glpk = side and _BY_GLPK.match(self.source.head)
                terms.add(side if is_by_glpk else -side)
                if is_by_glpk:
                    problem = f"the constant is {side:.15g}, as GLPK means it; others flip its sign"
                    self.source.warn(line, problem)
            elif kind == "N":
                self.source.warn(line, f"{name!r} is a second objective, and is ignored")
            else:
                low, high = _sides(kind, side, width)
                self.program.rows.append(
                    Statement(name, line, terms, low, high, self.conditions.get(name))
                )


def _is_number(cell: str) -> bool:
    return bool(NUMBER.fullmatch(from_fortran(cell)))


def _sides(kind: str, side: float, width: float | None) -> tuple[float, float]:
    if width is None:
        return -math.inf if kind == "L" else side, math.inf if kind == "G" else side
    if kind == "L" or (kind == "E" and width < 0):
        return side - abs(width), side
    return side, side + abs(width)


def read(source: Source) -> Problem:
    """Only fixed fields can hold a name with a space, and such a file fails as a free one."""
    try:
        program = _Reader(source, is_fixed=False).read()
    except FileError as free_error:
        try:
            program = _Reader(source, is_fixed=True).read()
        except FileError as fixed_error:
            raise max(free_error, fixed_error, key=lambda error: error.line) from None
    if source.remarks.sense is None and _PULP_MAXIMIZES.match(source.head):
        source.remarks.sense = "maximize"
        source.warn(Line(1, []), "this comment of PuLP's is obeyed; most solvers would minimize")
    return program.to_model()


def measure(opening: Source, data: bytes) -> tuple[int, int]:
    start = data.find(b"\nCOLUMNS") + len(b"\nCOLUMNS")
    ends = (data.find(b"\n" + name, start) for name in (b"RHS", b"RANGES", b"BOUNDS", b"ENDATA"))
    stop = min((end for end in ends if end > 0), default=len(data))
    markers = data.count(b"'MARKER'", start, stop)
    most = MAX_VARIABLES + min(markers, MAX_VARIABLES)
    names, lines = count_labels(data, start, stop, b" \t", [0], most)
    return names - markers, lines - markers


FORMAT = Format(read, (".mps",), lambda source: bool(_HEADER.match(source.head)), measure=measure)
