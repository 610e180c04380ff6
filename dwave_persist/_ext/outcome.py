"""What the compiled kernels return."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Outcome(NamedTuple):
    """A reduced model over the input's variables ``kept``, and the way back."""

    kept: NDArray[np.int32]
    linear: NDArray[np.float64]
    ends: NDArray[np.int32]  # two rows of places in `kept`
    quadratic: NDArray[np.float64]
    linear_remainders: NDArray[np.float64]  # what the floats lack of the exact biases
    quadratic_remainders: NDArray[np.float64]
    offset: int
    lower_bound: int
    log: NDArray[np.int32]
    tally: list[tuple[str, int, float]]  # the rule, removals and seconds of each stage
    ran_out: bool  # whether more effort or time might have removed more
    timed_out: bool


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
