"""Keeps several calls to a solver in flight, within a budget of calls and of time."""

import math
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, Generic, Protocol, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

Job = TypeVar("Job")

_POLL_SECONDS = 0.002


class Call(Protocol):
    def done(self) -> bool: ...

    def result(self) -> tuple[NDArray[np.bool_], float]:
        """The best samples, true where a variable is 1, and the QPU's microseconds or NaN."""


@dataclass
class Costs:
    num_calls: int = 0
    largest_subproblem: int = 0
    qpu_access_time: float = 0.0  # NaN once the timing of a call was lost

    def add_costs(self, other: "Costs") -> None:
        self.num_calls += other.num_calls
        self.largest_subproblem = max(self.largest_subproblem, other.largest_subproblem)
        self.qpu_access_time += other.qpu_access_time

    def to_info(self) -> dict[str, Any]:
        is_lost = math.isnan(self.qpu_access_time)
        if is_lost:
            warnings.warn(
                "qpu_access_time is None, since a call that may be billed was left unanswered, or "
                "a sampler in the chain dropped the QPU's timing, as the spin-reversal, cut-off "
                "and reverse-annealing composites do",
                stacklevel=2,
            )
        return {
            "num_calls": self.num_calls,
            "largest_subproblem": self.largest_subproblem,
            "qpu_access_time": None if is_lost else self.qpu_access_time,
        }


class CallsInFlight(Generic[Job]):
    """Hands each answer, with the job that it was for, to ``take``.

    As a context, it waits for the last answers. After an exception it reads those that are in.
    If ``excuse`` returns true for a call's job, size and error, that call is not counted.
    If the solver ``is_billed``, a call whose answer never arrives makes the QPU's time unknown.
    """

    def __init__(
        self,
        take: Callable[[Job, NDArray[np.bool_]], None],
        costs: Costs,
        max_calls: float,
        max_pending: int,
        deadline: float,
        is_billed: bool,
        excuse: Callable[[Job, int, Exception], bool] = lambda job, size, error: False,
    ) -> None:
        self._take, self._costs, self._excuse = take, costs, excuse
        self._max_calls, self._max_pending, self._deadline = max_calls, max_pending, deadline
        self._is_billed = is_billed
        self.pending: list[tuple[Job, int, Call]] = []
        self._largest_answered = costs.largest_subproblem

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *details: object) -> None:
        try:
            if kind is None:
                self.collect()
        finally:
            for job, size, call in self.pending:
                with suppress(Exception):  # the first error is the one to report
                    if call.done():
                        self._read(job, size, call)
                    else:
                        self._abandon_call()

    def has_time(self) -> bool:
        return time.perf_counter() < self._deadline

    def may_call(self) -> bool:
        return self._costs.num_calls < self._max_calls and self.has_time()

    def submit(self, job: Job, size: int, call: Callable[[], Call]) -> None:
        """Make a call, and return once there is room for another."""
        self._costs.add_costs(Costs(1, size))
        with self._excusing(job, size):
            self.pending.append((job, size, call()))
        self.collect(self._max_pending - 1)

    def collect(self, most_left: int = 0) -> None:
        """Read the answers that are in, and wait, while there is time, until few calls are left."""
        while self.pending:
            ready = next((i for i, (*_, call) in enumerate(self.pending) if call.done()), None)
            if ready is None and (len(self.pending) <= most_left or not self.has_time()):
                return
            if ready is None and self._deadline < math.inf:
                time.sleep(_POLL_SECONDS)  # a sample set cannot be awaited with a timeout
                continue
            self._read(*self.pending.pop(ready or 0))

    def _read(self, job: Job, size: int, call: Call) -> None:
        answer = None
        with self._excusing(job, size):
            answer = call.result()
        if answer is not None:
            samples, qpu_access_time = answer
            self._costs.qpu_access_time += qpu_access_time
            self._largest_answered = max(self._largest_answered, size)
            self._take(job, samples)

    def _abandon_call(self) -> None:
        if self._is_billed:
            self._costs.qpu_access_time = math.nan

    @contextmanager
    def _excusing(self, job: Job, size: int) -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            if _leaves_the_problem_running(error):
                self._abandon_call()
            if not isinstance(error, Exception) or not self._excuse(job, size, error):
                raise
            self._costs.num_calls -= 1
            sizes = (size for _, size, _ in self.pending)
            self._costs.largest_subproblem = max([self._largest_answered, *sizes])


def _leaves_the_problem_running(error: BaseException) -> bool:
    """Whether the call may yet be billed: after Ctrl-C, a lost connection or a timeout."""
    return isinstance(error, KeyboardInterrupt | OSError) or "Timeout" in type(error).__name__
