"""Finds the square of numbers in a table, which may have titles, row names and a blank half."""

import math
from collections import Counter
from collections.abc import Hashable, Sequence

from dwave_persist._common.wording import plural
from dwave_persist._readers.columns import ROWS_TO_SEARCH, names_the_ends
from dwave_persist._readers.edge_table import TOTAL
from dwave_persist._readers.fields import Line, is_number, trimmed, whole_number
from dwave_persist._readers.named_rows import (
    find_naming,
    has_digits,
    in_order_of_titles,
    without_partner,
)
from dwave_persist._readers.printed_array import is_printed, printed_rows
from dwave_persist._readers.source import Source

_MOST_EDGE_COLUMNS = 3  # of a table of edges that has no titles


def read_square(source: Source) -> tuple[Sequence[Hashable], list[Line]]:
    """The labels, and as many rows of as many cells."""
    rows = _rows(source)
    source.header_and_body(rows)
    naming = find_naming(rows)
    # Rows of numbers alone may match by chance, so they must match in full.
    if naming and source.holds_only_numbers and naming.matches < len(rows) - 1:
        naming = None
    start = naming.place if naming else _count_headings(rows)
    source.note_lines_above(start)
    titles: Line | None
    if naming:
        titles, rows = in_order_of_titles(source, naming, rows)
    else:
        titles, rows = _below_first_line(source, rows[start:])
    if titles is None:
        rows = _filled(source, rows, _usual_width(rows))
        return range(len(rows)), rows
    if len(set(titles.fields)) < len(titles.fields):
        raise source.error(titles, "two columns have the same title")
    rows = _filled(source, rows, len(titles.fields))
    _check_for_totals(source, titles, rows)
    numbers = list(map(whole_number, titles.fields))
    return titles.fields if None in numbers else numbers, rows


def is_whole_square(source: Source) -> bool:
    """A quick test, since every file of unknown format gets it."""
    rows = _rows(source)
    width = len(rows[-1].fields) if rows else -1
    return 0 <= len(rows) - width <= 1 and all(len(row.fields) == width for row in rows[1:])


def is_surely_a_matrix(source: Source) -> bool:
    """Whether it is a printed array, or its rows are named as its columns are."""
    if is_printed(source):
        return True
    naming = None if source.holds_only_numbers else find_naming(_rows(source))
    if naming is None or naming.matches < 2 or names_the_ends(naming.titles):
        return False
    has_words = 2 * sum(map(is_number, naming.titles.fields)) < naming.matches
    return has_words or naming.matches > _MOST_EDGE_COLUMNS


def looks_square(source: Source) -> bool:
    """Whether a table that no format could read was probably meant as a matrix."""
    rows = _rows(source)
    if not rows or any(map(names_the_ends, rows[:ROWS_TO_SEARCH])):
        return False
    body = [row for row in rows[_count_headings(rows) :] if not _holds_words(row)]
    lengths = {len(row.fields) for row in body}
    if not body or abs(len(body) - max(lengths)) > 1 + max(lengths) // 5:
        return False
    is_under_titles = (
        len(rows) - 1 == len(body) and lengths == {len(body)} and _holds_words(rows[0])
    )
    if is_under_titles and all(is_number(cell) for row in body for cell in row.fields):
        return True
    is_triangle = len(lengths) == max(lengths) > 2 or (len(body) > 1 and not body[-1].fields[0])
    is_triangle |= _has_blank_first_row(source, body)
    return is_triangle or max(lengths) > _MOST_EDGE_COLUMNS or find_naming(rows) is not None


def _rows(source: Source) -> Sequence[Line]:
    return printed_rows(source) if is_printed(source) else source.rows()


def _usual_width(rows: Sequence[Line]) -> int:
    """The commonest, or the greatest where all differ, as in a triangle."""
    counts = Counter(len(row.fields) for row in rows)
    return (
        len(rows) if len(rows) in counts else max(counts, key=lambda width: (counts[width], width))
    )


def _holds_words(row: Line) -> bool:
    return 2 * sum(map(has_digits, row.fields)) < sum(map(bool, row.fields))


def _count_headings(rows: Sequence[Line]) -> int:
    """The lines of a few words that stand above the table."""
    width = max(len(row.fields) for row in rows[:ROWS_TO_SEARCH])
    for place, row in enumerate(rows[:ROWS_TO_SEARCH]):
        if not row.fields[0] or is_number(row.fields[0]) or 2 * len(row.fields) > width:
            return place
    return 0


def _below_first_line(source: Source, rows: Sequence[Line]) -> tuple[Line | None, Sequence[Line]]:
    """Rows without names, perhaps under their number or under titles."""
    first, rest = rows[0], rows[1:]
    size, width = len(rest), max((len(row.fields) for row in rest), default=0)
    if first.fields == [str(size)] * len(first.fields) and len(first.fields) < min(3, size):
        return None, rest if width <= size else rows  # or it is the corner of a lower triangle
    starts = (0, 1) if size > _MOST_EDGE_COLUMNS else (0,)
    is_counting = any(first.fields == [str(i + start) for i in range(size)] for start in starts)
    is_extra = len(first.fields) == size == width and not all(map(is_number, first.fields))
    if not rest or not (is_counting or is_extra or _holds_words(first)):
        return None, rows
    if "" in first.fields:
        problem = "a title is empty; if the first column names the rows, name them as the columns"
        raise source.error(first, problem)
    return _without_text(source, first, rest)


def _without_text(
    source: Source, titles: Line, rows: Sequence[Line]
) -> tuple[Line, Sequence[Line]]:
    """Drop the rows and columns of words that keep the table from being square."""
    if len(rows) > len(titles.fields):
        rows = [row for row in rows if row.fields != titles.fields]
        for row in (row for row in rows if not any(map(has_digits, row.fields))):
            source.warn(row, "this line is no row of the matrix, and is ignored")
        rows = [row for row in rows if any(map(has_digits, row.fields))]
        source.header_and_body(rows)
    if len(rows) >= len(titles.fields):
        return titles, rows
    columns = ([row.cell(i) for row in rows] for i in range(len(titles.fields)))
    texts = {i for i, cells in enumerate(columns) if any(cells) and not any(map(has_digits, cells))}
    if 0 in texts:
        raise source.error(rows[0], without_partner("row", rows[0].fields[0], "column"))
    source.remarks.notes += [f"{titles.fields[i]} ignored" for i in sorted(texts)]
    titles, *rows = (
        Line(number, trimmed([cell for i, cell in enumerate(cells) if i not in texts]) or [""])
        for number, cells in (titles, *rows)
    )
    return titles, rows


def _filled(source: Source, given: Sequence[Line], size: int) -> list[Line]:
    """Zeros fill a half that is blank. Any other cell that is missing is an error."""
    source.check_size(size, size**2)
    rows = _as_a_square(source, given, size)
    size += _has_blank_first_row(source, given)
    for row in rows:
        if len(row.fields) > size:
            raise source.error(row, f"expected {size} entries, found {len(row.fields)}")
    if len(rows) != size:
        advice = "is it truncated?" if len(rows) < size else "is a column missing, or a row extra?"
        problem = f"it has {plural(size, 'column')} and {plural(len(rows), 'row')}; {advice}"
        raise source.error(rows[-1], problem)
    if all(len(row.fields) == size and all(row.fields) for row in rows):
        return rows
    blanks = [(i, j) for i, row in enumerate(rows) for j in range(size) if not row.cell(j)]
    counts = Counter((i > j) - (i < j) for i, j in blanks)  # below, on and above the diagonal
    whole = {1: size * (size - 1) // 2, 0: size, -1: size * (size - 1) // 2}
    for i, j in blanks:
        if counts[part := (i > j) - (i < j)] < whole[part]:
            raise source.error(rows[i], f"the cell in column {j + 1} of {size} is empty")
    source.note("blank cells as 0")
    return [Line(row.number, [row.cell(j) or "0" for j in range(size)]) for row in rows]


def _as_a_square(source: Source, rows: Sequence[Line], size: int) -> list[Line]:
    """Put back the blanks of a triangle that reading has dropped."""
    if _has_blank_first_row(source, rows):
        return [Line(rows[0].number - 1, []), *rows]
    if len(rows) == size - 1 and not any(row.fields[0] for row in rows):
        return [*rows, Line(rows[-1].number + 1, [])]
    cells = [trimmed(row.fields) for row in rows]
    if size > 2 and list(map(len, cells)) == list(range(size, 0, -1)):  # spaces leave no blank cell
        return [Line(row.number, [""] * i + cells[i]) for i, row in enumerate(rows)]
    return list(rows)


def _has_blank_first_row(source: Source, rows: Sequence[Line]) -> bool:
    """A lower half without a diagonal starts with a line of separators alone."""
    if any(len(row.fields) != i for i, row in enumerate(rows, 1)) or rows[0].number == 1:
        return False
    above = source.raw_lines()[rows[0].number - 2]
    return len(above) == len(rows) and not above.strip(",;\t")


def _check_for_totals(source: Source, titles: Line, rows: Sequence[Line]) -> None:
    """A last row and a last column of totals keep the table square."""
    if len(rows) < 3 or not TOTAL.fullmatch(titles.fields[-1]):
        return
    *cells, total = source.numbers([(row, row.fields[0]) for row in rows])
    if math.isclose(math.fsum(cells), total):
        raise source.error(rows[-1], without_partner("row", titles.fields[-1], "column"))
