"""Repairs and improves samples by short local searches."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from dwave_persist._array_model import ArrayModel
from dwave_persist._ext.meter import Meter
from dwave_persist._ext.provers.search.annealing import search_locally
from dwave_persist._model.adjacency import Adjacency
from dwave_persist._model.integer import Model
from dwave_persist._model.kernels import chain_search
from dwave_persist._pipeline.maps import Map, Samples
from dwave_persist._pipeline.pool import Pool

# For each distinct sample and each term; about the cost of one read of annealing.
_CONSTRAINED_STEPS, _BINARY_STEPS = 300, 1000
# The share of worsening moves accepted at first. It is low, to keep what the sampler found.
_CONSTRAINED_HEAT, _BINARY_HEAT = 0.02, 0.05


class Search(Protocol):
    def improved(self, samples: Samples, meter: Meter, seed: int = 0) -> Samples:
        """It takes and gives samples of the input."""


def polished(
    pool: Pool, searches: Sequence[Search], seconds: float = math.inf, seed: int = 0
) -> Pool:
    """A sample changes only to one that the input takes for feasible and better."""
    if not (pool.samples.size and searches and seconds > 0):
        return pool
    _, firsts, places = np.unique(pool.samples, axis=0, return_index=True, return_inverse=True)
    best, meter = pool[firsts], Meter(seconds)
    for search in searches:
        found = Pool.of(pool.source, search.improved(best.samples, meter, seed))
        is_better = found.energies < best.energies
        samples = np.where(is_better[:, np.newaxis], found.samples, best.samples)
        best = Pool(pool.source, samples, np.where(is_better, found.energies, best.energies))
    return best[places.ravel()]


@dataclass(frozen=True)
class ConstrainedSearch:
    """Searches a model with rows, to which ``way`` leads from the input."""

    way: Map
    model: Model
    steps_per_term: float = _CONSTRAINED_STEPS

    def improved(self, samples: Samples, meter: Meter, seed: int = 0) -> Samples:
        if not self.model.upper:
            return samples
        search, steps = chain_search(self.model, meter), self.steps_per_term * self.model.size
        found = [
            search.improve(state, steps, 1, _CONSTRAINED_HEAT, -math.inf, seed)
            for state in self.way.forward(samples).tolist()
        ]
        return self.way.back(np.array(found, np.int64))


@dataclass(frozen=True)
class BinarySearch:
    """Searches a binary quadratic model, to which ``way`` leads from the input."""

    way: Map
    model: ArrayModel

    def improved(self, samples: Samples, meter: Meter, seed: int = 0) -> Samples:
        return self.annealed(samples, 0, _BINARY_STEPS * self.model.num_terms, seed + 1, meter)

    def annealed(
        self, samples: Samples, cooling_steps: float, steps: float, seed: int, meter: Meter
    ) -> Samples:
        """The cooling steps start so hot that they forget the sample."""
        ones = np.ascontiguousarray(self.way.forward(samples) == 1).view(np.uint8)
        search_locally(*self._qubo, ones, cooling_steps, steps, _BINARY_HEAT, seed, meter)
        return self.way.back(np.where(ones, 1, min(self.model.vartype.value)).astype(np.int8))

    @cached_property
    def _qubo(self) -> Adjacency:
        return Adjacency.of(self.model).as_qubo(self.model.vartype)
