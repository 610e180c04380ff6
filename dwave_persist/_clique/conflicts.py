"""Takes a set of vertices apart along its conflicts, on lists: a matrix may be far too large."""

import math
import time
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import dimod
import numpy as np
from dimod.variables import Variables
from numpy.typing import NDArray

from dwave_persist._array_model import ArrayModel
from dwave_persist._common.batches import batches
from dwave_persist._ext.components import component_roots
from dwave_persist._ext.piece import Piece
from dwave_persist._reducer.integer_model import to_integers
from dwave_persist._reduction import reduce_bqm

Indices = NDArray[np.int32]

FEWEST_SPARSE = 256


class Conflicts(NamedTuple):
    """Some of a problem's vertices, and the pairs of places among them that are no edge."""

    vertices: Indices
    weights: NDArray[Any]  # whole numbers, as floats or else as Fractions
    rows: Indices
    columns: Indices

    @property
    def bound(self) -> int:
        return sum(map(int, self.weights.tolist()))

    def among(self, members: NDArray[np.bool_]) -> "Conflicts":
        place = np.cumsum(members, dtype=np.int32) - 1
        inside = members[self.rows] & members[self.columns]
        ends = place[self.rows[inside]], place[self.columns[inside]]
        return Conflicts(self.vertices[members], self.weights[members], *ends)

    def near(self, members: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """The members, and all that conflict with one."""
        near = members.copy()
        near[self.rows[members[self.columns]]] = near[self.columns[members[self.rows]]] = True
        return near

    def is_sparse(self, max_size: int) -> bool:
        """Whether reducing each branch beats colouring it, or a matrix would be too large."""
        size, count = len(self.vertices), len(self.rows)
        if size <= max(max_size, FEWEST_SPARSE):
            return False
        return count <= 8 * size or (size > 4096 and 128 * count < size**2)

    def components(self, max_size: int) -> Iterator["Conflicts"]:
        """The connected components, with small ones together, to share a call to the child."""
        roots = component_roots(len(self.vertices), self.rows, self.columns)
        order = np.argsort(roots, kind="stable")
        place = np.empty(len(order), np.int32)
        place[order] = np.arange(len(order))
        by_row = np.argsort(place[self.rows], kind="stable")
        rows, columns = place[self.rows[by_row]], place[self.columns[by_row]]
        for batch in batches(roots[order], max_size):
            members, pairs = order[batch], slice(*np.searchsorted(rows, (batch.start, batch.stop)))
            local = rows[pairs] - batch.start, columns[pairs] - batch.start
            yield Conflicts(self.vertices[members], self.weights[members], *local)

    def to_piece(self) -> Piece:
        size = len(self.vertices)
        everyone = np.arange(64 * (size // 64 + 1)) < size
        matrix = np.tile(np.packbits(everyone, bitorder="little"), (size, 1))
        rows: Indices = np.concatenate((self.rows, self.columns, np.arange(size)))
        columns: Indices = np.concatenate((self.columns, self.rows, np.arange(size)))
        np.bitwise_xor.at(matrix, (rows, columns >> 3), (1 << (columns & 7)).astype(np.uint8))
        adjacency = matrix.view("<u8").astype(np.uint64, copy=False)
        weights = list(map(int, self.weights.tolist()))
        return Piece(self.vertices.tolist(), weights, adjacency, 0, [], sum(weights), [])


class Settled(NamedTuple):
    taken: Conflicts  # in some heaviest clique, whose other vertices are all in `rest`
    rest: Conflicts
    bound: int  # on both together


def settle(conflicts: Conflicts, rules: list[str] | None, deadline: float) -> Settled:
    """Keep what the reducer fixes, and the components that it solves.

    What it merges or eliminates elsewhere is let go, since that is no independent set any more.
    """
    weights, rows, columns = conflicts.weights, conflicts.rows, conflicts.columns
    size, seconds = len(weights), deadline - time.perf_counter()
    taken, closed, bound = np.zeros(size, bool), np.zeros(size, bool), conflicts.bound
    if seconds > 0 and size:
        penalties = 2 * np.maximum(weights[rows], weights[columns])
        places = Variables(range(size))
        model = ArrayModel(places, dimod.BINARY, -weights, rows, columns, penalties, 0)
        reduction = reduce_bqm(model.to_bqm(), rules=rules, time_limit=seconds)
        # The reduced biases are not used, so only a rounding of the input matters.
        if not (reduction.tolerance and to_integers(model).rounding):
            kept = np.array(reduction.bqm.variables, np.int64)
            zeros = np.zeros((1, len(kept)), np.int8), reduction.bqm.variables
            roots = component_roots(size, rows, columns)
            closed = ~np.isin(roots, roots[kept])
            closed[np.array(list(reduction.fixed), np.int64)] = True
            taken = closed & (reduction.expand(zeros).record.sample[0] == 1)
            bound = min(bound, math.floor(-Fraction(reduction.lower_bound)))
    return Settled(
        conflicts.among(taken), conflicts.among(~(closed | conflicts.near(taken))), bound
    )
