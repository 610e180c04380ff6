"""Takes the child's answer through the last steps, and says who found the best sample."""

import itertools
import time
from fractions import Fraction
from typing import Any

import dimod
import numpy as np

from dwave_persist._common.samples import sampleset_of
from dwave_persist._pipeline.polish import polished
from dwave_persist._pipeline.pool import Pool
from dwave_persist._pipeline.prepared import Prepared
from dwave_persist._pipeline.steps import Step
from dwave_persist._pipeline.work import CompileOptions

_DEFAULTS = CompileOptions()
_RECOMBINING = (Step.RECOMBINE, Step.NEIGHBOURHOODS)
_PARENTS = 16  # the best samples, from which the searches after recombining start
_KEPT = 8  # samples, while a binary model uses spare time


def finish(
    prepared: Prepared,
    answer: dimod.SampleSet | None,
    polish: bool,
    options: CompileOptions = _DEFAULTS,
) -> tuple[dimod.SampleSet, dict[str, Any]]:
    """A composite's result and its verdict, from the child's answer, or none if not called."""
    if answer is None:
        answer, polish = dimod.SampleSet.from_samples([], dimod.BINARY, []), True
    source = prepared.source
    classical = Pool.of(source, prepared.best)
    returned = raw = Pool.of(source, prepared.expanded(answer))
    finders = {"child": raw}  # on a tie, the earlier one gets the credit
    if polish:
        repaired = polished(raw, prepared.searches, options.seconds_to_deadline() / 3)
        found = _searched_on(prepared, classical, repaired, options)
        finders = {prepared.found_by: classical, "child": raw, "polish": repaired, **found}
        returned = repaired.joined(classical.joined(*found.values()).best())
        if not len(returned) and not len(prepared.model.linear):
            returned = Pool.of(source, prepared.way.back(np.empty((1, 0), np.int8)))
    result = source.sampleset(returned.samples, _with_added_samples(answer, len(returned)))
    lowest = {name: low for name, pool in finders.items() if (low := pool.lowest()) is not None}
    verdict = prepared.judge(result)
    return result, verdict | _solvers_view(prepared, returned, verdict) | {
        "found_by": min(lowest, key=lowest.__getitem__, default=None),
        "best_classical": classical.lowest(),
        "best_raw": raw.lowest(),
        "best_recombined": min((lowest[s] for s in _RECOMBINING if s in lowest), default=None),
        "raw_feasible_share": _feasible_share(raw, answer.record.num_occurrences),
    }


def _searched_on(
    prepared: Prepared, classical: Pool, repaired: Pool, options: CompileOptions
) -> dict[str, Pool]:
    """What each later step makes of the child's polished samples. It may be no sample."""
    source, later, start = prepared.source, prepared.later, time.perf_counter()
    found: dict[str, Pool] = {}

    def parents() -> Pool:
        return classical.joined(*found.values(), repaired).leading(_PARENTS)

    if len(repaired):
        budget = options._replace(seconds=min(options.seconds, options.seconds_to_deadline() / 2))
        found[Step.RECOMBINE.value] = prepared.recombined(repaired, budget)
        if later and not options.uses_time:
            budget = options.after(time.perf_counter() - start)
            samples = later.in_neighbourhoods(parents().samples, budget)
            found[Step.NEIGHBOURHOODS.value] = Pool.of(source, samples)
    if options.uses_time and later:
        found["spare_time"] = Pool.of(source, later.until(parents().samples, options.deadline))
    elif options.uses_time and len(prepared.model.linear):
        found["spare_time"] = _improved_until(prepared, parents(), options.deadline)
    return {name: pool.feasible() for name, pool in found.items()}


def _improved_until(prepared: Prepared, pool: Pool, deadline: float) -> Pool:
    """Polish and recombine with new seeds, until the deadline or a proof."""
    source, model, options = prepared.source, prepared.model, CompileOptions(deadline=deadline)
    for seed in itertools.count(1):
        seconds = options.seconds_to_deadline()
        if not seconds or prepared.is_optimal(pool.samples[:1]):
            break
        values = np.array(sorted(model.vartype.value), np.int8)
        fresh = np.random.default_rng(seed).choice(values, (2, len(model.linear)))
        pool = pool[:_KEPT].joined(Pool.of(source, prepared.way.back(fresh)))
        pool = polished(pool, prepared.searches, seconds / 2, seed)
        pool = prepared.recombined(pool, options.after(0), seed).joined(pool).leading(_KEPT)
    return pool[:1]


def _feasible_share(raw: Pool, counts: Any) -> float | None:
    if not counts.sum() or (is_feasible := raw.source.meets_constraints(raw.samples)) is None:
        return None
    return float(counts[is_feasible].sum() / counts.sum())


def _solvers_view(prepared: Prepared, returned: Pool, verdict: dict[str, Any]) -> dict[str, Any]:
    """What HiGHS says, in floats. Its bound is on the states that could beat the known one."""
    bound = is_optimal = None
    if (later := prepared.later) and later.solver_bound is not None:
        is_optimal = verdict["proved_optimal"] or later.is_closed(returned.leading(1).samples)
        if isinstance(later.solver_bound, Fraction):
            bound = float(returned.energies.min(initial=float(later.solver_bound * later.unit)))
    conflict = prepared.conflict if verdict["gap"] is None else None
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
