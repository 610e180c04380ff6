"""Splits a large component with few conflicts, reducing and separating it after each branch."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dwave_persist._clique.conflicts import Conflicts, settle
from dwave_persist._clique.tally import SplitTally


class Branch(NamedTuple):
    parent: Conflicts  # its branch is only made when its turn comes, to save memory
    place: int  # of the vertex that it takes or leaves out, or -1 for the whole
    takes: bool
    clique: list[int]
    weight: int
    doubt: int  # how much heavier the parts that are done might be than what was found in them
    bound: int


def split_sparse(
    whole: Conflicts,
    tally: SplitTally,
    solve_part: Callable[[Conflicts, SplitTally], None],
    max_size: int,
    deadline: float,
) -> None:
    """Branch depth first on the vertex with most conflicts. ``tally`` is true however it ends."""
    stack = [Branch(whole, -1, False, [], 0, 0, tally.upper_bound)]
    try:
        while stack and time.perf_counter() < deadline:
            if stack[-1].bound <= tally.weight:
                stack.pop()
                continue
            children = _open(stack[-1], tally, solve_part, max_size, deadline)
            if children is None:
                break
            stack[-1:] = children
    finally:
        tally.open_bound = max((branch.bound for branch in stack), default=None)


def _open(
    branch: Branch,
    tally: SplitTally,
    solve_part: Callable[[Conflicts, SplitTally], None],
    max_size: int,
    deadline: float,
) -> list[Branch] | None:
    """The branch's own branches, or ``None`` if a limit stopped it."""
    conflicts, clique, weight, doubt = branch.parent, branch.clique, branch.weight, branch.doubt
    chosen = np.arange(len(conflicts.vertices)) == branch.place
    if branch.takes:
        clique = [*clique, int(conflicts.vertices[branch.place])]
        weight += int(conflicts.weights[branch.place])
    conflicts = conflicts.among(~(conflicts.near(chosen) if branch.takes else chosen))
    bound = branch.bound
    if branch.place >= 0:  # the whole has just been reduced
        taken, conflicts, rest_bound = settle(conflicts, None, deadline)
        bound = min(bound, weight + doubt + rest_bound)
        clique, weight = clique + taken.vertices.tolist(), weight + taken.bound
    tally.offer(weight, clique)
    if bound <= tally.weight:
        return []

    large = []
    for part in conflicts.components(max_size):
        if part.is_sparse(max_size):
            large.append(part.vertices)
            continue
        result = SplitTally(open_bound=part.bound)
        try:
            solve_part(part, result)
        finally:
            clique, weight = clique + result.clique, weight + result.weight
            tally.offer(weight, clique)
            tally.add_costs(result)
        if result.open_bound is not None:
            return None
        doubt += result.upper_bound - result.weight
    if not large:
        tally.answered_bound = max(tally.answered_bound, min(bound, weight + doubt))
        return []
    rest = conflicts.among(np.isin(conflicts.vertices, np.concatenate(large)))
    place = int(np.bincount(np.append(rest.rows, rest.columns)).argmax())
    return [Branch(rest, place, takes, clique, weight, doubt, bound) for takes in (True, False)]
