"""Tells a file's format from its header, its extension, or the one reading that fits."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeAlias

import dimod
import networkx as nx

from dwave_persist._readers import graphs, models
from dwave_persist._readers.text import FileError, Source, whole_number

Problem: TypeAlias = nx.Graph | dimod.BinaryQuadraticModel

FORMATS: dict[str, Callable[[Source], Problem]] = {
    "bqm": models.read_bqm,
    "coo": models.read_coo,
    "coo-spin": partial(models.read_coo, vartype="SPIN"),
    "coo-binary": partial(models.read_coo, vartype="BINARY"),
    "qbsolv": models.read_qbsolv,
    "biqmac-sparse": models.read_biqmac_sparse,
    "rudy": graphs.read_rudy,
    "dimacs": graphs.read_dimacs,
    "dimacs-bin": graphs.read_dimacs_binary,
    "metis": graphs.read_metis,
    "mtx": graphs.read_matrix_market,
    "edgelist": graphs.read_edge_list,
}

_EXTENSIONS = {
    "bqm": (".bqm",),
    "coo": (".coo",),
    "qbsolv": (".qubo",),
    "biqmac-sparse": (".sparse",),
    "rudy": (".mc", ".rudy"),
    "dimacs": (".clq", ".col", ".dimacs"),
    "dimacs-bin": (".clq.b", ".col.b"),
    "metis": (".graph", ".metis"),
    "edgelist": (".edgelist", ".edges", ".el", ".wel"),
}
_BINARY_PREAMBLE = re.compile(rb"\d+\r?\n[cp]\s")


def read_problem(
    path: Path, format: str | None = None, *, graphs_only: bool = False
) -> tuple[Problem, str]:
    """The file's graph or model, and the format that it was read in."""
    source = Source(path)
    format = format or _declared_format(source)
    if format:
        return FORMATS[format](source), format

    readings, errors = {}, []
    for name in _candidates(source, graphs_only):
        try:
            readings[name] = FORMATS[name](source)
        except FileError as error:
            errors.append((error.line, f"{error} (read as {name}; --format chooses another)"))
    if not readings:
        raise ValueError(max(errors, key=lambda error: error[0])[1])
    name, problem = next(iter(readings.items()))
    if not all(_is_same_graph(problem, other) for other in list(readings.values())[1:]):
        choices = " or ".join(readings)
        raise source.error(None, f"it reads as {choices}, which differ; choose with --format")
    return problem, name


def _declared_format(source: Source) -> str | None:
    if source.data.startswith(b"DIMODBQM"):
        return "bqm"
    if _BINARY_PREAMBLE.match(source.data):
        return "dimacs-bin"
    if source.text.lstrip()[:14].lower() == "%%matrixmarket":
        return "mtx"
    if models.VARTYPE_HEADER.search(source.text):
        return "coo"
    file_name = source.path.name.lower().removesuffix(".gz")
    by_extension = next((f for f, ends in _EXTENSIONS.items() if file_name.endswith(ends)), None)
    if by_extension not in ("bqm", "dimacs-bin"):
        for line in graphs.without_c_comments(source)[:1]:
            if line.fields[0].lower() == "p" and len(line.fields) > 3:
                return "qbsolv" if line.fields[1].lower() == "qubo" else "dimacs"
    return by_extension


def _candidates(source: Source, graphs_only: bool) -> list[str]:
    """The formats without a header that the file might be in."""
    if graphs.has_column_titles(source):
        return ["edgelist"]
    first, rest = source.header_and_body()
    names = ["rudy", "metis", "edgelist"]
    if len(first.fields) == 3 and whole_number(first.fields[2]) == len(rest):
        names.append("mtx")
    if graphs_only:
        return names
    triples = [line.fields for line in source.lines if len(line.fields) == 3]
    # Without a diagonal entry or a negative one, a QUBO has nothing to solve.
    if any(i == j or bias.startswith("-") for i, j, bias in triples):
        names += ["biqmac-sparse", "coo-spin", "coo-binary"]
    return names


def _is_same_graph(first: Problem, second: Problem) -> bool:
    both = isinstance(first, nx.Graph) and isinstance(second, nx.Graph)
    return both and nx.utils.graphs_equal(first, second)
