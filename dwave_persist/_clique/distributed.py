"""Runs one search on an executor, a subtree to a task."""

import math
import time
import warnings
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import replace
from typing import NamedTuple

from dwave_persist._clique.driver import Driver, Settings, Solver
from dwave_persist._clique.tally import Tally
from dwave_persist._ext.outcome import Piece

# After this many calls a task hands back the rest, to be shared out with a fresher best weight.
CALLS_PER_TASK = 64


class Task(NamedTuple):
    piece: Piece
    best_weight: int
    settings: Settings
    solver: Solver
    deadline: float  # by time.time, since the task may wait in a queue, or run elsewhere


class Result(NamedTuple):
    tally: Tally
    open_pieces: list[Piece]
    error: Exception | None  # returned, not raised, to tell it from a failure of the executor


def solve_subtree(task: Task) -> Result:
    tally = Tally(weight=task.best_weight)
    seconds = min(task.settings.seconds, task.deadline - time.time())
    driver = Driver(replace(task.settings, seconds=seconds), task.solver, tally)
    try:
        driver.run(task.piece, is_whole=False)
    except Exception as error:
        return Result(tally, [], error)
    return Result(tally, [*driver.search.take_open_pieces(), *driver.unsolved.values()], None)


class DistributedDriver(Driver):
    """Splits the whole problem here and sends out its branches. A lost one is solved here."""

    def __init__(
        self,
        settings: Settings,
        solver: Solver,
        tally: Tally,
        report: Callable[[int], object],
        executor: Executor,
    ) -> None:
        super().__init__(settings, solver, tally, report)
        self._executor = executor
        self._running: dict[Future[Result], Task] = {}
        self._returned: list[Piece] = []
        self._calls_to_give = settings.max_calls
        self._has_failed = False

    def work(self) -> None:
        try:
            while self.seconds_left() > 0:
                if not self._submit_one():
                    if not self._running:
                        break
                    self._collect_tasks(0.1)
                self._collect_tasks(0)
            self._collect_tasks(0.1)  # tasks stop at the deadline too, and may bring a clique
        finally:
            for future in self._running:
                future.cancel()

    def _submit_one(self) -> bool:
        if len(self._running) >= self.settings.max_pending:
            return False
        if self._running and self._calls_to_give < 1:
            return False
        piece = self._returned.pop() if self._returned else self.next_piece(any_size=True)
        if piece is None:
            return False
        if self._calls_to_give < 1:
            self._returned.append(piece)
            return False
        calls = math.ceil(min(self._calls_to_give / self.settings.max_pending, CALLS_PER_TASK))
        self._calls_to_give -= calls
        settings = replace(
            self.settings, max_calls=calls, seconds=self.seconds_left(), max_pending=1
        )
        solver = self.solver.restricted_to(piece)
        task = Task(piece, self.tally.weight, settings, solver, time.time() + settings.seconds)
        if not self._has_failed:
            try:
                self._running[self._executor.submit(solve_subtree, task)] = task
                return True
            except Exception as error:
                self._give_up_executor(error)
        self._take(task, solve_subtree(task))
        return True

    def _collect_tasks(self, seconds: float) -> None:
        for future in wait(self._running, seconds, FIRST_COMPLETED).done:
            task = self._running.pop(future)
            try:
                result = future.result()
            except Exception as error:
                self._give_up_executor(error)
                self._returned.append(task.piece)  # its calls may have been made, so stay spent
            else:
                self._take(task, result)

    def _take(self, task: Task, result: Result) -> None:
        self.tally.add_subtree(result.tally)
        self._calls_to_give += task.settings.max_calls - result.tally.num_calls
        self._returned += result.open_pieces
        self.unsolved |= {id(piece): piece for piece in result.open_pieces}
        if result.error is not None:
            raise result.error
        del self.unsolved[id(task.piece)]

    def _give_up_executor(self, error: Exception) -> None:
        if not self._has_failed:
            self._has_failed = True
            warnings.warn(f"the executor failed ({error!r}); going on without it", stacklevel=2)
