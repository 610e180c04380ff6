"""Tells a file's format from its header, its extension, or the one reading that fits."""

from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import dimod
import networkx as nx

from dwave_persist._common.memory import collector_paused
from dwave_persist._common.wording import plural
from dwave_persist._readers.building import Problem
from dwave_persist._readers.decoding import load_bytes
from dwave_persist._readers.edge_table import measure_table
from dwave_persist._readers.errors import (
    MAX_VARIABLES,
    AmbiguityError,
    FileError,
    LimitError,
    TruncationError,
)
from dwave_persist._readers.formats import FORMATS
from dwave_persist._readers.source import Remarks, Source
from dwave_persist._readers.square_table import is_surely_a_matrix, is_whole_square, looks_square

_OPENING_BYTES = 2**16
_MATRICES = ("matrix", "adjacency")


class Reading(NamedTuple):
    problem: Problem
    format: str
    remarks: Remarks

    def describe(self, task: str) -> str:
        problem, notes = self.problem, list(self.remarks.notes)
        unused = len(self.remarks.unused)
        if isinstance(problem, nx.Graph):
            vertices = plural(len(problem) + unused, "vertex", "vertices")
            counts = [vertices, plural(problem.size(), "edge")]
        elif isinstance(problem, dimod.ConstrainedQuadraticModel):
            kinds = Counter(problem.vartype(v).name.lower() for v in problem.variables)
            kinds += Counter(binary=unused)
            counts = [plural(count, f"{kind} variable") for kind, count in sorted(kinds.items())]
            counts.append(plural(len(problem.constraints), "constraint"))
            notes += [f"offset {problem.objective.offset:.15g}"] if problem.objective.offset else []
        else:
            variables = plural(len(problem) + unused, f"{problem.vartype.name.lower()} variable")
            counts = [variables, plural(problem.num_interactions, "coupling")]
            notes += [f"offset {problem.offset:.15g}"] if problem.offset else []
            notes += [f"scale {self.remarks.scale:.15g}"] if self.remarks.scale != 1 else []
        details = f" ({'; '.join(notes)})" if notes else ""
        return " ".join(f"read as {self.format}: {', '.join(counts)}{details}, for {task}".split())


def read_problem(
    path: Path,
    format: str | None = None,
    *,
    graphs_only: bool = False,
    columns: Sequence[str] = (),
    keeps_unused: bool = False,
) -> Reading:
    """Unless ``keeps_unused``, many variables that no entry names go to ``remarks.unused``."""
    with collector_paused(), suppress(MemoryError):
        data = load_bytes(path)
        if len(data) > 16 * _OPENING_BYTES:
            end = data.rfind(b"\n", _OPENING_BYTES // 2, _OPENING_BYTES) + 1 or _OPENING_BYTES
            opening = Source(path, data[:end], columns, graphs_only, is_opening=True)
            _refuse_past_limits(opening, data, format)
        return _read_source(Source(path, data, columns, graphs_only, keeps_unused), format)
    # Here the memory that reading took is free again.
    raise FileError(path, None, "out of memory: the model is too large to read on this machine")


def _refuse_past_limits(opening: Source, data: bytes, format: str | None) -> None:
    """By its header or by counting, before the whole text is split into objects."""
    try:
        _read_source(opening, format)
    except LimitError:
        raise
    except ValueError:
        pass
    if len(data) <= 2 * MAX_VARIABLES or b"\0" in opening.data:  # too short, or no plain text
        return
    measure = FORMATS[format or _declared_format(opening) or "edgelist"].measure or measure_table
    opening.check_size(*measure(opening, data))


def _read_source(source: Source, format: str | None) -> Reading:
    if format is None and source.is_npy:  # no text, and of either kind
        return _only_reading(source, _MATRICES)
    if format is None:
        format = _declared_format(source)
        source.format_from = "file" if format else "guess"
    if format is None and not source.columns:
        return _guess(source)
    format = format or "edgelist"
    if source.columns and not FORMATS[format].takes_columns:
        raise source.error(None, f"--columns is for tables, and this is read as {format}")
    return _read(source, format)


def _read(source: Source, format: str) -> Reading:
    source.remarks = Remarks()
    problem = FORMATS[format].read(source)
    source.check_size(len(problem if isinstance(problem, nx.Graph) else problem.variables), 0)
    return Reading(problem, format, source.remarks)


def _declared_format(source: Source) -> str | None:
    for name, format in FORMATS.items():
        if format.is_declared(source):
            return name
    return next((name for name, f in FORMATS.items() if source.has_extension(f.extensions)), None)


def _guess(source: Source) -> Reading:
    """A damaged matrix is refused as a matrix, and not as the table of edges that it is not."""
    source.is_matrix = is_surely_a_matrix(source)
    try:
        return _only_reading(source, _MATRICES if source.is_matrix else FORMATS)
    except FileError as error:
        refusal = error
    has_two_readings = isinstance(refusal, AmbiguityError) and not refusal.line
    is_final = source.is_matrix or has_two_readings or isinstance(refusal, LimitError)
    if is_final or not looks_square(source):
        raise refusal
    source.is_matrix = True
    reading = _only_reading(source, _MATRICES)
    if is_whole_square(source) and not reading.remarks.notes:  # edges may be square by chance
        problem = "this could be a matrix or a table of edges"
        raise source.ambiguity(None, f"{problem}; pass --format {reading.format}, or --columns")
    return reading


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
        if not isinstance(furthest, AmbiguityError):
            furthest.args = (f"{furthest} (read as {name}; --format chooses another)",)
        raise furthest
    if not all(_is_same_graph(readings[0].problem, other.problem) for other in readings[1:]):
        choices = " or ".join(reading.format for reading in readings)
        raise source.ambiguity(None, f"it reads as {choices}, which differ; choose with --format")
    return readings[0]


def _relevance(error: FileError, format: str) -> tuple[int, ...]:
    is_cut_short, is_over = isinstance(error, TruncationError), isinstance(error, LimitError)
    line = error.line + is_over  # any other format stumbles over the line after a header
    return isinstance(error, AmbiguityError), line, is_over, is_cut_short, format == "edgelist"


def _is_same_graph(first: Problem, second: Problem) -> bool:
    both = isinstance(first, nx.Graph) and isinstance(second, nx.Graph)
    return both and nx.utils.graphs_equal(first, second)
