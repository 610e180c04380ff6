"""Collects the variables, the linear rows and the objective of the model that is being read."""

from collections.abc import Mapping

from dwave_persist._constraints.limits import DEFAULT_BOUND, too_wide_error, unbounded_error
from dwave_persist._constraints.read.auxiliaries import Auxiliary
from dwave_persist._constraints.read.numbers import Key, Number, Polynomial, extremes
from dwave_persist._model.bits import bit_weights
from dwave_persist._model.constrained_input import ConstrainedInput
from dwave_persist._model.integer import Row, SoftRow

Whole = dict[Key, int]  # a polynomial in integers, with its constant


class Builder:
    def __init__(self, upper: list[int], model: ConstrainedInput) -> None:
        self.upper, self._model = upper, model
        self.rows: list[Row] = []
        self.objective: Polynomial = {}
        self.auxiliaries: list[Auxiliary] = []
        self.source = 0  # the constraint that is being read
        self.soft_rows: list[tuple[SoftRow, Number]] = []  # each with its weight, not yet whole
        self._products: dict[Key, Whole] = {}
        self._bits: dict[int, list[tuple[int, int]]] = {}

    def check_bounded(self, i: int) -> None:
        if self.upper[i] >= DEFAULT_BOUND:
            raise unbounded_error(self._model, i)

    def add_variable(self, upper: int, auxiliary: Auxiliary) -> int:
        if upper >= DEFAULT_BOUND:
            raise too_wide_error(self._model, self.source)
        self.upper.append(upper)
        self.auxiliaries.append(auxiliary)
        return len(self.upper) - 1

    def add_row(self, linear: Mapping[Key, int], width: int | None = None) -> None:
        """The linear polynomial is at most 0, and with a width, at least minus that."""
        terms, high = _terms_and_side(linear)
        row = Row(terms, high - (width or 0), high, self.source)
        if width is None:
            row.low = min(row.extremes(self.upper)[0], high)
        self.rows.append(row)

    def add_soft_row(
        self, linear: Whole, is_equality: bool, weight: Number, power: int, forgiven: int
    ) -> None:
        soft = SoftRow(*_terms_and_side(linear), is_equality, 1, power, self.source, forgiven)
        self.soft_rows.append((soft, weight))

    def add_row_if(self, binary: int, value: int, linear: Whole) -> None:
        """The linear polynomial is at most 0 if the binary, which it lacks, has this value."""
        if (most := extremes(linear, self.upper)[1]) > 0:
            for key in filter(None, linear):
                if linear[key] > 0:
                    self.check_bounded(key[0])
            self.add_row(
                linear | {(binary,): most if value else -most, (): linear[()] - value * most}
            )

    def linearised(self, polynomial: Whole) -> Whole:
        """The same polynomial, with variables in the place of its products."""
        linear = {key: bias for key, bias in polynomial.items() if len(key) < 2}
        for key, bias in polynomial.items():
            if len(key) > 1:
                for other, weight in self._product(*key).items():
                    linear[other] = linear.get(other, 0) + bias * weight
        return linear

    def _product(self, i: int, j: int) -> Whole:
        if (i, j) not in self._products:
            self.check_bounded(i)
            self.check_bounded(j)
            narrow, wide = sorted((i, j), key=self.upper.__getitem__)
            self._products[i, j] = {
                (self._times_binary(bit, wide),): weight for bit, weight in self._bits_of(narrow)
            }
        return self._products[i, j]

    def _bits_of(self, i: int) -> list[tuple[int, int]]:
        """Binaries and their weights."""
        if self.upper[i] == 1:
            return [(i, 1)]
        if i not in self._bits:
            self._bits[i] = [
                (self.add_variable(1, Auxiliary("bit", [i], [self.upper[i], place])), weight)
                for place, weight in enumerate(bit_weights(self.upper[i]))
            ]
            self.add_row({(bit,): weight for bit, weight in self._bits[i]} | {(i,): -1}, 0)
        return self._bits[i]

    def _times_binary(self, binary: int, i: int) -> int:
        most = self.upper[i]
        product = self.add_variable(most, Auxiliary("product", [binary, i], []))
        self.add_row({(product,): 1, (binary,): -most})
        self.add_row({(product,): 1, (i,): -1})
        self.add_row({(i,): 1, (product,): -1, (binary,): most, (): -most})
        return product


def _terms_and_side(linear: Mapping[Key, int]) -> tuple[dict[int, int], int]:
    return {key[0]: weight for key, weight in linear.items() if key and weight}, -linear.get((), 0)
