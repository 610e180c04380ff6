"""Turns a file's bytes into fields and numbers, however it was saved."""

import codecs
import csv
import gzip
import math
import re
import zlib
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

MAX_VARIABLES = 10_000_000
MAX_ENTRIES = 200_000_000
MAX_BYTES = 2**32

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_COMMENT = re.compile(r"(?:^|(?<=[\s,;\d]))\"?(?:#|%(?<!\d%)|//).*")
_SPACED_COMMA = re.compile(r"\s*,(?:\s+|$)|\s+,")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_INVISIBLE = str.maketrans({"\ufeff": None, "\u200b": None, "\x1a": None, "\u2212": "-"})


class FileError(ValueError):
    """A file that cannot be read, with the place of the trouble."""

    def __init__(self, path: Path, line: int | None, problem: str) -> None:
        super().__init__(f"{path}:{line}: {problem}" if line else f"{path}: {problem}")
        self.line = line or 0


class Line(NamedTuple):
    number: int
    fields: list[str]


class Source:
    """The contents of a file, unpacked if it is gzipped."""

    def __init__(self, path: Path, data: bytes | None = None) -> None:
        self.path = path
        self.data = self._load() if data is None else data

    def _load(self) -> bytes:
        with self.path.open("rb") as file:
            stream = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
            data = bytearray()
            try:
                while chunk := stream.read(2**24):
                    data += chunk
                    if len(data) > MAX_BYTES:
                        raise self.error(None, f"it holds more than the limit of {MAX_BYTES} bytes")
            except (EOFError, gzip.BadGzipFile, zlib.error):
                raise self.error(None, "the gzip data is truncated or damaged") from None
        return bytes(data)

    def error(self, line: Line | None, problem: str) -> FileError:
        return FileError(self.path, line.number if line else None, problem)

    @cached_property
    def text(self) -> str:
        start = self.data[:200]
        encoding = next((name for mark, name in _MARKS if start.startswith(mark)), "utf-8")
        if encoding == "utf-8" and start.count(0) > len(start) / 3:
            encoding = "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"
        try:
            text = self.data.decode(encoding)
        except UnicodeDecodeError:
            if encoding != "utf-8":
                raise self.error(None, f"the {encoding} text is truncated or damaged") from None
            text = self.data.decode("latin-1")  # all code pages agree on digits and keywords
        return text if text.isascii() and "\x1a" not in text else text.translate(_INVISIBLE)

    @cached_property
    def lines(self) -> list[Line]:
        """The lines that are neither blank nor comments."""
        numbered = enumerate(re.split(r"\r*\n|\r", self.text), 1)
        lines = [Line(number, fields) for number, raw in numbered if (fields := _split(raw))]
        return lines[1:] if lines and lines[0].fields[0].lower().startswith("sep=") else lines

    def header_and_body(self, lines: Sequence[Line] | None = None) -> tuple[Line, Sequence[Line]]:
        lines = self.lines if lines is None else lines
        if not lines:
            raise self.error(Line(1, []), "the file holds no data")
        return lines[0], lines[1:]

    def expect(self, line: Line, layout: str, *counts: int) -> None:
        if len(line.fields) not in counts:
            found = " ".join(line.fields)[:60]
            hint = " (a decimal comma, perhaps?)" if len(line.fields) == max(counts) + 1 else ""
            raise self.error(line, f"expected '{layout}', found {found!r}{hint}")

    def expect_count(self, header: Line, body: Sequence[Line], count: int, what: str) -> None:
        if len(body) < count:
            problem = f"the file ends after {len(body)} of {count} {what}; is it truncated?"
            raise self.error(body[-1] if body else header, problem)
        if len(body) > count:
            raise self.error(body[count], f"more {what} than the header's {count}")

    def integer(self, line: Line, place: int, low: int, high: float, what: str) -> int:
        field = line.fields[place]
        value = whole_number(field)
        if value is None:
            raise self.error(line, f"the {what} {field[:40]!r} is not a whole number")
        if not low <= value <= high:
            raise self.error(line, f"the {what} {value} is outside the limits {low} to {high}")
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
        for line, field in cells:
            if ("." if has_decimal_commas else ",") in field and _MAYBE_THOUSANDS.fullmatch(field):
                raise self.error(
                    line,
                    f"{field!r} is ambiguous: a decimal comma or thousands? "
                    "Write decimal points, and no thousands separators",
                )
            plain = field.replace(",", ".")
            if not (_NUMBER.fullmatch(plain) and math.isfinite(value := float(plain))):
                raise self.error(line, f"{field[:40]!r} is not a finite number")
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


def whole_number(field: str) -> int | None:
    if field.isascii() and field.isdigit() and len(field) < 100:
        return int(field)
    if _NUMBER.fullmatch(field) and abs(value := float(field)) < 2**53 and value.is_integer():
        return int(value)
    return None


def _split(raw: str) -> list[str]:
    if "#" in raw or "%" in raw or "//" in raw:
        raw = _COMMENT.sub("", raw)
    if "{" in raw:  # the attributes that networkx.write_edgelist appends
        ends, brace, attributes = raw.partition("{")
        return [*_split(ends), brace + attributes.strip()]
    if not ("," in raw or ";" in raw or '"' in raw or "|" in raw):
        return raw.split()
    delimiter = next((mark for mark in ";|" if mark in raw), None)
    if delimiter is None:
        unquoted = re.sub(r'"[^"]*"', "_", raw)
        is_spaced = len(_SPACED_COMMA.sub(",", unquoted.strip()).split()) > 1
        delimiter = " " if is_spaced else ","
        if is_spaced:
            raw = " ".join(_SPACED_COMMA.sub(" ", raw).split())
    fields = [
        f.strip() for f in next(csv.reader([raw], delimiter=delimiter, skipinitialspace=True))
    ]
    while fields and not fields[-1]:
        fields.pop()
    if len(fields) == 1 and delimiter != " ":  # a spreadsheet's one column of whole lines
        return fields[0].split()
    return fields
