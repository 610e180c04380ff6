"""A lower bound on the objective, in integers, from multipliers that a linear program proposes."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dwave_persist._constraints.bound.cliques import Clique, ConflictGraph
from dwave_persist._constraints.bound.linear_program import LinearProgram, Solution
from dwave_persist._constraints.bound.linearised import linearised, row_scale
from dwave_persist._model.integer import InfeasibleError, Model, Row
from dwave_persist._model.kernels import float_unit
from dwave_persist._pipeline.steps import Step
from dwave_persist._pipeline.work import Work

SCALE = 2**100  # a relaxation's numbers are the objective's times this
_CLIQUES_A_ROUND = 500


class Relaxation(NamedTuple):
    """For every state within the bounds, feasible or not, and with all numbers times ``SCALE``:

    objective >= bound + the sum of |reduced cost| * the distance from the cheaper bound
                 + the sum of |dual| * the distance of the row's sum from its binding side
                 - the sum of clique dual * the number of pairs by which the row is violated

    A row's distance is negative where that side is violated. The upper side binds if the dual is
    positive.
    """

    bound: int
    reduced_costs: list[int]
    duals: list[int]
    clique_duals: list[int]
    point: list[float]  # the linear program's solution
    iterations: float  # that the simplex method needed; infinite if it did not finish


def termwise_relaxation(model: Model) -> Relaxation:
    """Each term at its least, which is far quicker than linearising a dense objective."""
    size, zeros = len(model.upper), [0] * len(model.rows)
    least = model.objective.extremes(model.upper)[0]
    return Relaxation(SCALE * least, [0] * size, zeros, zeros, [0.0] * size, 0)


def relax(model: Model, work: Work) -> Relaxation:
    """Any multipliers give a valid bound, so inexact ones do no harm.

    Raises:
        InfeasibleError: If the multipliers prove that the rows contradict each other.
    """
    costs, upper, rows, _ = program = linearised(model)
    unit, count, size = float_unit(model.objective), len(model.rows), len(model.upper)
    cliques: list[Clique] = []
    solutions, iterations = [], 0.0
    if rows and work.allows(Step.BOUND):
        with LinearProgram(program, unit) as solver:
            solutions.append(_solve_with_cliques(solver, model, cliques, work))
            iterations = solver.iterations
            if not (solutions[0].is_optimal or solutions[0].is_ray):
                iterations = math.inf
                solutions.append(solver.solve_roughly(work))
        rows += [clique.row for clique in cliques]

    best = (*_lagrangian(costs, upper, [], []), [0] * len(rows), np.zeros(size))
    for solution in solutions:
        multipliers = [unit * int(dual * SCALE) for dual in solution.duals.clip(-1e150, 1e150)]
        # Only the model's own rows have a lower side that a penalty stands behind.
        multipliers[count:] = [max(multiplier, 0) for multiplier in multipliers[count:]]
        if solution.is_ray and _lagrangian([0] * len(costs), upper, rows, multipliers)[0] > 0:
            culprit = max(
                range(count), key=lambda r: abs(multipliers[r]) * row_scale(rows[r].terms)
            )
            raise InfeasibleError(model.rows[culprit].source)
        if (found := _lagrangian(costs, upper, rows, multipliers))[0] >= best[0]:
            best = (*found, multipliers, solution.point)

    bound, reduced_costs, multipliers, point = best
    clique_duals = [0] * count
    for clique, multiplier in zip(cliques, multipliers[len(rows) - len(cliques) :], strict=True):
        for r in clique.holders:
            clique_duals[r] += multiplier
    bound += SCALE * model.objective.constant
    return Relaxation(
        bound,
        reduced_costs[:size],
        multipliers[:count],
        clique_duals,
        point[:size].tolist(),
        iterations,
    )


def _solve_with_cliques(
    program: LinearProgram, model: Model, cliques: list[Clique], work: Work
) -> Solution:
    """Adds the cliques that it finds to the list."""
    iterations = Step.BOUND.budget * work.effort
    solution = program.solve(iterations, work)
    if not work.allows(Step.CLIQUES):
        return solution
    graph = ConflictGraph(model)
    for _ in range(round(Step.CLIQUES.budget * math.sqrt(work.effort))):
        iterations -= solution.iterations
        if not solution.is_optimal or iterations <= 0 or not work.seconds_left():
            break
        if not (found := graph.violated_cliques(solution.point.tolist(), _CLIQUES_A_ROUND)):
            break
        cliques += found
        work.entry(Step.CLIQUES)["changes"] += len(found)
        program.add_rows([clique.row for clique in found])
        solution = program.solve(iterations, work)
    return solution


def _lagrangian(
    costs: Sequence[int], upper: Sequence[int], rows: Sequence[Row], multipliers: Sequence[int]
) -> tuple[int, list[int]]:
    """The bound and the reduced costs, from plain costs and scaled multipliers."""
    bound, reduced_costs = 0, [SCALE * cost for cost in costs]
    for row, multiplier in zip(rows, multipliers, strict=True):
        if multiplier:
            bound -= multiplier * (row.high if multiplier > 0 else row.low)
            for i, weight in row.terms.items():
                reduced_costs[i] += multiplier * weight
    return bound + sum(
        cost * most for cost, most in zip(reduced_costs, upper, strict=True) if cost < 0
    ), reduced_costs
