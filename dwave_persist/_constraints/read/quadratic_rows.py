"""Restates a quadratic constraint as linear rows, with as few added variables as it can."""

import itertools
import math
from collections.abc import Sequence

from dwave_persist._constraints.read.builder import Builder, Whole
from dwave_persist._constraints.read.numbers import negated

_MOST_FOR_CLAUSES = 4  # binaries; more can need many clauses, each with its own slack


def add_constraint(builder: Builder, polynomial: Whole, width: int | None) -> None:
    """The polynomial is at most 0, and with a width, at least minus that. No bias of it is 0."""
    products = [key for key in polynomial if len(key) == 2]
    if not products:
        builder.add_row(polynomial, width)
        return
    variables = sorted({i for key in polynomial for i in key})
    is_binary = {i: builder.upper[i] == 1 for i in variables}
    shared = [i for i in products[0] if is_binary[i] and all(i in key for key in products)]
    if all(is_binary[i] for key in products for i in key) and _must_vanish(polynomial, width):
        for key in filter(None, polynomial):
            builder.add_row({(i,): 1 for i in key} | {(): 1 - len(key)})
    elif len(variables) <= _MOST_FOR_CLAUSES and all(is_binary.values()):
        _add_clauses(builder, polynomial, width, variables)
    elif shared:
        for value in 0, 1:
            linear = _with_value(polynomial, shared[0], value)
            builder.add_row_if(shared[0], value, linear)
            if width is not None:
                builder.add_row_if(shared[0], value, negated(linear | {(): linear[()] + width}))
    else:
        builder.add_row(builder.linearised(polynomial), width)


def _must_vanish(polynomial: Whole, width: int | None) -> bool:
    """Whether terms of one sign must sum to 0, so that each product is a conflict."""
    low, high = -math.inf if width is None else -width, 0
    constant, biases = polynomial[()], [bias for key, bias in polynomial.items() if key]
    is_any_too_much = constant + min(biases) > high or constant + max(biases) < low
    return low <= constant <= high and is_any_too_much


def _with_value(polynomial: Whole, binary: int, value: int) -> Whole:
    linear: Whole = {}
    for key, bias in polynomial.items():
        rest = tuple(i for i in key if i != binary)
        linear[rest] = linear.get(rest, 0) + bias * (value if binary in key else 1)
    return linear


def _add_clauses(
    builder: Builder, polynomial: Whole, width: int | None, variables: Sequence[int]
) -> None:
    """Forbid the shortest partial assignments that always violate it, as far as they are needed."""
    violating = set()
    for values in itertools.product((0, 1), repeat=len(variables)):
        state = dict(zip(variables, values, strict=True))
        total = sum(bias * math.prod(state[i] for i in key) for key, bias in polynomial.items())
        if total > 0 or (width is not None and total < -width):
            violating.add(values)
    allowed_so_far = set(violating)
    patterns = itertools.product(((0, 1), (0,), (1,)), repeat=len(variables))
    for pattern in sorted(patterns, key=lambda pattern: -sum(map(len, pattern))):
        states = set(itertools.product(*pattern))
        if states <= violating and states & allowed_so_far:
            allowed_so_far -= states
            signs = {
                (i,): 2 * p[0] - 1 for i, p in zip(variables, pattern, strict=True) if len(p) == 1
            }
            builder.add_row(signs | {(): 1 - list(signs.values()).count(1)})
