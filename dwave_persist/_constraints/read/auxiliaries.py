"""The variables that reading adds, and how their values follow from the others."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dwave_persist._model.bits import bit_weights, to_bits


class Auxiliary(NamedTuple):
    """One of these, by ``kind``:

    - "product": the product of the two variables.
    - "bit": of the one variable, whose upper bound and the bit's place are the numbers.
    - "excess": the variables times the first numbers plus the last, or 0 if that is negative.
    """

    kind: str
    variables: list[int]
    numbers: list[int]

    def values(self, states: NDArray[np.int64]) -> NDArray[Any]:
        columns = states[:, self.variables]
        if self.kind == "product":
            return columns[:, 0] * columns[:, 1]
        if self.kind == "bit":
            upper, place = self.numbers
            return to_bits(columns[:, 0], bit_weights(upper))[:, place]
        *weights, constant = self.numbers
        return np.maximum(columns @ np.array(weights, np.int64) + constant, 0)


def with_auxiliaries(states: NDArray[np.int64], auxiliaries: list[Auxiliary]) -> NDArray[np.int64]:
    """Append a column for each. It may depend on those before it."""
    longer = np.hstack((states, np.zeros((len(states), len(auxiliaries)), np.int64)))
    for i, auxiliary in enumerate(auxiliaries, states.shape[1]):
        longer[:, i] = auxiliary.values(longer)
    return longer
