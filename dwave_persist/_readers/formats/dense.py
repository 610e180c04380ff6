"""Square matrices in full, as text or as NumPy's ``.npy``: a QUBO x'Qx, or a graph's weights."""

import io
import tokenize
import warnings
from collections.abc import Hashable, Sequence

import dimod
import networkx as nx
import numpy as np
from numpy.typing import NDArray

from dwave_persist._readers.building import Format, build_graph, with_settings
from dwave_persist._readers.columns import names_the_ends
from dwave_persist._readers.errors import FileError
from dwave_persist._readers.fields import Line
from dwave_persist._readers.source import NPY_MAGIC, SEVERAL_MODELS, Remarks, Source
from dwave_persist._readers.square_table import is_whole_square, read_square

Matrix = NDArray[np.float64]

_MOST_COLUMNS = 8  # of a table of edges
_NPY_HEADERS = {
    1: np.lib.format.read_array_header_1_0,
    2: np.lib.format.read_array_header_2_0,
    3: np.lib.format.read_array_header_2_0,
}


def _read_npy(source: Source) -> Matrix:
    """Not by ``np.load``, which would take the memory that a header claims."""
    file = io.BytesIO(source.data)
    try:
        with warnings.catch_warnings(action="ignore"):  # of headers that Python 2 wrote
            shape, is_by_column, dtype = _NPY_HEADERS[np.lib.format.read_magic(file)[0]](file)
    except (ValueError, KeyError, TypeError, SyntaxError, tokenize.TokenError) as error:
        raise source.error(None, f"a truncated or damaged .npy file ({error})") from None
    if dtype.kind not in "biuf":
        raise source.error(None, f"it holds {dtype} values, not real numbers; nothing is unpickled")
    if len(shape) == 3 and shape[1] == shape[2]:
        raise source.error(None, SEVERAL_MODELS)
    if len(shape) != 2 or shape[0] != shape[1] or shape[0] < 0:
        raise source.error(None, f"its shape {shape} is not that of a square matrix")
    source.check_size(shape[0], shape[0] ** 2)
    data, size = source.data[file.tell() :], dtype.itemsize * shape[0] ** 2
    if len(data) != size:
        problem = f"it has {len(data)} bytes of data, not {size}; is it truncated?"
        raise source.error(None, SEVERAL_MODELS if data[size:].startswith(NPY_MAGIC) else problem)
    matrix = np.frombuffer(data, dtype).reshape(shape, order="F" if is_by_column else "C")
    if not np.isfinite(matrix).all():
        raise source.error(None, "an entry is not a finite number")
    return matrix.astype(np.float64)


def _read_matrix(source: Source) -> tuple[Sequence[Hashable], Matrix]:
    if source.is_npy:
        matrix = _read_npy(source)
        return range(len(matrix)), matrix
    labels, rows = read_square(source)
    values = source.numbers([(row, cell) for row in rows for cell in row.fields])
    return labels, np.reshape(values, (len(rows), len(rows)))


def read_qubo(source: Source) -> dimod.BinaryQuadraticModel:
    labels, matrix = _read_matrix(source)
    couplings = np.triu(matrix + matrix.T, 1)
    rows, columns = np.nonzero(couplings)
    bqm = dimod.BinaryQuadraticModel.from_numpy_vectors(
        np.diag(matrix).copy(),
        (rows, columns, couplings[rows, columns]),
        0,
        "BINARY",
        variable_order=labels,
    )
    return bqm if source.is_npy else with_settings(source, bqm)


def read_graph(source: Source) -> nx.Graph:
    labels, matrix = _read_matrix(source)
    if (matrix == matrix.T).all():
        matrix = np.triu(matrix)
    edges = [(labels[i], labels[j], float(matrix[i, j])) for i, j in np.argwhere(matrix).tolist()]
    return build_graph(source, labels, [Line(0, [])] * len(edges), edges, as_model="matrix")


def _likely_kinds(source: Source) -> set[str]:
    """What a file that nothing identifies could be."""
    is_sure = source.is_npy or source.is_matrix
    if not (is_sure or is_whole_square(source)):
        return set()
    remarks, source.remarks = source.remarks, Remarks()
    try:
        _, matrix = _read_matrix(source)
        if source.remarks.notes and not is_sure:  # cells were left out, or filled in
            return set()
    except FileError:
        return {"qubo"} if is_sure else set()
    finally:
        source.remarks = remarks
    is_half = not np.triu(matrix, 1).any() or not np.tril(matrix, -1).any()
    is_regular = is_half or (matrix == matrix.T).all()
    is_graph = is_regular and not np.diag(matrix).any()
    is_telling = is_regular if len(matrix) > 3 else len(matrix) == 3 and (is_graph or is_half)
    if (
        not is_sure
        and _could_be_edges(source, matrix)
        and not (is_telling and (source.holds_only_numbers or not names_the_ends(source.lines[0])))
    ):
        return set()
    if source.graphs_only or (is_graph and (matrix >= 0).all()):
        return {"graph"}
    return {"qubo", "graph"} if is_graph else {"qubo"}


def _could_be_edges(source: Source, matrix: Matrix) -> bool:
    """A short table of edges may be square by chance."""
    is_as_written = {len(line.fields) for line in source.lines} == {len(matrix)}
    has_titles = not source.holds_only_numbers
    ends = matrix[:, :2]
    is_whole = bool((ends >= 0).all() and (ends % 1 == 0).all())
    return is_as_written and len(matrix) <= _MOST_COLUMNS and (has_titles or is_whole)


QUBO = Format(read_qubo, is_plausible=lambda source: "qubo" in _likely_kinds(source))
GRAPH = Format(read_graph, is_plausible=lambda source: "graph" in _likely_kinds(source))
