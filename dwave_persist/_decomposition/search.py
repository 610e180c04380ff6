"""Improves a state of a reduced model: small components whole, and large ones window by window."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from dimod.variables import Variables
from numpy.typing import NDArray

from dwave_persist._array_model import ArrayModel
from dwave_persist._common.batches import batches, component_starts
from dwave_persist._common.calls import Call, CallsInFlight, Costs
from dwave_persist._decomposition.landscape import Landscape, Places
from dwave_persist._ext.components import component_roots
from dwave_persist._reduction import Reduction, reduce_bqm

# A window is one of many, so it gets a part of the effort, and no search.
_WINDOW_EFFORT = 0.05
_WINDOW_RULES = ("roof_duality", "dominance", "pairs", "elimination", "constraints", "symmetry")
_MOST_GROWTH = 100  # a window's size, as a multiple of the child's
_IDLE_WINDOWS_PER_CALL = 4  # windows that reduce to nothing are no reason to go on for ever


class Settings(NamedTuple):
    max_size: int
    max_calls: float
    max_pending: int
    effort: float
    deadline: float


@dataclass
class Tally(Costs):
    largest_window: int = 0
    gain_by_child: float = 0.0
    gain_by_reduction: float = 0.0  # and by local search


class Window(NamedTuple):
    places: Places
    rim: Places
    reduction: Reduction
    kept: NDArray[np.int8]  # the current values of what the reduction leaves
    sent: Places  # the places among those that the child may change


class WindowSearch:
    """``submit`` takes a model, the places of its variables, and their current values."""

    def __init__(
        self,
        landscape: Landscape,
        settings: Settings,
        submit: Callable[[ArrayModel, Places, NDArray[np.int8]], Call],
        tally: Tally,
        rng: np.random.Generator,
        report: Callable[[], object],
    ) -> None:
        self._landscape, self._settings, self._submit = landscape, settings, submit
        self._tally, self._rng, self._report = tally, rng, report
        self._calls = CallsInFlight(
            self._take, tally, settings.max_calls, settings.max_pending, settings.deadline
        )
        self._size = float(settings.max_size)  # of the next window
        self._was_seen = np.zeros(len(landscape.state), bool)

    def run(self) -> None:
        model = self._landscape.model
        roots = component_roots(len(model.linear), model.rows, model.columns)
        is_large = np.bincount(roots)[roots] > self._settings.max_size
        small = np.flatnonzero(~is_large)
        small = small[np.argsort(roots[small], kind="stable")]
        with self._calls:
            # The small components get at most half of the calls, if there is anything else.
            self._send_whole(small, roots[small], self._settings.max_calls / (1 + is_large.any()))
            self._go_round(np.flatnonzero(is_large & (self._landscape.blockers == 0)))

    def _send_whole(self, members: Places, roots: Places, most_calls: float) -> None:
        for batch in batches(roots, self._settings.max_size):
            if not self._calls.may_call() or self._tally.num_calls >= most_calls:
                break
            places = members[batch]
            self._tally.largest_window = max(self._tally.largest_window, len(places))
            state = self._landscape.state[places]
            call = partial(self._submit, self._landscape.clamped(places), places, state)
            self._calls.submit(np.split(places, component_starts(roots[batch])), len(places), call)

    def _go_round(self, places: Places) -> None:
        """Windows start where none has been since the round began."""
        idle = 0
        while len(places):
            self._was_seen[places] = False
            for start in map(int, self._rng.permutation(places)):
                if self._was_seen[start]:
                    continue
                while self._landscape.blockers[start] and self._calls.has_time():
                    self._calls.collect(len(self._calls.pending) - 1)
                most_idle = _IDLE_WINDOWS_PER_CALL * (10 + self._tally.num_calls)
                if not self._calls.may_call() or idle > most_idle:
                    return
                idle += not self._open_window(start)
                self._report()

    def _open_window(self, start: int) -> bool:
        """True if it needed the child."""
        landscape, max_size = self._landscape, self._settings.max_size
        places = landscape.grow(start, round(self._size), self._rng)
        self._was_seen[places[: len(places) // 2 + 1]] = True
        self._tally.largest_window = max(self._tally.largest_window, len(places))
        reduction = reduce_bqm(
            landscape.clamped(places).to_bqm(),
            rules=_WINDOW_RULES,
            effort=_WINDOW_EFFORT * self._settings.effort,
            time_limit=max(0, self._settings.deadline - time.perf_counter()),
        )
        left = ArrayModel.from_bqm(reduction.bqm)
        size = len(left.linear)
        # What is left grows faster than the window, so the size moves by less than the ratio.
        if size > max_size or len(places) >= self._size - 1:
            self._size *= min(1.05 * max_size / (size + 1), 4) ** 0.3
        self._size = min(max(self._size, max_size), _MOST_GROWTH * max_size)

        kept_places = places[np.array(left.variables, np.int64)]
        kept = landscape.state[kept_places]
        # Any surplus is clamped too. It comes last, so it lies at the rim.
        remainder = Landscape(left, kept)
        sent = remainder.first_groups(max_size) if size > max_size else np.arange(size)
        window = Window(places, landscape.with_rim(places), reduction, kept, sent)
        self._tally.gain_by_reduction += self._offer(window, kept[np.newaxis, sent])
        if size:
            landscape.blockers[window.rim] += 1
            call = partial(self._submit, remainder.clamped(sent), kept_places[sent], kept[sent])
            self._calls.submit(window, len(sent), call)
        return size > 0

    def _offer(self, window: Window, rows: NDArray[np.int8]) -> float:
        whole = np.tile(window.kept, (len(rows), 1))
        whole[:, window.sent] = rows
        expanded = window.reduction.expand((whole, Variables(window.reduction.bqm.variables)))
        return self._landscape.offer(window.places, expanded.record.sample)

    def _take(self, job: Window | list[Places], ones: NDArray[np.bool_]) -> None:
        rows = np.where(ones, 1, min(self._landscape.model.vartype.value)).astype(np.int8)
        if isinstance(job, Window):
            self._landscape.blockers[job.rim] -= 1
            self._tally.gain_by_child += self._offer(job, rows)
        else:  # each component keeps its own best row
            parts = np.split(rows, np.cumsum(list(map(len, job)))[:-1], axis=1)
            self._tally.gain_by_child += sum(map(self._landscape.offer, job, parts))
        self._report()
