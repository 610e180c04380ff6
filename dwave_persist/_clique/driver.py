"""Runs one search, with several calls to the solver in flight."""

import math
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Protocol, Self

import numpy as np
from numpy.typing import NDArray

from dwave_persist._clique.pieces import repair
from dwave_persist._clique.problems import NeighbourLists
from dwave_persist._clique.tally import SplitTally
from dwave_persist._common.calls import Call, CallsInFlight
from dwave_persist._ext.clique_search import Search
from dwave_persist._ext.meter import Meter
from dwave_persist._ext.piece import Piece
from dwave_persist._pipeline.target import Target

PRUNING = (
    "persistency",
    "starting_clique",
    "cores",
    "edges",
    "coloring",
    "lookahead",
    "domination",
    "folding",
)
_JUDGING = set(PRUNING) - {"starting_clique"}
_ANSWERS_KEPT = 4096  # the later they are bounded, the better the clique to prune against


class Solver(Protocol):
    @property
    def target(self) -> Target: ...

    def submit(self, piece: Piece) -> Call: ...

    def restricted_to(self, piece: Piece) -> Self:
        """A solver for the parts of this piece, with no more to pickle than they need."""


@dataclass(frozen=True)
class SplitSettings:
    max_size: int
    pruning: tuple[str, ...]
    max_pending: int
    max_calls: float = math.inf
    seconds: float = math.inf


class Driver:
    """Sends a search's pieces to the solver. ``tally`` stays true however :meth:`run` ends."""

    def __init__(
        self,
        settings: SplitSettings,
        solver: Solver,
        tally: SplitTally,
        report: Callable[[int], object] = lambda count: None,
    ) -> None:
        self.settings, self.solver, self.tally, self.report = settings, solver, tally, report
        self.deadline = time.perf_counter() + settings.seconds
        self.search = Search(settings.max_size, settings.pruning, Meter(settings.seconds, report))
        self.search.best_weight = tally.weight
        self.unsolved: dict[int, Piece] = {}  # by id; out of the search, and not yet answered
        self._answered: list[Piece] = []

    def run(self, start: NeighbourLists | Piece, *, is_whole: bool = True) -> None:
        if isinstance(start, Piece):
            self.search.start_piece(start, is_whole)
        else:
            self.search.start_graph(*start)
        try:
            self.work()
        finally:
            self.share_best()
            bounds = self.search.open_bound(), *(piece.bound for piece in self.unsolved.values())
            self.tally.open_bound = max((b for b in bounds if b is not None), default=None)
            for piece in self._answered:
                self.tally.answered_bound = max(self.tally.answered_bound, piece.bound)

    def seconds_left(self) -> float:
        return self.deadline - time.perf_counter()

    def share_best(self) -> None:
        if found := self.search.take_clique():
            self.tally.offer(*found)
        self.search.best_weight = self.tally.weight

    def next_piece(self, *, any_size: bool = False) -> Piece | None:
        self.share_best()
        piece = self.search.next_piece(any_size)
        if piece is not None:
            self.unsolved[id(piece)] = piece
        self.share_best()
        self.report(self.search.progress)
        return piece

    def work(self) -> None:
        limits = self.settings.max_calls, self.settings.max_pending, self.deadline
        target = self.solver.target
        with CallsInFlight(self._take_answer, self.tally, *limits, target.is_billed) as calls:
            while calls.has_time() and (piece := self.next_piece()) and calls.may_call():
                size = len(piece.vertices) + target.forbids_fields  # plus a reference spin
                calls.submit(piece, size, partial(self.solver.submit, piece))
        self._bound_answered()

    def _take_answer(self, piece: Piece, samples: NDArray[np.bool_]) -> None:
        self.tally.offer(*repair(piece, samples))
        self._answered.append(piece)
        del self.unsolved[id(piece)]
        if len(self._answered) == _ANSWERS_KEPT:
            self._bound_answered()

    def _bound_answered(self) -> None:
        """Bound the answered pieces without trusting the answers, by pruning against the best."""
        if not self._answered:
            return
        judge = Search(sys.maxsize, _JUDGING, Meter(self.seconds_left()))
        judge.best_weight = max(self.tally.weight, self.tally.answered_bound)
        for piece in self._answered:
            if piece.bound > judge.best_weight:
                judge.start_piece(piece, False)
                rest = judge.next_piece()
                for unsettled in [rest] if rest else judge.take_open_pieces():
                    judge.best_weight = min(unsettled.bound, piece.bound)
        self.tally.answered_bound = judge.best_weight
        self._answered.clear()
