"""KONECT's networks: ``% kind weights``, perhaps ``% m n1 n2``, then ``u v [w [time]]``."""

import re
from collections.abc import Sequence

import networkx as nx

from dwave_persist._readers.building import Format, Term, build_graph
from dwave_persist._readers.fields import Line
from dwave_persist._readers.source import Source

_HEADER = re.compile(r"%\s*(sym|asym|bip)\s+(\w+)\s*(?:%\s*(\d{1,18})((?:[ \t]+\d{1,18}){1,2})\s)?")
_PARALLEL = ("positive", "multisigned", "multiweighted", "multiposweighted")


def read(source: Source) -> nx.Graph:
    header = _HEADER.match(source.head)
    if header is None:
        raise source.error(Line(1, []), "expected '% sym', '% asym' or '% bip', and the weights")
    kind, weights, count, sizes = header.groups()
    if weights == "dynamic":
        raise source.error(Line(1, []), "its edges come and go, so it is no single graph")
    source.check_size(max(map(int, (sizes or "0").split())), int(count or 0))
    first, _ = source.header_and_body()
    for line in source.lines:
        source.expect(line, "u v [weight [time]]", 2, 3, 4)
    # Lines of two columns stand beside longer ones, where a weight or time is unknown.
    lines = [
        Line(number, fields[: 2 if weights == "unweighted" else 3])
        for number, fields in source.lines
    ]
    if len(first.fields) > len(lines[0].fields):
        source.note("times ignored")
    edges: Sequence[Term] = source.entries(lines, 1, 2**63 - 1)
    listed = max(len(edges), sum(edge[2] for edge in edges if weights == "positive"))
    if count and listed < int(count):
        source.expect_count(first, lines, int(count), "edges")
    if kind == "bip":  # both sides count from 1
        edges = [(f"L{u}", f"R{v}", weight) for u, v, weight in edges]
        source.note("bipartite, with the sides L and R")
    vertices = dict.fromkeys(v for edge in edges for v in edge[:2])
    return build_graph(source, vertices, lines, edges, repeats_add_up=weights in _PARALLEL)


FORMAT = Format(read, (), lambda source: bool(_HEADER.match(source.head)))
