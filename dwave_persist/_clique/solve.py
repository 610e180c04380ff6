"""Solves a clique problem part by part, and states the result."""

import time
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace
from functools import partial

import dimod
import numpy as np

from dwave_persist._clique.distributed import DistributedDriver
from dwave_persist._clique.driver import Driver, Settings, Solver
from dwave_persist._clique.problems import Problem
from dwave_persist._clique.tally import Tally
from dwave_persist._common.progress import progress_bar
from dwave_persist._common.samples import build_sampleset


def solve(
    problem: Problem,
    settings: Settings,
    solver: Solver,
    executor: Executor | None,
    progress: bool,
    started: float,
) -> dimod.SampleSet:
    """Any exception leaves with the best result so far in its attribute ``sampleset``."""
    new_driver = Driver if executor is None else partial(DistributedDriver, executor=executor)
    tallies = [Tally(open_bound=sum(problem.weights))]
    try:
        with progress_bar(progress, "split", len(problem.weights), " vertices") as report:
            parts = list(problem.parts(settings.max_size, settings.pruning, settings.seconds))
            tallies = [Tally(open_bound=part.bound) for part in parts]
            num_calls = num_vertices = 0
            for part, tally in zip(parts, tallies, strict=True):
                seconds = settings.seconds - (time.perf_counter() - started)
                left = replace(settings, max_calls=settings.max_calls - num_calls, seconds=seconds)
                new_driver(left, solver, tally, partial(_report_sum, report, num_vertices)).run(
                    part
                )
                num_calls += tally.num_calls
                num_vertices += len(part.weights)
            if all(tally.open_bound is None for tally in tallies):
                report(len(problem.weights))
    except BaseException as error:
        with suppress(AttributeError):  # some exceptions take no new attributes
            error.sampleset = _result(problem, tallies)  # type: ignore[attr-defined]
            error.add_note("The best clique so far is in this exception's attribute `sampleset`.")
        raise
    return _result(problem, tallies)


def _report_sum(report: Callable[[int], object], before: int, count: int) -> None:
    report(before + count)


def _result(problem: Problem, tallies: list[Tally]) -> dimod.SampleSet:
    clique = problem.extend([v for tally in tallies for v in tally.clique])
    weight = sum(problem.weights[v] for v in clique)
    bound = max(weight, sum(tally.upper_bound for tally in tallies))
    row = np.full((1, len(problem.weights)), min(problem.model.vartype.value), np.int8)
    row[0, clique] = 1
    sampleset = build_sampleset(problem.model, row)
    sampleset.info["vertex_split"] = {
        "weight": float(weight * problem.unit),
        "upper_bound": float(bound * problem.unit),
        "complete": all(tally.open_bound is None for tally in tallies),
        "proved_optimal": weight == bound,
        "num_calls": sum(tally.num_calls for tally in tallies),
        "largest_subproblem": max(tally.largest_subproblem for tally in tallies),
        "qpu_access_time": sum(tally.qpu_access_time for tally in tallies),
    }
    return sampleset
