"""Branch and bound on a linear objective. HiGHS proposes, and integers decide what is cut off."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dwave_persist._constraints.kernels import flat_terms, float_unit
from dwave_persist._constraints.linear_program import LinearProgram, Solution
from dwave_persist._constraints.model import Model
from dwave_persist._constraints.work import Work

_STEPS = 1e6  # for each unit of effort; a step is about a tenth of a microsecond
_STEPS_PER_NODE, _STEPS_PER_ITERATION = 2500, 60  # and more for a larger model
_EXTRA_BITS = 20  # below the objective's float unit, in the integer costs and multipliers
_WHOLE = 1e-6  # from an integer, which a value is then taken for

Integers = NDArray[np.int64]


class Node(NamedTuple):
    lower: Integers
    upper: Integers
    bound: int  # its parent's
    # The branch that made it, from which the gain of such branches is learned.
    variable: int
    is_up: bool
    distance: float


def branch_and_bound(model: Model, work: Work) -> int | None:
    """Offer the states that it finds. Returns a bound on all others, or None if none is left."""
    return _Tree(model, work).explore()


class _Tree:
    """Costs are rounded down to 64 bits, so that a node's bound is a few products of arrays."""

    def __init__(self, model: Model, work: Work) -> None:
        self._model, self._work = model, work
        self._unit = float_unit(model.objective)
        linear = model.objective.linear
        self._program = LinearProgram(
            [cost / self._unit for cost in linear], model.upper, model.rows
        )
        self._costs = np.array([(cost << _EXTRA_BITS) // self._unit for cost in linear], np.int64)
        starts, self._variables, self._weights = flat_terms(model.rows)
        self._rows = np.repeat(np.arange(len(model.rows)), np.diff(starts))
        self._sides = (
            np.array([(row.low, row.high) for row in model.rows], np.int64).reshape(-1, 2).T
        )
        self._upper = np.array(model.upper, np.int64)
        reaches = np.abs(self._weights) * self._upper[self._variables].astype(float)
        self._spans = np.bincount(self._rows, reaches, len(model.rows))
        self._cost_span = float(np.abs(self._costs) @ self._upper.astype(float))
        self._gains, self._trials = np.zeros((2, 2, len(linear)))
        self._ceiling = self._ceiling_now()

    def _ceiling_now(self) -> float:
        """The highest bound, in the units of the costs, of a node that may hold a better state."""
        objective, state = self._model.objective, self._model.state
        if state is None:
            return np.inf
        return (
            objective.at(state) - objective.quantum - objective.constant << _EXTRA_BITS
        ) // self._unit

    def explore(self) -> int | None:
        objective, size = self._model.objective, self._model.size
        steps, stack = (
            _STEPS * self._work.effort,
            [Node(0 * self._upper, self._upper, -(2**62), -1, False, 0)],
        )
        if self._cost_span >= 2**61:
            return objective.extremes(self._model.upper)[0]
        while stack and steps > 0 and self._work.seconds_left():
            node = stack.pop()
            if node.bound > self._ceiling:
                continue
            self._program.set_bounds(node.lower, node.upper)
            iteration_cost = _STEPS_PER_ITERATION + size / 50
            solution = self._program.solve(steps / iteration_cost, self._work)
            steps -= _STEPS_PER_NODE + size + iteration_cost * solution.iterations
            stack += self._children(node, solution)
        open_bounds = [node.bound for node in stack if node.bound <= self._ceiling]
        if not open_bounds:
            return None
        least = min(open_bounds) * self._unit + (objective.constant << _EXTRA_BITS)
        return objective.round_up(least, 1 << _EXTRA_BITS)

    def _lagrangian(
        self, node: Node, costs: Integers, duals: NDArray[np.float64]
    ) -> tuple[int, Integers]:
        """The bound and the reduced costs. Multipliers that could overflow are left out."""
        fits = np.abs(duals) @ self._spans < 2**60
        multipliers = duals.astype(np.int64) if fits else np.zeros(len(duals), np.int64)
        reduced = costs.copy()
        np.add.at(reduced, self._variables, multipliers[self._rows] * self._weights)
        sides = np.where(multipliers > 0, self._sides[1], self._sides[0])
        return int(
            reduced @ np.where(reduced > 0, node.lower, node.upper) - multipliers @ sides
        ), reduced

    def _children(self, node: Node, solution: Solution) -> list[Node]:
        """The one to try first comes last."""
        duals = solution.duals * 2**_EXTRA_BITS
        if solution.is_ray:
            ray = duals * (2**50 / max(np.abs(duals) @ self._spans, 1e-100))
            if self._lagrangian(node, 0 * self._costs, ray)[0] > 0:
                return []
            duals = 0 * duals
        bound, reduced = self._lagrangian(node, self._costs, duals)
        if node.distance > _WHOLE:
            self._gains[int(node.is_up), node.variable] += (
                max(bound - node.bound, 0) / node.distance
            )
            self._trials[int(node.is_up), node.variable] += 1
        point = solution.point.clip(node.lower, node.upper)
        if np.abs(point - np.round(point)).max() < _WHOLE:
            self._offer(np.round(point).astype(np.int64))
        if bound > self._ceiling:
            return []
        lower, upper = node.lower, node.upper
        if (
            self._ceiling < np.inf
        ):  # a variable can leave its cheaper bound only as far as the room pays
            reach = (int(self._ceiling) - bound) // np.maximum(np.abs(reduced), 1)
            upper = np.where(reduced > 0, np.minimum(upper, lower + reach), upper)
            lower = np.where(reduced < 0, np.maximum(lower, upper - reach), lower)
        if (lower == upper).all():
            self._offer(lower)
            return []
        return self._split(lower, upper, point.clip(lower, upper), max(bound, node.bound))

    def _offer(self, state: Integers) -> None:
        if self._model.offer(state.tolist()):
            self._ceiling = self._ceiling_now()

    def _split(
        self, lower: Integers, upper: Integers, point: NDArray[np.float64], bound: int
    ) -> list[Node]:
        """At the variable whose two branches have gained most before (pseudocosts)."""
        below = np.minimum(np.floor(point + _WHOLE).astype(np.int64), upper - 1)
        distances = np.array([point - below, below + 1 - point])
        typical = 1 + self._gains.sum() / max(self._trials.sum(), 1)
        gains = np.where(self._trials > 0, self._gains / np.maximum(self._trials, 1), typical)
        scores = ((gains + 1e-3 * typical) * (np.abs(distances) + 1e-12)).prod(axis=0)
        i = int(np.where(lower < upper, scores, -1).argmax())
        down, up = (
            Node(lower, upper.copy(), bound, i, False, distances[0, i]),
            Node(lower.copy(), upper, bound, i, True, distances[1, i]),
        )
        down.upper[i], up.lower[i] = below[i], below[i] + 1
        # Raising a variable decides more of the others, so it leads to a state sooner.
        return [down, up] if distances[0, i] > 0.2 else [up, down]
