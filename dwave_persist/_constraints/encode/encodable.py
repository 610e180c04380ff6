"""Makes the model that gets the penalties: with small weights, and without soft rows."""

import itertools
import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dwave_persist._constraints.encode.rounding import rounded_for_a_penalty, rounded_soft_row
from dwave_persist._constraints.presolve.normal_form import normalise
from dwave_persist._constraints.read.auxiliaries import Auxiliary, with_auxiliaries
from dwave_persist._model.integer import Image, Model, Objective, Row, SoftRow


class SoftRowMap(NamedTuple):
    """Adds the violations and the slack of soft rows, after the presolved model's variables."""

    auxiliaries: list[Auxiliary]
    error: Fraction = Fraction(0)

    def forward(self, states: NDArray[np.int64]) -> NDArray[np.int64]:
        return with_auxiliaries(states, self.auxiliaries)

    def back(self, states: NDArray[np.int64]) -> NDArray[np.int64]:
        return states[:, : states.shape[1] - len(self.auxiliaries)]


class Encodable(NamedTuple):
    """Its variables are those of the presolved model, and then the auxiliaries."""

    model: Model
    auxiliaries: list[Auxiliary]
    is_exact: bool  # whether nothing was rounded, so that it has the presolved model's optimum
    error: int  # the most that rounding soft rows has changed an objective by


def encodable(model: Model, rounds_hard_rows: bool, cuts_slack: bool) -> Encodable:
    """The model itself, if it needs no change.

    Args:
        cuts_slack: Whether to leave out the violations of soft rows that no optimum can have.
    """
    rows, objective = model.rows, model.objective
    if rounds_hard_rows:
        rows = [rounded_for_a_penalty(row, model.upper, model.state) for row in rows]
    is_exact = all(new is old for new, old in zip(rows, model.rows, strict=True))
    if is_exact and not objective.soft:
        return Encodable(model, [], True, 0)
    rounded = [rounded_soft_row(soft, model.upper) for soft in objective.soft]
    builder = _SoftRowWriter(model, rows)
    builder.write([soft for soft, _ in rounded], cuts_slack)
    error = sum(error for _, error in rounded)
    return Encodable(builder.result(), builder.auxiliaries, is_exact and not error, error)


class _SoftRowWriter:
    """Puts each soft row's cost into the objective, with a variable where that needs one."""

    def __init__(self, model: Model, rows: list[Row]) -> None:
        self.auxiliaries: list[Auxiliary] = []
        self._upper, self._rows = list(model.upper), list(rows)
        self._state = model.state and list(model.state)
        self._constant, self._linear = model.objective.constant, list(model.objective.linear)
        self._quadratic = dict(model.objective.quadratic)

    def write(self, soft_rows: list[SoftRow], cuts_slack: bool) -> None:
        total, room = Objective(self._constant, self._linear, self._quadratic, soft_rows), math.inf
        if self._state and cuts_slack:
            # No optimum pays more for a soft row than the known state is above the least objective.
            room = total.at(self._state) - total.extremes(self._upper)[0]
        for soft in soft_rows:
            if soft.power == 2:
                self._write_square(soft)
                continue
            for direction, worst in soft.worst_violations(self._upper).items():
                terms = {i: direction * weight for i, weight in soft.terms.items()}
                most = worst if room >= worst * soft.weight else int(room) // soft.weight
                if most:
                    violation = self._add_excess(terms, -direction * soft.side, most)
                    terms[violation], self._linear[violation] = -1, soft.weight
                row = Row(terms, 0, direction * soft.side, soft.source)
                row.low = min(row.extremes(self._upper)[0], row.high)
                self._rows.append(row)

    def result(self) -> Model:
        places = range(len(self._upper))
        images = [Image(0, 1, i) for i in places]
        objective = Objective(self._constant, self._linear, self._quadratic)
        objective = objective.substituted(images, self._upper)  # folds the squares of binaries
        model = Model(self._upper, objective, self._rows, images, list(places), self._state)
        normalise(model)
        return model

    def _add_excess(self, terms: dict[int, int], constant: int, upper: int) -> int:
        """A variable that is meant to be the sum plus the constant, where that is positive."""
        self.auxiliaries.append(Auxiliary("excess", [*terms], [*terms.values(), constant]))
        if self._state:
            self._state.append(max(Row(terms, 0, 0, 0).sum_at(self._state) + constant, 0))
        self._upper.append(upper)
        self._linear.append(0)
        return len(self._upper) - 1

    def _write_square(self, soft: SoftRow) -> None:
        terms = dict(soft.terms)
        if (gap := soft.side - soft.as_row(self._upper).low) > 0:  # which the best slack fills
            opposite = {i: -weight for i, weight in terms.items()}
            terms[self._add_excess(opposite, soft.side, gap)] = 1
        self._constant += soft.weight * soft.side**2
        for i, weight in terms.items():
            self._linear[i] -= 2 * soft.weight * soft.side * weight
        pairs = itertools.combinations_with_replacement(sorted(terms.items()), 2)
        for (i, first), (j, second) in pairs:
            bias = soft.weight * first * second * (1 if i == j else 2)
            self._quadratic[i, j] = self._quadratic.get((i, j), 0) + bias
