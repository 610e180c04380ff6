"""The multipliers of the input's linear program, and the bound that they prove."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from dwave_persist._constraints.bound.input_program import InputProgram
from dwave_persist._constraints.limits import DEFAULT_BOUND
from dwave_persist._constraints.read.bounds import implied_bounds
from dwave_persist._constraints.read.numbers import Number
from dwave_persist._model.constrained_input import ConstrainedInput
from dwave_persist._model.integer import InfeasibleError

_PASSES = 4  # over the constraints of variables that lack a bound
_UNBOUNDED = 2**256  # beyond any sum of dimod's values, for a column that is no variable
_SHRUNK = 1 - Fraction(1, 2**30)
_SIMPLE = 10**6  # a denominator


class Duals(NamedTuple):
    multipliers: list[float]  # of each constraint's left-hand side, in the objective
    point: list[float]
    bound: Fraction
    iterations: int


def find_duals(source: ConstrainedInput, seconds: float) -> Duals:
    count = len(source.constraints)
    with InputProgram(source, range(count)) as program:
        program.set(time_limit=seconds, presolve="off")
        program.highs.run()
        if program.highs.getModelStatus() == program.status.kUnbounded and program.is_reliable:
            _refuse_unbounded(source, program)
        solution, info = program.highs.getSolution(), program.highs.getInfo()
        is_solved = solution.dual_valid and program.has_feasible_point()
    floats = [-dual * is_solved for dual in solution.row_dual] or [0.0] * len(program.rows)
    given = [Fraction(dual) for dual in floats]
    # A cost that rounding leaves just below 0 would spoil the bound of a variable without one.
    trials = given, [y * _SHRUNK for y in given], [y.limit_denominator(_SIMPLE) for y in given]
    box = _box(source, program)
    bound = max(_bound(source, program, trial, *box) for trial in (*trials, []))
    point = list(solution.col_value) or [0.0] * len(program.costs)
    return Duals(floats[:count], point, bound, max(info.simplex_iteration_count, 0))


def _refuse_unbounded(source: ConstrainedInput, program: InputProgram) -> None:
    _, has_ray, ray = program.highs.getPrimalRay()
    gains = np.abs(program.costs) * (np.abs(ray) if has_ray else 1)
    is_open = np.isinf(np.subtract(program.upper, program.lower))
    label = source.variables[int((is_open * (1 + gains))[: len(source.variables)].argmax())]
    raise ValueError(
        f"the variable {label!r} has no bound, and nothing holds it back; the model may be "
        "unbounded"
    )


def _room(source: ConstrainedInput, k: int) -> Fraction:
    """How far a feasible sample may pass row k: its tolerance, and the rounding of its side."""
    if k >= len(source.constraints):
        return Fraction(0)
    terms, _, rhs, *_ = source.constraints[k]
    return Fraction(2 * source.tolerances[k] + 2**-40 * (abs(rhs) + abs(terms[()]) + 1))


def _box(source: ConstrainedInput, program: InputProgram) -> tuple[list[Number], list[Number]]:
    """The columns' bounds, with those that the rows imply where none was declared."""
    size = len(source.variables)
    lower: list[Number] = [
        Fraction(max(b, -_UNBOUNDED)) for b in source.lower + program.lower[size:]
    ]
    upper: list[Number] = [
        Fraction(min(b, _UNBOUNDED)) for b in source.upper + program.upper[size:]
    ]
    for _ in range(_PASSES):
        wide = {i for i in range(len(lower)) if upper[i] - lower[i] >= DEFAULT_BOUND}
        for k, (weights, low, high) in enumerate(program.rows):
            for sign, side in () if wide.isdisjoint(weights) else ((1, high), (-1, -low)):
                if side < math.inf:
                    terms = {i: sign * Fraction(weight) for i, weight in weights.items() if weight}
                    implied = implied_bounds(terms, Fraction(side) + _room(source, k), lower, upper)
                    for i, least, most in list(implied):
                        if least > most:
                            raise InfeasibleError
                        lower[i] = max(lower[i], math.floor(least))
                        upper[i] = min(upper[i], math.ceil(most))
    return lower, upper


def _bound(
    source: ConstrainedInput,
    program: InputProgram,
    multipliers: Sequence[Fraction],
    lower: Sequence[Number],
    upper: Sequence[Number],
) -> Fraction:
    """It holds for any multipliers, so inexact ones only weaken it."""
    costs, bound = list(map(Fraction, program.costs)), Fraction(source.objective[()])
    for k, (y, (weights, low, high)) in enumerate(zip(multipliers, program.rows, strict=False)):
        if y and math.isfinite(side := high if y > 0 else low):
            bound -= y * Fraction(side) + abs(y) * _room(source, k)
            for i, weight in weights.items():
                costs[i] += y * Fraction(weight)
    return bound + sum(cost * (lower[i] if cost > 0 else upper[i]) for i, cost in enumerate(costs))
