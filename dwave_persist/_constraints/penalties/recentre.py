"""Changes to the objective that no feasible state notices, for fewer or smaller couplings."""

from collections import Counter
from collections.abc import Callable, Sequence

from dwave_persist._model.groups import Mates
from dwave_persist._model.integer import Objective, Row


def without_excluded_pairs(objective: Objective, mates: Mates) -> Objective:
    kept = {pair: bias for pair, bias in objective.quadratic.items() if not mates.exclude(*pair)}
    return Objective(objective.constant, objective.linear, kept)


def commonest(couplings: list[int]) -> int:
    """Taking it off leaves the fewest couplings."""
    counts = Counter(couplings)
    coupling, count = counts.most_common(1)[0]
    return coupling if count > max(counts[0], 1) else 0


def nearest_to_zero(couplings: list[int]) -> int:
    """Taking it off changes no sign, so no penalty rises."""
    return max(min(couplings), 0) + min(max(couplings), 0)


def recentred(
    objective: Objective, groups: Sequence[Row], mates: Mates, choose: Callable[[list[int]], int]
) -> tuple[Objective, int]:
    """Move a part of a variable's couplings to a one-hot group into its linear bias.

    Exactly one member is 1, so the variable pays that much in any case. Returns how often, too.
    """
    linear, neighbours, changes = list(objective.linear), objective.neighbours(), 0
    for group in groups:
        touched = Counter(i for j in group.terms for i in neighbours[j] if i not in group.terms)
        # With fewer neighbours, 0 is likely the commonest coupling, and this look would be costly.
        for i in [i for i, count in touched.items() if 2 * count >= len(group.terms)]:
            members = [j for j in group.terms if not mates.exclude(i, j)]
            if part := choose([neighbours[i].get(j, 0) for j in members]):
                linear[i], changes = linear[i] + part, changes + 1
                for j in members:
                    neighbours[i][j] = neighbours[j][i] = neighbours[i].get(j, 0) - part
    quadratic = {
        (i, j): bias
        for i, row in enumerate(neighbours)
        for j, bias in row.items()
        if bias and i <= j
    }
    return Objective(objective.constant, linear, quadratic), changes
