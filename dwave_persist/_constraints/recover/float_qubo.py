"""A QUBO in floats, from which the guessed penalties are taken one after another."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import dimod
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from dwave_persist._array_model import ArrayModel
from dwave_persist._constraints.recover.square import Square
from dwave_persist._model.kernels import flat_terms

ROUNDINGS = 16  # how many a bias may have gone through

Floats = NDArray[np.float64]


def weight_matrix(squares: Sequence[Square], size: int) -> sparse.csr_array:
    starts, variables, weights = flat_terms(squares, np.float64)
    return sparse.csr_array((weights, variables, starts), (len(squares), size))


@dataclass(frozen=True)
class FloatQubo:
    """Each row of ``couplings`` lists all of a variable's, with the other ends in rising order."""

    linear: Floats
    couplings: sparse.csr_array
    exponent: int  # the biases are the model's over this power of two, so that squares stay finite
    epsilon: float = 0.0  # the relative precision to which the model was written

    @classmethod
    def from_model(cls, model: ArrayModel, epsilon: float = 0.0) -> Self:
        linear, quadratic = (part.astype(np.float64) for part in (model.linear, model.quadratic))
        exponent = int(np.frexp(np.abs(np.append(linear, quadratic)).max(initial=0))[1])
        linear, quadratic = np.ldexp(linear, -exponent), np.ldexp(quadratic, -exponent)
        ends = np.append(model.rows, model.columns), np.append(model.columns, model.rows)
        couplings = sparse.csr_array((np.tile(quadratic, 2), ends), (len(linear), len(linear)))
        if model.vartype is dimod.SPIN:
            linear, couplings = 2 * (linear - couplings.sum(axis=1)), 4 * couplings
        return cls(linear, _tidy(couplings), exponent, epsilon)

    @cached_property
    def degrees(self) -> NDArray[np.int32]:
        return np.diff(self.couplings.indptr)

    @cached_property
    def owners(self) -> NDArray[np.int32]:
        """The variable of each end of a coupling."""
        return np.repeat(np.arange(len(self.linear), dtype=np.int32), self.degrees)

    @cached_property
    def heaviest(self) -> Floats:
        """The greatest magnitude among each variable's couplings."""
        heaviest = np.zeros(len(self.linear))
        np.maximum.at(heaviest, self.owners, np.abs(self.couplings.data))
        return heaviest

    @property
    def prefers_one(self) -> NDArray[np.bool_]:
        """Whether a variable's Ising field favours 1. Under a one-hot penalty it favours 0."""
        return self.linear + self.couplings.sum(axis=1) / 2 < 0

    def arrays(self) -> tuple[Floats, NDArray[Any], NDArray[Any], Floats]:
        """As the compiled code takes a model."""
        starts, others = self.couplings.indptr, self.couplings.indices
        return self.linear, starts.astype(np.int32), others.astype(np.int32), self.couplings.data

    def row(self, i: int) -> tuple[NDArray[np.int32], Floats]:
        ends = slice(*self.couplings.indptr[i : i + 2])
        return self.couplings.indices[ends], self.couplings.data[ends]

    def between(self, firsts: NDArray[np.integer], seconds: NDArray[np.integer]) -> Floats:
        return np.asarray(self.couplings[firsts, seconds]) if len(firsts) else np.empty(0)

    def restricted(self, free: NDArray[np.integer], values: NDArray[np.int8]) -> Self:
        """The other variables take their values, which are 0 for the free ones."""
        linear = (self.linear + self.couplings @ values)[free]
        return replace(self, linear=linear, couplings=_tidy(self.couplings[free][:, free]))

    def flipped(self, is_flipped: NDArray[np.bool_]) -> Self:
        signs, couplings = np.where(is_flipped, -1.0, 1.0), self.couplings.copy()
        couplings.data *= signs[self.owners] * signs[couplings.indices]
        linear = signs * (self.linear + self.couplings @ is_flipped)
        return replace(self, linear=linear, couplings=couplings)

    def minus(self, squares: Sequence[Square]) -> Self:
        """Couplings of which only rounding errors are left go too."""
        if not squares:
            return self
        weights = weight_matrix(squares, len(self.linear))
        strengths = np.array([square.strength for square in squares])
        sides = np.array([square.low + square.high for square in squares], np.float64)
        linear = self.linear - weights.power(2).T @ strengths + weights.T @ (strengths * sides)
        penalties = (weights.T @ sparse.diags_array(2 * strengths) @ weights).tocsr()
        penalties.setdiag(0)
        left = self.couplings - penalties
        noise = ROUNDINGS * self.epsilon * (abs(self.couplings) + abs(penalties))
        return replace(self, linear=linear, couplings=_tidy(left * (abs(left) > noise)))


def _tidy(couplings: sparse.csr_array) -> sparse.csr_array:
    couplings.eliminate_zeros()
    couplings.sort_indices()
    return couplings
