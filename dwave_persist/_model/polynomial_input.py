"""A snapshot of the user's binary polynomial, which says what a sample is worth."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, Self

import dimod
import numpy as np
from dimod.typing import SamplesLike
from dimod.variables import Variables
from numpy.typing import NDArray

from dwave_persist._common.samples import carrying, read_samples, sorted_if_possible
from dwave_persist._model.constrained_input import Terms
from dwave_persist._model.feasibility import summation_error


@dataclass(frozen=True)
class PolynomialInput:
    variables: Variables
    vartype: dimod.Vartype
    terms: Terms  # without biases of 0

    @classmethod
    def from_poly(cls, poly: dimod.BinaryPolynomial) -> Self:
        # A term is a set, whose order differs between processes.
        labels = (v for term in poly for v in sorted_if_possible(sorted(term, key=repr)))
        variables, terms = Variables(labels), {}
        for term, bias in poly.items():
            if not math.isfinite(bias):
                raise ValueError(f"the bias of {tuple(term)!r} is {bias}, not a finite number")
            if bias:
                terms[tuple(sorted(map(variables.index, term)))] = float(bias)
        return cls(variables, poly.vartype, terms)

    @cached_property
    def flat_terms(self) -> tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.float64]]:
        """Where each term starts, their variables, and their biases. The constant is left out."""
        keys = list(filter(None, self.terms))
        starts = np.cumsum([0, *map(len, keys)], dtype=np.int32)
        members = np.array([i for key in keys for i in key], np.int32)
        return starts, members, np.array([self.terms[key] for key in keys], np.float64)

    def describe(self) -> dict[str, int | float]:
        starts, members, biases = self.flat_terms
        in_products = members[np.repeat(np.diff(starts) > 1, np.diff(starts))]
        return {
            "num_variables": len(self.variables),
            "num_interactions": int((np.diff(starts) > 1).sum()),
            "max_degree": int(np.bincount(in_products, minlength=1).max()),
            "min_abs_bias": float(min(np.abs(biases), default=0)),
            "max_abs_bias": float(np.abs(biases).max(initial=0)),
        }

    def read_values(self, samples: SamplesLike) -> NDArray[np.int8]:
        return read_samples(samples, self.variables, self.vartype)

    def feasible_energies(self, values: NDArray[np.int8]) -> NDArray[np.float64]:
        starts, members, biases = self.flat_terms
        sums = [np.multiply.reduceat(one[members], starts[:-1]) @ biases for one in values]
        return np.array(sums, np.float64) + self.terms.get((), 0)

    def meets_constraints(self, values: NDArray[np.int8]) -> None:
        return None

    def sampleset(self, values: NDArray[np.int8], source: SamplesLike = None) -> dimod.SampleSet:
        energies = self.feasible_energies(values)
        return carrying(source, values, energies, self.variables, self.vartype)

    def energy_noise(self, sample: NDArray[Any]) -> float:
        magnitude = math.fsum(map(abs, self.terms.values()))
        return float(2 * summation_error(len(self.terms) + 1, magnitude))

    def exact_energy(self, sample: NDArray[Any]) -> Fraction:
        values = sample.tolist()
        parts = (Fraction(b) * math.prod(values[i] for i in key) for key, b in self.terms.items())
        return sum(parts, Fraction(0))
