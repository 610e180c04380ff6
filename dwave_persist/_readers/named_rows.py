"""Matches the names of a matrix's rows with the titles of its columns."""

import re
import unicodedata
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

from dwave_persist._readers.columns import ROWS_TO_SEARCH
from dwave_persist._readers.edge_table import TOTAL
from dwave_persist._readers.fields import Line, is_number, whole_number
from dwave_persist._readers.source import Source

_COLUMNS_TO_SEARCH = 4  # for the names, beside the last one


class Naming(NamedTuple):
    matches: int  # the titles that name a row
    place: int  # of the titles among the rows
    titles: Line
    column: int  # of the names


def has_digits(cell: str) -> bool:
    """Whether it is meant as a number, even if it is none, such as ``(1)`` or ``1 200``."""
    return bool(re.match(r"\W{0,3}\d", cell))


def find_naming(rows: Sequence[Line]) -> Naming | None:
    """The titles and the column of names that agree best, if most of both agree."""
    width = max((len(row.fields) for row in rows[:ROWS_TO_SEARCH]), default=0)
    if len(rows) > 2 * (width + ROWS_TO_SEARCH):
        return None
    best = max(_namings(rows, width), key=lambda naming: naming.matches, default=None)
    return best if best and best.matches else None


def _namings(rows: Sequence[Line], width: int) -> Iterator[Naming]:
    for place, row in enumerate(rows[: min(ROWS_TO_SEARCH, len(rows) - 1)]):
        body = rows[place + 1 :]
        for column in dict.fromkeys([*range(min(_COLUMNS_TO_SEARCH, width)), width - 1]):
            if not is_number(row.cell(column)):
                yield Naming(_count_matches(row, column, body), place, row, column)
        # R, and pandas when it prints, give the names no cell among the titles.
        are_words = len(row.fields) < width and not any(map(is_number, row.fields))
        if are_words or len(row.fields) == len(body[0].fields) - 1:
            titles = Line(row.number, ["", *row.fields])
            yield Naming(_count_matches(titles, 0, body), place, titles, 0)
        if 2 * sum(map(is_number, row.fields)) > width:  # no titles stand below data
            return


def _count_matches(titles: Line, column: int, body: Sequence[Line]) -> int:
    keys, names = _keys(titles, column, body)
    wanted = set(names) - {""}
    places = list({key: i for i, key in enumerate(keys) if key in wanted}.values())
    cells = [cell for row in body[:ROWS_TO_SEARCH] for i in places if (cell := row.cell(i))]
    is_most = 2 * len(places) > max(len(keys) - keys.count(""), len(body) - 2)
    is_telling = len(places) > 1 or (len(body) == titles.number == 1 and not column)
    return len(places) * (is_most and is_telling and 2 * sum(map(has_digits, cells)) > len(cells))


def _keys(titles: Line, column: int, body: Sequence[Line]) -> tuple[list[Hashable], list[Hashable]]:
    """The titles and the names, without the differences that come from typing them twice."""
    others = ["" if i == column else title for i, title in enumerate(titles.fields)]
    names = [row.cell(column) for row in body]
    if all(re.fullmatch(r"(V\d+)?", title) for title in others) and all(map(is_number, names)):
        others = [title[1:] for title in others]  # R has V1 and V2 above the rows 1 and 2
    if len(set(map(_loosely, others))) < len(set(others)):  # such as x beside X
        return list(others), list(names)
    return list(map(_loosely, others)), list(map(_loosely, names))


def _loosely(name: str) -> Hashable:
    number = whole_number(name.replace(",", "."))
    words = unicodedata.normalize("NFKC", name).casefold().split()
    return " ".join(words) if number is None else number


def in_order_of_titles(
    source: Source, naming: Naming, rows: Sequence[Line]
) -> tuple[Line, list[Line]]:
    """The titles that are labels, and for each the cells of its row beneath them."""
    _, place, titles, column = naming
    body = [row for row in rows[place + 1 :] if row.fields != rows[place].fields]
    keys, names = _keys(titles, column, body)
    wanted, by_key = set(keys) - {""}, {}
    for row, key in zip(body, names, strict=True):
        if key in by_key:
            raise source.error(row, f"the row {row.cell(column)!r} is listed twice")
        if key in wanted:
            by_key[key] = row
        elif sum(map(bool, row.fields)) > 1 and any(map(is_number, row.fields)):
            raise source.error(row, without_partner("row", row.cell(column), "column"))
        else:
            source.warn(row, "this line is no row of the matrix, and is ignored")
    places = []
    for i in range(max(len(row.fields) for row in (titles, *by_key.values()))):
        title, filled = titles.cell(i), [row for row in by_key.values() if row.cell(i)]
        if i == column or not (title or filled):
            continue
        is_text = bool(filled) and not any(has_digits(row.fields[i]) for row in filled)
        if title and keys[i] in by_key:
            places.append(i)
        elif is_text or (i < column and not places):
            source.note(f"{title or 'index'} ignored")
        elif title:
            raise source.error(titles, without_partner("column", title, "row"))
        else:
            raise source.error(filled[0], "this row is longer than the titles (a decimal comma?)")
    ordered = (by_key[keys[i]] for i in places)
    square = [Line(row.number, [row.cell(i) for i in places]) for row in ordered]
    return Line(titles.number, [titles.fields[i] for i in places]), square


def without_partner(kind: str, name: str, other: str) -> str:
    if TOTAL.fullmatch(name):
        return f"the {kind} {name!r} looks like totals, which are no part of a matrix; delete it"
    if not name:
        return f"this {kind} has no name; if it holds totals, delete it"
    return f"the {kind} {name[:40]!r} has no {other} of that name; is it misspelt, or truncated?"
