"""A file's contents in the forms that the readers need, and what they have to say about it."""

import json
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from dwave_persist._common.wording import plural
from dwave_persist._readers.decoding import PACKED_SUFFIXES, decode
from dwave_persist._readers.errors import (
    MAX_ENTRIES,
    MAX_VARIABLES,
    AmbiguityError,
    FileError,
    LimitError,
    TruncationError,
)
from dwave_persist._readers.fields import NUMBER, Line, is_number, split_fields, whole_number
from dwave_persist._readers.table import Table, split_table

SEVERAL_MODELS = "it holds several models; put each in a file of its own"
NPY_MAGIC = b"\x93NUMPY"

_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


@dataclass
class Remarks:
    """What a reader found beside the problem itself."""

    sense: Literal["minimize", "maximize", None] = None
    scale: float = 1.0  # positive; the objective is this times the energy
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # The numbers of the variables that a header claims, and that are left out of the problem.
    unused: NDArray[np.int64] = field(default_factory=lambda: np.empty(0, np.int64))


@dataclass(eq=False, repr=False)
class Source:
    path: Path
    data: bytes
    # What the user asked for, and how the format was settled.
    columns: Sequence[str] = ()
    graphs_only: bool = False  # then the weights of edges do not matter either
    keeps_unused: bool = False
    format_from: Literal["option", "file", "guess"] = "option"
    is_matrix: bool = False  # by the look of it, so no other format is guessed
    is_opening: bool = False  # of a large file, whose rest is not here
    remarks: Remarks = field(default_factory=Remarks)

    @property
    def is_npy(self) -> bool:
        return self.data.startswith(NPY_MAGIC)

    def has_extension(self, extensions: tuple[str, ...]) -> bool:
        name = self.path.name.lower()
        name = name.rpartition(".")[0] if name.endswith(PACKED_SUFFIXES) else name
        return name.endswith(extensions)

    def error(self, line: Line | None, problem: str) -> FileError:
        return FileError(self.path, line.number if line else None, problem)

    def ambiguity(self, line: Line | None, problem: str) -> AmbiguityError:
        return AmbiguityError(self.path, line.number if line else None, problem)

    def warn(self, line: Line | None, problem: str) -> None:
        self.remarks.warnings.append(str(self.error(line, problem)))

    def note(self, remark: str) -> None:
        self.remarks.notes.append(remark)

    def note_lines_above(self, count: int) -> None:
        if count:
            self.note(f"{plural(count, 'line')} above the table ignored")

    @cached_property
    def text(self) -> str:
        return decode(self.path, self.data)

    @cached_property
    def head(self) -> str:
        """The start of the text, for telling the format."""
        return self.text[:20_000].lstrip().replace("\r", "\n")

    def unix_text(self) -> str:
        return re.sub(r"\r\r?\n|\r", "\n", self.text) if "\r" in self.text else self.text

    def raw_lines(self) -> list[str]:
        return self.unix_text().split("\n")

    @cached_property
    def lines(self) -> list[Line]:
        """The lines that are neither blank nor comments, for formats without labels."""
        numbered = enumerate(self.raw_lines(), 1)
        lines = [Line(number, fields) for number, raw in numbered if (fields := split_fields(raw))]
        return lines[1:] if lines and lines[0].fields[0].lower().startswith("sep=") else lines

    @cached_property
    def holds_only_numbers(self) -> bool:
        cells = (cell for line in self.lines for cell in line.fields if not cell.isdigit())
        return bool(self.lines) and all(is_number(cell) or cell[:1] == "{" for cell in cells)

    def starts_with_numbers(self) -> bool:
        return bool(self.lines) and all(map(is_number, self.lines[0].fields))

    @cached_property
    def table(self) -> Table:
        return split_table(self.raw_lines())

    def rows(self) -> list[Line]:
        """The rows of a table that may hold labels, without those that look like comments."""
        return self.lines if self.holds_only_numbers else self.table.unmarked()

    @cached_property
    def json(self) -> Any:
        try:
            return json.loads(self.text)
        except json.JSONDecodeError as error:
            has_more = error.msg == "Extra data" and self.text[error.pos] == "{"
            problem = SEVERAL_MODELS if has_more else f"bad JSON: {error.msg}"
            raise FileError(self.path, error.lineno, problem) from None
        except (RecursionError, ValueError):
            raise self.error(
                None, "bad JSON: it is nested too deep, or a number too long"
            ) from None

    def header_and_body(self, lines: Sequence[Line] | None = None) -> tuple[Line, Sequence[Line]]:
        lines = self.lines if lines is None else lines
        if not lines:
            raise self.error(Line(1, []), "the file holds no data")
        return lines[0], lines[1:]

    def check_size(self, variables: int, entries: int) -> None:
        if variables > MAX_VARIABLES or entries > MAX_ENTRIES:
            problem = f"it holds or claims more than the limits of {MAX_VARIABLES} variables"
            raise LimitError(self.path, None, f"{problem} and {MAX_ENTRIES} entries")

    def expect(self, line: Line, layout: str, *counts: int) -> None:
        if len(line.fields) not in counts:
            found = " ".join(line.fields)[:60]
            hint = " (a decimal comma, perhaps?)" if len(line.fields) == max(counts) + 1 else ""
            raise self.error(line, f"expected '{layout}', found {found!r}{hint}")

    def expect_count(self, header: Line, body: Sequence[Line], count: int, what: str) -> None:
        if len(body) < count:
            problem = f"the file ends after {len(body)} of {count} {what}; is it truncated?"
            raise TruncationError(self.path, (body[-1] if body else header).number, problem)
        if len(body) > count:
            raise self.error(body[count], f"more {what} than the header's {count}")

    def integer(self, line: Line, place: int, low: int, high: float, what: str) -> int:
        cell = line.fields[place]
        value = whole_number(cell)
        if value is None:
            raise self.error(line, f"the {what} {cell[:40]!r} is not a whole number")
        if not low <= value <= high:
            kind = (
                LimitError if value > high and high in (MAX_VARIABLES, MAX_ENTRIES) else FileError
            )
            problem = f"the {what} {value} is outside the limits {low} to {high}"
            raise kind(self.path, line.number, problem)
        return value

    def sizes(self, header: Line, first: int) -> tuple[int, int]:
        return (
            self.integer(header, first, 0, MAX_VARIABLES, "number of variables"),
            self.integer(header, first + 1, 0, MAX_ENTRIES, "number of entries"),
        )

    def numbers(self, cells: Sequence[tuple[Line, str]]) -> list[float]:
        """Read a file's numbers together, since only together do they show what a comma means."""
        has_decimal_commas = any("," in f and not _MAYBE_THOUSANDS.fullmatch(f) for _, f in cells)
        values = []
        for line, cell in cells:
            if cell.isascii() and cell.isdigit() and len(cell) < 300:
                values.append(float(cell))
                continue
            if ("." if has_decimal_commas else ",") in cell and _MAYBE_THOUSANDS.fullmatch(cell):
                raise self.error(
                    line,
                    f"{cell!r} is ambiguous: a decimal comma or thousands? "
                    "Write decimal points, and no thousands separators",
                )
            plain = cell.replace(",", ".")
            if not (NUMBER.fullmatch(plain) and math.isfinite(value := float(plain))):
                raise self.error(line, f"{cell[:40]!r} is not a finite number")
            values.append(value)
        return values

    def entries(self, lines: Sequence[Line], low: int, high: int) -> list[tuple[int, int, float]]:
        """Lines of ``i j`` or ``i j value``, where the value is 1 if there is none."""
        values = self.numbers([(line, (*line.fields, "1")[2]) for line in lines])
        return [
            (
                self.integer(line, 0, low, high, "index"),
                self.integer(line, 1, low, high, "index"),
                value,
            )
            for line, value in zip(lines, values, strict=True)
        ]
