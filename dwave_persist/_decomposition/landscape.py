"""A model with a current state. Work on a window reads only the window's own couplings."""

from functools import cached_property

import numpy as np
from dimod.variables import Variables
from numpy.typing import NDArray

from dwave_persist._array_model import ArrayModel
from dwave_persist._ext.provers.penalties import find_groups
from dwave_persist._model.adjacency import Adjacency

Places = NDArray[np.integer]

_HUB_DEGREE = 20_000  # reading so many couplings for a window would cost as much as the model
_SMALLEST_GROUP, _LARGEST_GROUP = 3, 128  # any strong coupling makes a pair


class Landscape:
    def __init__(self, model: ArrayModel, state: NDArray[np.int8]) -> None:
        self.model, self.state = model, state
        self._adjacency = Adjacency.of(model)
        _, self._starts, self._heads, self._biases = self._adjacency
        self._degrees = np.diff(self._starts)
        self._place = np.full(len(state), -1, np.int32)  # in the window at hand
        self._pull = np.zeros(len(state))
        self.blockers = (self._degrees > _HUB_DEGREE).astype(np.int32)  # keep it out of windows

    def _couplings_at(
        self, window: Places
    ) -> tuple[NDArray[np.int32], Places, NDArray[np.float64]]:
        """The window's couplings, each as its variable's place, the other variable and the bias."""
        owners, ends = _spread(self._starts[window], self._degrees[window])
        return owners, self._heads[ends], self._biases[ends]

    def as_qubo(self) -> Adjacency:
        return self._adjacency.as_qubo(self.model.vartype)

    def with_border(self, window: Places) -> Places:
        return np.union1d(window, self._couplings_at(window)[1])

    def clamped(self, window: Places) -> ArrayModel:
        """The model on the window's places, with all other variables as they are now."""
        owners, heads, biases = self._couplings_at(window)
        self._place[window] = np.arange(len(window))
        places = self._place[heads]
        self._place[window] = -1
        pushes = np.where(places < 0, biases * self.state[heads], 0)
        linear = self.model.linear[window] + np.bincount(owners, pushes, len(window))
        once = (places >= 0) & (places < owners)
        couplings = owners[once], places[once], biases[once]
        return ArrayModel(
            Variables(range(len(window))), self.model.vartype, linear, *couplings, 0.0
        )

    def changes(self, window: Places, samples: NDArray[np.int8]) -> NDArray[np.float64]:
        """By how much the energy would rise if the window took each sample's values."""
        energies = self.clamped(window).energies(np.vstack((self.state[window], samples)))
        return energies[1:] - energies[0]

    def grow(self, start: int, size: int, rng: np.random.Generator) -> Places:
        """Grow a window of about this size, adding the most strongly coupled variables first."""
        added, frontier = np.array([start]), np.empty(0, np.int64)
        layers: list[Places] = []
        while len(added):
            layers.append(self._with_mates(added))
            self.blockers[layers[-1]] += 1
            _, heads, biases = self._couplings_at(layers[-1])
            np.add.at(self._pull, heads, np.abs(biases))
            frontier = np.union1d(frontier, heads)
            is_free = self.blockers[frontier] == 0
            self._pull[frontier[~is_free]] = 0
            frontier, count = frontier[is_free], sum(map(len, layers))
            pulls = self._pull[frontier] * rng.uniform(0.9, 1, len(frontier))
            wanted = min(count // 3 + 1, size - count) * len(added) // len(layers[-1])
            added = frontier[np.argsort(-pulls)[: max(wanted, int(count < size))]]
        window = np.concatenate(layers)
        self._pull[frontier] = 0
        self.blockers[window] -= 1
        return window

    def first_groups(self, count: int) -> Places:
        """The first ``count`` places, without the one-hot groups that this cuts in two.

        If that would leave half of them or fewer, the groups are cut after all.
        """
        owners, mates = self._group_mates(np.arange(count))
        whole = np.setdiff1d(np.arange(count), owners[mates >= count])
        return whole if 2 * len(whole) > count else np.arange(count)

    def _with_mates(self, variables: Places) -> Places:
        """Each variable, followed by the rest of its group."""
        owners, mates = self._group_mates(variables)
        order = np.argsort(np.append(np.arange(len(variables)), owners), kind="stable")
        members = np.append(variables, mates)[order]
        members = members[np.sort(np.unique(members, return_index=True)[1])]
        return members[self.blockers[members] == 0]

    def _group_mates(self, variables: Places) -> tuple[Places, Places]:
        """Pairs of a place in ``variables`` and a member of that variable's group."""
        members, firsts, sizes = self._groups
        owners, places = _spread(firsts[variables], sizes[variables])
        return owners, members[places]

    @cached_property
    def _groups(self) -> tuple[Places, Places, Places]:
        """The one-hot groups' members, and for each variable its group's start and size, or 0."""
        group_of = find_groups(*self.as_qubo())
        sizes = np.bincount(group_of)
        firsts = np.cumsum(sizes) - sizes
        sizes[(sizes < _SMALLEST_GROUP) | (sizes > _LARGEST_GROUP)] = 0
        return np.argsort(group_of, kind="stable"), firsts[group_of], sizes[group_of]


def _spread(starts: Places, lengths: Places) -> tuple[NDArray[np.int32], Places]:
    """List the entries of these runs, each as the number of its run and its own place."""
    owners = np.repeat(np.arange(len(starts), dtype=np.int32), lengths)
    shifts = starts - (np.cumsum(lengths) - lengths)
    return owners, np.arange(len(owners)) + shifts[owners]
