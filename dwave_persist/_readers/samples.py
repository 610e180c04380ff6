"""Reads the samples that another solver found."""

import unicodedata
from collections.abc import Hashable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import dimod
import numpy as np
from dimod.typing import SamplesLike

from dwave_persist._common.samples import sorted_if_possible
from dwave_persist._readers.columns import ROWS_TO_SEARCH
from dwave_persist._readers.decoding import load_bytes
from dwave_persist._readers.edge_table import is_total
from dwave_persist._readers.fields import (
    ERROR_CELL,
    Line,
    is_number,
    split_cells,
    split_fields,
    whole_number,
)
from dwave_persist._readers.source import Remarks, Source
from dwave_persist._readers.table import MARKS

_VALUES = {"-1": -1, "0": 0, "1": 1, "false": 0, "true": 1}
_OTHER_COLUMNS = {"energy", "num_occurrences", "chain_break_fraction", "value", "is_feasible"}
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


class SampleFile(NamedTuple):
    samples: SamplesLike
    format: str
    remarks: Remarks
    size: int  # its number of variables
    is_of_input: bool = False  # and not of the compiled model


class _TitledTable(NamedTuple):
    titles: list[str]
    rows: Sequence[Line]
    columns: list[int]  # of the variables
    counts: list[int] | None


def read_sample_file(
    path: Path, bqm: dimod.BinaryQuadraticModel, input_variables: Sequence[Hashable] = ()
) -> SampleFile:
    """Read a serialised sample set, JSON objects by label, or rows with or without titles.

    If ``bqm`` is a compiled model, the samples may also be of its ``input_variables``.
    """
    source, variables = Source(path, load_bytes(path)), list(bqm.variables)
    if input_variables and (samples := _samples_of_input(source, input_variables, bqm)) is not None:
        format = "JSON" if _is_json(source) else "rows under titles"
        return SampleFile(samples, format, source.remarks, len(input_variables), is_of_input=True)
    source.remarks = Remarks()
    if _is_json(source):
        return SampleFile(_read_json(source, variables), "JSON", source.remarks, len(bqm))
    if source.is_npy:
        raise source.error(None, "samples are not read from .npy; save them with numpy.savetxt")
    table = _titled_table(source, variables, bqm.vartype)
    if table is None:
        return SampleFile(_read_bare_rows(source, variables), "rows", source.remarks, len(bqm))
    states = np.array([_values(source, row, table.columns) for row in table.rows], np.int8)
    samples = states.reshape(len(table.rows), len(variables)), variables
    # Without counts, or else with a value of the wrong vartype, which `expand` names.
    if table.counts is not None and set(np.unique(states)) <= bqm.vartype.value:
        samples = dimod.SampleSet.from_samples_bqm(samples, bqm, num_occurrences=table.counts)
    return SampleFile(samples, "rows under titles", source.remarks, len(bqm))


def _is_json(source: Source) -> bool:
    return source.head[:1] in ("{", "[")


def _samples_of_input(
    source: Source, variables: Sequence[Hashable], compiled: dimod.BinaryQuadraticModel
) -> SamplesLike | None:
    """Samples of these variables, unless the file holds samples of the compiled model."""
    names = set(map(str, variables))

    def is_of_input(titles: set[str]) -> bool:
        """Both models may number their variables from 0. Only the input's rows can be feasible."""
        others = set(map(str, compiled.variables))
        return "is_feasible" in titles or not (others <= titles and names <= others)

    if source.is_npy:
        return None
    if _is_json(source):
        titles = _json_titles(source)
        return _read_json(source, variables) if names <= titles and is_of_input(titles) else None
    table = _titled_table(source, variables, dimod.BINARY)
    if table is None or not is_of_input(set(table.titles)):
        return None
    cells = [(row, _filled(source, row, column)) for row in table.rows for column in table.columns]
    values = np.reshape(source.numbers(cells), (len(table.rows), len(variables)))
    return dimod.SampleSet.from_samples(
        (values, list(variables)), dimod.INTEGER, 0, num_occurrences=table.counts
    )


def as_title(label: Hashable) -> str:
    """An apostrophe keeps a spreadsheet from taking the label for a formula."""
    is_risky = isinstance(label, str) and label.lstrip(" ").startswith(_FORMULA_STARTS)
    return f"'{label}" if is_risky else str(label)


def _titled_table(
    source: Source, variables: Sequence[Hashable], vartype: dimod.Vartype
) -> _TitledTable | None:
    # The titles may look like a comment.
    is_plain = source.holds_only_numbers and not any(mark in source.head for mark in MARKS)
    spellings = (tuple(_plain(spell(v)) for v in variables) for spell in (as_title, str))
    for names in dict.fromkeys(spellings):
        rows = source.lines if is_plain else _with_commented_titles(source, names)
        source.header_and_body(rows)
        if (place := _find_titles(source, rows, names, vartype)) is not None:
            break
    else:
        return None
    marked = () if is_plain else source.table.marked
    body = [
        r for r in rows[place + 1 :] if r.number not in marked and r.fields != rows[place].fields
    ]
    source.note_lines_above(place)
    return _find_columns(source, rows[place], body, names)


def _plain(name: str) -> str:
    return unicodedata.normalize("NFC", name.strip())


def _with_commented_titles(source: Source, names: Sequence[str]) -> list[Line]:
    """NumPy writes titles behind a #, with whatever separator they were given."""
    rows, raw = list(source.table.rows), source.raw_lines()
    for place, row in enumerate(rows[:ROWS_TO_SEARCH]):
        if row.number in source.table.marked and row.fields[0] not in names:
            text = raw[row.number - 1].lstrip("#%/ ")
            for cells in split_cells(text, source.table.separator), split_fields(text):
                if cells and set(names) <= set(_titles_of(Line(0, cells), names)):
                    rows[place] = Line(row.number, cells)
                    return rows
    return rows


def _titles_of(row: Line, names: Sequence[str]) -> list[str]:
    """The cells, with the variables' own spelling where that leaves no doubt."""
    titles = list(map(_plain, row.fields))
    wanted = set(names)
    if not wanted <= set(titles):
        titles = [
            t if t in wanted or whole_number(t) is None else str(whole_number(t)) for t in titles
        ]
        spellings = {name.casefold(): name for name in names}
        if len(spellings) == len(names):
            titles = [spellings.get(title.casefold(), title) for title in titles]
    return titles


def _find_titles(
    source: Source, rows: Sequence[Line], names: Sequence[str], vartype: dimod.Vartype
) -> int | None:
    for place, row in enumerate(rows[:ROWS_TO_SEARCH]):
        if set(names) <= set(_titles_of(row, names)):
            if len(set(names)) < len(names):
                raise source.error(row, "two variables have the same title; use dimod's JSON")
            if not set(map(whole_number, row.fields)) <= vartype.value:
                return place
            if not place and len(row.fields) == len(names):
                problem = "this line is read as a sample, although it could be the titles"
                source.warn(row, f"{problem}; if it is, add a column named energy")
            break
    return None


def _filled(source: Source, row: Line, column: int) -> str:
    cell = row.cell(column)
    if not cell or ERROR_CELL.fullmatch(cell):
        state = f"holds the error {cell}" if cell else "is empty"
        raise source.error(row, f"the cell in column {column + 1} {state}")
    return cell


def _values(source: Source, row: Line, columns: Sequence[int]) -> list[int]:
    values = []
    for column in columns:
        cell = _filled(source, row, column)
        value = _VALUES.get(cell.lower())
        if value is None:
            value = source.integer(Line(row.number, [cell.replace(",0", ".0")]), 0, -1, 1, "value")
        values.append(value)
    return values


def _find_columns(
    source: Source, header: Line, body: Sequence[Line], names: Sequence[str]
) -> _TitledTable:
    titles = _titles_of(header, names)
    if body and all(len(row.fields) == len(titles) + 1 for row in body):
        titles.insert(0, "")  # R, and pandas when it prints, give the index no title
    column_of = {title: column for column, title in reversed(list(enumerate(titles)))}
    wanted = set(names)
    others = [title for title in titles if title not in wanted]
    if len(titles) - len(others) > len(names):
        raise source.error(header, "a variable has two columns")
    is_aligned = not source.holds_only_numbers and source.table.separator != " "
    for row in body:
        if is_total(row):
            raise source.error(row, "this looks like a row of totals, not a sample; delete it")
        if len(row.fields) > len(titles) or (len(row.fields) < len(titles) and not is_aligned):
            raise source.error(row, f"expected {len(titles)} values, found {len(row.fields)}")
    if unused := [title or "index" for title in others if title.lower() != "num_occurrences"]:
        source.note(f"{', '.join(unused)[:80]} ignored")
    column = next((column_of[t] for t in others if t.lower() == "num_occurrences"), None)
    counts = None
    if column is not None:
        cells = (Line(row.number, [row.cell(column)]) for row in body)
        counts = [source.integer(cell, 0, 0, 2**62, "num_occurrences") for cell in cells]
    return _TitledTable(titles, body, [column_of[name] for name in names], counts)


def _read_bare_rows(source: Source, variables: Sequence[Hashable]) -> SamplesLike:
    rows, start = source.rows(), 0
    while start < len(rows) - 1 and len(rows[start].fields) == 1 < len(variables):
        if is_number(rows[start].fields[0]):
            break
        start += 1
    first, _ = source.header_and_body(rows[start:])
    source.note_lines_above(start)
    if sum(not _could_be_value(cell) for cell in first.fields) > 1:
        names = [_plain(str(v)) for v in variables]
        missing = min(set(names) - set(_titles_of(first, names)), default="")
        raise source.error(first, f"these are no values, and as titles they lack {missing!r}")
    states = []
    for row in rows[start:]:
        if len(row.fields) != len(variables):
            raise source.error(row, f"expected {len(variables)} values, found {len(row.fields)}")
        states.append(_values(source, row, range(len(variables))))
    _check_order(source, variables)
    return np.array(states, np.int8), list(variables)


def _could_be_value(cell: str) -> bool:
    if is_number(cell):
        return abs(float(cell.replace(",", "."))) <= 1
    return not cell or cell.lower() in _VALUES or bool(ERROR_CELL.fullmatch(cell))


def _check_order(source: Source, variables: Sequence[Hashable]) -> None:
    if list(variables) != sorted_if_possible(variables):
        start = ", ".join(map(str, variables[:3]))
        source.warn(
            None,
            f"rows without titles are read in the reduced model's order ({start}, ...), which is "
            "not sorted, as most solvers' columns are; add a first line with the labels",
        )


def _json_titles(source: Source) -> set[str]:
    content = source.json
    first = content[0] if isinstance(content, list) and content else content
    if not isinstance(first, dict):
        return set()
    if first.get("type") != "SampleSet":
        return set(first)
    samples: Any = _read_json(source, [])
    return {*map(str, samples.variables), *samples.data_vectors}


def _read_json(source: Source, variables: Sequence[Hashable]) -> SamplesLike:
    content = source.json
    try:
        if isinstance(content, dict) and content.get("type") == "SampleSet":
            return dimod.SampleSet.from_serializable(content)
        rows = content if isinstance(content, list) else [content]
        if rows and not isinstance(rows[0], dict):
            _check_order(source, variables)
            return dimod.as_samples((rows, list(variables)))
        by_name = {str(v): v for v in variables}
        extras = _OTHER_COLUMNS - by_name.keys()
        names = [name for name in rows[0] if name not in extras]
        if ignored := [name for name in rows[0] if name in extras]:
            source.note(f"{', '.join(ignored)} ignored")
        return [[row[name] for name in names] for row in rows], [by_name.get(n, n) for n in names]
    except (ValueError, TypeError, KeyError, IndexError, AttributeError) as error:
        problem = f"expected a sample set, or samples of one set of variables ({error!r})"
        raise source.error(None, problem) from None
