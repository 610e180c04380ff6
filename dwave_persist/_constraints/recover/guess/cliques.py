"""Guesses rows that count literals, such as one-hot groups and cardinality. They may overlap."""

import itertools
from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr

from dwave_persist._constraints.recover.float_qubo import FloatQubo, weight_matrix
from dwave_persist._constraints.recover.guess.sides import counting_square
from dwave_persist._constraints.recover.square import Square
from dwave_persist._ext.provers.penalties import CliqueCover

_LEVELS = 4  # penalties of different sizes that are tried
_BAND = 1.4  # couplings within this factor of a penalty count towards it
_SAMPLE = 24  # members whose couplings give a row's strength
_OBJECTIVE_SHARE = 0.1  # of a coupling
_LEAST_OBEYED = 0.8


def counting_rows(qubo: FloatQubo, state: Sequence[int], has_others: bool) -> list[Square]:
    """``state`` is a good one. ``has_others`` says whether heavier penalties were found before."""
    rest, rows, tried = qubo, list[Square](), list[float]()
    squares: list[Square] = []
    for _ in range(_LEVELS):
        if (penalty := _next_penalty(rest, tried)) is None:
            break
        tried.append(penalty)
        found = _with_strengths(rest, CliqueCover(*rest.arrays()[1:]).rows(penalty), penalty)
        if not found:
            continue
        left = rest.minus(found)
        together = _with_sides(rows + found, left, qubo)
        # Beneath the heaviest penalty may lie the objective, which a good state does not obey.
        obeyed = sum(one.low <= one.sum_at(state) <= one.high for one in together[len(rows) :])
        if not (rows or has_others) or obeyed >= _LEAST_OBEYED * len(found):
            rest, rows, squares = left, rows + found, together
    return squares


def _next_penalty(qubo: FloatQubo, tried: list[float]) -> float | None:
    """The magnitude near which the couplings have the greatest sum of squares."""
    sizes = np.abs(qubo.couplings.data[qubo.owners < qubo.couplings.indices])
    for penalty in tried:
        sizes = sizes[(sizes < penalty / _BAND) | (sizes > penalty * _BAND)]
    if not len(sizes):
        return None
    sizes.sort()
    edges = np.searchsorted(sizes, sizes[-1] * _BAND ** np.arange(-80, 1, 0.5))
    totals = np.append(0, np.cumsum(sizes**2))[edges]
    band = (totals[2:] - totals[:-2]).argmax()
    return float(sizes[(edges[band] + edges[band + 2]) // 2])


def _with_strengths(qubo: FloatQubo, rows: list[dict[int, int]], penalty: float) -> list[Square]:
    """No row, unless most have even couplings: an objective has cliques too, but uneven ones."""
    pairs = [list(itertools.combinations(list(terms)[:_SAMPLE], 2)) for terms in rows]
    ends = np.array([pair for some in pairs for pair in some], np.int32).reshape(-1, 2)
    sizes, first, squares = np.abs(qubo.between(*ends.T)).tolist(), 0, []
    for terms, some in zip(rows, pairs, strict=True):
        own = [size for size in sizes[first : first + len(some)] if size <= _BAND * penalty]
        own, first = sorted(own) or [penalty], first + len(some)
        middle = own[len(own) // 2]
        if 2 * sum(abs(size - middle) <= _OBJECTIVE_SHARE * middle for size in own) > len(own):
            squares.append(Square(terms, 0, 0, middle / 2))
    return squares if 4 * len(squares) >= 3 * len(rows) else []


def _with_sides(rows: list[Square], rest: FloatQubo, whole: FloatQubo) -> list[Square]:
    """``rest`` lacks the rows' squares around 0, so its linear biases hold their centres.

    Overlapping rows share those biases. Of all ways to explain them, the one of least norm has
    centres that some point meets at once, as a feasible state does.
    """
    linear = rest.linear + rest.couplings @ whole.prefers_one  # the same under any flips
    roots = np.sqrt([row.strength for row in rows])
    matrix = sparse.diags_array(2 * roots) @ weight_matrix(rows, len(linear))
    centres = lsqr(matrix.T, -linear, iter_lim=200)[0] / roots
    return [
        counting_square(row.terms, row.strength, centre)
        for row, centre in zip(rows, centres.tolist(), strict=True)
    ]
