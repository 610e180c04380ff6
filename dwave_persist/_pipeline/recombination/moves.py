"""The ways to make an offspring. None gives one that is worse than its first parent."""

import time
from collections.abc import Sequence
from typing import NamedTuple

import dimod
import numpy as np
from dimod.variables import Variables
from numpy.typing import NDArray

from dwave_persist._array_model import ArrayModel
from dwave_persist._ext.glass import Glass
from dwave_persist._ext.meter import Meter
from dwave_persist._model.adjacency import Adjacency
from dwave_persist._reducer import ReducerOptions, reduce_arrays

State = NDArray[np.int8]  # of the model's spins, and then of a reference spin
Places = NDArray[np.int32]

_GRID_BITS = 44  # of the sum of all couplings, which leaves room for the reducer's sums
_BLOCK_SHARES, _FEWEST_BLOCKS = (0.07, 0.25), (100, 250)  # of the spins; each move draws a cap
_ON_BLOCKS = ReducerOptions(rules=("dominance", "elimination"), effort=0)  # no other rule pays
_ON_PAIRS = ReducerOptions(effort=0.1)
_SMALL_SWEEPS, _SMALL_ANNEALS = 120, 2
_REHEATING_SWEEPS = 250
# As shares of a spin's typical pull. A glass melts at about 0.8, and has frozen at 0.15.
_REHEATED, _FROZEN = (0.3, 0.55), 0.15


class Member(NamedTuple):
    energy: float  # in the unit of the glass
    state: State


def glass_of(ising: ArrayModel, meter: Meter) -> tuple[Glass, NDArray[np.float64]]:
    """The model with its fields as couplings to a last spin, and each coupled spin's typical pull.

    The couplings are rounded to a fine grid, on which sums are exact.
    """
    size, biased = len(ising.linear), np.flatnonzero(ising.linear).astype(np.int32)
    rows = np.append(ising.rows, np.full_like(biased, size))
    columns = np.append(ising.columns, biased)
    couplings = np.append(ising.quadratic, ising.linear[biased])
    couplings = np.ldexp(couplings, -np.frexp(np.abs(couplings).max(initial=0))[1])
    couplings = np.round(np.ldexp(couplings, _GRID_BITS - np.frexp(np.abs(couplings).sum())[1]))
    spins = ArrayModel(Variables(), dimod.SPIN, np.zeros(size + 1), rows, columns, couplings, 0.0)
    squares = np.bincount(np.append(rows, columns), np.tile(couplings**2, 2), size + 1)[:size]
    return Glass(*Adjacency.of(spins)[1:], meter), np.sqrt(squares[squares > 0])


class Moves:
    """``slowness`` multiplies the length of each reheating."""

    def __init__(
        self, model: ArrayModel, deadline: float, rng: np.random.Generator, slowness: float = 1
    ) -> None:
        self._reheating_sweeps = round(slowness * _REHEATING_SWEEPS)
        self._meter = Meter(deadline - time.perf_counter())
        self._deadline, self._rng = deadline, rng
        self.glass, pulls = glass_of(model.as_ising(), self._meter)
        self._typical_pull = float(np.median(pulls)) if len(pulls) else 1.0
        self.num_pairs = self.num_pairs_solved = 0

    def descended(self, state: State) -> Member:
        return Member(self.glass.descend(state), state)

    def crossover(self, first: Member, second: Member) -> Member:
        """Take each connected set of spins on which the two differ from the better side."""
        state, size = first.state.copy(), self.glass.size
        sign = 1 if 2 * np.count_nonzero(state != second.state) <= size else -1
        energy = first.energy + self.glass.cross(state, second.state, sign)
        # A state is as good as its mirror image, which a distant one may resemble in other places.
        if 4 * np.count_nonzero(state != sign * second.state) > size:
            energy += self.glass.cross(state, second.state, -sign)
        return Member(energy, state)

    def blocks(self, parent: Member, others: Sequence[Member]) -> Member:
        """Contract the spins that many parents flip together, and solve for those blocks."""
        kind, order = self._rng.integers(2), map(int, self._rng.permutation(len(others)))
        most = max(round(_BLOCK_SHARES[kind] * self.glass.size), _FEWEST_BLOCKS[kind])
        names = self.glass.blocks([parent.state, *(others[i].state for i in order)], most)
        sizes = np.bincount(names)
        sizes[sizes.argmax()] = 0  # one block may be held, and the largest saves the most work
        places = _numbered(sizes > 0)[names]
        left, way, *_ = reduce_arrays(self.contracted(parent, places), self._reducing(_ON_BLOCKS))
        return self._offspring(parent, places, way.back(self._solved(left, _SMALL_ANNEALS)))

    def pair(self, parent: Member, others: Sequence[Member]) -> Member:
        """Free the spins on which two parents differ, and let the reducer decide what it can."""
        differs = parent.state != others[int(self._rng.integers(len(others)))].state
        differs ^= 2 * np.count_nonzero(differs) > len(differs)
        places = _numbered(differs)
        left, way, *_ = reduce_arrays(self.contracted(parent, places), self._reducing(_ON_PAIRS))
        self.num_pairs += 1
        self.num_pairs_solved += not len(left.linear)
        return self._offspring(parent, places, way.back(self._solved(left, 1)))

    def reheat(self, parent: Member, others: Sequence[Member]) -> Member:
        """Warm the parent short of melting, and keep what cools down better. It brings variety."""
        state, hottest = parent.state.copy(), self._rng.uniform(*_REHEATED)
        temperatures = hottest * self._typical_pull, _FROZEN * self._typical_pull
        energy = self.glass.anneal(state, *temperatures, self._reheating_sweeps, self._seed())
        return self._best_of(Member(energy, state), parent)

    def contracted(self, parent: Member, places: Places) -> ArrayModel:
        """A model in which -1 flips all spins of a place in the parent. The place -1 is held."""
        count = int(places.max()) + 1
        arrays = self.glass.contract(places, count, parent.state)
        return ArrayModel(Variables(range(count)), dimod.SPIN, *arrays, 0.0)

    def _reducing(self, options: ReducerOptions) -> ReducerOptions:
        return options._replace(seconds=max(self._deadline - time.perf_counter(), 0))

    def _solved(self, small: ArrayModel, anneals: int) -> State:
        """One good sample of a small model."""
        best = np.ones(len(small.linear) + 1, np.int8)
        if len(small.linear):
            glass, pulls = glass_of(small, self._meter)
            glass.descend(best)
            weak, strong = np.percentile(pulls, (30, 90)) if len(pulls) else (1, 1)
            for _ in range(anneals):
                state = best.copy()
                glass.anneal(state, strong / 2, weak / 10, _SMALL_SWEEPS, self._seed())
                glass.cross(state, best, state[-1] * best[-1])
                best = state
        return best[np.newaxis, :-1] * best[-1]

    def _offspring(self, parent: Member, places: Places, flips: State) -> Member:
        return self._best_of(
            self.descended(parent.state * np.append(flips, np.int8(1))[places]), parent
        )

    def _best_of(self, new: Member, old: Member) -> Member:
        return self.crossover(new, old) if new.energy <= old.energy else self.crossover(old, new)

    def _seed(self) -> int:
        return int(self._rng.integers(2**63))


def _numbered(is_free: NDArray[np.bool_]) -> Places:
    return np.where(is_free, is_free.cumsum() - 1, -1).astype(np.int32)
