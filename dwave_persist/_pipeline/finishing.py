"""Takes the child's answer through the last steps, and says who found the best sample."""

import itertools
import time
from fractions import Fraction
from typing import Any

import dimod
import numpy as np

from dwave_persist._common.samples import sampleset_of
from dwave_persist._pipeline.maps import Samples
from dwave_persist._pipeline.polish import polished
from dwave_persist._pipeline.prepared import Prepared
from dwave_persist._pipeline.steps import Step
from dwave_persist._pipeline.verdict import (
    exactly_best,
    lowest,
)
from dwave_persist._pipeline.work import CompileOptions

_DEFAULTS = CompileOptions()
_RECOMBINING = (Step.RECOMBINE, Step.NEIGHBOURHOODS)
_POOL = 8  # samples that are kept while spare time is used


def finish(
    prepared: Prepared,
    answer: dimod.SampleSet | None,
    polish: bool,
    options: CompileOptions = _DEFAULTS,
) -> tuple[dimod.SampleSet, dict[str, Any]]:
    """A composite's result and its verdict, from the child's answer, or none if not called."""
    source, best, found = prepared.source, prepared.best, dict[str, Samples]()
    if answer is None:
        answer, polish = dimod.SampleSet.from_samples([], dimod.BINARY, []), True
    raw = values = prepared.expanded(answer)
    if polish:
        values = polished(
            source, prepared.searches, raw, (options.deadline - time.perf_counter()) / 3
        )
        found = _searched_on(prepared, values, options)
        pool = np.vstack((best, *found.values()))
        added = exactly_best(source, pool, source.feasible_energies(pool))
        if not len(added) and not len(values) and not len(prepared.model.linear):
            added = prepared.way.back(np.empty((1, 0), np.int8))
        values = np.vstack((values, added))
    result = source.sampleset(values, _with_added_samples(answer, len(values)))
    counts, share = answer.record.num_occurrences, None
    if counts.sum() and (is_feasible := source.meets_constraints(raw)) is not None:
        share = float(counts[is_feasible].sum() / counts.sum())
    finders = {prepared.found_by: best} if polish else {}
    finders |= {"child": raw, "polish": values[: len(raw)], **found}
    energies = {name: lowest(source.feasible_energies(part)) for name, part in finders.items()}
    known = {name: energy for name, energy in energies.items() if energy is not None}
    recombined = [known[name] for name in _RECOMBINING if name in known]
    verdict = prepared.judge(result)
    return result, verdict | _solvers_view(prepared, values, verdict) | {
        "found_by": min(known, key=known.__getitem__, default=None),
        "best_classical": lowest(source.feasible_energies(best)),
        "best_raw": known.get("child"),
        "best_recombined": min(recombined, default=None),
        "raw_feasible_share": share,
    }


def _searched_on(
    prepared: Prepared, values: Samples, options: CompileOptions
) -> dict[str, Samples]:
    """What each later step makes of the child's polished samples. It may be no sample."""
    source, found, start = prepared.source, dict[str, Samples](), time.perf_counter()

    def ranked() -> Samples:
        pool = np.vstack((prepared.best, *found.values(), values))
        return pool[source.feasible_energies(pool).argsort(kind="stable")]

    if len(values):
        budget = options.after(0)
        budget = budget._replace(seconds=min(budget.seconds, (options.deadline - start) / 2))
        found[Step.RECOMBINE.value] = prepared.recombined(
            values, source.feasible_energies(values), budget
        )
        if prepared.later and not options.uses_time:
            budget = options.after(time.perf_counter() - start)
            found[Step.NEIGHBOURHOODS.value] = prepared.later.in_neighbourhoods(ranked(), budget)
    if options.uses_time and prepared.later:
        found["spare_time"] = prepared.later.until(ranked(), options.deadline)
    elif options.uses_time and len(prepared.model.linear):
        found["spare_time"] = _improved_until(prepared, ranked()[:_POOL], options)
    return {name: one[np.isfinite(source.feasible_energies(one))] for name, one in found.items()}


def _improved_until(prepared: Prepared, pool: Samples, options: CompileOptions) -> Samples:
    """Polish and recombine with new seeds, until the deadline or a proof."""
    for seed in itertools.count(1):
        seconds = options.deadline - time.perf_counter()
        if seconds <= 0 or prepared.judge(prepared.source.sampleset(pool[:1]))["proved_optimal"]:
            break
        fresh = np.random.default_rng(seed).choice(
            sorted(prepared.model.vartype.value), (2, len(prepared.model.linear))
        )
        pool = np.vstack((pool[:_POOL], prepared.way.back(fresh.astype(np.int8))))
        pool = polished(prepared.source, prepared.searches, pool, seconds / 2, seed)
        budget = CompileOptions(deadline=options.deadline).after(0)
        best = prepared.recombined(pool, prepared.source.feasible_energies(pool), budget, seed)
        pool = np.unique(np.vstack((best, pool)), axis=0)
        pool = pool[prepared.source.feasible_energies(pool).argsort(kind="stable")]
    return pool[:1]


def _solvers_view(prepared: Prepared, values: Samples, verdict: dict[str, Any]) -> dict[str, Any]:
    """What HiGHS says, in floats. Its bound is on the states that could beat the known one."""
    bound = is_optimal = None
    if prepared.later and (given := prepared.later.solver_bound) is not None:
        energies = prepared.source.feasible_energies(values)
        best = values[energies.argsort()[:1]]
        is_optimal = verdict["proved_optimal"] or prepared.later.is_closed(best)
        if isinstance(given, Fraction):
            bound = min(float(given * prepared.later.unit), float(energies.min(initial=np.inf)))
    has_answer = verdict["gap"] is not None
    conflict = None if has_answer else prepared.conflict
    return {"solver_bound": bound, "optimal_within_tolerance": is_optimal, "conflict": conflict}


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
