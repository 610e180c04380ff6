"""A problem that is ready for the child. It alone expands, polishes, recombines and judges."""

import copy
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Protocol, Self

import dimod
import numpy as np
from dimod.typing import SamplesLike

from dwave_persist._array_model import ArrayModel
from dwave_persist._common.rounding import float_above, float_below
from dwave_persist._common.samples import build_sampleset, read_samples, with_a_sample
from dwave_persist._model.binary_input import BinaryInput
from dwave_persist._model.constrained_input import ConstrainedInput
from dwave_persist._model.input import Input
from dwave_persist._model.integer import Model
from dwave_persist._pipeline.advice import Traits
from dwave_persist._pipeline.maps import Chain, Map, Samples
from dwave_persist._pipeline.polish import ConstrainedSearch, Search, polished
from dwave_persist._pipeline.pool import Pool
from dwave_persist._pipeline.recombination import MOST_SAMPLES, recombined
from dwave_persist._pipeline.verdict import (
    Certificate,
    EnergyCertificate,
    ObjectiveCertificate,
    judge,
)
from dwave_persist._pipeline.work import CompileOptions
from dwave_persist._reducer import Reduced


class Later(Protocol):
    """The searches with HiGHS after the child. They take the input's samples, the best first."""

    solver_bound: Fraction | float | None  # in multiples of the unit
    unit: Fraction

    def is_closed(self, sample: Samples) -> bool: ...
    def in_neighbourhoods(self, samples: Samples, options: CompileOptions) -> Samples: ...
    def until(self, samples: Samples, deadline: float) -> Samples: ...


@dataclass
class Prepared:
    """The input, the child's model, and all that is known and proved on the way between them.

    Attributes:
        way: The maps from the input to ``model``.
        bound: No feasible sample has less energy.
        tolerance: The most that rounding can have moved the energy of a ground state.
        best: The best sample of the input that is known, or none.
        searches: Those that polish a sample, in turn.
        run: What the summary says beside the sizes and the bound.
        traits: Of a compiled model. In any other, all terms are the objective.
        later: Searches on after the child, with HiGHS.
        found_by: The step that found ``best``.
        conflict: Constraints that HiGHS takes to contradict each other.
    """

    source: Input
    way: Chain
    model: ArrayModel
    bound: Fraction
    tolerance: Fraction
    certificate: Certificate
    best: Samples
    searches: Sequence[Search] = ()
    run: dict[str, Any] = field(default_factory=dict)
    traits: Traits | None = None
    later: Later | None = None
    found_by: str = "reducer"
    conflict: list[Hashable] | None = None

    @classmethod
    def from_reduced(cls, original: ArrayModel, reduced: Reduced) -> Self:
        source, bound = BinaryInput(original), reduced.bound
        certificate = EnergyCertificate(source, bound, bound, reduced.is_solved)
        way, nothing = Chain(reduced.map), np.empty((0, len(original.linear)), np.int8)
        error, model = reduced.map.error, reduced.model
        return cls(source, way, model, bound, error, certificate, nothing, run=reduced.run)

    @classmethod
    def from_compiled(
        cls,
        source: ConstrainedInput,
        way: Chain,
        presolved: Model,
        model: ArrayModel,
        bound: Fraction,
        tolerance: Fraction,
        level: int,
    ) -> Self:
        """The first two maps lead to ``presolved``, where ``level`` proves a state optimal."""
        first = Chain(*list(way)[:2])
        certificate = ObjectiveCertificate(first, presolved, level)
        best, search = first.back(presolved.known_states()), ConstrainedSearch(first, presolved)
        return cls(source, way, model, bound, tolerance, certificate, best, [search])

    def behind(self, source: Input, step: Map) -> Self:
        """The same problem, for a model of another kind from which one more step leads here."""

        def longer(part: Any) -> Any:
            return replace(part, way=Chain(step, part.way))

        certificate = self.certificate
        if isinstance(certificate, ObjectiveCertificate):
            certificate = certificate._replace(way=Chain(step, certificate.way))
        return replace(
            self,
            source=source,
            way=Chain(step, *self.way),
            certificate=certificate,
            best=step.back(self.best),
            searches=list(map(longer, self.searches)),
            later=self.later and longer(self.later),
        )

    @cached_property
    def bqm(self) -> dimod.BinaryQuadraticModel:
        """The child's model in dimod's form."""
        return self.model.to_bqm()

    def offer(self, samples: Samples) -> None:
        """Keep the best of these samples if it is no worse than the known one."""
        self.best = Pool.of(self.source, np.vstack((samples, self.best))).leading(1).samples

    def expand(self, samples: SamplesLike, polish: bool = False) -> dimod.SampleSet:
        """Turn samples of the child's model into samples of the input."""
        values = self.expanded(with_a_sample(samples))
        if polish:
            values = polished(Pool.of(self.source, values), self.searches).samples
        return self.source.sampleset(values, samples)

    def project(self, samples: SamplesLike, model: ArrayModel | None = None) -> dimod.SampleSet:
        """Turn samples of the input into those of the child's model, or of a changed copy of it."""
        model, samples = model or self.model, with_a_sample(samples)
        if len(list(self.way)) == 1:  # only the reducer has run, so the other variables may lack
            values = read_samples(samples, model.variables, model.vartype)
        else:
            ones = self.way.forward(self.source.read_values(samples)) == 1
            ones = read_samples((ones, self.model.variables), model.variables, dimod.BINARY)
            values = np.where(ones, 1, min(model.vartype.value)).astype(np.int8)
        return build_sampleset(model, values, samples)

    def judge(self, result: dimod.SampleSet) -> dict[str, Any]:
        return judge(result, self.source, self.bound, self.certificate)

    def is_optimal(self, sample: Samples) -> bool:
        return bool(self.judge(self.source.sampleset(sample))["proved_optimal"])

    def recombined(self, pool: Pool, options: CompileOptions, seed: int | None = 0) -> Pool:
        """One sample that is no worse than the best of these."""
        parents = self.way.forward(pool.leading(MOST_SAMPLES).samples)
        offspring = recombined(self.model, parents, options, seed) if parents.size else parents[:1]
        found = Pool.of(self.source, self.way.back(offspring))
        found = polished(found, self.searches, options.seconds_to_deadline())
        noise = self.source.energy_noise(found.samples[0])
        return found.joined(pool[pool.energies <= found.energies[0] + noise]).best()

    def needs_the_child(self, options: CompileOptions) -> bool:
        """A user who wants the child's own samples gets them, even if HiGHS has closed the gap."""
        if options.trusts_highs and self.later and self.later.is_closed(self.best):
            return False
        return len(self.model.linear) > 0

    def known_traits(self) -> Traits:
        if self.traits is not None:
            return self.traits
        ising = self.model.as_ising()
        return Traits(np.append(ising.linear, ising.quadratic))

    def summary(self) -> dict[str, Any]:
        return {
            "before": self.source.describe(),
            "after": self.model.describe(),
            "lower_bound": float_below(self.bound),
            "tolerance": float_above(self.tolerance),
            **copy.deepcopy(self.run),
        }

    def expanded(self, samples: SamplesLike) -> Samples:
        return self.way.back(read_samples(samples, self.model.variables, self.model.vartype))
