"""Seeded constrained models that are small enough for brute force, and full of ties."""

import itertools
import math
import random

import dimod
import networkx as nx
import numpy as np

NUMBERS = {
    "signs": lambda rng: rng.choice((-1, 1, 1)),
    "small": lambda rng: rng.randint(-2, 3),
    "integers": lambda rng: rng.randint(-9, 20),
    "tenths": lambda rng: rng.randint(-9, 20) / 10,
    "thirds": lambda rng: rng.randint(-4, 7) / 3,
    "floats": lambda rng: rng.gauss(0.5, 1),
}
EXACT = ["signs", "small", "integers", "integers", "tenths", "thirds"]


def random_cqm(seed, has_floats=False):
    """Most have a feasible state, around which their constraints were drawn."""
    rng, cqm = random.Random(seed), dimod.CQM()
    is_binary, values = rng.random() < 0.55, {}
    while math.prod(map(len, values.values())) < rng.choice((60, 200, 200)):
        v = rng.choice((len(values), f"v{len(values)}", ("x", len(values))))
        kind = "BINARY" if is_binary else rng.choice(("BINARY", "SPIN", "INTEGER"))
        if kind == "INTEGER":
            lower = rng.randint(-3, 2)
            values[v] = range(lower, lower + rng.randint(1, 6))
            cqm.add_variable(kind, v, lower_bound=lower, upper_bound=values[v][-1])
        else:
            values[v] = (0, 1) if kind == "BINARY" else (-1, 1)
            cqm.add_variable(kind, v)
    planted = {v: rng.choice(choices) for v, choices in values.items()}
    density = rng.choice((0, 0, 0.2, 0.6))
    cqm.set_objective(_terms(cqm, list(values), rng.choice(list(NUMBERS)), density, rng))
    if is_binary and rng.random() < 0.6:
        _add_groups(cqm, planted, rng)
    if rng.random() < 0.15:
        (u, v), sign = rng.sample(list(planted), 2), rng.choice((1, -1))
        cqm.add_constraint([(u, 1), (v, sign)], "==", planted[u] + sign * planted[v], label="pair")
    for _ in range(rng.randint(0 if cqm.constraints else 1, 3)):
        _add_constraint(cqm, planted, has_floats, rng)
    return cqm


def _terms(cqm, variables, kind, density, rng):
    number = NUMBERS[kind]
    terms = [(v, number(rng)) for v in variables] + [(rng.choice((0, number(rng))),)]
    for u, v in itertools.combinations_with_replacement(variables, 2):
        if rng.random() < density and (u != v or cqm.vartype(u) is dimod.INTEGER):
            terms.append((u, v, number(rng)))
    return terms


def _add_groups(cqm, planted, rng):
    variables = rng.sample(list(planted), len(planted))
    for group in (variables[:3], variables[3:6])[: rng.randint(0, 2)]:
        planted |= {v: int(v == group[0]) for v in group}
        if rng.random() < 0.5:
            cqm.add_discrete(group, label=len(cqm.constraints))
        else:
            cqm.add_constraint([(v, 1) for v in group], "<=", 1, label=len(cqm.constraints))
    share, is_product = rng.choice((0, 0.2, 0.6)), rng.random() < 0.2
    pairs = [pair for pair in itertools.combinations(variables, 2) if rng.random() < share]
    pairs = [(u, v) for u, v in pairs if not planted[u] * planted[v]]
    if is_product:
        cqm.add_constraint([(u, v, 2) for u, v in pairs], "==", 0, label=len(cqm.constraints))
    for u, v in [] if is_product else pairs:
        cqm.add_constraint([(u, 1), (v, 1)], "<=", 1, label=len(cqm.constraints))


def _add_constraint(cqm, planted, has_floats, rng):
    sense = rng.choice(("<=", "<=", ">=", ">=", "=="))
    is_soft = rng.random() < 0.15
    kind = "floats" if has_floats and (is_soft or sense != "==") else rng.choice(EXACT)
    variables = rng.sample(list(planted), rng.randint(1, len(planted)))
    terms = _terms(cqm, variables, kind, rng.choice((0, 0, 0, 0, 0.15, 0.4)), rng)
    if sense != "==" and kind == "integers" and rng.random() < 0.4:
        v, big = rng.choice(variables), rng.choice((-1e8, 1e8))
        terms += [(v, big), (-big * planted[v],)] * (not is_soft)
    total = sum(term[-1] * math.prod(planted[v] for v in term[:-1]) for term in terms)
    room = abs(NUMBERS[kind](rng)) * rng.choice((0, 1, 1, 2, -1 if rng.random() < 0.2 else 1))
    room += 0.01 * (kind == "floats")  # dimod's own tolerance must not decide
    rhs = total + room * {"<=": 1, ">=": -1, "==": is_soft or rng.random() < 0.05}[sense]
    soft = {}
    if is_soft:
        may_square = all(cqm.vartype(v) is not dimod.INTEGER for v in variables)
        penalty = "quadratic" if may_square and rng.random() < 0.5 else "linear"
        soft = {"weight": rng.choice((0.5, 1, 3, 0.7)), "penalty": penalty}
    cqm.add_constraint(terms, sense, rhs, label=len(cqm.constraints), **soft)
    if sense != "==" and not is_soft and rng.random() < 0.25:  # from the other side too
        other, room = ("<=", abs(room)) if sense == ">=" else (">=", -abs(room))
        cqm.add_constraint(terms, other, total + room, label=len(cqm.constraints))


def unsolved():
    """A quadratic assignment of eight, with a budget. The bound is far too weak to solve it."""
    rng, cqm, cells = np.random.default_rng(0), dimod.CQM(), list(np.ndindex(8, 8))
    flows, distances = rng.integers(0, 10, (2, 8, 8))
    cqm.add_variables("BINARY", cells)
    pairs = itertools.combinations(cells, 2)
    cqm.set_objective((u, v, flows[u[0], v[0]] * distances[u[1], v[1]]) for u, v in pairs)
    for axis, k in np.ndindex(2, 8):
        cqm.add_constraint([(v, 1) for v in cells if v[axis] == k], "==", 1, label=(axis, k))
    cqm.add_constraint([(v, sum(v) % 5 + 1) for v in cells[:30]], "<=", 12, label="budget")
    return cqm


def linear_cqm(seed):
    """Of 20 to 50 variables, with its costs, matrix, sides and upper bounds."""
    rng, cqm = np.random.default_rng(seed), dimod.CQM()
    size, count = rng.integers(20, 51), rng.integers(3, 15)
    upper = rng.choice([1, 1, 1, rng.choice([1, 6])], size)
    costs = rng.normal(0, 10, size).round(rng.choice([0, 1, 15]))
    matrix = rng.uniform(-3, 9, (count, size)) * (rng.random((count, size)) < 0.3)
    matrix = matrix.round(decimals := rng.choice([0, 0, 1, 15]))
    sums, is_equality = (
        matrix @ rng.integers(upper + 1),
        (rng.random(count) < 0.15) & (decimals == 0),
    )
    sides = np.where(is_equality, sums, -np.inf), np.where(is_equality, sums, sums + 1.5)
    for v in range(size):
        cqm.add_variable("INTEGER", v, upper_bound=upper[v])
    cqm.set_objective(list(enumerate(costs)))
    for row, high, both in zip(matrix, sides[1], is_equality, strict=True):
        cqm.add_constraint(list(enumerate(row)), "==" if both else "<=", high)
    return cqm, costs, matrix, sides, upper


def sparse_with_budget(size, sense, seed=0, degree=6, sign=1, **soft):
    """A sparse quadratic objective, and one constraint on how many variables are 1."""
    rng, cqm = np.random.default_rng(seed), dimod.CQM()
    cqm.add_variables("BINARY", size)
    pairs = nx.gnm_random_graph(size, size * degree // 2, seed=seed).edges
    linear = [(v, sign * rng.integers(-3, 7)) for v in range(size)]
    cqm.set_objective([*linear, *((u, v, rng.choice([-7, -4, 3, 8])) for u, v in pairs)])
    side = 2 * size // 3 if sense == ">=" else size // 4
    cqm.add_constraint([(v, 1) for v in range(size)], sense, side, label=("budget", 0), **soft)
    return cqm
