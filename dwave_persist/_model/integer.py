"""The model that every step works on: an objective and linear rows, all in Python's integers."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class InfeasibleError(Exception):
    """No state satisfies the rows. ``source`` is an input constraint that has a part in that."""

    def __init__(self, source: int | None = None) -> None:
        self.source = source


@dataclass(slots=True)
class Row:
    """low <= sum of weight * x <= high. A side that cannot be violated is at the sum's extreme."""

    terms: dict[int, int]
    low: int
    high: int
    source: int  # the input's constraint
    is_normal: bool = False  # whether it is in normal form; whoever changes it clears this
    tried: set[str] = field(default_factory=set)  # the steps that have seen it in that form

    def is_new_to(self, step: str) -> bool:
        """True once after each change."""
        is_new = step not in self.tried
        self.tried.add(step)
        return is_new

    def extremes(self, upper: Sequence[int]) -> tuple[int, int]:
        """The least and the greatest sum, with each variable from 0 to its upper bound."""
        least = most = 0
        for i, weight in self.terms.items():
            if weight > 0:
                most += weight * upper[i]
            else:
                least += weight * upper[i]
        return least, most

    def sum_at(self, state: Sequence[int]) -> int:
        return sum([weight * state[i] for i, weight in self.terms.items()])

    def negate(self) -> None:
        self.terms = {i: -weight for i, weight in self.terms.items()}
        self.low, self.high = -self.high, -self.low


class Image(NamedTuple):
    """A variable's value as shift + sign * x[target]. For a fixed one the sign is 0."""

    shift: int
    sign: int
    target: int

    def through(self, inner: "Image") -> "Image":
        """The same value, if ``inner`` is the image of this one's target."""
        return Image(self.shift + self.sign * inner.shift, self.sign * inner.sign, inner.target)


# (i, shift, sign, j) means x[i] = shift + sign * x[j].
Equality = tuple[int, int, int, int]
Neighbours = list[dict[int, int]]  # for each variable, its couplings by their other ends


class SoftRow(NamedTuple):
    """A cost of weight * violation ** power, where the sum should be at most ``side``, or equal."""

    terms: dict[int, int]
    side: int
    is_equality: bool
    weight: int
    power: int
    source: int
    forgiven: int = 0  # a violation up to this costs nothing, as under dimod's tolerance

    def as_row(self, upper: Sequence[int]) -> Row:
        """The sums that cost nothing."""
        row = Row(self.terms, self.side, self.side, self.source)
        if not self.is_equality:
            row.low = min(row.extremes(upper)[0], self.side)
        return row

    def cost_at(self, state: Sequence[int]) -> int:
        excess = sum(weight * state[i] for i, weight in self.terms.items()) - self.side
        violation = abs(excess) if self.is_equality else excess
        return self.weight * violation**self.power if violation > self.forgiven else 0

    def worst_violations(self, upper: Sequence[int]) -> dict[int, int]:
        """By direction, where there is any: 1 for a sum that is too high, and -1 for too low."""
        least, most = Row(self.terms, 0, 0, 0).extremes(upper)
        worst = {1: most - self.side, -1: self.is_equality * (self.side - least)}
        return {direction: amount for direction, amount in worst.items() if amount > self.forgiven}

    def most_cost(self, upper: Sequence[int]) -> int:
        return self.weight * max(self.worst_violations(upper).values(), default=0) ** self.power


@dataclass
class Objective:
    """The key of a product has the lower variable first. A binary variable has no square."""

    constant: int
    linear: list[int]
    quadratic: dict[tuple[int, int], int]
    soft: Sequence[SoftRow] = ()

    def at(self, state: Sequence[int]) -> int:
        total = self.constant + sum(map(int.__mul__, self.linear, state))
        total += sum(soft.cost_at(state) for soft in self.soft)
        return total + sum(bias * state[i] * state[j] for (i, j), bias in self.quadratic.items())

    @cached_property
    def quantum(self) -> int:
        """Any two values of the objective differ by a multiple of this."""
        weights = (soft.weight for soft in self.soft)
        return math.gcd(*self.linear, *self.quadratic.values(), *weights) or 1

    def round_up(self, numerator: int, denominator: int = 1) -> int:
        """The least value that the objective could take from this fraction on."""
        quanta = -((self.constant * denominator - numerator) // (denominator * self.quantum))
        return self.constant + quanta * self.quantum

    def extremes(self, upper: Sequence[int]) -> tuple[int, int]:
        reaches = list(map(int.__mul__, self.linear, upper))
        reaches += [bias * upper[i] * upper[j] for (i, j), bias in self.quadratic.items()]
        least = sum(reach for reach in reaches if reach < 0)
        most = sum(reaches) - least + sum(soft.most_cost(upper) for soft in self.soft)
        return self.constant + least, self.constant + most

    def slopes(self, upper: Sequence[int]) -> tuple[list[int], list[int]]:
        """The least and the most that raising each variable by 1 can add."""
        least, most = list(self.linear), list(self.linear)
        for (i, j), bias in self.quadratic.items():
            if i == j:
                least[i] += min(bias, bias * (2 * upper[i] - 1))
                most[i] += max(bias, bias * (2 * upper[i] - 1))
            else:
                side = most if bias > 0 else least
                side[i] += bias * upper[j]
                side[j] += bias * upper[i]
        for soft in self.soft:
            for direction, worst in soft.worst_violations(upper).items():
                steepest = direction * soft.weight * soft.power * worst ** (soft.power - 1)
                steepest *= 1 + soft.forgiven  # the cost jumps where the tolerance ends
                for i, weight in soft.terms.items():
                    (most if steepest * weight > 0 else least)[i] += steepest * weight
        return least, most

    def neighbours(self) -> Neighbours:
        neighbours: Neighbours = [{} for _ in self.linear]
        for (i, j), bias in self.quadratic.items():
            neighbours[i][j] = neighbours[j][i] = bias
        return neighbours

    def substituted(self, images: Sequence[Image], upper: Sequence[int]) -> "Objective":
        """``upper`` has the bounds of the images' targets."""
        constant, linear = self.constant, [0] * len(upper)
        quadratic: dict[tuple[int, int], int] = {}
        for bias, (shift, sign, target) in zip(self.linear, images, strict=True):
            constant += bias * shift
            if sign:
                linear[target] += bias * sign
        for (i, j), bias in self.quadratic.items():
            (shift_i, sign_i, u), (shift_j, sign_j, v) = images[i], images[j]
            constant += bias * shift_i * shift_j
            if sign_i:
                linear[u] += bias * sign_i * shift_j
            if sign_j:
                linear[v] += bias * sign_j * shift_i
            if sign_i and sign_j and u == v and upper[u] == 1:
                linear[u] += bias * sign_i * sign_j
            elif sign_i and sign_j:
                key = (u, v) if u < v else (v, u)
                quadratic[key] = quadratic.get(key, 0) + bias * sign_i * sign_j
        kept = []
        for soft in self.soft:
            terms, moved = _substituted_sum(soft.terms, images)
            soft = soft._replace(terms=terms, side=soft.side - moved)
            if not terms:
                constant += soft.cost_at([])
            elif soft.worst_violations(upper):
                kept.append(soft)
        quadratic = {key: bias for key, bias in quadratic.items() if bias}
        return Objective(constant, linear, quadratic, kept)


@dataclass
class Model:
    """Minimise the objective over integers from 0 to ``upper`` that satisfy the rows.

    Every step keeps two things true: the model holds an optimum of the model that was read, and
    ``state`` is feasible in it.
    """

    upper: list[int]
    objective: Objective
    rows: list[Row]
    images: list[Image]  # of the variables that were read
    sources: list[int]  # for each variable, the one that was read and is a shift away from it
    state: list[int] | None = None  # the best one known

    @property
    def size(self) -> int:
        """A measure of what one pass over the model costs."""
        terms = sum(len(row.terms) for row in self.rows)
        terms += sum(len(soft.terms) for soft in self.objective.soft)
        return len(self.upper) + terms + len(self.objective.quadratic)

    def known_states(self) -> NDArray[np.int64]:
        """The best state as an array of one sample, or of none."""
        states = [] if self.state is None else [self.state]
        return np.array(states, np.int64).reshape(len(states), len(self.upper))

    def is_feasible(self, state: Sequence[int]) -> bool:
        return all(
            0 <= value <= most for value, most in zip(state, self.upper, strict=True)
        ) and all(row.low <= row.sum_at(state) <= row.high for row in self.rows)

    def offer(self, state: list[int]) -> bool:
        """Keep a state, and say so, if it is feasible and the best so far."""
        if self.state is not None and self.objective.at(state) >= self.objective.at(self.state):
            return False
        if is_feasible := self.is_feasible(state):
            self.state = state
        return is_feasible

    def restrict(
        self, lower: Sequence[int], upper: Sequence[int], equalities: Iterable[Equality] = ()
    ) -> int:
        """Impose bounds, and equalities that the rows imply, and number the variables afresh.

        The known state is moved into the bounds. Returns how many variables changed.
        """
        equalities = list(equalities)
        if not equalities and not any(lower) and list(upper) == self.upper and all(upper):
            return 0
        lower, upper = list(lower), list(upper)
        merged = _merge(equalities, lower, upper)
        if any(map(int.__gt__, lower, upper)):
            raise InfeasibleError
        kept = [i for i in range(len(upper)) if i not in merged and lower[i] < upper[i]]
        images = [Image(value, 0, 0) for value in lower]
        for place, i in enumerate(kept):
            images[i] = Image(lower[i], 1, place)
        for i, image in merged.items():
            images[i] = image.through(images[image.target])

        changed = {
            i for i, most in enumerate(self.upper) if lower[i] or upper[i] < most or not most
        }
        changed.update(merged)
        self.rows = [_substituted(row, images, changed) for row in self.rows]
        self.upper = [upper[i] - lower[i] for i in kept]
        self.objective = self.objective.substituted(images, self.upper)
        self.images = [one.through(images[one.target]) if one.sign else one for one in self.images]
        self.sources = [self.sources[i] for i in kept]
        if self.state is not None:
            self.state = [min(max(self.state[i], lower[i]), upper[i]) - lower[i] for i in kept]
        return len(changed)


def _merge(equalities: list[Equality], lower: list[int], upper: list[int]) -> dict[int, Image]:
    """The image of each variable that goes. Its bounds pass to the variable that stays."""
    merged: dict[int, Image] = {}
    sizes: dict[int, int] = {}

    def resolve(image: Image) -> Image:
        while image.target in merged:
            image = image.through(merged[image.target])
        return image

    for i, shift, sign, j in equalities:
        gone, kept = resolve(Image(0, 1, i)), resolve(Image(shift, sign, j))
        if gone.target == kept.target:
            continue
        if sizes.get(gone.target, 1) > sizes.get(kept.target, 1):  # keeps the paths short
            gone, kept = kept, gone
        i, j = gone.target, kept.target
        sizes[j] = sizes.get(j, 1) + sizes.get(i, 1)
        merged[i] = image = Image(gone.sign * (kept.shift - gone.shift), gone.sign * kept.sign, j)
        ends = [image.sign * (bound - image.shift) for bound in (lower[i], upper[i])]
        lower[j], upper[j] = max(lower[j], min(ends)), min(upper[j], max(ends))
    return {i: resolve(image) for i, image in merged.items()}


def _substituted(row: Row, images: Sequence[Image], changed: set[int]) -> Row:
    if changed.isdisjoint(row.terms):
        terms = {images[i].target: weight for i, weight in row.terms.items()}
        return Row(terms, row.low, row.high, row.source, row.is_normal, row.tried)
    terms, constant = _substituted_sum(row.terms, images)
    return Row(terms, row.low - constant, row.high - constant, row.source)


def _substituted_sum(given: dict[int, int], images: Sequence[Image]) -> tuple[dict[int, int], int]:
    terms: dict[int, int] = {}
    constant = 0
    for i, weight in given.items():
        shift, sign, target = images[i]
        constant += weight * shift
        if sign:
            terms[target] = terms.get(target, 0) + weight * sign
    return {i: weight for i, weight in terms.items() if weight}, constant
