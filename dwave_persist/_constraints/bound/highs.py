"""Runs HiGHS within a budget that repeats. What it returns is only ever a proposal."""

import math
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

_FEASIBLE = 2  # the status of a solution
# Between its first checks it cuts and runs heuristics, and later it only solves nodes. Its count of
# nodes alone cannot tell the two apart, since that stays 0 until the first dive has ended.
CHECKS_AT_THE_ROOT, _CHECK_IN_THE_TREE = 60, 0.06


class Budget(NamedTuple):
    checks: float  # how often it may look whether it should stop
    seconds: float = math.inf  # only ever from the user's time limit


class Answer(NamedTuple):
    point: NDArray[np.float64] | None  # the best that it takes for feasible
    bound: float  # infinite if it takes none for feasible
    is_finished: bool


class Highs:
    """Use it as a context."""

    def __init__(self, **options: Any) -> None:
        import highspy  # slow to import, and of no use without constraints

        self.status, self.error = highspy.HighsModelStatus, highspy.HighsStatus.kError
        self.highs: Any = highspy.Highs()
        self.set(output_flag=False, **options)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        # HiGHS keeps its pool of threads, and would refuse a later run that asks for another size.
        self.highs.resetGlobalScheduler(True)

    def set(self, **options: Any) -> None:
        for name, value in options.items():
            self.highs.setOptionValue(name, value)

    def make_whole(self, columns: NDArray[np.integer]) -> None:
        self.highs.changeColsIntegrality(
            len(columns), columns.astype(np.int32), np.ones(len(columns), np.uint8)
        )

    def has_feasible_point(self) -> bool:
        return bool(self.highs.getInfo().primal_solution_status == _FEASIBLE)

    def search(self, budget: Budget, start: NDArray[Any] | None = None) -> Answer:
        """Branch and bound, from these values of the first columns."""
        highs, checks = self.highs, 0.0

        def check(event: Any) -> None:
            nonlocal checks
            is_at_root = checks < CHECKS_AT_THE_ROOT and not event.data_out.mip_node_count
            checks += 1 if is_at_root else _CHECK_IN_THE_TREE
            event.interrupt(checks > budget.checks or bool(interrupts))

        highs.clearSolver()
        self.set(time_limit=budget.seconds)
        self.set(mip_rel_gap=0.0, presolve="choose", solver="choose", parallel="off")
        if start is not None:
            highs.setSolution(
                len(start), np.arange(len(start), dtype=np.int32), start.astype(float)
            )
        highs.cbMipInterrupt.subscribe(check)
        try:
            with _holding_back_ctrl_c() as interrupts:
                highs.run()
        finally:
            highs.cbMipInterrupt.unsubscribe(check)
        status, info = highs.getModelStatus(), highs.getInfo()
        if status == self.status.kInfeasible:
            return Answer(None, math.inf, True)
        point = np.array(highs.getSolution().col_value) if self.has_feasible_point() else None
        if status == self.status.kOptimal:
            return Answer(point, info.objective_function_value, True)
        return Answer(point, info.mip_dual_bound if info.mip_node_count >= 0 else -math.inf, False)


@contextmanager
def _holding_back_ctrl_c() -> Iterator[list[int]]:
    """Lists the interrupts, and raises them at the end. HiGHS swallows a callback's exception."""
    interrupts: list[int] = []
    is_main = threading.current_thread() is threading.main_thread()
    if not (is_main and callable(handler := signal.getsignal(signal.SIGINT))):
        yield interrupts
        return
    signal.signal(signal.SIGINT, lambda number, frame: interrupts.append(number))
    try:
        yield interrupts
    finally:
        signal.signal(signal.SIGINT, handler)
        if interrupts:
            signal.raise_signal(signal.SIGINT)
