"""Turns a piece into a model, and any answer to it into a maximal clique."""

import itertools
from collections.abc import Hashable, Sequence
from fractions import Fraction

import dimod
import numpy as np
from dimod.variables import Variables
from numpy.typing import NDArray

from dwave_persist._array_model import ArrayModel
from dwave_persist._ext.piece import Piece


def piece_model(piece: Piece, labels: Sequence[Hashable], unit: Fraction) -> ArrayModel:
    """The piece's QUBO, by formulation (4): a conflict costs twice its greater reward."""
    rewards = np.array(piece.weights, np.float64) * float(unit)
    rows, columns = np.nonzero(np.tril(~_adjacency(piece), -1))
    penalties = 2 * np.maximum(rewards[rows], rewards[columns])
    ends = rows.astype(np.int32), columns.astype(np.int32)
    return ArrayModel(Variables(labels), dimod.BINARY, -rewards, *ends, penalties, 0.0)


def repair(piece: Piece, samples: NDArray[np.bool_]) -> tuple[int, list[int]]:
    """The weight and vertices of the best whole clique that mending the samples gives."""
    size = len(piece.weights)
    neighbours = [int.from_bytes(row.astype("<u8").tobytes(), "little") for row in piece.adjacency]
    best, best_weight = [], 0
    for sample in samples if len(samples) else np.zeros((1, size), bool):
        chosen = np.flatnonzero(sample).tolist()
        mask = sum(1 << v for v in chosen)
        # The sample's own vertices first, those that agree with most of the others foremost.
        chosen.sort(key=lambda v: (-(neighbours[v] & mask).bit_count(), -piece.weights[v]))
        clique, candidates = [], (1 << size) - 1
        for v in itertools.chain(chosen, sorted(range(size), key=lambda v: -piece.weights[v])):
            if candidates >> v & 1:
                clique.append(v)
                candidates &= neighbours[v]
        weight = sum(piece.weights[v] for v in clique)
        if weight > best_weight:
            best, best_weight = clique, weight
    return piece.base + best_weight, piece.lift([piece.vertices[v] for v in best])


def _adjacency(piece: Piece) -> NDArray[np.bool_]:
    packed = piece.adjacency.astype("<u8").view(np.uint8)
    return np.unpackbits(packed, axis=1, count=len(packed), bitorder="little").view(bool)
