"""Floats as the fractions that they stand for, and polynomials in such numbers."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import TypeVar

Number = int | Fraction
Key = tuple[int, ...]  # the variables of a term, in rising order; none for the constant
Polynomial = dict[Key, Number]
Value = TypeVar("Value", int, Number)

MAX_DENOMINATOR = 10**6
CLOSENESS = 1e-13  # relative; some hundred roundings of a float
LAST_BITS = 2.0**-51  # relative; a few roundings


@lru_cache(maxsize=4096)
def simple_fraction(number: float, closeness: float = CLOSENESS) -> Number | None:
    """The fraction with a small denominator that this float stands for, such as 1/10 or 1/3."""
    if number.is_integer():
        return int(number)
    fraction = Fraction(number).limit_denominator(MAX_DENOMINATOR)
    if abs(fraction - Fraction(number)) > closeness * abs(number):
        return None
    return int(fraction) if fraction.denominator == 1 else fraction


def read_number(number: float) -> Number:
    """As a simple fraction only if the float is that fraction but for its last bits."""
    simple = simple_fraction(number, LAST_BITS)
    return Fraction(number) if simple is None else simple


def read_together(numbers: Sequence[float], closeness: float) -> list[Number]:
    """All as simple fractions, or none: an arbitrary float can be near one by chance."""
    fractions, denominator = [], 1
    for number in numbers:
        simple = simple_fraction(number, closeness)
        if simple is not None:
            denominator = math.lcm(denominator, simple.denominator)
        if simple is None or denominator > MAX_DENOMINATOR**2:
            return list(map(Fraction, numbers))
        fractions.append(simple)
    return fractions


def magnitude(number: Number) -> Number:
    """``abs``, whose result mypy cannot type for two kinds of number."""
    return -number if number < 0 else number


def add_to(polynomial: Polynomial, other: Mapping[Key, Number], factor: Number = 1) -> None:
    for key, bias in other.items():
        polynomial[key] = polynomial.get(key, 0) + factor * bias


def negated(polynomial: Mapping[Key, Value]) -> dict[Key, Value]:
    return {key: -bias for key, bias in polynomial.items()}


def multiplied(first: Mapping[Key, Number], second: Mapping[Key, Number]) -> Polynomial:
    product: Polynomial = {}
    for key, bias in first.items():
        add_to(product, {tuple(sorted(key + other)): b for other, b in second.items()}, bias)
    return product


def extremes(polynomial: Mapping[Key, Value], upper: Sequence[int]) -> tuple[Value, Value]:
    """Bounds on its values, with each variable from 0 to its upper bound."""
    least = most = polynomial.get((), 0)
    for key, bias in polynomial.items():
        if key and bias > 0:
            most += bias * reach(key, upper)
        elif key:
            least += bias * reach(key, upper)
    return least, most


def reach(key: Key, upper: Sequence[int]) -> int:
    return upper[key[0]] if len(key) == 1 else math.prod(upper[i] for i in key)


def whole_factor(numbers: Sequence[Number], largest: int) -> Number | None:
    """The least positive factor that makes all whole, if none then exceeds ``largest``."""
    smallest = min(filter(None, map(magnitude, numbers)), default=1)
    denominator = 1
    for number in numbers:
        denominator = math.lcm(denominator, number.denominator)
        if denominator > largest * smallest.denominator:  # so the rest need not be read
            return None
    divisor = math.gcd(*(int(number * denominator) for number in numbers)) or 1
    if max(map(magnitude, numbers), default=0) * denominator > largest * divisor:
        return None
    return denominator if divisor == 1 else Fraction(denominator, divisor)
