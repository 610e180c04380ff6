"""The budget for preparing one model, and the log of what each step did."""

import copy
import math
import time
from collections.abc import Callable, Collection, Hashable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from dwave_persist._common.memory import collector_paused
from dwave_persist._common.options import check_amount, check_time_limit
from dwave_persist._common.progress import progress_bar
from dwave_persist._ext.meter import Meter
from dwave_persist._model.integer import Model
from dwave_persist._pipeline.steps import Step
from dwave_persist._pipeline.target import Target

_SECONDS_PER_COUPLING = 6e-6  # to encode it, and for a sampler to take it in
MOST_EFFORT = 1000  # the searches would never end without a budget


class CompileOptions(NamedTuple):
    effort: float = 1.0
    seconds: float = math.inf
    progress: bool = False
    skipped: Collection[str] = ()  # steps to leave out, with which the tests try each one alone
    target: Target = Target()
    relax: bool = False
    deadline: float = math.inf  # by which the whole call must end, child and all
    uses_time: bool = False  # whether to search on until then
    takes_any_reals: bool = True  # even if that ends the promise about ground states
    trusts_highs: bool = False  # whether the child is spared if HiGHS closes the gap

    def seconds_to_deadline(self) -> float:
        return max(self.deadline - time.perf_counter(), 0)

    def after(self, seconds: float) -> "CompileOptions":
        """The same, with what is left of the time limit."""
        left = max(self.seconds - seconds, 0)
        return self._replace(seconds=min(left, self.seconds_to_deadline()))


def check_compile_options(
    effort: float, time_limit: float | None, progress: bool, relax: bool = False
) -> CompileOptions:
    effort, seconds = check_amount("effort", effort), check_time_limit(time_limit)
    return CompileOptions(effort, seconds, progress, relax=bool(relax))


class Work:
    """Tells each step whether it may run, and for how long. Work is counted, so results repeat.

    Args:
        report: Called with the number of variables removed so far.
    """

    def __init__(
        self, options: CompileOptions, report: Callable[[int], object] = lambda count: None
    ) -> None:
        self.effort, self.target = min(options.effort, MOST_EFFORT), options.target
        self.relax, self.trusts_highs = options.relax, options.trusts_highs
        self._end_of_call = options.deadline
        self.log: dict[str, dict[str, Any]] = {}
        self.meter = Meter(options.seconds, lambda progress: self._report_removals())
        self._start = time.perf_counter()
        self._deadline = self._start + options.seconds
        self._skipped, self._report = options.skipped, report

    def seconds_left(self) -> float:
        return max(self._deadline - time.perf_counter(), 0)

    def has_time_to_send(self, couplings: int) -> bool:
        """Whether a model of this size could be built and sampled before the call must end."""
        return time.perf_counter() + _SECONDS_PER_COUPLING * couplings < self._end_of_call

    def includes(self, step: Step) -> bool:
        """For a step that runs even when time is up."""
        return step not in self._skipped

    def allows(self, step: Step) -> bool:
        return self.includes(step) and self.seconds_left() > 0

    def entry(self, step: Step) -> dict[str, Any]:
        return self.log.setdefault(step.value, {"removed": 0, "changes": 0, "seconds": 0.0})

    @contextmanager
    def step(self, step: Step, model: Model | None = None) -> Iterator[dict[str, Any]]:
        """Log the time, and the variables that go. The step counts its other changes itself."""
        entry, start = self.entry(step), time.perf_counter()
        before = len(model.upper) if model else 0
        try:
            yield entry
        finally:
            entry["removed"] += before - (len(model.upper) if model else 0)
            entry["seconds"] += time.perf_counter() - start
        self._report_removals()

    def without(self, steps: Collection[Step]) -> "Work":
        """The same clock and log, but these steps may not run."""
        other = copy.copy(self)
        other._skipped = [*self._skipped, *steps]
        return other

    def quiet(self) -> "Work":
        """For a trial, whose steps are not logged."""
        return Work(CompileOptions(0, skipped=self._skipped, target=Target(embeds=True)))

    def summary(self, is_exact: bool, relaxed: Sequence[Hashable]) -> dict[str, Any]:
        return {
            "steps": self.log,
            "is_exact": is_exact,
            "relaxed": list(relaxed),
            "timed_out": not self.seconds_left(),
            "seconds": time.perf_counter() - self._start,
        }

    def _report_removals(self) -> None:
        self._report(sum(entry["removed"] for entry in self.log.values()))


@contextmanager
def working(options: CompileOptions, size: int) -> Iterator[Work]:
    """The work on a model of so many variables, under a progress bar if that is wanted."""
    with progress_bar(options.progress, "removed", size, " variables") as draw, collector_paused():
        yield Work(options, lambda count: draw(min(count, size)))
