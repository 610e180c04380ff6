"""The input in HiGHS, as it was written, with a column for each product and each violation."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dwave_persist._constraints.bound.highs import Highs
from dwave_persist._constraints.limits import DEFAULT_BOUND
from dwave_persist._model.constrained_input import ConstrainedInput, Terms

_TANGENTS = [2.0**k for k in range(-3, 21)]  # the violations at which a square is met


class Inequality(NamedTuple):
    """low <= the sum over columns <= high."""

    weights: dict[int, float]
    low: float
    high: float


class InputProgram(Highs):
    """A relaxation, which is exact but for quadratic soft penalties and very wide factors.

    Attributes:
        rows: First those of the given constraints, in their order.
        products: The column of each product.
        is_reliable: Whether its weights are in the range for which HiGHS is made.
    """

    def __init__(
        self, source: ConstrainedInput, constraints: Iterable[int], is_loose: bool = False
    ) -> None:
        """``is_loose`` gives each constraint its tolerance, and leaves the objective out."""
        super().__init__(small_matrix_value=1e-12, large_matrix_value=math.inf)
        self._source, self._size = source, len(source.variables)
        self.lower = [bound if bound > -DEFAULT_BOUND else -math.inf for bound in source.lower]
        self.upper = [bound if bound < DEFAULT_BOUND else math.inf for bound in source.upper]
        self.costs, self.products = [0.0] * self._size, dict[tuple[int, ...], int]()
        self.is_real = np.array(source.vartypes, str) == "REAL"
        self._links, self._whole = list[Inequality](), np.flatnonzero(~self.is_real).tolist()
        for i in (i for i, kind in enumerate(source.vartypes) if kind == "SPIN"):
            self._whole.append(bit := self._column(0, 1))
            self._links.append(Inequality({i: 1, bit: -2}, -1, -1))
        for column, cost in self._weights({} if is_loose else source.objective).items():
            self.costs[column] = cost
        self.rows = [self._row(r, is_loose * source.tolerances[r]) for r in constraints]
        self.rows += self._links
        sizes = (abs(weight) for row in self.rows for weight in row.weights.values() if weight)
        self.is_reliable = all(1e-9 < size < 1e15 for size in sizes)
        count = len(self.costs)
        self.highs.addVars(count, np.array(self.lower), np.array(self.upper))
        self.highs.changeColsCost(count, np.arange(count, dtype=np.int32), np.array(self.costs))
        for weights, low, high in self.rows:
            columns, values = np.array([*weights], np.int32), np.array([*weights.values()], float)
            if self.highs.addRow(low, high, len(weights), columns, values) == self.error:
                self.highs.addRow(-math.inf, math.inf, 0, [], [])  # keeps the others' numbers
                self.is_reliable = False

    def require_integers(self) -> None:
        self.make_whole(np.array(self._whole, int))

    def values(self, point: NDArray[np.float64]) -> NDArray[np.float64]:
        """The sample of the input that a point stands for."""
        point = point[: self._size]
        values = np.where(self.is_real, point, np.round(point))
        return values.clip(self._source.lower, self._source.upper)[np.newaxis] + 0.0

    def hold(self, sample: NDArray[Any], is_held: NDArray[np.bool_]) -> None:
        """Fix these variables at their values in the sample, and free the others."""
        lower, upper = np.array(self.lower), np.array(self.upper)
        for bounds in lower, upper:
            bounds[: self._size][is_held] = sample[is_held]
            for (i, j), column in self.products.items():
                if max(i, j) < self._size and is_held[i] and is_held[j]:
                    bounds[column] = sample[i] * sample[j]
        self.highs.changeColsBounds(len(lower), np.arange(len(lower), dtype=np.int32), lower, upper)

    def minimise_violations(self, count: int) -> None:
        """Let the first rows be violated, and make the sum of that the objective."""
        size = len(self.costs)
        self.highs.changeColsCost(size, np.arange(size, dtype=np.int32), np.zeros(size))
        for k, row in enumerate(self.rows[:count]):
            for side, sign in (row.low, 1.0), (row.high, -1.0):
                if math.isfinite(side):
                    self.highs.addCol(1, 0, math.inf, 1, np.array([k], np.int32), np.array([sign]))

    def _column(self, lower: float, upper: float, cost: float = 0) -> int:
        self.lower.append(lower)
        self.upper.append(upper)
        self.costs.append(cost)
        return len(self.costs) - 1

    def _weights(self, terms: Terms) -> dict[int, float]:
        return {
            key[0] if len(key) == 1 else self._product(*key): bias
            for key, bias in terms.items()
            if key
        }

    def _product(self, i: int, j: int) -> int:
        """McCormick's rows: each variable's distance from a bound has one sign."""
        if (i, j) not in self.products:
            ends = [(u, v) for u in self._ends(i).items() for v in self._ends(j).items()]
            corners = [a * b for (_, a), (_, b) in ends]
            bounds = (min(corners), max(corners)) if len(ends) == 4 else (-math.inf, math.inf)
            self.products[i, j] = column = self._column(*bounds)
            for (first, a), (second, b) in ends:
                weights = {column: 1.0, i: -b} | {j: -a - b * (i == j)}
                sides = (-a * b, math.inf) if first == second else (-math.inf, -a * b)
                self._links.append(Inequality(weights, *sides))
            if len(ends) == 4 and not (self._has_two_values(i) or self._has_two_values(j)):
                self._link_through_bits(i, j, column)
        return self.products[i, j]

    def _has_two_values(self, i: int) -> bool:
        return self.upper[i] - self.lower[i] <= 1 or self._source.vartypes[i] == "SPIN"

    def _link_through_bits(self, i: int, j: int, product: int) -> None:
        """McCormick's rows are exact only at a factor's bounds, so write one factor in bits."""
        low, high = self._ends(i).values()
        factor, parts = {i: 1.0}, {product: 1.0, j: -low}
        for k in range(int(high - low).bit_length()):
            self._whole.append(bit := self._column(0, 1))
            factor[bit] = parts[self._product(bit, j)] = -(2.0**k)
        self._links += [Inequality(factor, low, low), Inequality(parts, 0, 0)]

    def _ends(self, i: int) -> Mapping[str, float]:
        """The bounds of an integer, as far as float64 can multiply them exactly."""
        bounds = {"lower": np.ceil(self.lower[i]), "upper": np.floor(self.upper[i])}
        return {name: float(bound) for name, bound in bounds.items() if abs(bound) < 2**26}

    def _violation(self, weight: float, is_squared: bool) -> int:
        violation = self._column(0, math.inf, 0 if is_squared else weight)
        if is_squared:
            square = self._column(0, math.inf, weight)
            for at in _TANGENTS:
                self._links.append(Inequality({square: 1, violation: -2 * at}, -at * at, math.inf))
        return violation

    def _row(self, r: int, room: float) -> Inequality:
        terms, sense, rhs, weight, is_squared = self._source.constraints[r]
        weights, side = self._weights(terms), rhs - terms[()]
        if weight is not None:
            for sign in {"<=": [-1], ">=": [1], "==": [-1, 1]}[sense]:
                weights[self._violation(weight, is_squared)] = sign
        low, high = side - room, side + room
        return Inequality(
            weights, -math.inf if sense == "<=" else low, math.inf if sense == ">=" else high
        )
