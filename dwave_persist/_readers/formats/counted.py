"""The formats that open with the counts ``n m``, and then list m entries ``i j value``."""

import re
from collections.abc import Hashable, Iterable, Sequence

import dimod
import networkx as nx

from dwave_persist._readers.building import (
    Format,
    Term,
    build_graph,
    build_model,
    could_be_a_model,
    expect_edges,
    expect_terms,
    in_use,
    with_settings,
)
from dwave_persist._readers.fields import Line
from dwave_persist._readers.source import SEVERAL_MODELS, Source

# QOBLIB's QUBOs have Biq Mac's layout, under a comment such as "# ObjectiveOffset 3".
_QS_HEADER = re.compile(r"^#\s*ObjectiveOffset\b", re.IGNORECASE | re.MULTILINE)


def read_rudy(source: Source) -> nx.Graph:
    """Gset and Biq Mac graphs, whose entries are edges ``u v [w]``."""
    size, body = _counted_lines(source)
    vertices, edges = _counted_entries(source, size, body)
    # The header counts every line as an edge, so repeats are parallel edges.
    return build_graph(source, vertices, body, edges, repeats_add_up=True, as_model="biqmac-sparse")


def read_biqmac(source: Source) -> dimod.BinaryQuadraticModel:
    """Biq Mac's QUBOs, which list one half of a symmetric matrix."""
    size, body = _counted_lines(source)
    expect_terms(source, body)
    variables, terms = _counted_entries(source, size, body)
    listed = set()
    for line, (i, j, _) in zip(body, terms, strict=True):
        if i != j and (j, i) in listed:
            raise source.error(line, f"{j} {i} is listed too, but an entry stands for both halves")
        listed.add((i, j))
    doubled = ((i, j, bias if i == j else 2 * bias) for i, j, bias in terms)
    return with_settings(source, build_model(variables, doubled, "BINARY"))


def read_qubist(source: Source) -> dimod.BinaryQuadraticModel:
    """Qubist's Ising models, whose sites count from 0. Unused sites are no variables."""
    size, body = _counted_lines(source)
    expect_terms(source, body)
    terms = source.entries(body, 0, size - 1)
    used = sorted({site for term in terms for site in term[:2]})
    return with_settings(source, build_model(used, terms, "SPIN"))


def _counted_lines(source: Source) -> tuple[int, Sequence[Line]]:
    """The size and the lines of a file of ``n m`` and m entries, which other data may follow."""
    header, body = source.header_and_body()
    if [len(line.fields) for line in source.lines[:3]] == [1, 2, 3]:
        if header.fields != ["1"]:
            raise source.ambiguity(header, f"{SEVERAL_MODELS}, without this line that counts them")
        header, body = source.header_and_body(body)
    source.expect(header, "variables entries", 2)
    size, count = source.sizes(header, 0)
    if len(body) > count + 1 and [len(line.fields) for line in body[count : count + 2]] == [2, 3]:
        raise source.ambiguity(body[count], SEVERAL_MODELS)
    if len(body) > count and len(body[count].fields) > 4:
        source.note(f"other data from line {body[count].number} on ignored")
        body = body[:count]
    expect_edges(source, body)
    source.expect_count(header, body, count, "entries")
    return size, body


def _counted_entries(
    source: Source, size: int, body: Sequence[Line]
) -> tuple[Iterable[Hashable], list[Term]]:
    """The variables and the entries. They count from 1, unless there is a 0."""
    first = 0 if any("0" in line.fields[:2] for line in body) else 1
    if not first:
        source.note("numbered from 0")
    terms: list[Term] = [*source.entries(body, first, size + first - 1)]
    return in_use(source, range(first, size + first), terms), terms


RUDY = Format(read_rudy, (".mc", ".rudy"), is_plausible=Source.starts_with_numbers)
BIQMAC = Format(read_biqmac, (".sparse",), is_plausible=could_be_a_model)
QS = Format(read_biqmac, (".qs",), lambda source: bool(_QS_HEADER.search(source.head)))
QUBIST = Format(read_qubist, (".qh", ".qubist"), is_plausible=could_be_a_model)
