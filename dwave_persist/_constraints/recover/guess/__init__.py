"""Guesses which part of a QUBO is penalties. A wrong guess costs time, and never exactness."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dwave_persist._constraints.recover.float_qubo import FloatQubo
from dwave_persist._constraints.recover.guess.cliques import counting_rows
from dwave_persist._constraints.recover.guess.pairs import conflict_rows
from dwave_persist._constraints.recover.guess.private import rows_with_private_variables
from dwave_persist._constraints.recover.guess.products import product_rows
from dwave_persist._constraints.recover.square import Square

_MOST_ROUNDS = 8  # taking off some rows uncovers others
_MOST_EMPTY = 0.1  # the share of one-hot groups that a good state may leave empty
_LEAST_SHARE = 0.5  # of the squared couplings; with less there is little to gain


class Guess(NamedTuple):
    """The squares are written for the variables after these flips."""

    is_flipped: NDArray[np.bool_]
    squares: list[Square]


def guess_penalties(qubo: FloatQubo, state: NDArray[np.int8]) -> Guess | None:
    """``state`` is a good one. None if the model does not look like one with penalties."""
    rest, squares = qubo, list[Square]()
    for _ in range(_MOST_ROUNDS):
        with_slack, without = rows_with_private_variables(rest)
        if not (found := with_slack or product_rows(rest) or without):
            break
        rest, squares = rest.minus(found), squares + found
    squares += counting_rows(rest, state.tolist(), bool(squares))
    squares = _plausible(qubo, squares, state.tolist())

    with_groups = qubo.minus([square for square in squares if not square.is_exclusive])
    is_flipped = _natural_flips(squares, with_groups.prefers_one)
    qubo, with_groups = qubo.flipped(is_flipped), with_groups.flipped(is_flipped)
    flips, values = is_flipped.tolist(), (state ^ is_flipped).tolist()
    squares = [square.flipped(flips) for square in squares]
    squares += conflict_rows(with_groups, qubo.minus(squares), squares)
    squares = _without_false_covers(qubo, squares, values)

    left = qubo.minus(squares).couplings.data
    is_worthwhile = left @ left <= (1 - _LEAST_SHARE) * (qubo.couplings.data @ qubo.couplings.data)
    return Guess(is_flipped, squares) if squares and is_worthwhile else None


def _plausible(qubo: FloatQubo, squares: list[Square], state: Sequence[int]) -> list[Square]:
    """Those that are ample, or that a good state obeys, or at worst leaves empty."""
    return [
        square
        for square, is_ample in zip(squares, _are_ample(qubo, squares), strict=True)
        if is_ample or square.low - square.is_exclusive <= square.sum_at(state) <= square.high
    ]


def _without_false_covers(
    qubo: FloatQubo, squares: list[Square], state: Sequence[int]
) -> list[Square]:
    """An at-most-one row whose members have a reward looks like a one-hot group."""
    doubtful = {
        r
        for r, (square, is_ample) in enumerate(zip(squares, _are_ample(qubo, squares), strict=True))
        if square.low == square.high and square.is_exclusive and not is_ample
    }
    if sum(squares[r].sum_at(state) < squares[r].low for r in doubtful) <= _MOST_EMPTY * len(
        doubtful
    ):
        return squares
    return [one.allowing_none() if r in doubtful else one for r, one in enumerate(squares)]


def _are_ample(qubo: FloatQubo, squares: list[Square]) -> list[bool]:
    """Whether a penalty outweighs all that is left on its variables."""
    rest = qubo.minus(squares)
    linear = rest.linear + rest.couplings @ qubo.prefers_one
    at_stake = np.maximum(rest.heaviest, np.abs(linear)).tolist()
    return [square.strength > max(at_stake[i] for i in square.terms) for square in squares]


def _natural_flips(squares: list[Square], elsewhere: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Flips after which rows count ones, as the proofs and the encodings expect."""
    is_flipped = elsewhere.copy()
    plain = [square for square in squares if square.is_plain]
    for square in sorted(plain, key=lambda square: (square.is_exclusive, len(square.terms))):
        is_flipped[list(square.terms)] = [weight < 0 for weight in square.terms.values()]
    return is_flipped
