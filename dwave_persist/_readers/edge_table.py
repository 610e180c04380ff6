"""Reads a table whose rows are two labels and perhaps a number, among any other columns."""

import ast
import re
import unicodedata
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from dwave_persist._ext.text.distinct import count_labels
from dwave_persist._readers.building import Term
from dwave_persist._readers.columns import ColumnRoles, find_layout, names_the_ends, usual_width
from dwave_persist._readers.errors import MAX_ENTRIES, MAX_VARIABLES, FileError
from dwave_persist._readers.fields import ERROR_CELL, Line, is_number, split_fields, whole_number
from dwave_persist._readers.source import Source
from dwave_persist._readers.table import MARKS, SPACES

EDGE_LIST_EXTENSIONS = (".edgelist", ".edges", ".el", ".wel")

TOTAL = re.compile(r"((grand|sub) ?)?(totals?|summ?e?|gesamt|mean|average):?", re.IGNORECASE)
_MISSING = ("NA", "N/A", "<NA>", "NaN", "nan", "NULL", "None")
_NUMPY_SCALAR = re.compile(r"\b(?:np|numpy)\.\w+\(([^()]*)\)")
_MAYBE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


class EdgeTable(NamedTuple):
    layout: ColumnRoles
    lines: list[Line]  # cut down to the chosen columns
    terms: list[Term]

    def labels(self) -> list[Hashable]:
        return list(dict.fromkeys(label for term in self.terms for label in term[:2]))


def read_edge_table(source: Source) -> EdgeTable:
    is_plain = source.holds_only_numbers
    rows = [_with_plain_weight(source, row) for row in source.rows()]
    source.header_and_body(rows)
    rows = _commented_titles(source, rows) + rows
    layout = find_layout(source, rows)
    _note_what_is_left_out(source, layout, rows)
    body = rows[layout.start :]
    if layout.titles:  # files that were joined repeat them
        body = [row for row in body if row.fields != rows[layout.start - 1].fields]
    if not is_plain:
        body = sorted(body + _rows_among_comments(source, layout, body))
    source.header_and_body(body)
    source.check_size(0, len(body))

    is_exact = is_plain or source.table.separator == SPACES or not layout.titles
    lines = _chosen_cells(source, layout, body, is_exact)
    labels = _labels(source, lines)
    weights = _weights(source, lines)
    return EdgeTable(layout, lines, list(zip(labels[::2], labels[1::2], weights, strict=True)))


def measure_table(opening: Source, data: bytes) -> tuple[int, int]:
    """The least that a large table holds, in labels and entries."""
    width = len(opening.lines[-1].fields) if opening.lines else 0
    if len(opening.lines) <= 3 and width**2 > MAX_ENTRIES:  # a matrix, if it has so many rows
        return 0, min(width * data.count(b"\n"), len(data) // 2)
    try:
        table = read_edge_table(opening)
    except FileError:
        return 0, 0
    start = 0
    for _ in range(table.lines[0].number - 1):
        start = data.find(b"\n", start) + 1
    is_spaced = opening.table.separator == SPACES
    separators = b" \t" if is_spaced else opening.table.separator.encode()
    return count_labels(data, start, len(data), separators, table.layout.columns[:2], MAX_VARIABLES)


def _with_plain_weight(source: Source, line: Line) -> Line:
    last = line.fields[-1]
    if not (last == "{}" or last.startswith("{'")) or len(line.fields) < 3:
        return line
    try:
        attributes = ast.literal_eval(_NUMPY_SCALAR.sub(r"\1", last))
        weight = attributes.get("weight", 1)
    except (ValueError, SyntaxError, AttributeError, TypeError, RecursionError):
        raise source.error(line, "the edge's attributes are not a dict of plain values") from None
    for note in (f"the attribute {name} ignored" for name in attributes if name != "weight"):
        if note not in source.remarks.notes and len(source.remarks.notes) < 5:
            source.note(note)
    return Line(line.number, [*line.fields[:-1], str(weight)])


def _commented_titles(source: Source, rows: Sequence[Line]) -> list[Line]:
    """NumPy and SNAP put the titles in a comment above the data."""
    if names_the_ends(rows[0]):
        return []
    above = re.split(r"\r*\n|\r", source.text[:20_000])[: rows[0].number - 1]
    comments = (
        Line(number, split_fields(raw.lstrip("#%/")))
        for number, raw in enumerate(above, 1)
        if raw.startswith(MARKS)
    )
    width = usual_width(rows)
    return [line for line in comments if len(line.fields) == width and names_the_ends(line)][-1:]


def _note_what_is_left_out(source: Source, layout: ColumnRoles, rows: Sequence[Line]) -> None:
    above = layout.start - bool(layout.titles)
    source.note_lines_above(above)
    if above and not layout.titles:
        source.warn(rows[0], "this line is taken for a heading, and ignored")
    names = layout.titles.fields if layout.titles else [str(i + 1) for i in range(layout.width)]
    if layout.titles or source.columns:
        used = ", ".join(names[i] or "untitled" for i in layout.columns)
        source.note(f"columns {used}")
    unused = [name or "index" for i, name in enumerate(names) if i not in layout.columns]
    if unused:
        source.note(f"{', '.join(unused)[:80]} ignored")


def _rows_among_comments(source: Source, layout: ColumnRoles, body: Sequence[Line]) -> list[Line]:
    """The marked lines that are edges, since a label may start with #."""
    ends = layout.columns[:2]
    known = {cell for row in body for i in ends for cell in row.fields[i : i + 1]}
    if known and all(map(is_number, known)):
        return []
    found = []
    for row in source.table.rows:
        if row.number not in source.table.marked or len(row.fields) != layout.width:
            continue
        row = _with_plain_weight(source, row)
        first, is_above = row.fields[0], bool(layout.titles and row.number <= layout.titles.number)
        if is_above or not all(is_number(row.fields[i]) for i in layout.columns[2:]):
            continue
        unmarked = first.lstrip("#%/")
        is_tight = bool(unmarked) and not unmarked[0].isspace()
        is_likely = layout.titles is not None or row.fields[1] in known
        if first in known or (is_tight and is_likely and unmarked not in known):
            found.append(row)
        elif is_tight or (row.fields[1] in known and source.table.separator != SPACES):
            source.warn(row, f"this line is read as a comment; if {first} is a vertex, quote it")
    return found


def _chosen_cells(
    source: Source, layout: ColumnRoles, body: Sequence[Line], is_exact: bool
) -> list[Line]:
    """Unless exact, a row may end early, as long as it has the chosen columns."""
    width, columns = layout.width, layout.columns
    is_whole = source.holds_only_numbers and columns == list(range(width))
    if is_whole and all(len(row.fields) == width for row in body):
        return list(body)
    names = layout.titles.fields if layout.titles else ["u", "v", "weight", *["_"] * width][:width]
    lines = []
    for row in body:
        cells = [row.cell(i) for i in columns]
        if row is body[-1] and is_total(row):
            raise source.error(row, "this looks like a row of totals, which is no edge; delete it")
        if len(row.fields) > width or (is_exact and len(row.fields) < max(width, 2)):
            source.expect(row, " ".join(names) if width > 1 else "u v", max(width, 2))
        for column, cell in zip(columns, cells, strict=True):
            if not cell or ERROR_CELL.fullmatch(cell):
                state = f"holds the error {cell}" if cell else "is empty"
                raise source.error(row, f"the cell in the column {names[column]} {state}")
        lines.append(Line(row.number, cells))
    return lines


def is_total(row: Line) -> bool:
    words = [cell for cell in row.fields if cell and not is_number(cell)]
    return len(words) == 1 and bool(TOTAL.fullmatch(words[0]))


def _labels(source: Source, lines: Sequence[Line]) -> Sequence[Hashable]:
    names = [field for line in lines for field in line.fields[:2]]
    numbers = [whole_number(name) for name in names]
    if None not in numbers:
        return numbers
    if 2 * numbers.count(None) < len(numbers) and not source.columns:
        place = numbers.index(None)
        problem = f"the vertex {names[place][:40]!r} is not a whole number, as the others are"
        raise source.error(lines[place // 2], f"{problem}; if it is a name, pass --columns")
    names = [unicodedata.normalize("NFC", name) for name in names]
    if missing := next((name for name in _MISSING if name in names), None):
        problem = f"{missing!r} is read as a vertex; if it is a missing value, delete its rows"
        source.warn(lines[names.index(missing) // 2], problem)
    spellings: dict[str, str] = {}
    for name in dict.fromkeys(names):
        loose = unicodedata.normalize("NFKC", name).casefold().rstrip(".\0")
        if len(loose) > 1 and spellings.setdefault(loose, name) != name:
            problem = f"{spellings[loose]!r} and {name!r} are read as two vertices"
            source.warn(
                lines[names.index(name) // 2], f"{problem}; if they are one, spell it alike"
            )
            break
    return names


def _weights(source: Source, lines: Sequence[Line]) -> list[float]:
    if len(lines[0].fields) < 3:
        return [1.0] * len(lines)
    cells = [(line, line.fields[2]) for line in lines]
    # Semicolons come with decimal commas, and so with points between thousands.
    pointed = [(line, cell) for line, cell in cells if "." in cell] if ";" in source.head else []
    is_doubtful = 0 < len(pointed) < len(cells) and source.table.separator == ";"
    if is_doubtful and all(_MAYBE_THOUSANDS.fullmatch(cell) for _, cell in pointed):
        line, cell = pointed[0]
        problem = f"{cell!r} is ambiguous: a decimal point or thousands?"
        raise source.ambiguity(line, f"{problem} Write {cell}0 or {cell.replace('.', '')}")
    return source.numbers(cells)
