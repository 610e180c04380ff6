"""Searches on after the child has answered: where good states differ, and until a deadline."""

import itertools
import math
import time
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from dwave_persist._constraints.bound.highs import Budget
from dwave_persist._constraints.search.heuristics import anneal_from
from dwave_persist._constraints.search.proposals import (
    FREE_SHARE,
    around,
    checks_for,
    closes_the_gap,
    differing,
    propose,
    suits_highs,
)
from dwave_persist._model.integer import Model
from dwave_persist._pipeline.maps import Map, Samples
from dwave_persist._pipeline.steps import Step
from dwave_persist._pipeline.work import MOST_EFFORT, CompileOptions

_CHECKS_A_NEIGHBOURHOOD = 30
_WHOLE_SHARE = 0.5  # of the spare time, which HiGHS gets for the whole model
_ANY_SIZE = 100  # an effort; with a clock to stop it, HiGHS may take larger models


@dataclass
class LaterSearch:
    """Works on the presolved model, to which ``way`` leads. It takes and gives input samples.

    Attributes:
        solver_bound: HiGHS's, on the model's objective, or None.
    """

    way: Map
    model: Model
    unit: Fraction
    bound: int
    iterations: float  # of its linear program
    solver_bound: Fraction | float | None

    def is_closed(self, sample: Samples) -> bool:
        """Whether HiGHS takes this sample for optimal."""
        if self.solver_bound is None or not len(sample):
            return False
        state = self.way.forward(sample)[0].tolist()
        return self.model.is_feasible(state) and self._is_near(state)

    def _is_near(self, state: list[int]) -> bool:
        bound = self.bound if self.solver_bound is None else max(self.solver_bound, self.bound)
        return closes_the_gap(self.model, state, bound)

    def in_neighbourhoods(self, samples: Samples, options: CompileOptions) -> Samples:
        """The best of these, which come best first, after HiGHS has searched where they differ."""
        model, states = self._from(samples)
        effort, deadline = min(options.effort, MOST_EFFORT), time.perf_counter() + options.seconds
        if model.state is None or model.objective.quadratic or not suits_highs(model, effort):
            return samples[:0]
        checks = checks_for(model, self.iterations, Step.NEIGHBOURHOODS.budget * effort)
        rng, most = np.random.default_rng(0), FREE_SHARE * len(model.upper)
        for k in range(int(checks / _CHECKS_A_NEIGHBOURHOOD + 0.5)):
            if (seconds := deadline - time.perf_counter()) <= 0 or self._is_done(model):
                break
            order = rng.permutation(len(states)) if k else range(len(states))
            is_free = differing([model.state, *(states[i] for i in order)], most)
            if is_free.sum() < most:
                is_free |= around(model, int(most - is_free.sum()), rng)
            propose(model, Budget(_CHECKS_A_NEIGHBOURHOOD, seconds), is_free)
        return self.way.back(model.known_states())

    def until(self, samples: Samples, deadline: float) -> Samples:
        """HiGHS on the whole model, and then neighbourhoods and the local search in turn."""
        (model, _), rng, share = self._from(samples), np.random.default_rng(0), FREE_SHARE
        uses_highs, seconds = suits_highs(model, _ANY_SIZE), deadline - time.perf_counter()
        if uses_highs and seconds > 0 and not self._is_done(model):
            part = _WHOLE_SHARE / (3 if model.objective.quadratic else 1)
            self.solver_bound = propose(model, Budget(math.inf, part * seconds), seed=1)
        spent = {True: 0.0, False: 0.0}  # by whether HiGHS did the work, less what has paid
        for k in itertools.count():
            if (start := time.perf_counter()) >= deadline or self._is_done(model):
                break
            before, seconds = model.state, min(deadline - start, max((deadline - start) / 8, 0.5))
            if by_highs := uses_highs and before is not None and spent[True] <= spent[False]:
                is_free = around(model, round(share * len(model.upper)) + 1, rng)
                propose(model, Budget(math.inf, seconds), is_free, k)
                is_easy = time.perf_counter() - start < seconds / 4
                share = min(share * (1.25 if is_easy else 0.8), 0.9)
            else:
                first = before or rng.integers(np.array(model.upper) + 1).tolist()
                anneal_from(model, first, k, seconds)
            spent[by_highs] += (time.perf_counter() - start) * (model.state is before)
        return self.way.back(model.known_states())

    def _from(self, samples: Samples) -> tuple[Model, list[list[int]]]:
        """A copy of the model that knows the best of these samples, and their states."""
        model, states = replace(self.model), self.way.forward(samples).tolist()
        for state in states:
            model.offer(state)
        return model, states

    def _is_done(self, model: Model) -> bool:
        if model.state is None:
            return self.solver_bound == math.inf
        return self._is_near(model.state)
