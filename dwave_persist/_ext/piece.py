"""What the clique search hands out."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Piece(NamedTuple):
    """A self-contained part of a clique problem, in integer weights.

    A clique of the piece becomes one of the whole, heavier by ``base``, by reading ``trail``
    backwards: ``(v, u, same)`` puts v in if u is in, or, unless ``same``, if it is out. The vertex
    -1 is always in.
    """

    vertices: list[int]
    weights: list[int]
    adjacency: NDArray[np.uint64]  # a row of bits for each vertex, by its place in `vertices`
    base: int
    trail: list[tuple[int, int, bool]]
    bound: int  # on the weight of a clique, `base` included
    flow: list[tuple[int, int, int]]  # from one place to another, for a search to start from

    def lift(self, vertices: list[int]) -> list[int]:
        inside = {-1, *vertices}
        for v, u, same in reversed(self.trail):
            if (u in inside) == same:
                inside.add(v)
        return sorted(inside - {-1})
