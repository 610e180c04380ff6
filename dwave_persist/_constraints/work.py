"""The budget of one compilation, and the log of what each step did."""

import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from typing import Any

from dwave_persist._constraints.model import Model
from dwave_persist._ext.meter import Meter

_MOST_EFFORT = 1000  # the searches would never end without a budget


class Work:
    """Steps are counted, so results repeat at any speed.

    Args:
        skipped: The names of steps to leave out, with which the tests try each step alone.
        report: Called with the number of variables removed so far.
        short_chains: Whether the result will be embedded, so that it should stay sparse.
    """

    def __init__(
        self,
        effort: float,
        seconds: float,
        skipped: Collection[str] = (),
        report: Callable[[int], object] = lambda count: None,
        short_chains: bool = False,
    ) -> None:
        self.short_chains = short_chains
        self.effort = min(effort, _MOST_EFFORT)
        self.log: dict[str, dict[str, Any]] = {}
        self.meter = Meter(seconds, lambda progress: self._report_removals())
        self._deadline = time.perf_counter() + seconds
        self._skipped, self._report = skipped, report

    def seconds_left(self) -> float:
        return max(self._deadline - time.perf_counter(), 0)

    def includes(self, name: str) -> bool:
        """For a step that runs even when time is up."""
        return name not in self._skipped

    def allows(self, name: str) -> bool:
        return self.includes(name) and self.seconds_left() > 0

    def entry(self, name: str) -> dict[str, Any]:
        return self.log.setdefault(name, {"removed": 0, "changes": 0, "seconds": 0.0})

    @contextmanager
    def step(self, name: str, model: Model | None = None) -> Iterator[dict[str, Any]]:
        """Log the time, and the variables that go. The step counts its other changes itself."""
        entry, start = self.entry(name), time.perf_counter()
        before = len(model.upper) if model else 0
        try:
            yield entry
        finally:
            entry["removed"] += before - (len(model.upper) if model else 0)
            entry["seconds"] += time.perf_counter() - start
        self._report_removals()

    def _report_removals(self) -> None:
        self._report(sum(entry["removed"] for entry in self.log.values()))
