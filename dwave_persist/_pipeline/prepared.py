"""A problem that is ready for the child. It alone expands, polishes, recombines and judges."""

import copy
import itertools
import time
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
from dwave_persist._common.samples import build_sampleset, read_samples, sampleset_of, with_a_sample
from dwave_persist._model.binary_input import BinaryInput
from dwave_persist._model.constrained_input import ConstrainedInput
from dwave_persist._model.input import Input
from dwave_persist._model.integer import Model
from dwave_persist._pipeline.advice import Traits
from dwave_persist._pipeline.maps import Chain, Map, Samples
from dwave_persist._pipeline.polish import ConstrainedSearch, Search, polished
from dwave_persist._pipeline.recombination import MOST_SAMPLES, recombined
from dwave_persist._pipeline.steps import Step
from dwave_persist._pipeline.verdict import (
    Certificate,
    EnergyCertificate,
    ObjectiveCertificate,
    exactly_best,
    judge,
    lowest,
)
from dwave_persist._pipeline.work import CompileOptions
from dwave_persist._reducer import Reduced

_DEFAULTS = CompileOptions()
_RECOMBINING = (Step.RECOMBINE, Step.NEIGHBOURHOODS)
_POOL = 8  # samples that are kept while spare time is used


class Later(Protocol):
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
        return cls(
            source, way, reduced.model, bound, way.error, certificate, nothing, (), reduced.run
        )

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
        samples = np.vstack((samples, self.best))
        self.best = samples[self.source.feasible_energies(samples).argsort(kind="stable")[:1]]

    def expand(self, samples: SamplesLike, polish: bool = False) -> dimod.SampleSet:
        """Turn samples of the child's model into samples of the input."""
        values = self._expanded(with_a_sample(samples))
        if polish:
            values = polished(self.source, self.searches, values)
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

    def recombined(
        self, values: Samples, energies: Samples, options: CompileOptions, seed: int | None = 0
    ) -> Samples:
        """One sample that is no worse than the best of these, which have these energies."""
        distinct: dict[bytes, int] = {}
        for i in energies.argsort(kind="stable").tolist():
            distinct.setdefault(values[i].tobytes(), i)
            if len(distinct) == MOST_SAMPLES:
                break
        pool = self.way.forward(values[list(distinct.values())])
        found = self.way.back(
            recombined(self.model, pool, options, seed) if pool.size else pool[:1]
        )
        found = polished(self.source, self.searches, found, options.deadline - time.perf_counter())
        energy = self.source.feasible_energies(found)
        if energy[0] + self.source.energy_noise(found[0]) < energies.min():
            return found
        return exactly_best(self.source, np.vstack((found, values)), np.append(energy, energies))

    def needs_the_child(self, polish: bool) -> bool:
        """A user who wants the child's own samples gets them, even if HiGHS has closed the gap."""
        is_closed = polish and self.later is not None and self.later.is_closed(self.best)
        return len(self.model.linear) > 0 and not is_closed

    def finish(
        self, answer: dimod.SampleSet | None, polish: bool, options: CompileOptions = _DEFAULTS
    ) -> tuple[dimod.SampleSet, dict[str, Any]]:
        """A composite's result and its verdict, from the child's answer, or none if not called."""
        source, best, found = self.source, self.best, dict[str, Samples]()
        if answer is None:
            answer, polish = dimod.SampleSet.from_samples([], dimod.BINARY, []), True
        raw = values = self._expanded(answer)
        if polish:
            values = polished(
                source, self.searches, raw, (options.deadline - time.perf_counter()) / 3
            )
            found = self._searched_on(values, options)
            pool = np.vstack((best, *found.values()))
            added = exactly_best(source, pool, source.feasible_energies(pool))
            if not len(added) and not len(values) and not len(self.model.linear):
                added = self.way.back(np.empty((1, 0), np.int8))
            values = np.vstack((values, added))
        result = source.sampleset(values, _with_added_samples(answer, len(values)))
        counts, share = answer.record.num_occurrences, None
        if counts.sum() and (is_feasible := source.meets_constraints(raw)) is not None:
            share = float(counts[is_feasible].sum() / counts.sum())
        finders = {self.found_by: best} if polish else {}
        finders |= {"child": raw, "polish": values[: len(raw)], **found}
        energies = {name: lowest(source.feasible_energies(part)) for name, part in finders.items()}
        known = {name: energy for name, energy in energies.items() if energy is not None}
        recombined = [known[name] for name in _RECOMBINING if name in known]
        verdict = self.judge(result)
        return result, verdict | self._solvers_view(values, verdict) | {
            "found_by": min(known, key=known.__getitem__, default=None),
            "best_classical": lowest(source.feasible_energies(best)),
            "best_raw": known.get("child"),
            "best_recombined": min(recombined, default=None),
            "raw_feasible_share": share,
        }

    def _searched_on(self, values: Samples, options: CompileOptions) -> dict[str, Samples]:
        """What each later step makes of the child's polished samples. It may be no sample."""
        source, found, start = self.source, dict[str, Samples](), time.perf_counter()

        def ranked() -> Samples:
            pool = np.vstack((self.best, *found.values(), values))
            return pool[source.feasible_energies(pool).argsort(kind="stable")]

        if len(values):
            budget = options.after(0)
            budget = budget._replace(seconds=min(budget.seconds, (options.deadline - start) / 2))
            found[Step.RECOMBINE.value] = self.recombined(
                values, source.feasible_energies(values), budget
            )
            if self.later and not options.uses_time:
                budget = options.after(time.perf_counter() - start)
                found[Step.NEIGHBOURHOODS.value] = self.later.in_neighbourhoods(ranked(), budget)
        if options.uses_time and self.later:
            found["spare_time"] = self.later.until(ranked(), options.deadline)
        elif options.uses_time and len(self.model.linear):
            found["spare_time"] = self._improved_until(ranked()[:_POOL], options)
        return {
            name: one[np.isfinite(source.feasible_energies(one))] for name, one in found.items()
        }

    def _improved_until(self, pool: Samples, options: CompileOptions) -> Samples:
        """Polish and recombine with new seeds, until the deadline or a proof."""
        for seed in itertools.count(1):
            seconds = options.deadline - time.perf_counter()
            if seconds <= 0 or self.judge(self.source.sampleset(pool[:1]))["proved_optimal"]:
                break
            fresh = np.random.default_rng(seed).choice(
                sorted(self.model.vartype.value), (2, len(self.model.linear))
            )
            pool = np.vstack((pool[:_POOL], self.way.back(fresh.astype(np.int8))))
            pool = polished(self.source, self.searches, pool, seconds / 2, seed)
            budget = CompileOptions(deadline=options.deadline).after(0)
            best = self.recombined(pool, self.source.feasible_energies(pool), budget, seed)
            pool = np.unique(np.vstack((best, pool)), axis=0)
            pool = pool[self.source.feasible_energies(pool).argsort(kind="stable")]
        return pool[:1]

    def _solvers_view(self, values: Samples, verdict: dict[str, Any]) -> dict[str, Any]:
        """What HiGHS says, in floats. Its bound is on the states that could beat the known one."""
        bound = is_optimal = None
        if self.later and (given := self.later.solver_bound) is not None:
            energies = self.source.feasible_energies(values)
            best = values[energies.argsort()[:1]]
            is_optimal = verdict["proved_optimal"] or self.later.is_closed(best)
            if isinstance(given, Fraction):
                bound = min(float(given * self.later.unit), float(energies.min(initial=np.inf)))
        has_answer = verdict["gap"] is not None
        conflict = None if has_answer else self.conflict
        return {"solver_bound": bound, "optimal_within_tolerance": is_optimal, "conflict": conflict}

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

    def _expanded(self, samples: SamplesLike) -> Samples:
        return self.way.back(read_samples(samples, self.model.variables, self.model.vartype))


def _with_added_samples(answer: dimod.SampleSet, count: int) -> dimod.SampleSet:
    """The answer's data vectors, with NaN or 0 for the added samples, and ``from_child``."""
    vectors: dict[str, Any] = {"sample": np.empty((count, 0), np.int8)}
    for name, vector in answer.data_vectors.items():
        vectors[name] = np.zeros((count, *vector.shape[1:]), vector.dtype)
        if name == "num_occurrences" or vector.dtype.kind == "f":
            vectors[name][:] = 1 if name == "num_occurrences" else np.nan
        vectors[name][: len(vector)] = vector
    vectors["from_child"] = np.arange(count) < len(answer)
    return sampleset_of(vectors, [], answer.info, dimod.BINARY)
