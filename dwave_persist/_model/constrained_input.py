"""A snapshot of the user's constrained model, which says what a sample is worth."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import dimod
import numpy as np
from dimod.typing import SamplesLike
from dimod.variables import Variables
from numpy.typing import NDArray

from dwave_persist._common.samples import columns_of, sampleset_of
from dwave_persist._model import feasibility

_ENTRIES_AT_ONCE = 2**22  # samples times terms

# The places of a term's variables, and its bias. The constant has no variable.
Terms = dict[tuple[int, ...], float]


class Constraint(NamedTuple):
    terms: Terms
    sense: str  # "<=", ">=" or "=="
    rhs: float
    weight: float | None  # of a soft constraint
    is_squared: bool  # whether a soft constraint's penalty is quadratic

    def holds_exactly(self, values: Sequence[int]) -> bool:
        excess = -feasibility.as_written(self.rhs)
        for key, bias in self.terms.items():
            excess += feasibility.as_written(bias) * math.prod(values[i] for i in key)
        return {"<=": excess <= 0, ">=": excess >= 0, "==": excess == 0}[self.sense]


class Evaluation(NamedTuple):
    energy: NDArray[np.float64]
    is_satisfied: NDArray[np.bool_]
    is_feasible: NDArray[np.bool_]


@dataclass(frozen=True)
class ConstrainedInput:
    variables: Variables
    vartypes: list[str]
    lower: list[float]
    upper: list[float]
    objective: Terms
    labels: list[Hashable]  # of the constraints
    constraints: list[Constraint]

    @classmethod
    def from_cqm(cls, cqm: dimod.ConstrainedQuadraticModel) -> Self:
        variables = Variables(cqm.variables)
        place = {v: i for i, v in enumerate(variables)}
        constraints = []
        for label, comparison in cqm.constraints.items():
            lhs, owner = comparison.lhs, f"constraint {label!r}"
            weight = _finite(lhs.weight(), f"the weight of {owner}") if lhs.is_soft() else None
            rhs = _finite(comparison.rhs, f"the right-hand side of {owner}")
            is_squared = weight is not None and lhs.penalty() == "quadratic"
            terms = _terms(lhs, place, owner)
            constraints.append(Constraint(terms, comparison.sense.value, rhs, weight, is_squared))
        return cls(
            variables,
            [cqm.vartype(v).name for v in variables],
            [_finite(cqm.lower_bound(v), f"the lower bound of {v!r}") for v in variables],
            [_finite(cqm.upper_bound(v), f"the upper bound of {v!r}") for v in variables],
            _terms(cqm.objective, place, "the objective"),
            list(cqm.constraints),
            constraints,
        )

    @cached_property
    def reals(self) -> set[int]:
        return {i for i, kind in enumerate(self.vartypes) if kind == "REAL"}

    @cached_property
    def constraints_with_reals(self) -> list[int]:
        keys = {(i,) for i in self.reals}
        return [r for r, one in enumerate(self.constraints) if not keys.isdisjoint(one.terms)]

    @cached_property
    def tolerances(self) -> list[float]:
        """The violation that each constraint allows. A soft one has dimod's, and so its energy."""
        mixed, tolerances = set(self.constraints_with_reals), []
        for r, (terms, _, rhs, weight, _) in enumerate(self.constraints):
            is_exact = weight is None and r not in mixed
            is_exact = is_exact and all(map(feasibility.is_short_decimal, (rhs, *terms.values())))
            tolerances.append(0.0 if is_exact else feasibility.dimod_tolerance(rhs))
        return tolerances

    def name_of(self, constraint: int) -> str:
        return f"constraint {self.labels[constraint]!r}"

    def describe(self) -> dict[str, int | float]:
        parts = [self.objective, *(constraint.terms for constraint in self.constraints)]
        pairs = {key for terms in parts for key in terms if len(key) == 2}
        sizes = [abs(bias) for terms in parts for key, bias in terms.items() if key and bias]
        degrees = np.bincount(np.array([*pairs], int).ravel())
        return {
            "num_variables": len(self.variables),
            "num_constraints": len(self.constraints),
            "num_interactions": len(pairs),
            "max_degree": int(degrees.max(initial=0)),
            "min_abs_bias": min(sizes, default=0.0),
            "max_abs_bias": max(sizes, default=0.0),
        }

    def read_values(self, samples: SamplesLike) -> NDArray[np.float64]:
        """The samples' columns in the model's order. Each value must be one of its variable's."""
        values = columns_of(samples, self.variables).astype(np.float64)
        kinds = np.array(self.vartypes, str)
        is_valid = (np.array(self.lower) <= values) & (values <= np.array(self.upper))
        is_valid &= (values == np.round(values)) | (kinds == "REAL")
        is_valid &= (values != 0) | (kinds != "SPIN")
        if not is_valid.all():
            sample, i = np.argwhere(~is_valid)[0]
            raise ValueError(
                f"sample {sample} gives the {self.vartypes[i]} variable {self.variables[i]!r} "
                f"the value {values[sample, i]:g}"
            )
        return values

    def evaluate(self, values: NDArray[Any]) -> Evaluation:
        sums = self._sums(values)
        rhs = np.array([constraint.rhs for constraint in self.constraints])
        senses = np.array([constraint.sense for constraint in self.constraints], str)
        excess = sums[:, 1:] - rhs
        violation = np.where(senses == "==", abs(excess), np.where(senses == "<=", excess, -excess))
        is_satisfied = self._are_satisfied(values, violation)
        energy, is_hard = sums[:, 0].copy(), np.ones(len(rhs), bool)
        for r, constraint in enumerate(self.constraints):
            if constraint.weight is not None:
                is_hard[r] = False
                penalty = violation[:, r] ** (1 + constraint.is_squared)
                energy += constraint.weight * np.where(is_satisfied[:, r], 0, penalty)
        is_within = (np.array(self.lower) <= values) & (values <= np.array(self.upper))
        is_feasible = np.hstack((is_within, is_satisfied[:, is_hard])).all(axis=1)
        return Evaluation(energy, is_satisfied, np.asarray(is_feasible))

    def _are_satisfied(
        self, values: NDArray[Any], violation: NDArray[np.float64]
    ) -> NDArray[np.bool_]:
        """Floats decide, except where their rounding could hide or feign the least violation."""
        tolerances, half_a_step = np.array(self.tolerances), 10.0**-feasibility.DECIMALS / 2
        is_satisfied = violation <= np.where(tolerances > 0, tolerances, half_a_step)
        _, _, biases, starts = self._flat_terms
        magnitudes = self._magnitudes(np.abs(values).max(axis=0, initial=0))[1:]
        magnitudes += [abs(constraint.rhs) for constraint in self.constraints]
        errors = feasibility.summation_error(np.diff(starts, append=len(biases))[1:], magnitudes)
        for r in np.flatnonzero((tolerances == 0) & (errors >= half_a_step)):
            for sample in np.flatnonzero(~(np.abs(violation[:, r]) > 2 * errors[r])):
                whole = values[sample].astype(np.int64).tolist()
                is_satisfied[sample, r] = self.constraints[r].holds_exactly(whole)
        return is_satisfied

    def broken_by(self, values: NDArray[Any]) -> str | None:
        """The name of a hard constraint that one of these samples violates."""
        broken = np.flatnonzero(~self.evaluate(values).is_satisfied.all(axis=0)).tolist()
        return next((self.name_of(r) for r in broken if self.constraints[r].weight is None), None)

    def feasible_energies(self, values: NDArray[Any]) -> NDArray[np.float64]:
        """Infinite for a sample that is not feasible."""
        energy, _, is_feasible = self.evaluate(values)
        return np.where(is_feasible, energy, np.inf)

    def meets_constraints(self, values: NDArray[Any]) -> NDArray[np.bool_]:
        return self.evaluate(values).is_feasible

    def energy_noise(self, sample: NDArray[Any]) -> float:
        """More than float64 can lose in the energy of one sample."""
        magnitudes = self._magnitudes(np.abs(sample))
        total = magnitudes[0] + sum(
            one.weight * (magnitude + abs(one.rhs)) ** (1 + one.is_squared)
            for one, magnitude in zip(self.constraints, magnitudes[1:], strict=True)
            if one.weight is not None
        )
        return 2 * feasibility.summation_error(len(self._flat_terms[0]), total)

    def _magnitudes(self, sizes: NDArray[Any]) -> NDArray[np.float64]:
        """The sum of the terms' magnitudes, in the objective and then in each left-hand side."""
        firsts, seconds, biases, starts = self._flat_terms
        padded = np.append(sizes.astype(np.float64), 1)
        return np.add.reduceat(np.abs(biases) * padded[firsts] * padded[seconds], starts)

    def sampleset(self, values: NDArray[Any], source: SamplesLike = None) -> dimod.SampleSet:
        """As ``SampleSet.from_samples_cqm``, with all else that ``source`` carries."""
        carried: dict[str, Any] = {"num_occurrences": np.ones(len(values), int)}
        info = {}
        if isinstance(source, dimod.SampleSet):
            carried, info = source.data_vectors, source.info
        own = self.evaluate(values)._asdict()
        vectors = {"sample": values, "energy": own["energy"]} | carried | own
        info = info | {"constraint_labels": list(self.labels)}
        return sampleset_of(vectors, self.variables, info, dimod.INTEGER)

    def _sums(self, values: NDArray[Any]) -> NDArray[np.float64]:
        """The objective, and then each left-hand side."""
        firsts, seconds, biases, starts = self._flat_terms
        padded = np.hstack((values.astype(np.float64), np.ones((len(values), 1))))
        sums = np.empty((len(values), len(starts)))
        count = max(1, _ENTRIES_AT_ONCE // len(biases))
        for first in range(0, len(values), count):
            part = padded[first : first + count]
            products = biases * part[:, firsts] * part[:, seconds]
            sums[first : first + count] = np.add.reduceat(products, starts, axis=1)
        return sums

    @cached_property
    def _flat_terms(self) -> tuple[NDArray[Any], ...]:
        """A missing variable is the place -1, which holds 1. No part lacks its constant."""
        parts = [self.objective, *(constraint.terms for constraint in self.constraints)]
        ends = np.array(
            [key + (-1,) * (2 - len(key)) for terms in parts for key in terms], np.int32
        )
        biases = np.array([bias for terms in parts for bias in terms.values()], np.float64)
        return ends[:, 0], ends[:, 1], biases, np.cumsum([0, *map(len, parts[:-1])])


def _finite(number: Any, description: str) -> float:
    if not math.isfinite(number):
        raise ValueError(f"{description} is {number}, not a finite number")
    return float(number)


def _terms(expression: Any, place: dict[Hashable, int], owner: str) -> Terms:
    terms: Terms = {(place[v],): float(bias) for v, bias in expression.iter_linear() if bias}
    for u, v, bias in expression.iter_quadratic() if expression.num_interactions else ():
        if bias:
            terms[tuple(sorted((place[u], place[v])))] = float(bias)
    for key in () if all(map(math.isfinite, terms.values())) else terms:
        names = " and ".join(repr(list(place)[i]) for i in key if not math.isfinite(terms[key]))
        _finite(terms[key], f"the bias of {names} in {owner}")
    # Last, since a bias that is not finite often spoils the offset too.
    return {(): _finite(expression.offset, f"the offset of {owner}")} | terms
