"""A binary quadratic model in whole numbers, and the sums and products that build it."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Bits = list[tuple[int, int]]  # places and weights


class Encoded(NamedTuple):
    """The biases are int64 where that surely holds them, and otherwise Python's integers."""

    offset: int
    linear: NDArray[Any]
    rows: NDArray[np.int32]
    columns: NDArray[np.int32]
    quadratic: NDArray[Any]


class WholeTerms:
    """Collects the terms of a model, which may repeat."""

    def __init__(self, size: int) -> None:
        self.offset, self._linear = 0, [0] * size
        self._pairs: list[int] = []  # the higher place times the size, plus the lower
        self._biases: list[int] = []
        self._squares: dict[int, list[tuple[Bits, int]]] = {}  # by length, each with its factor

    def add_sum(self, bits: Bits) -> None:
        for place, weight in bits:
            self._linear[place] += weight

    def add_product(self, firsts: Bits, seconds: Bits) -> None:
        for u, first in firsts:
            for v, second in seconds:
                if u == v:
                    self._linear[u] += first * second
                else:
                    self._pairs.append(max(u, v) * len(self._linear) + min(u, v))
                    self._biases.append(first * second)

    def add_square(self, bits: Bits, constant: int, square: int, slope: int) -> None:
        """Add square * r^2 + slope * r, where r is the constant plus the bits."""
        self.offset += (square * constant + slope) * constant
        for place, weight in bits:
            self._linear[place] += (square * (weight + 2 * constant) + slope) * weight
        self._squares.setdefault(len(bits), []).append((bits, 2 * square))

    def merged(self) -> Encoded:
        size = len(self._linear)
        total = sum(map(abs, self._biases)) + sum(map(abs, self._linear))
        for squares in self._squares.values():
            total += sum(factor * sum([abs(w) for _, w in bits]) ** 2 for bits, factor in squares)
        dtype = np.int64 if total < 2**63 else object
        pairs, biases = [np.array(self._pairs, np.int64)], [np.array(self._biases, dtype)]
        for length, squares in self._squares.items():
            table = np.array([sorted(bits) for bits, _ in squares], dtype)
            places, weights = table[:, :, 0].astype(np.int64), table[:, :, 1]
            factors = np.array([[factor] for _, factor in squares], dtype)
            higher, lower = np.tril_indices(length, -1)
            pairs.append((places[:, higher] * size + places[:, lower]).ravel())
            biases.append(((factors * weights)[:, higher] * weights[:, lower]).ravel())
        keys = np.concatenate(pairs)
        order = np.argsort(keys, kind="stable")
        keys = keys[order]
        starts = np.flatnonzero(np.diff(keys, prepend=-1))
        sums = np.add.reduceat(np.concatenate(biases)[order], starts)
        rows, columns = np.divmod(keys[starts][sums != 0], max(size, 1))
        linear = np.array(self._linear, dtype)
        return Encoded(
            self.offset, linear, rows.astype(np.int32), columns.astype(np.int32), sums[sums != 0]
        )
