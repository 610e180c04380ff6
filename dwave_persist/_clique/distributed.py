"""Runs one search on an executor, a subtree to a task."""

import math
import pickle
import time
import warnings
from collections.abc import Callable
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    wait,
)
from dataclasses import replace
from multiprocessing.reduction import ForkingPickler
from typing import Any, NamedTuple
from uuid import uuid4

from dwave_persist._clique.driver import Driver, Solver, SplitSettings
from dwave_persist._clique.tally import SplitTally
from dwave_persist._ext.piece import Piece

# After this many calls a task hands back the rest, to be shared out with a fresher best weight.
CALLS_PER_TASK = 64


class Parcel:
    """A solver that is unpickled by its task, so that a failure to load is that task's error.

    Dask would otherwise unpickle it on arrival, and send it again for ever when that fails.
    """

    def __init__(self, solver: Solver | bytes, dumps: Callable[[Solver], bytes] = pickle.dumps):
        self._solver, self._dumps = solver, dumps

    def __reduce__(self) -> tuple[Any, ...]:
        solver = self._solver
        return Parcel, (solver if isinstance(solver, bytes) else self._dumps(solver),)

    def open(self) -> Solver:
        return pickle.loads(self._solver) if isinstance(self._solver, bytes) else self._solver


def _is_dask(executor: Executor) -> bool:
    return type(executor).__module__.startswith("distributed.")


def _pickler_of(executor: Executor) -> Callable[[Solver], bytes]:
    """The executor's own pickler. Dask's also takes lambdas, and a notebook's classes."""
    if _is_dask(executor):
        from distributed.protocol.pickle import dumps

        return dumps
    return lambda solver: bytes(ForkingPickler.dumps(solver))


class Task(NamedTuple):
    piece: Piece
    best_weight: int
    settings: SplitSettings
    solver: Parcel
    deadline: float  # by time.time, since the task may wait in a queue, or run elsewhere
    token: str  # Dask takes equal calls for one task, and would give two searches the same answer


class TaskResult(NamedTuple):
    tally: SplitTally
    open_pieces: list[Piece]
    error: Exception | None  # returned, not raised, to tell it from a failure of the executor


def solve_subtree(task: Task) -> TaskResult:
    tally = SplitTally(weight=task.best_weight)
    seconds = min(task.settings.seconds, task.deadline - time.time())
    driver = Driver(replace(task.settings, seconds=seconds), task.solver.open(), tally)
    try:
        driver.run(task.piece, is_whole=False)
    except Exception as error:
        return TaskResult(tally, [], error)
    return TaskResult(tally, [*driver.search.take_open_pieces(), *driver.unsolved.values()], None)


class DistributedDriver(Driver):
    """Splits the whole problem here and sends out its branches. A lost one is solved here."""

    def __init__(
        self,
        settings: SplitSettings,
        solver: Solver,
        tally: SplitTally,
        report: Callable[[int], object],
        executor: Executor,
    ) -> None:
        super().__init__(settings, solver, tally, report)
        self._executor = executor
        self._running: dict[Future[TaskResult], Task] = {}
        self._returned: list[Piece] = []
        self._calls_to_give = settings.max_calls
        self._has_failed = False
        # A failed task may have made its calls. So a limit on calls is not put at stake until a
        # task that may make none has shown that the workers can load the child.
        self._needs_trial = settings.max_calls < math.inf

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
            for future, task in self._running.items():
                # Dask reports a running task as cancelled, though it runs on.
                if not future.cancel() or _is_dask(self._executor):
                    self._lose_timing(task)

    def _lose_timing(self, task: Task) -> None:
        if self.solver.target.is_billed and task.settings.max_calls:
            self.tally.qpu_access_time = math.nan

    def _submit_one(self) -> bool:
        if len(self._running) >= self.settings.max_pending:
            return False
        if self._running and self._calls_to_give < 1:
            return False
        piece = self._returned.pop() if self._returned else self.next_piece(any_size=True)
        if piece is None:
            return False
        awaits_trial = self._needs_trial and self._running and not self._has_failed
        if self._calls_to_give < 1 or awaits_trial:
            self._returned.append(piece)
            return False
        if self._has_failed:
            self._solve_here(piece)
            return True
        calls = math.ceil(min(self._calls_to_give / self.settings.max_pending, CALLS_PER_TASK))
        task = self._task_for(piece, 0 if self._needs_trial else calls, 1)
        try:
            self._running[self._executor.submit(solve_subtree, task)] = task
        except Exception as error:
            self._take_back(task, error, has_left=False)
        return True

    def _task_for(self, piece: Piece, calls: float, max_pending: int) -> Task:
        if calls < math.inf:
            self._calls_to_give -= calls
        seconds = self.seconds_left()
        settings = replace(self.settings, max_calls=calls, seconds=seconds, max_pending=max_pending)
        solver = Parcel(self.solver.restricted_to(piece), _pickler_of(self._executor))
        return Task(piece, self.tally.weight, settings, solver, time.time() + seconds, uuid4().hex)

    def _solve_here(self, piece: Piece) -> None:
        """Solve a piece in this process, after the tasks still out, which count as in flight."""
        while self._running and self.seconds_left() > 0:
            self._collect_tasks(0.1)
        task = self._task_for(piece, self._calls_to_give, self.settings.max_pending)
        self._take(task, solve_subtree(task))

    def _collect_tasks(self, seconds: float) -> None:
        # `wait` does not return for a future that was cancelled before it ran.
        done = wait(self._running, seconds, FIRST_COMPLETED).done
        for future in [future for future in self._running if future in done]:
            if future.cancelled():
                continue
            task = self._running.pop(future)
            try:
                result = future.result()
            except Exception as error:
                if isinstance(error, BrokenExecutor) or type(error).__name__ == "KilledWorker":
                    self._lose_timing(task)
                self._take_back(task, error, has_left=True)
            else:
                self._take(task, result)
        if any(future.cancelled() for future in self._running):
            raise CancelledError("a task of the search was cancelled")

    def _take_back(self, task: Task, error: Exception, has_left: bool) -> None:
        self._returned.append(task.piece)
        if not has_left:  # or else its calls may have been made, and stay spent
            self._calls_to_give += task.settings.max_calls
        if not self._has_failed:
            self._has_failed = True
            warnings.warn(f"the executor failed ({error!r}); going on without it", stacklevel=2)

    def _take(self, task: Task, result: TaskResult) -> None:
        self._needs_trial = False
        self.tally.add_subtree(result.tally)
        if task.settings.max_calls < math.inf:
            self._calls_to_give += task.settings.max_calls - result.tally.num_calls
        self._returned += result.open_pieces
        self.unsolved |= {id(piece): piece for piece in result.open_pieces}
        if result.error is not None:
            raise result.error
        del self.unsolved[id(task.piece)]
