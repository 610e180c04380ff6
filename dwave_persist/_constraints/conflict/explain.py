"""Finds a conflict by dropping as many constraints at a time as will go, and words the error."""

import time
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import dimod
import numpy as np

from dwave_persist._constraints.conflict.oracles import CompilingOracle, LinearOracle
from dwave_persist._model.constrained_input import ConstrainedInput
from dwave_persist._pipeline.work import Work

_SECONDS = 6  # for the search, at an effort of 1 or less
_MOST_NAMES = 40


class InfeasibleModelError(ValueError):
    """No state satisfies the model's hard constraints, and that is proved.

    Attributes:
        constraints: The labels of constraints that cannot hold together. Each one is needed for
            that, unless the message says that the search for them ended early.
        closest: A sample set with the state of least total violation that was found.
    """

    def __init__(
        self, message: str, constraints: Sequence[Hashable] = (), closest: Any = None
    ) -> None:
        super().__init__(message)
        self.constraints: list[Hashable] = list(constraints)
        self.closest: dimod.SampleSet = closest


def infeasible_error(source: ConstrainedInput, work: Work) -> InfeasibleModelError:
    seconds = _seconds(work)
    with _oracle(source, seconds) as (oracle, hard):
        conflict, is_minimal = _shrink(oracle, hard, time.perf_counter() + 0.8 * seconds)
        closest = oracle.closest(seconds / 5)
    if closest is None:
        closest = np.array([[1 if kind == "SPIN" else 0 for kind in source.vartypes]], float)
        closest = closest.clip(np.ceil(source.lower), np.floor(source.upper))
    if not source.reals:
        closest = closest.astype(np.int64)
    first, *others = labels = [source.labels[r] for r in conflict]
    cause = f"constraint {first!r} cannot hold within the bounds of its variables"
    if others:
        more = f" and {len(others) - _MOST_NAMES} more" * (len(others) > _MOST_NAMES)
        names = ", ".join(map(repr, others[:_MOST_NAMES])) + more
        needed = (
            "Each of them is needed for that"
            if is_minimal
            else "The search ended early, so fewer may do"
        )
        cause = f"constraint {first!r} cannot hold together with {names}. {needed}"
    message = f"the model is infeasible: {cause}; loosen what takes part, or make it soft"
    return InfeasibleModelError(message, labels, source.sampleset(closest))


def find_conflict(source: ConstrainedInput, work: Work) -> list[Hashable]:
    """For a model in which HiGHS finds no state feasible."""
    with _oracle(source, seconds := _seconds(work)) as (oracle, hard):
        return [source.labels[r] for r in _shrink(oracle, hard, time.perf_counter() + seconds)[0]]


def _seconds(work: Work) -> float:
    return min(_SECONDS * max(work.effort, 1) ** 0.5, work.seconds_left())


@contextmanager
def _oracle(source: ConstrainedInput, seconds: float) -> Iterator[tuple[Any, list[int]]]:
    hard = [r for r, constraint in enumerate(source.constraints) if constraint.weight is None]
    if all(len(key) < 2 for r in hard for key in source.constraints[r].terms):
        with LinearOracle(source, hard) as oracle:
            if not oracle.can_hold(hard, seconds / 4):  # its floats may miss what we proved
                yield oracle, hard
                return
    yield CompilingOracle(source, hard), hard


def _shrink(oracle: Any, conflict: list[int], deadline: float) -> tuple[list[int], bool]:
    """A part of a conflict that is still one, and whether each of its constraints is needed."""
    needed, untried, count, is_minimal = list[int](), conflict, len(conflict) // 2, True
    while untried and (seconds := deadline - time.perf_counter()) > 0:
        count = min(max(count, 1), len(untried))
        rest = needed + untried[count:]
        can_hold = oracle.can_hold(rest, seconds / 4) if rest else True
        if can_hold is False:
            untried, count = untried[count:], 2 * count
        elif count > 1:
            count //= 2
        else:
            needed, untried = [*needed, untried[0]], untried[1:]
            is_minimal &= can_hold is True
    return needed + untried, is_minimal and not untried
