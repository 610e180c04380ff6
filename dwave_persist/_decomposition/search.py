"""Improves a state of a reduced model: small components whole, and large ones window by window."""

import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np
from dimod.variables import Variables
from numpy.typing import NDArray

from dwave_persist._array_model import ArrayModel
from dwave_persist._common.batches import batches, component_starts
from dwave_persist._common.calls import Call, CallsInFlight, Costs
from dwave_persist._decomposition.landscape import Landscape, Places
from dwave_persist._decomposition.record import Record
from dwave_persist._ext.components import component_roots
from dwave_persist._pipeline.target import Target
from dwave_persist._reducer import ReducerMap, ReducerOptions, reduce_arrays

# A window is one of many, so it gets a part of the effort, and no search.
_WINDOW_EFFORT = 0.05
_WINDOW_RULES = ("roof_duality", "dominance", "pairs", "elimination", "constraints", "symmetry")
_MOST_GROWTH = 100  # a window's size, as a multiple of the child's
_IDLE_WINDOWS_PER_CALL = 4  # windows that reduce to nothing are no reason to go on for ever
# The next window's size is tuned so that its reduction just fills the child.
_OVERFILL = 1.05  # aims above the child's size, since a surplus can be clamped
_MOST_RATIO = 4  # between the wanted and the actual remainder, as far as one step follows it
_DAMPING = 0.3  # an exponent on that ratio, since the remainder grows faster than the window
_SHRINKAGE = 0.8  # of the size that is sent, after a window that could not be embedded
_MOST_FAILURES_AT_ONE = 3  # in succession, with a single variable, before nothing is taken to embed


class WindowSettings(NamedTuple):
    max_size: int
    max_calls: float
    max_pending: int
    effort: float
    deadline: float
    max_rows: int
    target_energy: float
    keep_structure: bool
    patience: float


class Sender(Protocol):
    target: Target

    def submit(self, window: ArrayModel, current: NDArray[np.int8]) -> Call:
        """Send the child a model, whose variables have these values now."""

    def was_too_large(self, error: Exception) -> bool:
        """Whether this error of the child says that the model could not be embedded."""


@dataclass
class WindowTally(Costs):
    largest_window: int = 0
    gain_by_child: float = 0.0


class Window(NamedTuple):
    places: Places
    border: Places
    way: ReducerMap
    kept: NDArray[np.int8]  # the current values of what the reduction leaves
    sent: Places  # the places among those that the child may change


class WindowSearch:
    def __init__(
        self,
        landscape: Landscape,
        record: Record,
        settings: WindowSettings,
        sender: Sender,
        tally: WindowTally,
        rng: np.random.Generator,
        report: Callable[[], object],
    ) -> None:
        self._landscape, self._record, self._settings = landscape, record, settings
        self._sender, self._tally, self._rng, self._report = sender, tally, rng, report
        limits = settings.max_calls, settings.max_pending, settings.deadline
        self._calls = CallsInFlight(
            self._take, tally, *limits, sender.target.is_billed, self._shrink
        )
        self._max_size = settings.max_size  # falls when a window cannot be embedded
        self._size = float(settings.max_size)  # of the next window, before its reduction
        self._calls_without_gain = 0
        self._failures_at_one: list[Exception] = []
        self._was_seen = np.zeros(len(landscape.state), bool)
        self._was_sent_whole = np.zeros(len(landscape.state), bool)

    def run(self) -> None:
        model = self._landscape.model
        roots = component_roots(len(model.linear), model.rows, model.columns)
        sizes = np.bincount(roots)[roots]
        with self._calls:
            while self._may_call():
                max_size, is_large = self._max_size, sizes > self._max_size
                small = np.flatnonzero(~is_large & ~self._was_sent_whole)
                small = small[np.argsort(roots[small], kind="stable")]
                # The small components get at most half of the calls, if there is anything else.
                most_calls = self._settings.max_calls / (1 + is_large.any())
                self._send_whole(small, roots[small], most_calls)
                if not is_large.any():
                    self._calls.collect()  # a batch may yet turn out to be too large
                if self._max_size == max_size:
                    is_open = is_large & ~self._was_sent_whole & (self._landscape.blockers == 0)
                    self._go_round(np.flatnonzero(is_open))
                    break
        if len(self._failures_at_one) >= _MOST_FAILURES_AT_ONE:
            if not self._record.after_each_call:
                raise self._failures_at_one[-1]
            warnings.warn("the run ends early, since no window embeds any more", stacklevel=2)

    def _may_call(self) -> bool:
        calls, patience = self._calls, self._settings.patience
        # The calls in flight may be the last ones that patience allows.
        while (
            calls.pending
            and calls.has_time()
            and self._calls_without_gain + len(calls.pending) >= patience
        ):
            calls.collect(len(calls.pending) - 1)
        if self._calls_without_gain >= patience:
            return False
        can_embed = len(self._failures_at_one) < _MOST_FAILURES_AT_ONE
        return can_embed and self._calls.may_call() and not self._record.may_stop()

    def _send_whole(self, members: Places, roots: Places, most_calls: float) -> None:
        max_size = self._max_size
        for batch in batches(roots, max_size):
            has_shrunk = self._max_size < max_size
            if has_shrunk or self._tally.num_calls >= most_calls or not self._may_call():
                break
            places = members[batch]
            self._was_sent_whole[places] = True
            self._tally.largest_window = max(self._tally.largest_window, len(places))
            components = np.split(places, component_starts(roots[batch]))
            self._send(components, self._landscape.clamped(places), places)

    def _send(self, job: Window | list[Places], model: ArrayModel, places: Places) -> None:
        """Call the child with a model whose variables have these places in the landscape."""
        labelled = replace(model, variables=Variables(self._landscape.model.labels_at(places)))
        call = partial(self._sender.submit, labelled, self._landscape.state[places])
        self._calls.submit(job, len(places) + self._sender.target.forbids_fields, call)

    def _go_round(self, places: Places) -> None:
        """Open windows round after round, each where none has been in that round."""
        idle = 0
        while len(places):
            self._was_seen[places] = False
            for start in map(int, self._rng.permutation(places)):
                if self._was_seen[start]:
                    continue
                while self._landscape.blockers[start] and self._calls.has_time():
                    self._calls.collect(len(self._calls.pending) - 1)
                most_idle = _IDLE_WINDOWS_PER_CALL * (10 + self._tally.num_calls)
                if not self._may_call() or idle > most_idle:
                    return
                idle += not self._open_window(start)
                self._report()

    def _open_window(self, start: int) -> bool:
        """Grow and reduce a window, and send what is left. True if it needed the child."""
        landscape, max_size = self._landscape, self._max_size
        places = landscape.grow(start, round(self._size), self._rng)
        self._was_seen[places[: len(places) // 2 + 1]] = True
        self._tally.largest_window = max(self._tally.largest_window, len(places))
        options = ReducerOptions(
            rules=_WINDOW_RULES,
            keep_structure=self._settings.keep_structure,
            effort=_WINDOW_EFFORT * self._settings.effort,
            seconds=max(0, self._settings.deadline - time.perf_counter()),
        )
        left, way, *_ = reduce_arrays(landscape.clamped(places), options)
        size = len(left.linear)
        if size > max_size or len(places) >= self._size - 1:
            ratio = _OVERFILL * max_size / (size + 1) if size else _MOST_RATIO
            self._size *= min(ratio, _MOST_RATIO) ** _DAMPING
        self._size = min(max(self._size, max_size), _MOST_GROWTH * max_size)

        kept_places = places[way.kept]
        kept = landscape.state[kept_places]
        # Any surplus is clamped too. It comes last, so it lies at the border.
        remainder = Landscape(left, kept)
        sent = remainder.first_groups(max_size) if size > max_size else np.arange(size)
        window = Window(places, landscape.with_border(places), way, kept, sent)
        self._offer_remainder(window, kept[np.newaxis, sent])
        if not size or self._record.may_stop():
            return False
        landscape.blockers[window.border] += 1
        self._send(window, remainder.clamped(sent), kept_places[sent])
        return True

    def _offer(self, places: Places, samples: NDArray[np.int8]) -> float:
        """Take the best sample if the energy does not rise, and return by how much it fell."""
        if not len(samples):
            return 0.0
        changes = self._landscape.changes(places, samples)
        self._record.note(places, samples, changes)
        best = int(changes.argmin())
        if not changes[best] <= 0:
            return 0.0
        self._landscape.state[places] = samples[best]
        self._record.energy += float(changes[best])
        return -float(changes[best])

    def _offer_remainder(self, window: Window, samples: NDArray[np.int8]) -> float:
        whole = np.tile(window.kept, (len(samples), 1))
        whole[:, window.sent] = samples
        return self._offer(window.places, window.way.back(whole))

    def _take(self, job: Window | list[Places], ones: NDArray[np.bool_]) -> None:
        before = self._tally.gain_by_child
        samples = np.where(ones, 1, min(self._landscape.model.vartype.value)).astype(np.int8)
        if isinstance(job, Window):
            self._landscape.blockers[job.border] -= 1
            self._tally.gain_by_child += self._offer_remainder(job, samples)
        else:  # each component keeps its own best sample
            parts = np.split(samples, np.cumsum(list(map(len, job)))[:-1], axis=1)
            self._tally.gain_by_child += sum(map(self._offer, job, parts))
            if self._settings.max_rows > 1 and len(job) > 1:
                places = np.concatenate(job)
                self._record.note(places, samples, self._landscape.changes(places, samples))
        self._failures_at_one.clear()
        self._record.after_each_call.append(self._record.energy)
        self._report()
        has_gained = self._tally.gain_by_child > before
        self._calls_without_gain = 0 if has_gained else self._calls_without_gain + 1

    def _shrink(self, job: Window | list[Places], size: int, error: Exception) -> bool:
        """Go on with smaller windows after one that could not be embedded. False to raise."""
        if not self._sender.was_too_large(error):
            return False
        if isinstance(job, Window):
            self._landscape.blockers[job.border] -= 1
        else:
            self._was_sent_whole[np.concatenate(job)] = False
        size -= self._sender.target.forbids_fields  # less the reference spin
        smaller = min(self._max_size, max(1, int(_SHRINKAGE * size)))
        self._size = max(smaller, self._size * smaller / self._max_size)
        self._max_size = smaller
        if size == 1:
            self._failures_at_one.append(error)
        return True
