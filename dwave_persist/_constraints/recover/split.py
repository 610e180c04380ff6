"""Takes the guessed penalties off a QUBO, exactly. What remains is the objective."""

import itertools
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from dwave_persist._constraints.penalties.penalty import Penalty
from dwave_persist._constraints.recover.float_qubo import ROUNDINGS
from dwave_persist._constraints.recover.slack import NO_SLACK, find_slack
from dwave_persist._constraints.recover.square import Square
from dwave_persist._model.integer import Image, Model, Objective, Row


def with_squares(objective: Objective, squares: Iterable[Square], sign: int) -> Objective:
    """Add them, or subtract them. Their strengths must be whole."""
    constant, linear = objective.constant, list(objective.linear)
    quadratic = dict(objective.quadratic)
    for terms, low, high, given in squares:
        strength = sign * int(given)
        constant += strength * low * high
        for i, weight in terms.items():
            linear[i] += strength * weight * (weight - low - high)
        for (i, first), (j, second) in itertools.combinations(sorted(terms.items()), 2):
            quadratic[i, j] = quadratic.get((i, j), 0) + 2 * strength * first * second
    return Objective(constant, linear, {pair: bias for pair, bias in quadratic.items() if bias})


def without_noise(
    rest: Objective, squares: Sequence[Square], epsilon: float
) -> tuple[Objective, int]:
    """Drop what rounding has left of a penalty's couplings, and of the biases of its slack.

    Returns the sum of what was dropped too.
    """
    if not epsilon:
        return rest, 0
    parts = int(1 / (ROUNDINGS * epsilon))
    unsigned = [
        Square({i: abs(weight) for i, weight in terms.items()}, -abs(low), -abs(high), strength)
        for terms, low, high, strength in squares
    ]
    taken = with_squares(Objective(0, [0] * len(rest.linear), {}), unsigned, 1)
    quadratic, dropped = {}, 0
    for pair, bias in rest.quadratic.items():
        if abs(bias) * parts > taken.quadratic.get(pair, 0):
            quadratic[pair] = bias
        else:
            dropped += abs(bias)
    sums = list(taken.linear)
    for pair, bias in taken.quadratic.items():
        for i in pair:
            sums[i] += bias
    linear, uses = list(rest.linear), _count_uses(squares, quadratic)
    for i in (i for square in squares if square.low == square.high for i in square.terms):
        if uses[i] == 1 and abs(linear[i]) * parts <= sums[i]:
            linear[i], dropped = 0, dropped + abs(linear[i])
    return Objective(rest.constant, linear, quadratic), dropped


def _count_uses(squares: Iterable[Square], pairs: Iterable[tuple[int, int]]) -> Counter[int]:
    return Counter(itertools.chain(*(square.terms for square in squares), *pairs))


class Split:
    """A QUBO as an objective plus squares, and as a model with rows and without their slack.

    Attributes:
        variables: Those of the QUBO that are no slack.
        penalties: With the best slack, a row that is v too high costs up T(v) + down T(v - 1), and
            likewise the other way round. But one with two sums and no slack costs just up T(v).
    """

    def __init__(self, rest: Objective, squares: list[Square]) -> None:
        self.rest, self.squares = rest, squares
        uses = _count_uses(squares, rest.quadratic)
        self.slacks = [
            find_slack(square, [i for i in square.terms if uses[i] == 1], rest.linear)
            if square.low == square.high
            else NO_SLACK
            for square in squares
        ]
        gone = {i for slack in self.slacks for i in slack.terms}
        self.variables = [i for i in range(len(rest.linear)) if i not in gone]
        place = {i: p for p, i in enumerate(self.variables)}

        constant, linear = rest.constant, list(rest.linear)
        self._rows, self.penalties = list[Row](), list[Penalty]()
        for (terms, low, high, given), slack in zip(squares, self.slacks, strict=True):
            strength = int(given)
            if slack.cost:  # it moves to the row's other variables
                constant += slack.cost * high
                for i, weight in terms.items():
                    linear[i] -= slack.cost * weight
            kept = {place[i]: weight for i, weight in terms.items() if i in place}
            self._rows.append(Row(kept, low - slack.most, high - slack.least, -1))
            level = strength if low == high else 2 * strength  # only the first can have slack
            self.penalties.append(Penalty(level + slack.cost, level - slack.cost))
        quadratic = {(place[i], place[j]): bias for (i, j), bias in rest.quadratic.items()}
        self._objective = Objective(constant, [linear[i] for i in self.variables], quadratic)

    def model(self) -> Model:
        """A new one, which presolve may change."""
        size = len(self.variables)
        rows = [replace(row, terms=dict(row.terms), tried=set()) for row in self._rows]
        images = [Image(0, 1, i) for i in range(size)]
        return Model([1] * size, self._objective, rows, images, list(range(size)))

    def keeping(self, kept: Sequence[Square | None]) -> "Split":
        """For each square, itself, a part of it, or nothing. The rest goes into the objective."""
        changes = [pair for pair in zip(self.squares, kept, strict=True) if pair[0] is not pair[1]]
        rest = with_squares(self.rest, (old for old, _ in changes), 1)
        rest = with_squares(rest, (new for _, new in changes if new), -1)
        return Split(rest, [square for square in kept if square])

    def energy_at(self, bits: Sequence[int]) -> int:
        """Of the QUBO, for values of all its variables."""
        total = self.rest.at(bits)
        for square in self.squares:
            value = square.sum_at(bits)
            total += int(square.strength) * (value - square.low) * (value - square.high)
        return total

    def count_kinds(self) -> Counter[str]:
        pairs = zip(self.squares, self.slacks, strict=True)
        return Counter(square.kind(bool(slack.terms)) for square, slack in pairs)
