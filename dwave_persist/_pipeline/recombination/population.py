"""Breeds a shrinking population of samples, until one is left or the budget ends."""

import time
from collections.abc import Callable, Iterable
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from dwave_persist._array_model import ArrayModel
from dwave_persist._common.progress import progress_bar
from dwave_persist._pipeline.recombination.moves import Member, Moves
from dwave_persist._pipeline.steps import Step
from dwave_persist._pipeline.work import MOST_EFFORT, CompileOptions

MOST_SAMPLES = 256  # that are worth a descent
_LARGEST_POPULATION = 64
_MOVES_PER_SAMPLE = 16  # so that a few samples cost little
_LARGE_MODEL = 50_000  # terms; a larger one gets fewer moves, as each outgrows the caches
_PATIENCE = 3  # generations without a better mean
_PAIRS_TO_TRY = 4

Move = Callable[[Member, list[Member]], Member]


def recombined(
    model: ArrayModel, samples: NDArray[np.int8], options: CompileOptions, seed: int | None
) -> NDArray[np.int8]:
    """One sample, from at least one. The energies that it compares are rounded, so check it."""
    deadline, rng = time.perf_counter() + options.seconds, np.random.default_rng(seed)
    effort = min(options.effort, MOST_EFFORT)
    # More moves alone soon stall, so a higher effort goes as much into slower ones.
    slowness = max(effort, 1) ** 0.5
    moves = Moves(model, deadline, rng, slowness)
    spins = np.hstack((np.where(samples == 1, 1, -1), np.ones((len(samples), 1)))).astype(np.int8)
    first = _distinct(map(moves.descended, spins))[:_LARGEST_POPULATION]
    population = [reduce(moves.crossover, first), *first[1:]]
    most = Step.RECOMBINE.budget * min(_LARGE_MODEL / model.num_terms, 1) ** 0.25
    budget = round(effort / slowness * min(most, _MOVES_PER_SAMPLE * len(samples)))
    wanted, used, stalled = float(len(first)), 0, 0
    with progress_bar(options.progress, "recombined", budget, " moves") as draw:
        while used < budget and stalled < _PATIENCE * slowness:
            # The generations shrink at the rate at which their sizes add up to the budget.
            wanted *= max(budget / (budget + len(first)), 0.5)
            parents = population[: min(max(round(wanted), 1), budget - used)]
            offspring = list(parents)
            for i, parent in enumerate(parents):
                if time.perf_counter() >= deadline:
                    used = budget
                    break
                others = population[:i] + population[i + 1 :]
                offspring[i] = _choose_move(moves, bool(others), rng)(parent, others)
                draw(used := used + 1)
            has_gained = sum(one.energy for one in offspring) < sum(one.energy for one in parents)
            population, stalled = _distinct(offspring), 0 if has_gained else stalled + 1
    state = reduce(moves.crossover, population + first).state
    is_one = state[np.newaxis, :-1] == state[-1]
    return np.where(is_one, 1, min(model.vartype.value)).astype(np.int8)


def _distinct(members: Iterable[Member]) -> list[Member]:
    """The best first, and without mirror images."""
    by_state = {(one.state * one.state[0]).tobytes(): one for one in members}
    return sorted(by_state.values(), key=lambda one: one.energy)


def _choose_move(moves: Moves, has_others: bool, rng: np.random.Generator) -> Move:
    """Pairs pay where the reducer solves most of them: on penalty models and very sparse graphs."""
    if not has_others or rng.random() < 1 / 3:
        return moves.reheat
    pairs_pay = moves.num_pairs < _PAIRS_TO_TRY or 2 * moves.num_pairs_solved >= moves.num_pairs
    return moves.pair if pairs_pay and rng.random() < 1 / 2 else moves.blocks
