"""Guesses the rows that have a variable of their own, such as a slack bit.

That variable's couplings are the row's weights times a constant, whatever other rows overlap it.
"""

import numpy as np
from numpy.typing import NDArray

from dwave_persist._constraints.recover.float_qubo import ROUNDINGS, FloatQubo, Floats
from dwave_persist._constraints.recover.grid import common_denominator
from dwave_persist._constraints.recover.guess.sides import square_around
from dwave_persist._constraints.recover.square import Square

_LARGEST_WEIGHT = 2**26  # float64 holds the product of two
_LARGEST_PIVOT = 10_000  # the weight of the variable that the row is read from
_LARGEST_IN_A_TRIANGLE = 4  # any three couplings fit some weights
_OBJECTIVE_SHARE = 0.1  # of a coupling, or of a weight of 1
_LEAST_AGREEMENT = 0.8  # among the triangles; other rows may share some couplings
_FIRST_MISSES, _MISSES_FOR_A_HIT = 200, 10


def rows_with_private_variables(qubo: FloatQubo) -> tuple[list[Square], list[Square]]:
    """Those that look as if they had slack, which is strong evidence, and the others."""
    # A slack's lowest bit has the fewest and lightest couplings in its row.
    order = np.lexsort((qubo.heaviest, qubo.degrees))
    ranks = np.argsort(order)
    pivots, seconds = _possible_pivots(qubo, order, ranks)
    is_taken, hits, misses = np.zeros(len(order), bool), 0, 0
    with_slack, others = list[Square](), list[Square]()
    for pivot, second in zip(pivots.tolist(), seconds.tolist(), strict=True):
        if is_taken[pivot]:
            continue
        square, has_slack = _row_of(qubo, pivot, second) or (None, False)
        if square:
            (with_slack if has_slack else others).append(square)
            is_taken[list(square.terms)], hits = True, hits + 1
        elif (misses := misses + 1) > _FIRST_MISSES + _MISSES_FOR_A_HIT * hits:
            break
    return with_slack, others


def _possible_pivots(
    qubo: FloatQubo, order: NDArray[np.intp], ranks: NDArray[np.intp]
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Those whose first and last neighbour by rank close a triangle, and that first neighbour."""
    coupled = np.flatnonzero(qubo.degrees)
    around, starts = ranks[qubo.couplings.indices], qubo.couplings.indptr[coupled]
    firsts, lasts = (order[ufunc.reduceat(around, starts)] for ufunc in (np.minimum, np.maximum))
    signs = (
        qubo.between(coupled, firsts) * qubo.between(coupled, lasts) * qubo.between(firsts, lasts)
    )
    possible = np.flatnonzero((signs > 0) & (qubo.degrees[firsts] >= qubo.degrees[coupled]))
    possible = possible[np.argsort(ranks[coupled[possible]])]
    return coupled[possible], firsts[possible]


def _row_of(qubo: FloatQubo, pivot: int, second: int) -> tuple[Square | None, bool] | None:
    others, biases = qubo.row(pivot)
    if (estimates := _own_couplings(qubo, others, biases, second)) is None:
        return None
    own = float(np.sort(estimates)[len(estimates) // 2])
    if own <= 0 or _share_near(estimates, own) <= 1 / 2:
        return None
    noise = 4 * ROUNDINGS * qubo.epsilon
    is_clean = np.abs(estimates - own).max() <= noise * own
    if (weights := _whole_weights(np.append(own, biases) / own, noise, is_clean)) is None:
        return None
    members, strength = np.append(pivot, others), own / (2 * weights[0] ** 2)
    is_private = qubo.degrees[members] == len(others)
    centre = _centre(qubo.linear[members[is_private]] / strength, weights[is_private])
    has_slack = bool(is_clean and weights[0] == 1 and centre.is_integer())
    if not has_slack:
        if len(members) == 3 and np.abs(weights).max() > _LARGEST_IN_A_TRIANGLE:
            return None
        # The row must show from a member of another weight too.
        third = int(others[np.abs(np.log(np.abs(biases) / own)).argmax()])
        estimates = _own_couplings(qubo, others, biases, third)
        if estimates is None or _share_near(estimates, own) < _LEAST_AGREEMENT:
            return None
    terms = dict(zip(members.tolist(), weights.astype(np.int64).tolist(), strict=True))
    return square_around(terms, float(strength), centre), has_slack


def _own_couplings(
    qubo: FloatQubo, others: NDArray[np.int32], biases: Floats, second: int
) -> Floats | None:
    """The coupling that the pivot would have with a copy of itself, by each triangle on `second`.

    None if a triangle is open.
    """
    around, across = qubo.row(second)
    is_third = others != second
    places = np.searchsorted(around, others[is_third]).clip(max=len(around) - 1)
    if (around[places] != others[is_third]).any():
        return None
    return biases[~is_third] * biases[is_third] / across[places]


def _share_near(estimates: Floats, value: float) -> float:
    return float((np.abs(estimates - value) <= _OBJECTIVE_SHARE * value).mean())


def _whole_weights(ratios: Floats, noise: float, is_clean: bool) -> Floats | None:
    """Where the objective has a share in the couplings, the lightest weight is taken for 1."""
    weights = ratios / np.abs(ratios).min()
    if is_clean or np.abs(weights - weights.round()).max() > _OBJECTIVE_SHARE:
        if (factor := common_denominator(ratios, noise * np.abs(ratios), _LARGEST_PIVOT)) is None:
            return None
        weights = ratios * factor
    return weights.round() if np.abs(weights).max() <= _LARGEST_WEIGHT else None


def _centre(linear: Floats, weights: Floats) -> float:
    """Slack has no cost, so it gives a whole number. Else the heaviest weights are least misled."""
    centres = (weights - linear / weights) / 2
    is_whole = np.abs(centres - centres.round()) < 1e-6
    if is_whole.any():
        values, counts = np.unique(centres[is_whole].round(), return_counts=True)
        return float(values[counts.argmax()])
    return float(np.median(centres[np.abs(weights) == np.abs(weights).max()]))
