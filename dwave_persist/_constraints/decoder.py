"""The way from the variables of the compiled model to those of the input, and back."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from dwave_persist._constraints.encode import Layout
from dwave_persist._constraints.model import Model
from dwave_persist._constraints.read.auxiliaries import Auxiliary, with_auxiliaries
from dwave_persist._constraints.walls import Walls
from dwave_persist._ext import replay


class Translator(Protocol):
    """Between the input's values and the states of the model before presolve."""

    def to_input(self, states: NDArray[np.int64]) -> NDArray[Any]: ...

    def from_input(self, values: NDArray[Any]) -> NDArray[np.int64]: ...


AnyTranslator = TypeVar("AnyTranslator", bound=Translator)


@dataclass(frozen=True)
class StateMap(Generic[AnyTranslator]):
    """The presolved model has a state, and the input values."""

    translation: AnyTranslator
    model: Model

    def known_states(self) -> NDArray[np.int64]:
        """One row, or none."""
        states = [] if self.model.state is None else [self.model.state]
        return np.array(states, np.int64).reshape(len(states), len(self.model.upper))

    def values_of_states(self, states: NDArray[np.int64]) -> NDArray[Any]:
        shifts, signs, targets = self._images
        padded = np.hstack((states, np.zeros((len(states), 1), np.int64)))  # there may be no column
        return self.translation.to_input(shifts + signs * padded[:, targets])

    def states_of_values(self, values: NDArray[Any]) -> NDArray[np.int64]:
        """A value that presolve has cut off becomes the nearest that is left."""
        sources = self.model.sources
        states = self.translation.from_input(values)[:, sources] - self._images[0][sources]
        return states.clip(0, np.array(self.model.upper, np.int64))

    @cached_property
    def _images(self) -> NDArray[np.int64]:
        return np.array(self.model.images, np.int64).reshape(-1, 3).T


@dataclass(frozen=True)
class Decoder(StateMap[AnyTranslator]):
    """The compiled model has bits."""

    auxiliaries: list[Auxiliary]  # the variables that soft rows add
    layout: Layout
    walls: Walls
    kept: NDArray[np.int32]  # this and the log are the reducer's
    log: NDArray[np.int32]

    def states_of_bits(self, bits: NDArray[np.int8]) -> NDArray[np.int64]:
        states = self.layout.decode(self.walls.decode(replay.expand(self.kept, self.log, bits, 0)))
        return states[:, : len(self.model.upper)]

    def bits_of_values(self, values: NDArray[Any]) -> NDArray[np.int8]:
        states = with_auxiliaries(self.states_of_values(values), self.auxiliaries)
        bits = self.walls.encode(self.layout.encode(states.clip(0, self.layout.upper)))
        return np.ascontiguousarray(bits[:, self.kept])
