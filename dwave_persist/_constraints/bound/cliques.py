"""Finds cliques of conflicts that a fractional point violates."""

from collections import Counter
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from dwave_persist._model.groups import exclusive_rows
from dwave_persist._model.integer import Model, Row

_LONGEST_ROW = 64  # whose pairs are listed as conflicts
_LEAST_VIOLATION = 0.02


class Clique(NamedTuple):
    row: Row
    holders: list[int]  # the places of the model's rows that forbid its pairs


class ConflictGraph:
    def __init__(self, model: Model) -> None:
        self._holders: dict[int, dict[int, int]] = {}  # by two literals, a row that forbids both
        self._found: set[frozenset[int]] = set()
        groups = [group for group in exclusive_rows(model) if len(group[1]) <= _LONGEST_ROW]
        uses = Counter(literal for _, literals in groups for literal in literals)
        for r, literals in groups:
            # A literal that is in one row only is in no larger clique than that row.
            for first, second in combinations([one for one in literals if uses[one] > 1], 2):
                self._holders.setdefault(first, {}).setdefault(second, r)
                self._holders.setdefault(second, {}).setdefault(first, r)

    def violated_cliques(self, point: Sequence[float], most: int) -> list[Clique]:
        """Grow one greedily from each fractional literal, by the highest values first."""
        level = {one: 1 - point[one >> 1] if one & 1 else point[one >> 1] for one in self._holders}
        cliques: list[Clique] = []
        for seed in [one for one, value in level.items() if 0.01 < value < 0.99][:most]:
            members, common = [seed], set(self._holders[seed])
            for other in sorted(common, key=lambda one: (-level[one], (one - seed) % len(point))):
                if other in common:
                    members.append(other)
                    common &= self._holders[other].keys()
            is_violated = sum(level[one] for one in members) > 1 + _LEAST_VIOLATION
            is_plain = len({one >> 1 for one in members}) == len(members)
            if is_violated and is_plain and frozenset(members) not in self._found:
                self._found.add(frozenset(members))
                cliques.append(self._clique(members))
        return cliques

    def _clique(self, members: list[int]) -> Clique:
        terms = {one >> 1: -1 if one & 1 else 1 for one in members}
        least = -sum(one & 1 for one in members)
        holders = {self._holders[first][second] for first, second in combinations(members, 2)}
        return Clique(Row(terms, least, least + 1, -1), sorted(holders))
