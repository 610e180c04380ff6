"""Reads the bounds, and finds some for variables that were declared without."""

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from dwave_persist._constraints.read.numbers import Number, magnitude, negated, read_number
from dwave_persist._constraints.read.reals import Relation
from dwave_persist._model.constrained_input import ConstrainedInput
from dwave_persist._model.integer import InfeasibleError

_PASSES = 8  # over the rows of wide variables; presolve does the rest
_WIDE = 1000  # a range; rounding errors grow with the distance from the lower bound
_FLOAT_NOISE = Fraction(1, 2**40)  # relative; keeps a bound loose that floats may just reach


def read_bounds(
    source: ConstrainedInput, relations: Sequence[Relation]
) -> tuple[list[Number], list[Number], dict[int, tuple[Number, Number]]]:
    """The lower and the upper bounds, and how far a tolerance lets a real variable pass each.

    A real gets the bounds of constraints on itself alone. A wide integer gets those that linear
    constraints imply, which products and rounding need.
    """
    lower, upper = list(map(read_number, source.lower)), list(map(read_number, source.upper))
    reals, wide = source.reals, set()
    for i, kind in enumerate(source.vartypes):
        if kind == "INTEGER":
            lower[i], upper[i] = whole_bounds(Fraction(source.lower[i]), Fraction(source.upper[i]))
        if lower[i] > upper[i]:
            raise ValueError(f"the variable {source.variables[i]!r} has no value within its bounds")
        if kind != "REAL" and upper[i] - lower[i] > _WIDE:
            wide.add(i)
    own = [relation for relation in relations if relation.is_bound_of(reals)]
    written = {i: (lower[i], upper[i]) for i in reals}
    for terms, high, relation in _sides(own):
        ((i, bias),) = terms.items()
        side, leeway = Fraction(high) / bias, Fraction(relation.tolerance) / bias
        if bias > 0:
            upper[i] = min(upper[i], side + leeway)
            written[i] = written[i][0], min(written[i][1], side)
        else:
            lower[i] = max(lower[i], side + leeway)
            written[i] = max(written[i][0], side), written[i][1]
        if lower[i] > upper[i]:
            raise InfeasibleError(relation.source)
    tighten(wide, relations, lower, upper)
    leeways = {}
    for i, (low, high) in written.items():
        if low > high:  # they meet only within their tolerances
            low = high = Fraction(lower[i] + upper[i], 2)
        leeways[i] = low - lower[i], upper[i] - high
        lower[i], upper[i] = low, high
    return lower, upper, leeways


def _sides(relations: Sequence[Relation]) -> Iterator[tuple[dict[int, Number], Number, Relation]]:
    """Each side of these linear relations, as sum <= high."""
    for relation in relations:
        for side in [relation.polynomial, negated(relation.polynomial)][: 1 + relation.is_equality]:
            yield {key[0]: bias for key, bias in side.items() if key}, -side[()], relation


def tighten(
    wide: set[int], relations: Sequence[Relation], lower: list[Number], upper: list[Number]
) -> None:
    linear = [
        relation
        for relation in (relations if wide else ())
        if not relation.is_soft
        and any(key[0] in wide for key in relation.polynomial if key)
        and all(len(key) < 2 for key in relation.polynomial)
    ]
    sides = list(_sides(linear))
    for _ in range(_PASSES):
        before = lower + upper
        for terms, side, relation in sides:
            noise = _FLOAT_NOISE if relation.tolerance else 0
            for i, low, high in list(
                implied_bounds(terms, side + relation.tolerance, lower, upper)
            ):
                if i in wide:
                    low, high = whole_bounds(
                        low - noise * magnitude(low), high + noise * magnitude(high)
                    )
                    lower[i], upper[i] = max(lower[i], low), min(upper[i], high)
                    if lower[i] > upper[i]:
                        raise InfeasibleError(relation.source)
        if lower + upper == before:
            break


def implied_bounds(
    terms: Mapping[int, Number], high: Number, lower: Sequence[Number], upper: Sequence[Number]
) -> Iterator[tuple[int, Number, Number]]:
    """Each variable with the bounds that sum <= high leaves it, where they are tighter."""
    room = high - sum(bias * (lower[i] if bias > 0 else upper[i]) for i, bias in terms.items())
    for i, bias in terms.items():
        if magnitude(bias) * (upper[i] - lower[i]) > room:
            step = Fraction(room) / bias
            yield (i, lower[i], lower[i] + step) if bias > 0 else (i, upper[i] + step, upper[i])


def whole_bounds(lower: Number, upper: Number) -> tuple[int, int]:
    return math.ceil(lower), math.floor(upper)
