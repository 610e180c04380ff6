"""What the readers of several formats share: checks of entries, and making a graph or a model."""

import math
import re
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import NamedTuple, TypeAlias

import dimod
import networkx as nx
import numpy as np

from dwave_persist._common.wording import plural
from dwave_persist._readers.fields import Line
from dwave_persist._readers.source import Source

Problem: TypeAlias = nx.Graph | dimod.BinaryQuadraticModel | dimod.ConstrainedQuadraticModel
Term: TypeAlias = tuple[Hashable, Hashable, float]

_MOST_UNUSED = 50_000  # variables that no entry names, before they are set aside

_COMMENT = r"^[\"\t ]*(?:[#%]+|c|//)"
_SETTING = _COMMENT + (
    r"[ \t,;]*(?:vartype\W+\w+[ \t,;]+)?(?:(?:objective|energy)[ _]?)?(?:{})(?: term)?[ \t,;:=]+"
    r"([+-]?[\d.](?:[\d.]|,(?=\d))*(?:e[+-]?\d+)?)[ \t,;\"]*(?:\([a-z ]*\)|vartype\W+\w+)?\s*$"
)
_MAYBE_AN_OFFSET = re.compile(_COMMENT + r".*\b(?:offset|constant)\b\D{0,20}\d", re.IGNORECASE)


def never(source: Source) -> bool:
    return False


class Format(NamedTuple):
    read: Callable[[Source], Problem]
    extensions: tuple[str, ...] = ()
    is_declared: Callable[[Source], bool] = never  # by the file's own header
    is_plausible: Callable[[Source], bool] = never  # for a file that nothing identifies
    takes_columns: bool = False
    # The least that a large file holds, in variables and entries, from its opening and its bytes.
    measure: Callable[[Source, bytes], tuple[int, int]] | None = None


def expect_edges(source: Source, lines: Sequence[Line]) -> None:
    """Every line has a weight or none has: a mix is a line cut short, or a stray separator."""
    if lines:
        source.expect(lines[0], "u v [weight]", 2, 3)
        count = len(lines[0].fields)
        for line in lines:
            if len(line.fields) != count:
                source.expect(line, "u v weight" if count == 3 else "u v", count)


def expect_terms(source: Source, lines: Sequence[Line]) -> None:
    for line in lines:
        source.expect(line, "i j bias", 3)


def could_be_a_model(source: Source) -> bool:
    """Without a diagonal entry or a negative one, a QUBO has nothing to solve."""
    if source.graphs_only or not source.starts_with_numbers():
        return False
    triples = (line.fields for line in source.lines if len(line.fields) == 3)
    return any(i == j or bias.startswith("-") for i, j, bias in triples)


def in_use(source: Source, claimed: range, terms: Sequence[Term]) -> Iterable[Hashable]:
    """The variables to build. A short file may claim millions, each of which would be an object.

    One unused variable always stays, since it may be the largest clique.
    """
    if source.keeps_unused or len(claimed) - 2 * len(terms) <= _MOST_UNUSED:
        return claimed
    is_used = np.zeros(claimed.stop, bool)
    is_used[np.array([term[:2] for term in terms], np.int64)] = True
    unused = np.flatnonzero(~is_used[claimed.start :])
    unused += claimed.start
    is_used[unused[0]], source.remarks.unused = True, unused[1:]
    return np.flatnonzero(is_used).tolist()


def build_graph(
    source: Source,
    vertices: Iterable[Hashable],
    lines: Iterable[Line],
    edges: Iterable[Term],
    *,
    repeats_add_up: bool = False,
    as_model: str = "",
) -> nx.Graph:
    """Unless repeats add up, an edge may be listed again, in either direction, at its weight.

    ``as_model`` is the format that would read the diagonal entries.
    """
    graph = nx.Graph()
    graph.add_nodes_from(vertices)
    loops, repeats = [], 0
    for line, (u, v, weight) in zip(lines, edges, strict=True):
        if u == v:
            loops += [line] if weight else []
        elif (known := graph.get_edge_data(u, v)) is None:
            graph.add_edge(u, v, weight=weight)
        elif repeats_add_up or known["weight"] == weight or source.graphs_only:
            known["weight"] += weight if repeats_add_up else 0
            repeats += 1
        else:
            raise source.error(
                line, f"the edge {u} {v} weighs {weight} here, {known['weight']} above"
            )
    if repeats:
        verb = "added up" if repeats_add_up else "counted once"
        source.note(f"{plural(repeats, 'repeated edge')} {verb}")
    if loops:
        source.note(f"{plural(len(loops), 'self-loop')} ignored")
    if loops and not source.graphs_only:
        advice = f"; if it is a QUBO, pass --format {as_model}" if as_model else ""
        problem = f"max-cut ignores {plural(len(loops), 'diagonal entry', 'diagonal entries')}"
        source.warn(loops[0], problem + advice)
    return graph


def build_model(
    variables: Iterable[Hashable], terms: Iterable[Term], vartype: str, offset: float = 0
) -> dimod.BinaryQuadraticModel:
    bqm = dimod.BinaryQuadraticModel(dict.fromkeys(variables, 0), {}, offset, vartype)
    for i, j, bias in terms:
        if i == j:
            bqm.add_linear(i, bias)
        else:
            bqm.add_quadratic(i, j, bias)
    return bqm


def apply_scale(source: Source, bqm: dimod.BinaryQuadraticModel, scale: float) -> None:
    """Only its sign goes into the biases, which so stay exact."""
    if scale <= 0:
        bqm.scale(math.copysign(1, scale) if scale else 0)
    source.remarks.scale = abs(scale) or 1.0


def with_settings(source: Source, bqm: dimod.BinaryQuadraticModel) -> dimod.BinaryQuadraticModel:
    """Apply comments such as ``c offset : 10``. The objective is scale * (energy + offset)."""
    lowered = source.text.lower()
    for name, words in ("offset", "offset|constant"), ("scale", "scale"):
        if not any(word in lowered for word in words.split("|")):
            continue
        pattern = re.compile(_SETTING.format(words))
        numbered = enumerate(source.raw_lines(), 1)
        found = [(Line(n, []), m[1]) for n, raw in numbered if (m := pattern.match(raw.lower()))]
        if len(found) > 1:
            raise source.error(found[1][0], f"the {name} is given twice")
        if name == "offset" and not found:
            _warn_of_offsets(source)
        for value in source.numbers(found):
            if name == "offset":
                bqm.offset = value
            else:
                apply_scale(source, bqm, value)
    return bqm


def _warn_of_offsets(source: Source) -> None:
    for number, raw in enumerate(source.raw_lines(), 1):
        if _MAYBE_AN_OFFSET.match(raw):
            problem = "this comment is ignored; if it gives the offset, write '# offset=NUMBER'"
            source.warn(Line(number, []), problem)
