"""Takes a model of arrays through the compiled core."""

import logging
import math
import time
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import dimod
import numpy as np
from numpy.typing import NDArray

from dwave_persist._array_model import ArrayModel
from dwave_persist._common.progress import progress_bar
from dwave_persist._ext import replay
from dwave_persist._ext.outcome import Outcome
from dwave_persist._ext.stages import RULES, STAGES
from dwave_persist._reducer.core_runner import run_core
from dwave_persist._reducer.float_model import FloatModel, to_floats
from dwave_persist._reducer.integer_model import IntegerModel, to_integers

_logger = logging.getLogger(__name__)


class ReducerOptions(NamedTuple):
    strict: bool = False
    rules: tuple[str, ...] = RULES
    effort: float = 1.0
    keep_structure: bool = False
    seconds: float = math.inf
    progress: bool = False
    short_chains: bool = False


class ReducerMap(NamedTuple):
    """The places of the variables that are left, and the log that gives the others' values."""

    kept: NDArray[np.int32]
    log: NDArray[np.int32]
    low: int  # a variable's other value beside 1
    error: Fraction = Fraction(0)

    def forward(self, samples: NDArray[np.int8]) -> NDArray[np.int8]:
        return samples.take(self.kept, axis=1)

    def back(self, samples: NDArray[np.int8]) -> NDArray[np.int8]:
        return replay.expand(self.kept, self.log, np.ascontiguousarray(samples), self.low)


class Reduced(NamedTuple):
    model: ArrayModel  # the given one itself, if nothing has changed
    map: ReducerMap
    bound: Fraction
    is_solved: bool
    run: dict[str, Any]


def reduce_arrays(
    model: ArrayModel, options: ReducerOptions, fixed: Sequence[int] = (), dtype: Any = None
) -> Reduced:
    """Shrink a model, in which the ``fixed`` literals are true.

    Args:
        dtype: That in which the user wrote the biases, if it is not the arrays' own.
    """
    start, integers = time.perf_counter(), to_integers(model)
    dtype = np.dtype(dtype or model.linear.dtype)
    outcome, rounded = _run_until_floats_hold(model, dtype, integers, fixed, options, start)
    bound = Fraction(outcome.lower_bound * integers.unit.numerator, 4 * integers.unit.denominator)
    if model.offset:
        bound += Fraction(model.offset)
    error = rounded.loss if rounded else Fraction(0)
    if integers.rounding:
        bound, error = bound - integers.rounding, error + 2 * integers.rounding
    return Reduced(
        rounded.model if rounded else model,
        ReducerMap(outcome.kept, outcome.log, min(model.vartype.value), error),
        bound,
        not len(outcome.kept) and not integers.rounding,
        _describe_run(outcome, options, len(fixed), time.perf_counter() - start),
    )


def _run_until_floats_hold(
    model: ArrayModel,
    dtype: np.dtype[Any],
    integers: IntegerModel,
    fixed: Sequence[int],
    options: ReducerOptions,
    start: float,
) -> tuple[Outcome, FloatModel | None]:
    """The core's result, and its rounding to float64 unless the input can stand for that."""
    # Fractions are exact, but a model of dtype object may hold floats too.
    epsilon = float(np.finfo(np.float32 if dtype == np.float32 else np.float64).eps)
    with progress_bar(options.progress, "removed", len(model.linear), " variables") as report:
        run = partial(
            run_core,
            integers,
            np.array(fixed, np.int32),
            start + options.seconds,
            report,
            binary=model.vartype is dimod.BINARY,
            stages=[stage for stage in STAGES if stage.rule in options.rules],
            effort=options.effort,
            strict=bool(options.strict),
            keep_structure=bool(options.keep_structure),
            short_chains=options.short_chains,
        )
        # Only the result must fit float64, not the steps towards it, so the first run is free.
        outcome = run(safe_magnitude=math.inf)
        is_unchanged = not len(outcome.log) and dtype == np.float64
        rounded = None if is_unchanged else to_floats(model, integers, outcome, epsilon)
        if rounded and rounded.safe_magnitude:
            guarded = run(safe_magnitude=rounded.safe_magnitude)
            outcome = guarded._replace(lower_bound=outcome.lower_bound)
            rounded = to_floats(model, integers, outcome, epsilon)
        report(len(outcome.log))
    return outcome, rounded


def _describe_run(
    outcome: Outcome, options: ReducerOptions, num_fixed: int, seconds: float
) -> dict[str, Any]:
    by_rule: dict[str, Any] = {name: {"removed": 0, "seconds": 0.0} for name in options.rules}
    for stage, steps, stage_seconds, removed in outcome.tally:
        by_rule[stage.rule]["removed"] += removed
        by_rule[stage.rule]["seconds"] += stage_seconds
        _logger.debug(
            "%s (%s) removed %d variables in %d steps and %.3g s",
            stage.name,
            stage.rule,
            removed,
            steps,
            stage_seconds,
        )
    return {
        "rules": by_rule,
        "num_fixed_by_user": num_fixed,
        "budget_exhausted": outcome.ran_out,
        "timed_out": outcome.timed_out,
        "seconds": seconds,
    }
