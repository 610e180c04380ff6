"""Lets HiGHS propose states, for the whole model or for a neighbourhood. Our own checks decide."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from dwave_persist._constraints.bound.highs import CHECKS_AT_THE_ROOT, Budget
from dwave_persist._constraints.bound.linear_program import LinearProgram
from dwave_persist._constraints.bound.linearised import linearised
from dwave_persist._constraints.limits import BULKY, count_couplings
from dwave_persist._model.integer import Model
from dwave_persist._model.kernels import float_unit
from dwave_persist._pipeline.steps import Step

FREE_SHARE = 0.25  # of the integer variables, that a neighbourhood frees at first
CLOSED_GAP = 1e-6  # relative; within it, HiGHS's bound counts as met
_MOST_PRODUCTS = 3  # for each variable; with more, the linear program says little
_LARGEST_SIZE = 60_000  # terms, times the root of the effort. HiGHS is silent for long on more.
_BULKY_SIZE = 150_000  # terms; the same for a model whose penalties would be bulky
_FEWEST_CHECKS = 20  # with fewer, HiGHS would hardly get past its first linear program
_LIGHT_WORK = 8e6  # terms times simplex iterations, up to which a model gets all of its checks
_MOST_ITERATIONS = 5000  # assumed for a linear program that outran its budget
_QUADRATIC_SHARE = 0.2  # of the checks, since the local search is the better tool there
# Cuts, strong branching and restarts pay only in a proof, for which a larger model leaves no time.
_SMALL_SIZE = 2500  # terms
_FOR_A_SHORT_SEARCH = {
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": False,
    "mip_lp_age_limit": 3,
    "mip_pool_soft_limit": 1,
    "mip_pscost_minreliable": 1,
}


def suits_highs(model: Model, effort: float) -> bool:
    is_sparse = len(model.objective.quadratic) <= _MOST_PRODUCTS * len(model.upper)
    return is_sparse and 0 < model.size <= _LARGEST_SIZE * math.sqrt(effort)


def share_of_checks(size: int, iterations: float) -> float:
    """A check takes longer where the linear program is large, or needs many iterations."""
    return min(_LIGHT_WORK / (size * (min(iterations, _MOST_ITERATIONS) + 100)), 1)


def checks_for(model: Model, iterations: float, most: float) -> float:
    share = share_of_checks(model.size, iterations)
    return most * share * (_QUADRATIC_SHARE if model.objective.quadratic else 1)


def first_checks(model: Model, iterations: float, effort: float) -> float:
    """For the search before the child, or 0 if HiGHS would take too long to find anything.

    Args:
        iterations: That the linear program has needed.
    """
    is_easy = iterations <= Step.BOUND.budget and not model.objective.quadratic
    # A good state may fix most variables of a bulky model, which saves more time than it costs.
    is_urgent = is_easy and model.size < _BULKY_SIZE and count_couplings(model) > BULKY
    if not (is_urgent or suits_highs(model, effort)):
        return 0
    checks = checks_for(model, iterations, Step.HIGHS.budget * effort)
    checks = max(checks, is_easy * min(effort, 1) * CHECKS_AT_THE_ROOT)
    return checks if checks >= _FEWEST_CHECKS else 0


def closes_the_gap(model: Model, state: Sequence[int], bound: Fraction | float) -> bool:
    """Whether a feasible state is as near to HiGHS's bound as floats can tell."""
    value = model.objective.at(state)
    room = max(CLOSED_GAP * abs(value), model.objective.quantum / 2)
    return bound < math.inf and value - bound <= room


def propose(
    model: Model, budget: Budget, is_free: NDArray[np.bool_] | None = None, seed: int = 0
) -> Fraction | float:
    """Offer the model HiGHS's best state, and return HiGHS's bound, which is no proof.

    Args:
        is_free: The variables that may leave their values in the known state. By default all may.
    """
    program, unit, size = linearised(model), float_unit(model.objective), len(model.upper)
    start = None if model.state is None else np.array(model.state, np.int64)
    with LinearProgram(program, unit) as solver:
        solver.set(random_seed=seed)
        if budget.checks < math.inf and model.size > _SMALL_SIZE:
            solver.set(**_FOR_A_SHORT_SEARCH)
        solver.make_whole(np.arange(size))
        if is_free is not None and start is not None:
            held = np.flatnonzero(~is_free).astype(np.int32)
            solver.highs.changeColsBounds(len(held), held, *[start[held].astype(float)] * 2)
        point, bound, _ = solver.search(budget, start)
    if point is not None:
        model.offer(np.round(point[:size]).astype(np.int64).tolist())
    return Fraction(bound) * unit + model.objective.constant if math.isfinite(bound) else bound


def differing(states: Sequence[Sequence[int]], most: float) -> NDArray[np.bool_]:
    """The variables on which the first states differ, from as many as keep that to ``most``."""
    first = np.array(states[0])
    is_free = np.zeros(len(first), bool)
    for state in states[1:]:
        wider = is_free | (first != state)
        if is_free.any() and wider.sum() > most:
            break
        is_free = wider
    return is_free


def around(model: Model, count: int, rng: np.random.Generator) -> NDArray[np.bool_]:
    """About so many variables: those of rows that share a variable that is not at 0."""
    rows_of: list[list[int]] = [[] for _ in model.upper]
    for r, row in enumerate(model.rows):
        for i in row.terms:
            rows_of[i].append(r)
    is_free, state = np.zeros(len(model.upper), bool), model.state or model.upper
    while is_free.sum() < min(count, len(is_free)):
        active = np.flatnonzero(is_free & (np.array(state) > 0))
        i = int(rng.choice(active if len(active) and rng.random() < 0.8 else len(is_free)))
        members = list(model.rows[rng.choice(rows_of[i])].terms) if rows_of[i] else []
        is_free[[i, *rng.permutation(members)[: count // 4 + 1].astype(int)]] = True
    return is_free
