"""Proves that real variables are whole in some optimum, by total unimodularity.

Reference: Hoffman and Kruskal 1956; Heller and Tompkins 1956.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

import networkx as nx

from dwave_persist._constraints.limits import DEFAULT_BOUND
from dwave_persist._constraints.read.numbers import Number, Polynomial, magnitude
from dwave_persist._constraints.read.reals import Relation

Line = tuple[tuple[int, int], ...]  # of a matrix: each entry's place, and its sign


def gain_over_whole(
    reals: set[int],
    lower: Sequence[Number],
    upper: Sequence[Number],
    objective: Polynomial,
    relations: Sequence[Relation],
    leeway: Mapping[int, tuple[Number, Number]],
) -> Number | None:
    """The most that fractions could gain within the tolerances, or None without a proof."""
    bounds = [bound for i in reals for bound in (lower[i], upper[i])]
    if any(bound.denominator > 1 and magnitude(bound) < DEFAULT_BOUND for bound in bounds):
        return None
    span = sum(size for size in map(magnitude, bounds) if size < DEFAULT_BOUND)
    lines, tolerances = [], [room for i in reals for room in leeway[i]]
    for relation in relations:
        terms = relation.polynomial
        own = {key[0]: b for key, b in terms.items() if b and len(key) == 1 and key[0] in reals}
        if not own:
            continue
        size, *others = set(map(magnitude, own.values()))
        if others or relation.is_soft or any(bias % size for bias in terms.values()):
            return None
        lines.append(tuple((i, 1 if own[i] > 0 else -1) for i in sorted(own)))
        for key in (key for key in terms if reals.isdisjoint(key)):
            span += magnitude(terms[key]) // size * math.prod(max(-lower[i], upper[i]) for i in key)
        tolerances.append(Fraction(relation.tolerance + relation.leeway) / size)
    # The multipliers of a vertex, or of a contradiction, need no more constraints than these, and
    # none is above the sum of the costs. A contradiction among whole numbers misses by 1.
    room = sum(heapq.nlargest(len(reals) + 1, tolerances))
    # No vertex lies beyond the span, so the widest bound of an integer cuts none off.
    if 2 * room >= 1 or span >= DEFAULT_BOUND or not _is_unimodular(lines):
        return None
    return room * sum(magnitude(objective.get((i,), 0)) for i in reals)


def _is_unimodular(lines: list[Line]) -> bool:
    """True for differences and for flows. Other totally unimodular matrices go unnoticed."""
    size = -1
    while size != (size := sum(map(len, lines))):
        lines = _core(_transposed(_core(_transposed(lines))))
    lines = _core(lines)
    parts = nx.utils.UnionFind()
    for line in lines:
        parts.union(*(place for place, _ in line))
    blocks = defaultdict(list)
    for line in lines:
        blocks[parts[line[0][0]]].append(line)
    return all(_is_network(block) or _is_network(_transposed(block)) for block in blocks.values())


def _core(lines: Iterable[Line]) -> list[Line]:
    """A line with one entry, or one that repeats another, never spoils total unimodularity."""
    normal = (tuple((i, sign * line[0][1]) for i, sign in line) for line in lines if len(line) > 1)
    return list(dict.fromkeys(normal))


def _transposed(lines: Iterable[Line]) -> list[Line]:
    crossing = defaultdict(list)
    for k, line in enumerate(lines):
        for place, sign in line:
            crossing[place].append((k, sign))
    return list(map(tuple, crossing.values()))


def _is_network(lines: Sequence[Line]) -> bool:
    """Whether some places can change their signs so that each line is a difference."""
    if any(len(line) > 2 for line in lines):
        return False
    alike = nx.utils.UnionFind()
    for (u, first), (v, second) in (line for line in lines if len(line) == 2):
        for sign in 1, -1:
            alike.union((u, sign), (v, -sign * first * second))
    return all(alike[u, 1] != alike[u, -1] for line in lines for u, _ in line)
