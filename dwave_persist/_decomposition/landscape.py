"""A model by rows, with a current state. Work on a window reads only the window's rows."""

from typing import Any

import dimod
import numpy as np
from dimod.variables import Variables
from numpy.typing import NDArray

from dwave_persist._array_model import ArrayModel

Places = NDArray[np.integer]

_HUB_DEGREE = 20_000  # reading such a row for a window would cost as much as the model
_SAME_PENALTY = 0.9
_LARGEST_GROUP = 128


class Landscape:
    def __init__(self, model: ArrayModel, state: NDArray[np.int8]) -> None:
        self.model, self.state = model, state
        tails = np.append(model.rows, model.columns)
        order = np.argsort(tails, kind="stable")
        self._heads = np.append(model.columns, model.rows)[order]
        self._biases = np.tile(model.quadratic, 2)[order]
        self._degrees = np.bincount(tails, minlength=len(state))
        self._starts = np.cumsum(self._degrees) - self._degrees
        self._place = np.full(len(state), -1, np.int32)  # in the window at hand
        self._pull = np.zeros(len(state))
        self.blockers = (self._degrees > _HUB_DEGREE).astype(np.int32)  # keep it out of windows

    def _rows(self, window: Places) -> tuple[NDArray[np.int32], Places, NDArray[np.float64]]:
        """For each end at the window: the place of its variable, the other variable, the bias."""
        degrees = self._degrees[window]
        owners = np.repeat(np.arange(len(window), dtype=np.int32), degrees)
        firsts = self._starts[window] - (np.cumsum(degrees) - degrees)
        ends = np.arange(len(owners)) + firsts[owners]
        return owners, self._heads[ends], self._biases[ends]

    def as_qubo(self) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any], NDArray[Any]]:
        """The linear biases, the rows' starts, the other ends and the couplings, up to a factor."""
        linear, couplings = self.model.linear, self._biases
        if self.model.vartype is dimod.SPIN:
            tails = np.repeat(np.arange(len(linear)), self._degrees)
            linear, couplings = linear - np.bincount(tails, couplings, len(linear)), 2 * couplings
        return (
            linear,
            np.append(self._starts, len(couplings)).astype(np.int32),
            self._heads,
            couplings,
        )

    def with_rim(self, window: Places) -> Places:
        return np.union1d(window, self._rows(window)[1])

    def clamped(self, window: Places) -> ArrayModel:
        """The model on the window's places, with all other variables as they are now."""
        owners, heads, biases = self._rows(window)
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

    def changes(self, window: Places, rows: NDArray[np.int8]) -> NDArray[np.float64]:
        """By how much the energy would rise if the window took each row's values."""
        energies = self.clamped(window).energies(np.vstack((self.state[window], rows)))
        return energies[1:] - energies[0]

    def grow(self, start: int, size: int, rng: np.random.Generator) -> Places:
        """About so many variables, those most strongly coupled to the earlier ones first."""
        added, frontier = np.array([start]), np.empty(0, np.int64)
        layers: list[Places] = []
        while len(added):
            layers.append(self._with_mates(added))
            self.blockers[layers[-1]] += 1
            _, heads, biases = self._rows(layers[-1])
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
        """A one-hot group shows as several equal penalties, above a variable's other couplings.

        Returns pairs of a place in ``variables`` and a mate.
        """
        owners, heads, biases = self._rows(variables)
        heaviest = np.zeros(len(variables))
        np.maximum.at(heaviest, owners, np.abs(biases))
        is_penalty = biases >= _SAME_PENALTY * heaviest[owners]
        counts = np.bincount(owners[is_penalty], minlength=len(variables))
        is_even = 2 * counts > np.bincount(
            owners, np.abs(biases) / heaviest[owners], len(variables)
        )
        has_group = (counts > 1) & (counts <= _LARGEST_GROUP) & (counts < self._degrees[variables])
        has_group &= is_even | (counts > 2)
        is_mate = is_penalty & has_group[owners]
        return owners[is_mate], heads[is_mate]
