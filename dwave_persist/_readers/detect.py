"""Tells a file's format from its header, its extension, or the one reading that fits."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import networkx as nx

from dwave_persist._readers.building import Problem, plural
from dwave_persist._readers.decoding import PACKED_SUFFIXES
from dwave_persist._readers.errors import AmbiguityError, FileError, LimitError
from dwave_persist._readers.formats import FORMATS
from dwave_persist._readers.formats.dense import NPY_MAGIC
from dwave_persist._readers.source import Remarks, Source

_OPENING_BYTES = 2**16


class Reading(NamedTuple):
    problem: Problem
    format: str
    remarks: Remarks

    def describe(self, task: str) -> str:
        problem, notes = self.problem, list(self.remarks.notes)
        if isinstance(problem, nx.Graph):
            counts = plural(len(problem), "vertex", "vertices"), plural(problem.size(), "edge")
        else:
            variables = plural(problem.num_variables, f"{problem.vartype.name.lower()} variable")
            counts = variables, plural(problem.num_interactions, "coupling")
            notes += [f"offset {problem.offset:.15g}"] if problem.offset else []
            notes += [f"scale {self.remarks.scale:.15g}"] if self.remarks.scale != 1 else []
        details = f" ({'; '.join(notes)})" if notes else ""
        return " ".join(f"read as {self.format}: {', '.join(counts)}{details}, for {task}".split())


def read_problem(
    path: Path, format: str | None = None, *, graphs_only: bool = False, columns: Sequence[str] = ()
) -> Reading:
    source = Source(path)
    if len(source.data) > 16 * _OPENING_BYTES:
        # A header that claims too much is refused before the whole text is split into lines.
        opening = Source(path, source.data[: source.data.rfind(b"\n", 0, _OPENING_BYTES) + 1])
        try:
            _read_source(opening, format, graphs_only, columns)
        except LimitError:
            raise
        except ValueError:
            pass
    return _read_source(source, format, graphs_only, columns)


def _read_source(
    source: Source, format: str | None, graphs_only: bool, columns: Sequence[str]
) -> Reading:
    source.graphs_only, source.columns = graphs_only, columns
    if format is None and source.data.startswith(NPY_MAGIC):  # no text, and of either kind
        source.format_from = "guess"
        return _only_reading(source, ["matrix", "adjacency"])
    if format is None:
        source.format_from = "file"
        format = _declared_format(source)
    if columns and format is None:
        source.format_from, format = "guess", "edgelist"
    if format is None:
        source.format_from = "guess"
        return _only_reading(source, FORMATS)
    if columns and not FORMATS[format].takes_columns:
        raise source.error(None, f"--columns is for tables, and this is read as {format}")
    return _read(source, format)


def _read(source: Source, format: str) -> Reading:
    source.remarks = Remarks()
    problem = FORMATS[format].read(source)
    source.check_size(len(problem), 0)
    return Reading(problem, format, source.remarks)


def _declared_format(source: Source) -> str | None:
    for name, format in FORMATS.items():
        if format.is_declared(source):
            return name
    file_name = source.path.name.lower()
    if file_name.endswith(PACKED_SUFFIXES):
        file_name = file_name.rpartition(".")[0]
    return next((name for name, f in FORMATS.items() if file_name.endswith(f.extensions)), None)


def _only_reading(source: Source, names: Iterable[str]) -> Reading:
    readings, errors = [], []
    for name in names:
        if FORMATS[name].is_plausible(source):
            try:
                readings.append(_read(source, name))
            except FileError as error:
                errors.append((error, name))
    if not readings:
        furthest, name = max(errors, key=lambda pair: _relevance(*pair))
        if isinstance(furthest, AmbiguityError):
            raise furthest
        furthest.args = (f"{furthest} (read as {name}; --format chooses another)",)
        raise furthest
    if not all(_is_same_graph(readings[0].problem, other.problem) for other in readings[1:]):
        choices = " or ".join(reading.format for reading in readings)
        raise source.ambiguity(None, f"it reads as {choices}, which differ; choose with --format")
    return readings[0]


def _relevance(error: FileError, format: str) -> tuple[int, ...]:
    is_cut_short, is_over = "truncated" in str(error), isinstance(error, LimitError)
    line = error.line + is_over  # any other format stumbles over the line after a header
    return isinstance(error, AmbiguityError), line, is_over, is_cut_short, format == "edgelist"


def _is_same_graph(first: Problem, second: Problem) -> bool:
    both = isinstance(first, nx.Graph) and isinstance(second, nx.Graph)
    return both and nx.utils.graphs_equal(first, second)
