"""Finds the titles of a table of edges, and the columns of the ends and the weight."""

import itertools
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from dwave_persist._readers.fields import Line, is_number
from dwave_persist._readers.source import Source

ROWS_TO_SEARCH = 30

_END_WORDS = r"node|vertex|user|id|name|label|var|variable|qubit"
_END = rf"({_END_WORDS}){{0,2}}"
_ENDS = (
    (
        rf"{_END}(source|src|from|origin){_END}",
        rf"{_END}(target|tgt|dst|dest|to|destination){_END}",
    ),
    (r"(node|vertex|id|var|variable|qubit)[1aui]", r"(node|vertex|id|var|variable|qubit)[2bvj]"),
    (r"row", r"col(umn)?"),
    (r"tail", r"head"),
    (r"u", r"v"),
    (r"i", r"j"),
)
_NAMES_AN_END = re.compile("|".join(_ENDS[0]))
_WEIGHTS = (
    r"(edge)?weights?|w|wt",
    r"(edge)?weight(?!ed).*",
    r"val(ue)?|bias|coef+(icient)?|coupling|q|j|cost|strength|capacity|distance|length|count",
)
_INDEX = re.compile(r"|unnamed\d*|index|idx|(edge|row)?(id|no|nr|num|number)|key")
_NO_WEIGHT = re.compile(
    r".*(timestamp|epoch).*|date.*|.*date(time)?|(unix)?time|ts|year|(created|updated)(at)?|type|label"
)
_MISSING = re.compile(r"n/?a|nan|null|none|[+-]?inf(inity)?|#.*[!?a]", re.IGNORECASE)


class ColumnRoles(NamedTuple):
    titles: Line | None
    start: int  # the place of the first row of data
    width: int
    columns: list[int]  # the two ends, and the weight if there is one
    names_a_graph: bool = False  # whether the titles say so


def find_layout(source: Source, rows: Sequence[Line]) -> ColumnRoles:
    if any(not name.isdecimal() for name in source.columns):
        return _layout_by_names(source, rows)
    width = usual_width(rows)
    place = _counted_titles(source, rows)
    if place is None:
        place = _known_titles(rows)
    if place is None:
        place = _titles_unlike_data(rows, width)
    if place is None and not source.columns:
        place = _numbered_titles(source, rows)
    if place is not None:
        titles, body = _aligned(rows, place), rows[place + 1 :]
        source.header_and_body(body)
        columns = _by_position(source, len(titles.fields)) or _by_titles(source, titles, body)
        ends = _known_ends(titles.fields)
        names_a_graph = ends is not None and ends[2] == 0
        return ColumnRoles(titles, place + 1, len(titles.fields), columns, names_a_graph)

    start = 0
    while start < ROWS_TO_SEARCH and _is_heading(rows[start], width):
        start += 1
    if width > 3 and len(rows) == 1 and not any(map(is_number, rows[0].fields)):
        raise source.error(rows[0], "the file holds titles, and no data")
    if width > 3 and not source.columns:
        problem = f"it has {width} columns and no titles; choose two or three with --columns"
        raise source.error(rows[start], f"{problem} (or is there a decimal comma?)")
    return ColumnRoles(
        None, start, width, _by_position(source, width) or [0, 1, 2][: max(width, 2)]
    )


def usual_width(rows: Sequence[Line]) -> int:
    widths = Counter(len(row.fields) for row in rows[:1000])
    return max(widths, key=lambda width: widths[width] * (width > 1))


def _is_heading(row: Line, width: int) -> bool:
    return len(row.fields) != width and not any(map(is_number, row.fields)) and len(row.fields) != 2


def _plain(title: str) -> str:
    return re.sub(r"[\W_]", "", title.lower())


def _known_ends(titles: Sequence[str]) -> tuple[int, int, int] | None:
    """The two columns, and the place in `_ENDS` of the words that name them."""
    plain = list(map(_plain, titles))
    for kind, patterns in enumerate(_ENDS):
        found = [[i for i, t in enumerate(plain) if re.fullmatch(p, t)] for p in patterns]
        if all(found):
            words = [tuple(re.findall(_END_WORDS, title)) for title in plain]
            pairs = itertools.product(*found)  # a name goes with a name, and an id with an id
            first, second = min(pairs, key=lambda pair: words[pair[0]] != words[pair[1]])
            return first, second, kind
    return None


def names_the_ends(row: Line) -> bool:
    return not any(map(is_number, row.fields)) and _known_ends(row.fields) is not None


def _known_titles(rows: Sequence[Line]) -> int | None:
    """Words such as "from" or "node1" may just as well be the names of vertices."""
    for place, row in enumerate(rows[:ROWS_TO_SEARCH]):
        ends = _known_ends(row.fields) if names_the_ends(row) else None
        if ends is None or _follows_data(rows, place):
            continue
        names = {row.fields[ends[0]], row.fields[ends[1]]}
        others = {cell for other in rows if other.fields != row.fields for cell in other.fields}
        if ends[2] == 0 and not (place and names & others):
            return place
        stem = row.fields[ends[0]][:-1]
        if stem and not any(cell.startswith(stem) for cell in others):
            return place
    return None


def _follows_data(rows: Sequence[Line], place: int) -> bool:
    """Whether a row above is as wide, and shares a cell with the rows below."""
    width = len(rows[place].fields)
    above = {cell for row in rows[:place] if len(row.fields) == width for cell in row.fields}
    below = (cell for row in rows[place + 1 :] for cell in row.fields)
    return bool(above) and any(cell in above for cell in below if cell and not is_number(cell))


def _are_counted(titles: Line) -> bool:
    """pandas counts the columns that have no names, after an empty cell for its index."""
    return titles.fields[titles.fields[0] == "" :] in (["0", "1"], ["0", "1", "2"])


def _counted_titles(source: Source, rows: Sequence[Line]) -> int | None:
    first, rest = rows[0].fields, rows[1:]
    if not (rest and _are_counted(rows[0])):
        return None
    ends = {cell for row in rest for cell in row.fields[:2]}
    if not first[0] or not any(map(is_number, ends)):
        return 0
    if len(first) == 3 and "0" not in ends and source.head.startswith("0,1,2"):
        source.warn(rows[0], "this line is read as an edge; if it holds pandas' titles, delete it")
    return None


def _titles_unlike_data(rows: Sequence[Line], width: int) -> int | None:
    """A row of words above a column of numbers."""
    for place, row in enumerate(rows[: min(ROWS_TO_SEARCH, len(rows) - 1)]):
        if len(row.fields) == width and any(map(is_number, row.fields)):
            break
        below = rows[place + 1].fields
        if (
            len(row.fields) in (len(below), len(below) - 1)
            and len(row.fields) > 1
            and not any(is_number(cell) or _MISSING.fullmatch(cell) for cell in row.fields)
            and (any(map(is_number, below)) and len(below) >= width)
            and (len(row.fields) == len(below) or _has_row_names(rows[place + 1 :]))
        ):
            later = {cell for other in rows if other.fields != row.fields for cell in other.fields}
            numbers = sum(any(map(is_number, other.fields)) for other in rows[place + 1 :])
            if (
                not later.intersection(filter(None, row.fields))
                and 2 * numbers >= len(rows) - place
            ):
                return place
    return None


def _numbered_titles(source: Source, rows: Sequence[Line]) -> int | None:
    """Titles such as ``person1,person2``, where no vertex is named alike."""
    place = next((i for i, row in enumerate(rows[:-1]) if len(row.fields) > 1), None)
    if place is None or len(rows[place].fields) != 2 or source.holds_only_numbers:
        return None
    first, second = (cell.lower() for cell in rows[place].fields)
    others = {cell.lower() for row in rows[place + 1 :] for cell in row.fields}
    if first in others or second in others:
        return None
    stem, titles = first[:-1], ",".join(rows[place].fields)
    is_pair = len(stem) > 2 and second[:-1] == stem and first[-1] + second[-1] in ("12", "ab")
    if is_pair and not any(cell.startswith(stem) for cell in others):
        source.warn(
            rows[place], "this line is read as titles; if it is an edge, pass --columns 1,2"
        )
        return place
    if source.table.separator != " ":
        problem = f"this line is read as an edge; if it holds titles, pass --columns '{titles}'"
        source.warn(rows[place], problem)
    return None


def _has_row_names(body: Sequence[Line]) -> bool:
    return [row.fields[0] for row in body] == [str(i + 1) for i in range(len(body))]


def _aligned(rows: Sequence[Line], place: int) -> Line:
    """R gives its column of row names no title."""
    titles, body = rows[place], rows[place + 1 :]
    is_short = bool(body) and all(len(row.fields) == len(titles.fields) + 1 for row in body)
    if is_short and _has_row_names(body):
        return Line(titles.number, ["", *titles.fields])
    return titles


def _by_position(source: Source, width: int) -> list[int]:
    columns = [int(name) - 1 for name in source.columns]
    if not all(0 <= column < width for column in columns):
        raise source.error(None, f"--columns counts from 1, and the table has {width} columns")
    return columns


def _layout_by_names(source: Source, rows: Sequence[Line]) -> ColumnRoles:
    names = [name.casefold() for name in source.columns]
    for place, row in enumerate(rows[:ROWS_TO_SEARCH]):
        if set(names) <= {cell.casefold() for cell in row.fields}:
            titles = _aligned(rows, place)
            cells = [cell.casefold() for cell in titles.fields]
            return ColumnRoles(titles, place + 1, len(cells), list(map(cells.index, names)))
    problem = f"no line has the titles {', '.join(source.columns)}, which --columns names"
    raise source.error(None, f"{problem}; this file starts with {', '.join(rows[0].fields)[:80]}")


def _is_amount(row: Line, column: int) -> bool:
    return is_number(row.cell(column).strip("%$€£ "))


def _by_titles(source: Source, titles: Line, body: Sequence[Line]) -> list[int]:
    plain = list(map(_plain, titles.fields))
    if _are_counted(titles):
        return [i for i, title in enumerate(plain) if title]
    ends = list((_known_ends(titles.fields) or ())[:2])
    # A table may give each end both by name and by id.
    rest = [
        i
        for i, title in enumerate(plain)
        if i not in ends and not (ends and _NAMES_AN_END.fullmatch(title))
    ]
    weights = [i for pattern in _WEIGHTS for i in rest if re.fullmatch(pattern, plain[i])]
    others = [i for i in rest if i not in weights]
    useful = [
        i for i in others if not (_INDEX.fullmatch(plain[i]) or _NO_WEIGHT.fullmatch(plain[i]))
    ]
    if not ends and len(useful) < 2:
        useful = [i for i in others if plain[i]]
    numeric = [i for i in useful if any(_is_amount(row, i) for row in body)]
    if not ends:
        named = [i for i in useful if i not in numeric]
        ends = named if len(named) == 2 else useful[:2]
        if len(ends) < 2 or (len(useful) > 3 - bool(weights) and ends != named):
            problem = "the titles do not say which two columns are the ends of an edge"
            raise source.ambiguity(titles, f"{problem}; name them with --columns")
    unknown = [i for i in numeric if i not in ends]
    if source.graphs_only and (len(ends) == len(useful) or _known_ends(titles.fields)):
        return ends
    if weights or not unknown:
        return ends + weights[:1]
    names = [titles.fields[i] for i in ends + unknown]
    choices = f"--columns '{','.join(names[:3])}' or --columns '{','.join(names[:2])}'"
    if len(unknown) > 1:
        problem = f"the weight could be {' or '.join(names[2:])}, or there is none; pass {choices}"
        raise source.ambiguity(titles, problem)
    source.warn(titles, f"the column {names[2]} is read as the weight; to be sure, pass {choices}")
    return ends + unknown
