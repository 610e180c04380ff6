"""Removes the real variables whose best value follows from the others."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from dwave_persist._constraints.limits import DEFAULT_BOUND
from dwave_persist._constraints.read.numbers import Number, Polynomial, add_to, magnitude, negated

_INSIDE = 1 - Fraction(1, 2**20)  # of a tolerance, so that floats still count a value in


@dataclass
class Relation:
    """polynomial <= 0, or == 0, with a tolerance."""

    polynomial: Polynomial
    is_equality: bool
    is_soft: bool
    source: int
    tolerance: Number
    leeway: Number = 0  # what real variables could add to that by passing their own constraints

    def is_bound_of(self, variables: Container[int]) -> bool:
        keys = [key for key in self.polynomial if key]
        return not self.is_soft and len(keys) == 1 == len(keys[0]) and keys[0][0] in variables


class Formula(NamedTuple):
    """A real variable as a constant plus a sum over variables of the input, within its bounds."""

    variable: int
    constant: float
    variables: list[int]
    weights: list[float]
    lower: float
    upper: float

    def within(self, lower: float, upper: float) -> "Formula":
        """Exactly within the declared bounds, which were read as fractions near them."""
        low, high = (min(max(bound, lower), upper) for bound in (self.lower, self.upper))
        return self._replace(lower=low, upper=high)


def remove_reals(
    reals: Sequence[int],
    lower: Sequence[Number],
    upper: Sequence[Number],
    objective: Polynomial,
    relations: list[Relation],
    leeway: Mapping[int, tuple[Number, Number]],
) -> tuple[list[Formula], list[int], Number]:
    """Gives each the value that its constraints ask for as they are written.

    Args:
        leeway: How far the tolerance of a constraint lets a variable pass each bound given here.

    Returns:
        The formulas, each of which may use later ones; the variables that could not go; and the
        most that the objective could gain if the others made use of the tolerances.
    """
    formulas, left = [], list(reals)
    gain: Number = 0
    while left:
        uses: dict[int, list[Relation]] = {i: [] for i in left}
        polynomials = [objective, *(relation.polynomial for relation in relations)]
        in_products = {i for terms in polynomials for key in terms if len(key) == 2 for i in key}
        for relation in relations:
            for key, bias in relation.polynomial.items():
                if bias and len(key) == 1 and key[0] in uses:
                    uses[key[0]].append(relation)
        changed: set[int] = set()  # variables whose uses are out of date
        for i in [i for i in left if i not in in_products]:
            value = None if i in changed else _best_value(i, lower[i], upper[i], objective, uses[i])
            if value is None:
                continue
            (below, above), cost = leeway[i], objective.get((i,), 0)
            low, high = lower[i], upper[i]
            if low < high and _defines_it(uses[i]):
                changed.update(key[0] for key in value if key)
                equality = uses[i].pop()
                size = magnitude(equality.polynomial[i,])
                equality.tolerance = Fraction(equality.tolerance) / size
                equality.leeway = Fraction(equality.leeway) / size
                gain += (equality.tolerance + equality.leeway) * magnitude(cost)
                _become_bounds(equality, value, low - below, high + above, relations)
                low, high = low - below * _INSIDE, high + above * _INSIDE
            else:
                gain += magnitude(cost) * (below if cost > 0 else above)
            for use in uses[i]:
                bias = use.polynomial[i,]
                helps = max(below, above) if use.is_equality else below if bias > 0 else above
                use.leeway += magnitude(bias) * helps
            for polynomial in objective, *(relation.polynomial for relation in uses.pop(i)):
                if bias := polynomial.pop((i,), 0):
                    add_to(polynomial, value, bias)
            terms = {key[0]: float(weight) for key, weight in value.items() if key}
            bounds = float(low), float(high)
            formulas.append(Formula(i, float(value[()]), [*terms], [*terms.values()], *bounds))
        if len(uses) == len(left):
            break
        left = list(uses)
    return formulas, left, gain


def _defines_it(uses: list[Relation]) -> bool:
    return len(uses) == 1 and uses[0].is_equality and not uses[0].is_soft


def _best_value(
    i: int, lower: Number, upper: Number, objective: Polynomial, uses: list[Relation]
) -> Polynomial | None:
    if lower == upper:
        return {(): lower}
    if _defines_it(uses):
        rest = {key: bias for key, bias in uses[0].polynomial.items() if key != (i,)}
        if all(len(key) < 2 for key in rest):
            return {key: -Fraction(bias) / uses[0].polynomial[i,] for key, bias in rest.items()}
    if any(use.is_equality for use in uses):
        return None
    pulls = [objective.get((i,), 0), *(use.polynomial[i,] for use in uses)]
    if all(pull >= 0 for pull in pulls) and lower > -DEFAULT_BOUND:
        return {(): lower}
    return {(): upper} if all(pull <= 0 for pull in pulls) and upper < DEFAULT_BOUND else None


def _become_bounds(
    equality: Relation, value: Polynomial, lower: Number, upper: Number, relations: list[Relation]
) -> None:
    """What is left of the equality that defines a variable: its value is within its bounds."""
    equality.polynomial, equality.is_equality = value | {(): value[()] - upper}, False
    relations.append(replace(equality, polynomial=negated(value) | {(): lower - value[()]}))
