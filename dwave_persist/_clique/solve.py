"""Solves a clique problem part by part, and states the result."""

import time
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import cast

import dimod
import numpy as np

from dwave_persist._clique.conflicts import Conflicts
from dwave_persist._clique.distributed import DistributedDriver
from dwave_persist._clique.driver import Driver, Solver, SplitSettings
from dwave_persist._clique.problems import NeighbourLists, Problem, reduces_fully
from dwave_persist._clique.sparse import split_sparse
from dwave_persist._clique.tally import SplitTally
from dwave_persist._common.calls import Costs
from dwave_persist._common.progress import progress_bar
from dwave_persist._common.samples import build_sampleset, keeping_the_best


def solve(
    problem: Problem,
    settings: SplitSettings,
    solver: Solver,
    executor: Executor | None,
    progress: bool,
    started: float,
) -> dimod.SampleSet:
    """Find the best clique. Any exception carries the best so far as ``sampleset``."""
    new_driver = Driver if executor is None else partial(DistributedDriver, executor=executor)
    deadline, bound = started + settings.seconds, sum(problem.weights)
    tallies = [SplitTally(open_bound=bound)]
    num_calls = num_vertices = 0

    def solve_part(part: NeighbourLists | Conflicts, tally: SplitTally) -> None:
        nonlocal num_calls
        seconds = deadline - time.perf_counter()
        if isinstance(part, Conflicts) and seconds <= 0:
            return  # not even its matrix is made
        left = replace(settings, max_calls=settings.max_calls - num_calls, seconds=seconds)
        driver = new_driver(left, solver, tally, lambda count: report(num_vertices + count))
        driver.run(part.to_piece() if isinstance(part, Conflicts) else part)
        num_calls += tally.num_calls

    with (
        keeping_the_best("clique", lambda: _result(problem, tallies, bound)),
        progress_bar(progress, "split", len(problem.weights), " vertices") as report,
    ):
        taken, parts, bound = problem.parts(settings.max_size, settings.pruning, deadline)
        settled = SplitTally(weight=sum(problem.weights[v] for v in taken), clique=taken)
        tallies = [*(SplitTally(open_bound=part.bound) for part in parts), settled]
        # A large sparse part may never end, so the others go first.
        sparse = []
        for part, tally in zip(parts, tallies, strict=False):
            is_sparse = isinstance(part, Conflicts) and part.is_sparse(settings.max_size)
            if is_sparse and reduces_fully(settings.pruning):
                sparse.append((part, tally))
            else:
                solve_part(part, tally)
                num_vertices += len(part.weights)
        for part, tally in sparse:
            split_sparse(cast(Conflicts, part), tally, solve_part, settings.max_size, deadline)
        if all(tally.open_bound is None for tally in tallies):
            report(len(problem.weights))
    return _result(problem, tallies, bound)


def _result(problem: Problem, tallies: list[SplitTally], bound: int) -> dimod.SampleSet:
    clique = problem.extend([v for tally in tallies for v in tally.clique])
    weight = sum(problem.weights[v] for v in clique)
    bound = max(weight, min(bound, sum(tally.upper_bound for tally in tallies)))
    sample = np.full((1, len(problem.weights)), min(problem.model.vartype.value), np.int8)
    sample[0, clique] = 1
    sampleset = build_sampleset(problem.model, sample)
    costs = Costs()
    for tally in tallies:
        costs.add_costs(tally)
    sampleset.info["vertex_split"] = {
        "weight": float(weight * problem.unit),
        "upper_bound": float(bound * problem.unit),
        "complete": all(tally.open_bound is None for tally in tallies),
        "proved_optimal": weight == bound,
        **costs.to_info(),
    }
    return sampleset
