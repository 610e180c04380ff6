"""The gap proof: any one violated row lifts the energy above that of a known state.

By the relaxation, a violation of v lowers the objective at most dual * v below the bound. So a
penalty of more than gap + dual * v is enough, and (gap + dual * v) / T(v) is greatest at the least
v that can occur.
"""

from dwave_persist._constraints.bound.relaxation import SCALE
from dwave_persist._constraints.penalties.penalty import GRID, Penalty, triangle


def gap_penalty(gap: int, dual: int, clique_dual: int, violations: tuple[int, int]) -> Penalty:
    """The least for each direction, or 0 for one that cannot be violated. Inputs are scaled."""

    def least(dual: int, per_pair: int, violation: int) -> int:
        if not violation:
            return 0
        # With a negative dual, the violation alone may already cost more than the gap.
        needed = max(gap + dual * violation, 0) + per_pair * triangle(violation)
        return GRID * needed // (SCALE * triangle(violation)) + 1

    return Penalty(least(dual, clique_dual, violations[0]), least(-dual, 0, violations[1]))
