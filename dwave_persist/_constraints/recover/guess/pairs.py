"""Guesses conflicts, and groups that lie among them, from the facts that the provers find."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from dwave_persist._constraints.recover.float_qubo import FloatQubo
from dwave_persist._constraints.recover.square import Square
from dwave_persist._ext.provers.penalties import find_facts

# A lighter coupling is taken for the objective's: as a share of the strength of the weakest row
# that the facts do not see, and of the strongest that they do.
_BESIDE_UNSEEN, _BESIDE_SEEN = 0.5, 0.04


def conflict_rows(
    with_groups: FloatQubo, rest: FloatQubo, others: Sequence[Square]
) -> list[Square]:
    """``rest`` lacks the other penalties. ``with_groups`` still has the exclusive ones."""
    group_of, is_cover, excludes, requires = find_facts(*with_groups.arrays())
    groups = _groups(rest, group_of, is_cover, _lightest(others))
    rest, lightest = rest.minus(groups), _lightest([*others, *groups])

    tails, heads = with_groups.owners, with_groups.couplings.indices
    ends = np.flatnonzero((excludes & (tails < heads)) | requires)
    tails, heads, signs = tails[ends], heads[ends], np.where(requires[ends], -1, 1)
    biases = signs * rest.between(tails, heads)
    pairs = {}  # two variables that require each other share one coupling
    columns = (part[biases > lightest].tolist() for part in (tails, heads, signs, biases))
    for i, j, sign, bias in zip(*columns, strict=True):
        low = min(sign, 0)
        pairs[min(i, j), max(i, j)] = Square({i: 1, j: sign}, low, low + 1, bias / 2)
    return groups + list(pairs.values())


def _lightest(squares: Sequence[Square]) -> float:
    seen = [square.strength for square in squares if square.is_exclusive]
    unseen = [square.strength for square in squares if not square.is_exclusive]
    return max(_BESIDE_SEEN * max(seen, default=0), _BESIDE_UNSEEN * min(unseen, default=0))


def _groups(
    rest: FloatQubo,
    group_of: NDArray[np.int32],
    is_cover: NDArray[np.bool_],
    lightest: float,
) -> list[Square]:
    """Those whose couplings no other guess has taken. A mere pair must be known to hold a 1."""
    sizes, groups = np.bincount(group_of, minlength=len(is_cover)), group_of[rest.owners]
    is_inside = (groups == group_of[rest.couplings.indices]) & (rest.couplings.data > lightest)
    least = np.full(len(sizes), np.inf)
    np.minimum.at(least, groups[is_inside], rest.couplings.data[is_inside])
    is_whole = np.bincount(groups[is_inside], minlength=len(sizes)) == sizes * (sizes - 1)
    members: dict[int, dict[int, int]] = {}
    for i in np.flatnonzero((is_whole & (sizes > 2 - is_cover))[group_of]).tolist():
        members.setdefault(int(group_of[i]), {})[i] = 1
    return [Square(terms, 1, 1, float(least[group] / 2)) for group, terms in members.items()]
