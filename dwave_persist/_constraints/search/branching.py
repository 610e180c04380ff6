"""Branch and bound on a linear objective. HiGHS proposes, and safe bounds decide the cuts."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dwave_persist._constraints.bound.linear_program import LinearProgram, Solution
from dwave_persist._constraints.bound.linearised import Linearised, linearised
from dwave_persist._model.feasibility import summation_error
from dwave_persist._model.integer import Model
from dwave_persist._model.kernels import flat_terms, float_unit
from dwave_persist._pipeline.steps import Step
from dwave_persist._pipeline.work import Work

# A step is about a tenth of a microsecond.
_STEPS_PER_NODE, _STEPS_PER_ITERATION = 2500, 60  # and more for a larger model
_WHOLE = 1e-6  # from an integer, which a value is then taken for

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]


class Node(NamedTuple):
    lower: Integers
    upper: Integers
    bound: float  # its parent's
    # The branch that made it, from which the gain of such branches is learned.
    variable: int
    is_up: bool
    distance: float


def branch_and_bound(model: Model, work: Work) -> int | None:
    """Offer the states that it finds. Returns a bound on all others, or None if none is left."""
    program, unit = linearised(model), float_unit(model.objective)
    with LinearProgram(program, unit) as solver:
        return _Tree(model, program, solver, unit, work).explore()


class _Tree:
    """A node's bound is summed in floats, less the most that their rounding can have added."""

    def __init__(
        self, model: Model, program: Linearised, solver: LinearProgram, unit: int, work: Work
    ) -> None:
        self._model, self._program, self._unit, self._work = model, solver, unit, work
        self._costs = np.array([cost / unit for cost in program.costs])
        starts, self._variables, self._weights = flat_terms(program.rows, np.float64)
        self._rows = np.repeat(np.arange(len(program.rows)), np.diff(starts))
        sides = [(row.low, row.high) for row in program.rows]
        self._sides = np.array(sides, np.float64).reshape(-1, 2).T
        self._upper = np.array(program.upper, np.int64)
        reaches = np.abs(self._weights) * self._upper[self._variables]
        self._spans = np.bincount(self._rows, reaches, len(sides)) + np.abs(self._sides).max(axis=0)
        self._num_summed = len(self._upper) + 2 * len(sides)
        self._size = len(model.upper)  # the columns after these are violations of soft rows
        self._gains, self._trials = np.zeros((2, 2, self._size))
        self._ceiling = self._ceiling_now()

    def _ceiling_now(self) -> float:
        """The highest bound, in the units of the costs, of a node that may hold a better state."""
        objective, state = self._model.objective, self._model.state
        if state is None:
            return math.inf
        ceiling = (objective.at(state) - objective.quantum - objective.constant) / self._unit
        return math.nextafter(ceiling, math.inf)

    def explore(self) -> int | None:
        objective, size = self._model.objective, self._model.size
        steps = Step.BRANCHING.budget * self._work.effort
        stack = [Node(0 * self._upper, self._upper, -math.inf, -1, False, 0)]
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
        if min(open_bounds) == -math.inf:
            return objective.extremes(self._model.upper)[0]
        least = Fraction(min(open_bounds)) * self._unit + objective.constant
        return objective.round_up(*least.as_integer_ratio())

    def _lagrangian(self, node: Node, costs: Floats, duals: Floats) -> tuple[float, Floats]:
        """The bound and the reduced costs."""
        duals = duals.clip(-1e100, 1e100)
        reduced = costs + np.bincount(
            self._variables, duals[self._rows] * self._weights, len(costs)
        )
        values = np.where(reduced > 0, node.lower, node.upper)
        bound = reduced @ values - duals @ np.where(duals > 0, self._sides[1], self._sides[0])
        magnitude = np.abs(duals) @ self._spans + np.abs(costs) @ node.upper
        return float(bound - 2 * summation_error(self._num_summed, magnitude)), reduced

    def _children(self, node: Node, solution: Solution) -> list[Node]:
        """The one to try first comes last."""
        duals, size = solution.duals, self._size
        if solution.is_ray:
            if self._lagrangian(node, 0 * self._costs, duals)[0] > 0:
                return []
            duals = 0 * duals
        bound, reduced = self._lagrangian(node, self._costs, duals)
        if node.distance > _WHOLE:
            gain = max(bound - node.bound, 0) / node.distance
            self._gains[int(node.is_up), node.variable] += gain
            self._trials[int(node.is_up), node.variable] += 1
        point = solution.point.clip(node.lower, node.upper)[:size]
        if np.abs(point - np.round(point)).max() < _WHOLE:
            self._offer(np.round(point).astype(np.int64))
        if bound > self._ceiling:
            return []
        lower, upper = node.lower, node.upper
        if self._ceiling < math.inf:
            # A variable can leave its cheaper bound only as far as the room pays.
            room = (self._ceiling - bound) * (1 + _WHOLE)
            reach = np.minimum(room / np.abs(reduced).clip(1e-100), upper - lower).astype(np.int64)
            upper = np.where(reduced > 0, lower + reach, upper)
            lower = np.where(reduced < 0, upper - reach, lower)
        if (lower == upper)[:size].all():
            self._offer(lower[:size])
            return []
        return self._split(
            lower, upper, point.clip(lower[:size], upper[:size]), max(bound, node.bound)
        )

    def _offer(self, state: Integers) -> None:
        if self._model.offer(state.tolist()):
            self._ceiling = self._ceiling_now()

    def _split(self, lower: Integers, upper: Integers, point: Floats, bound: float) -> list[Node]:
        """At the variable whose two branches have gained most before (pseudocosts)."""
        below = np.minimum(np.floor(point + _WHOLE).astype(np.int64), upper[: self._size] - 1)
        distances = np.array([point - below, below + 1 - point])
        typical = _WHOLE + self._gains.sum() / max(self._trials.sum(), 1)
        gains = np.where(self._trials > 0, self._gains / np.maximum(self._trials, 1), typical)
        scores = ((gains + 1e-3 * typical) * (np.abs(distances) + 1e-12)).prod(axis=0)
        i = int(np.where((lower < upper)[: self._size], scores, -1).argmax())
        down = Node(lower, upper.copy(), bound, i, False, distances[0, i])
        up = Node(lower.copy(), upper, bound, i, True, distances[1, i])
        down.upper[i], up.lower[i] = below[i], below[i] + 1
        # Raising a variable decides more of the others, so it leads to a state sooner.
        return [down, up] if distances[0, i] > 0.2 else [up, down]
