"""Runs the compiled core, on two threads if the model falls into two halves."""

import time
from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, CancelledError, ThreadPoolExecutor, wait
from functools import partial
from threading import Event
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dwave_persist._ext import core64, core128
from dwave_persist._ext.components import component_roots, second_half
from dwave_persist._ext.meter import Meter
from dwave_persist._ext.outcome import Outcome
from dwave_persist._reducer.integer_model import IntegerModel

# Whether to halve depends on the model alone, so that every machine gets the same result.
FEWEST_TO_HALVE = 10_000

Indices = NDArray[np.int32]


def run_core(
    model: IntegerModel,
    fixed: Indices,
    deadline: float,
    report: Callable[[int], object],
    **options: Any,
) -> Outcome:
    """Reduce a model whose ``fixed`` literals are true, until a time of ``perf_counter``."""

    def run(part: IntegerModel, literals: Indices, report: Callable[[int], object]) -> Outcome:
        return (core128 if part.is_wide else core64).reduce_model(
            part.linear,
            part.rows,
            part.columns,
            part.quadratic,
            fixed=literals.tolist(),
            meter=Meter(deadline - time.perf_counter(), report),
            **options,
        )

    size = model.linear.shape[1]
    if size < FEWEST_TO_HALVE:
        return run(model, fixed, report)
    mask = second_half(component_roots(size, model.rows, model.columns))
    if not size / 4 < np.count_nonzero(mask) < 3 * size / 4:
        return run(model, fixed, report)

    removed, stop = [0, 0], Event()

    def note_progress(half: int, count: int) -> None:
        removed[half] = count
        if stop.is_set():
            raise CancelledError

    def run_half(half: int, members: NDArray[np.bool_]) -> Outcome:
        outcome = run(*_restrict(model, fixed, members), partial(note_progress, half))
        variables = np.append(np.flatnonzero(members), -1).astype(np.int32)  # -1: the reference
        outcome.log[:, :4] = variables[outcome.log[:, :4]]
        return outcome._replace(kept=variables[outcome.kept])

    with ThreadPoolExecutor(2) as pool:
        try:
            futures = [pool.submit(run_half, 0, ~mask), pool.submit(run_half, 1, mask)]
            while (state := wait(futures, 0.1, FIRST_EXCEPTION)).not_done:
                report(sum(removed))
                for future in state.done:
                    future.result()
        finally:
            stop.set()
    return _join(*(future.result() for future in futures))


def _restrict(
    model: IntegerModel, fixed: Indices, members: NDArray[np.bool_]
) -> tuple[IntegerModel, Indices]:
    place = np.cumsum(members, dtype=np.int32) - 1
    inside = members[model.rows]
    fixed = fixed[members[fixed >> 1]]
    part = model._replace(
        linear=model.linear.compress(members, axis=1),
        rows=place[model.rows[inside]],
        columns=place[model.columns[inside]],
        quadratic=model.quadratic.compress(inside, axis=1),
    )
    return part, 2 * place[fixed >> 1] + (fixed & 1)


def _join(first: Outcome, second: Outcome) -> Outcome:
    kept = np.concatenate((first.kept, second.kept))
    order = np.argsort(kept, kind="stable")
    place = np.empty_like(kept)
    place[order] = np.arange(len(kept))
    return Outcome(
        kept=kept[order],
        linear=np.concatenate((first.linear, second.linear))[order],
        ends=place[np.concatenate((first.ends, second.ends + len(first.kept)), axis=1)],
        quadratic=np.concatenate((first.quadratic, second.quadratic)),
        linear_remainders=np.append(first.linear_remainders, second.linear_remainders)[order],
        quadratic_remainders=np.append(first.quadratic_remainders, second.quadratic_remainders),
        offset=first.offset + second.offset,
        lower_bound=first.lower_bound + second.lower_bound,
        log=np.concatenate((first.log, second.log)),
        tally=first.tally + second.tally,
        ran_out=first.ran_out or second.ran_out,
        timed_out=first.timed_out or second.timed_out,
    )
