"""Splits the lines of a file that holds only numbers and keywords, and tells what a number is."""

import csv
import re
from typing import NamedTuple

NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
ERROR_CELL = re.compile(r"#(?:N/A|NV\b|[A-ZÀ-Ü/0]{3,8}[!?])")  # of a spreadsheet

_COMMENT = re.compile(rf"(?:^|(?<=[\s,;\d]))\"?(?:(?!{ERROR_CELL.pattern})#|%(?<!\d%)|//).*|^```.*")
_SPACED_COMMA = re.compile(r" ?,(?: |$)| ,")


class Line(NamedTuple):
    number: int
    fields: list[str]

    def cell(self, column: int) -> str:
        return self.fields[column] if column < len(self.fields) else ""


def is_number(field: str) -> bool:
    """Whether it looks like one, with a decimal point or comma."""
    return (field.isdigit() and field.isascii()) or bool(NUMBER.fullmatch(field.replace(",", ".")))


def whole_number(field: str) -> int | None:
    if field.isascii() and field.isdigit() and len(field) < 100:
        return int(field)
    if NUMBER.fullmatch(field) and abs(value := float(field)) < 2**53 and value.is_integer():
        return int(value)
    return None


def split_cells(line: str, separator: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:  # a cell too long for the csv module
        cells = line.split(separator)
    return trimmed(cells)


def trimmed(cells: list[str]) -> list[str]:
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def split_fields(line: str) -> list[str]:
    """No field holds a separator here, so each line may have its own."""
    if "#" in line or "%" in line or "//" in line or "`" in line:
        line = _COMMENT.sub("", line)
    if "{" in line:  # the attributes that networkx.write_edgelist appends
        ends, brace, attributes = line.partition("{")
        return [*split_fields(ends), brace + attributes.strip()]
    if not ("," in line or ";" in line or '"' in line or "|" in line):
        return line.split()
    separator = next((mark for mark in ";|" if mark in line), None)
    if separator is None:
        line = " ".join(line.split())
        is_spaced = " " in _SPACED_COMMA.sub(",", re.sub(r'"[^"]*"', "_", line))
        separator = " " if is_spaced else ","
        if is_spaced:
            line = _SPACED_COMMA.sub(" ", line)
    fields = split_cells(line, separator)
    if len(fields) == 1 and separator != " ":  # a spreadsheet's one column of whole lines
        return fields[0].split()
    return fields
