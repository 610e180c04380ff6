"""Splits text that may hold labels into cells, by one separator for the whole file."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dwave_persist._readers.fields import ERROR_CELL, Line, is_number, split_cells, trimmed

SEPARATORS = "\t;|,"  # where two fit, the earlier is less likely to be part of a cell
SPACES = " "
MARKS = ("#", "%", "//")

_LINES_TO_JUDGE = 200
_ATTRIBUTES = re.compile(r"[\s,;|](\{(?:'.*)?\})\s*$")
_WORD = re.compile(r"\([^()]*\)(?=\s|$)|\S+")  # networkx writes tuples with their spaces
_REMARK = re.compile(r"(?<![,;|\s]) (?:#|%|//)|\s(?:#|%|//)(?= )")
_DECIMAL_COMMA = re.compile(r"\S+,?\s+\S+,?\s+[+-]?\d+(,\d+)?([eE][+-]?\d+)?")


class Table(NamedTuple):
    separator: str
    rows: list[Line]  # without empty ones; a row's empty cells at the end are cut
    marked: set[int]  # the lines that start as a comment does, but may be rows all the same

    def unmarked(self) -> list[Line]:
        return [row for row in self.rows if row.number not in self.marked]


def split_table(lines: Sequence[str]) -> Table:
    lines = ["" if line.startswith("```") else line for line in lines]
    declared = re.fullmatch(r'"?sep=(.)"?\W*', lines[0], re.IGNORECASE)
    if declared:
        lines[0] = ""
    whole = [re.fullmatch(r'"((?:[^"]|"")*)"[,;\s]*', line) for line in lines if line.strip()]
    if all(whole):  # a spreadsheet's one column of whole lines
        lines = [line.rstrip(",; \t")[1:-1].replace('""', '"') for line in lines]
    separator = declared[1] if declared and declared[1] in SEPARATORS else _choose_separator(lines)
    rows = list(_rows(lines, separator))
    marked = {row.number for row in rows if _is_marked(lines[row.number - 1], row, separator)}
    return Table(separator, _without_remarks(rows, lines, separator), marked)


def _is_marked(line: str, row: Line, separator: str) -> bool:
    first = row.fields[0]
    if not first.startswith(MARKS) or ERROR_CELL.fullmatch(first):
        return False
    return not line.lstrip().startswith('"') or len(row.fields) == 1 or first.startswith("# ")


def _choose_separator(lines: Sequence[str]) -> str:
    filled = [line.strip(" ") for line in lines[: 5 * _LINES_TO_JUDGE] if line.strip(",;| \t")]
    sample = [line for line in filled if not line.startswith(MARKS)] or filled
    sample = [_ATTRIBUTES.sub("", line) for line in sample[:_LINES_TO_JUDGE]]
    widths = Counter(len(row.fields) for row in _rows(sample, SPACES))
    best, most = SPACES, max((count for width, count in widths.items() if width > 1), default=1) - 1
    for separator in SEPARATORS:
        count = sum(len(row.fields) > 1 for row in _rows(sample, separator))
        if count > most and not _lies_within_words(separator, sample):
            best, most = separator, count
    return best


def _lies_within_words(separator: str, lines: Sequence[str]) -> bool:
    """Whether spaces separate after all: ``a b 1,5``, ``a b<tab>1`` or ``(0, 1) (1, 1)``."""
    lines = [line for line in lines if separator in line]
    if separator == ",":
        bare = (re.sub(r"\([^()]*\)|\s(#|%|//)\s.*", "_", line) for line in lines)
        return all("," not in line for line in bare) or (
            all(_DECIMAL_COMMA.fullmatch(line) for line in lines)
            and any(re.search(r"\d,\d+\S*$", line) for line in lines)
        )
    cells = (line.split("\t") for line in lines)
    return separator == "\t" and all(
        len(row) == 2 and len(row[0].split()) == 2 and is_number(row[1].strip()) for row in cells
    )


def _rows(lines: Sequence[str], separator: str) -> Iterator[Line]:
    place = 0
    while place < len(lines):
        line, count = lines[place], 1
        attributes = _ATTRIBUTES.search(line) if "}" in line else None
        if attributes:
            line = line[: attributes.start()]
        if separator == SPACES:
            cells = _words(line)
        elif line.count('"') % 2 and not line.startswith(("# ", "% ", "// ")):
            cells, count = _cells_over_lines(lines, place, separator)
        else:
            cells = split_cells(line, separator)
        if cells:
            yield Line(place + 1, [*cells, attributes[1]] if attributes else cells)
        place += count


def _words(line: str) -> list[str]:
    if '"' in line:
        words = split_cells(line.replace("\t", " ").strip(), " ")
    else:
        words = _WORD.findall(line) if "(" in line else line.split()
    if ", " in line and '"' not in line:
        words = [word.removesuffix(",") for word in words if word != ","]
    # The first two words may be labels, whatever they start with.
    remarks = (i for i, w in enumerate(words) if i > 1 and w.startswith(MARKS))
    cut = next(remarks, len(words))
    return words if cut < len(words) and ERROR_CELL.match(words[cut]) else words[:cut]


def _cells_over_lines(lines: Sequence[str], place: int, separator: str) -> tuple[list[str], int]:
    """A quoted cell may hold line breaks. A quote that is never closed is part of its cell."""
    following = (line + "\n" for line in lines[place : place + 100])
    reader = csv.reader(following, delimiter=separator, skipinitialspace=True, strict=True)
    try:
        return trimmed(next(reader)), reader.line_num
    except csv.Error:
        return split_cells(lines[place], separator), 1


def _without_remarks(rows: list[Line], lines: Sequence[str], separator: str) -> list[Line]:
    """Cut a comment off a row's end where it cannot be the rest of a label, as in ``Flat #2``."""
    if separator == SPACES or not any(_REMARK.search(line) for line in lines):
        return rows
    known = {cell for row in rows for cell in row.fields}
    firsts = {row.fields[0] for row in rows}
    result = []
    for row in rows:
        line = lines[row.number - 1]
        remark = _REMARK.search(line) if '"' not in line else None
        cells = split_cells(line[: remark.start()], separator) if remark else []
        if remark and len(cells) > 1 and row.fields[len(cells) - 1] not in firsts:
            is_spaced = line[remark.end() :][:1].isspace()
            has_comma = len(row.fields) > len(cells) and f"{separator} " in line[remark.end() :]
            if is_number(cells[-1]) or (is_spaced and (cells[-1] in known or has_comma)):
                row = Line(row.number, cells)
        result.append(row)
    return result
