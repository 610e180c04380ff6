"""Searches for a good feasible state: locally, and by backtracking."""

import math

from dwave_persist._constraints.bound.relaxation import SCALE, Relaxation
from dwave_persist._constraints.search.better_states import rows_of_better_states
from dwave_persist._ext.meter import Meter
from dwave_persist._ext.rows.backtracking import Backtracker
from dwave_persist._ext.rows.propagation import Propagator
from dwave_persist._model.integer import Model
from dwave_persist._model.kernels import chain_search, float_unit, row_system
from dwave_persist._pipeline.steps import Step
from dwave_persist._pipeline.work import Work

# Budgets at an effort of 1, in steps. A small model's grows with the square of its size, up to a
# tenth of a second or so, and a large model's in proportion.
_SMALL_STEPS_PER_SQUARED_TERM, _MOST_SMALL_STEPS = 400, 4e7
_FIRST_STATE_SHARE = 2  # of that, for backtracking while no state is known and penalties are high
_STEPS_TO_EVALUATE = 40  # a term, in Python

# The share of worsening moves that the local search accepts at first. With fewer steps for each
# term than an anneal needs, it stays cooler, and so nearer to the relaxation's point.
_MOST_HEAT, _LEAST_HEAT, _STEPS_TO_ANNEAL = 0.2, 0.01, 7500
_STEPS_PER_SECOND = 1e8  # on a slow machine
_LEAST_CYCLE = 2000  # steps for each term; a shorter cycle cools too fast


def _steps(model: Model, work: Work) -> float:
    size = model.size
    small = min(_SMALL_STEPS_PER_SQUARED_TERM * size**2, _MOST_SMALL_STEPS)
    return work.effort * (small + Step.LOCAL_SEARCH.budget * size)


def _guide(model: Model, relaxation: Relaxation) -> list[int]:
    return model.state or [round(value) for value in relaxation.point]


def search_locally(model: Model, relaxation: Relaxation, work: Work, share: float) -> bool:
    """With this share of the usual budget. Returns whether it found a better state."""
    objective, steps = model.objective, share * _steps(model, work)
    goal = objective.round_up(relaxation.bound, SCALE) - objective.constant + objective.quantum // 2
    cycles = max(round(math.sqrt(steps / (_LEAST_CYCLE * model.size))), 1)
    heat = max(_MOST_HEAT * min(steps / (_STEPS_TO_ANNEAL * model.size), 1) ** 2, _LEAST_HEAT)
    search = chain_search(model, work.meter)
    start, seed = _guide(model, relaxation), work.meter.work
    return model.offer(
        search.improve(start, steps, cycles, heat, goal / float_unit(objective), seed)
    )


def anneal_from(model: Model, start: list[int], seed: int, seconds: float) -> bool:
    """One cycle that ends within so many seconds, at a heat that varies with the seed."""
    steps = min(_STEPS_PER_SECOND * seconds, _STEPS_TO_ANNEAL * model.size * 2 ** (seed % 5))
    heat = _MOST_HEAT / 2 ** (seed % 4)
    search = chain_search(model, Meter(seconds))
    return model.offer(search.improve(start, steps, 1, heat, -math.inf, seed))


def backtrack(model: Model, relaxation: Relaxation, work: Work) -> bool:
    """Offer better states until the budget ends. Returns whether no better one is left."""
    share = _FIRST_STATE_SHARE if model.state is None else Step.BACKTRACKING.budget
    steps, size = share * _steps(model, work), model.size
    search = None
    while steps > 0:
        first_step = work.meter.work
        if search is None:
            if (rows := rows_of_better_states(model, relaxation)) is None:
                return True
            bounds = Propagator(row_system(model.upper, rows), work.meter)
            search = Backtracker(bounds, _guide(model, relaxation))
        if (state := search.next_state(steps)) is None:
            return search.is_exhausted
        if model.offer(state):
            search = None
        steps -= work.meter.work - first_step + _STEPS_TO_EVALUATE * size * (1 if search else 10)
    return False
