"""A binary quadratic model as flat arrays: a snapshot that the compiled kernels can read.

Stored pickles name this module, so it cannot move.
"""

import math
from collections.abc import Hashable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from numbers import Rational
from typing import Any, Self

import dimod
import numpy as np
from dimod.variables import Variables
from numpy.typing import NDArray

from dwave_persist._common.ocean import changed_internals
from dwave_persist._ext import floats

# The core numbers both literals of a variable, and both ends of a coupling, in 32 bits.
MAX_COUNT = 2**29 - 1
_FINEST_BITS = 1200  # well below the least float
_FEW_TERMS = 100  # up to here, adding terms one by one beats the start-up of from_numpy_vectors


@dataclass(frozen=True)
class ArrayModel:
    """The biases are finite. They are float64, or Fractions for a model of dtype object."""

    variables: Variables
    vartype: dimod.Vartype
    linear: NDArray[Any]
    rows: NDArray[np.int32]
    columns: NDArray[np.int32]
    quadratic: NDArray[Any]
    offset: float | Fraction

    @classmethod
    def from_bqm(cls, bqm: dimod.BinaryQuadraticModel) -> Self:
        if None in bqm.variables:
            raise ValueError("a variable is labelled None, which dimod cannot keep; relabel it")
        variables = Variables(bqm.variables)
        offset: float | Fraction
        if bqm.dtype == object:  # to_numpy_vectors would round a big integer beside a float
            offset = _to_fraction(bqm.offset, "the offset")
            linear, quadratic = _exact_biases(bqm)
            rows = [variables.index(u) for u, _, _ in bqm.iter_quadratic()]
            columns = [variables.index(v) for _, v, _ in bqm.iter_quadratic()]
        else:
            linear, (rows, columns, quadratic), _ = bqm.to_numpy_vectors(sort_labels=False)
            linear, quadratic = np.asarray(linear, np.float64), np.asarray(quadratic, np.float64)
            if not math.isfinite(offset := float(bqm.offset)):
                _to_fraction(offset, "the offset")  # raises
            if not (np.isfinite(linear).all() and np.isfinite(quadratic).all()):
                _exact_biases(bqm)  # raises, with the variable's name
        for kind, count in ("variables", len(linear)), ("couplings", len(quadratic)):
            if count > MAX_COUNT:
                raise ValueError(f"the model has {count} {kind}; 32-bit indices allow {MAX_COUNT}")
        ends = np.asarray(rows, np.int32), np.asarray(columns, np.int32)
        return cls(variables, bqm.vartype, linear, *ends, quadratic, offset)

    def to_bqm(self) -> dimod.BinaryQuadraticModel:
        if self.num_terms <= _FEW_TERMS or self.linear.dtype == object:
            bqm = dimod.BinaryQuadraticModel(self.vartype, dtype=self.linear.dtype)
            bqm.offset = self.offset
            bqm.add_linear_from(zip(self.variables, self.linear.tolist(), strict=True))
            ends = self.labels_at(self.rows), self.labels_at(self.columns)
            bqm.add_quadratic_from(zip(*ends, self.quadratic.tolist(), strict=True))
            return bqm
        bqm = dimod.BinaryQuadraticModel.from_numpy_vectors(
            self.linear, (self.rows, self.columns, self.quadratic), self.offset, self.vartype
        )
        _set_labels(bqm, self.variables)
        return bqm

    @property
    def num_terms(self) -> int:
        return len(self.linear) + len(self.quadratic)

    @classmethod
    def without_biases(cls, labels: Iterable[Hashable], vartype: dimod.Vartype) -> Self:
        variables, ends = Variables(labels), np.empty(0, np.int32)
        return cls(variables, vartype, np.zeros(len(variables)), ends, ends, np.empty(0), 0.0)

    def labels_at(self, places: NDArray[np.integer]) -> list[Hashable]:
        if self.variables.is_range:
            return places.tolist()
        return [self.variables[place] for place in places.tolist()]

    def energies(self, samples: NDArray[np.int8]) -> NDArray[np.float64]:
        if self.linear.dtype != object:
            return floats.energies(
                self.linear, self.rows, self.columns, self.quadratic, float(self.offset), samples
            )
        biases = [*self.linear, *self.quadratic, Fraction(self.offset)]
        # Sums over very many denominators take quadratic time. Rounding this far down does not.
        scale = common_denominator(biases, 2**_FINEST_BITS) or 2**_FINEST_BITS
        whole = np.array([bias.numerator * scale // bias.denominator for bias in biases], object)
        products = samples[:, self.rows] * samples[:, self.columns]
        terms = np.hstack((samples, products, np.ones((len(samples), 1), np.int8)))
        return np.array([whole @ row.astype(object) / scale for row in terms], np.float64)

    def as_ising(self) -> Self:
        """In float64, and without its offset."""
        linear, quadratic = (part.astype(np.float64) for part in (self.linear, self.quadratic))
        if self.vartype is dimod.BINARY:
            quadratic = quadratic / 4
            sums = (np.bincount(ends, quadratic, len(linear)) for ends in (self.rows, self.columns))
            linear = linear / 2 + sum(sums)
        return replace(self, vartype=dimod.SPIN, linear=linear, quadratic=quadratic, offset=0.0)

    def coupling_scale(self) -> float:
        """Ocean's default chain strength up to a constant. A QPU shrinks all biases as much."""
        return math.hypot(*self.as_ising().quadratic.tolist()) / math.sqrt(len(self.linear))

    def reordered(self, labels: Iterable[Hashable]) -> Self:
        """The same model, with the same variables in another order."""
        variables = Variables(labels)
        if list(variables) == list(self.variables):
            return self
        place = np.array([variables.index(v) for v in self.variables], np.int32)
        linear = np.empty_like(self.linear)
        linear[place] = self.linear
        ends = place[self.rows], place[self.columns]
        rows, columns = np.maximum(*ends), np.minimum(*ends)
        order = np.lexsort((columns, rows))
        couplings = rows[order], columns[order], self.quadratic[order]
        return type(self)(variables, self.vartype, linear, *couplings, self.offset)

    def describe(self) -> dict[str, int | float]:
        magnitudes = np.abs(np.concatenate((self.linear, self.quadratic)))
        smallest = float(magnitudes.min(where=magnitudes > 0, initial=math.inf))
        degrees = np.bincount(np.concatenate((self.rows, self.columns)))
        return {
            "num_variables": len(self.linear),
            "num_interactions": len(self.quadratic),
            "max_degree": int(degrees.max(initial=0)),
            "min_abs_bias": smallest if smallest < math.inf else 0.0,
            "max_abs_bias": float(magnitudes.max(initial=0)),
        }


def _set_labels(bqm: dimod.BinaryQuadraticModel, labels: Variables) -> None:
    """Ten times as fast as dimod's public ways, which relabel one variable at a time."""
    with suppress(TypeError, AttributeError):
        bqm.variables.__init__(labels)
        ends = [0, len(labels) - 1] if labels else []
        is_whole = len(bqm.variables) == bqm.num_variables == len(labels)
        if is_whole and [bqm.variables[i] for i in ends] == [labels[i] for i in ends]:
            return
    raise changed_internals("dimod", "Variables.__init__ to relabel a model")


def common_denominator(fractions: Iterable[Fraction], limit: Fraction | float) -> int | None:
    """The least one, or ``None`` as soon as it is seen to reach the limit."""
    common = 1
    for denominator in {fraction.denominator for fraction in fractions}:
        common = math.lcm(common, denominator)
        if common >= limit:
            return None
    return common


def _exact_biases(bqm: dimod.BinaryQuadraticModel) -> tuple[NDArray[Any], NDArray[Any]]:
    # Couplings first: in a view, one that is not finite spoils the linear biases too.
    quadratic = [
        _to_fraction(bias, f"the coupling of variables {u!r} and {v!r}")
        for u, v, bias in bqm.iter_quadratic()
    ]
    linear = [_to_fraction(bias, f"the bias of variable {v!r}") for v, bias in bqm.iter_linear()]
    return np.array(linear, object), np.array(quadratic, object)


def _to_fraction(bias: Any, description: str) -> Fraction:
    try:
        if isinstance(bias, Rational):
            return Fraction(int(bias.numerator), int(bias.denominator))
        return Fraction(bias if isinstance(bias, Decimal) else float(bias))
    except (ValueError, OverflowError, TypeError):
        raise ValueError(f"{description} is {bias}, not a finite number") from None
