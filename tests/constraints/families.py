"""Small seeded models with one kind of constraint each, as penalties and as constrained models."""

import itertools
import math
import random
from fractions import Fraction
from typing import NamedTuple

import dimod
import numpy as np

from dwave_persist._model.bits import bit_weights
from tests.oracle import all_states


class Family(NamedTuple):
    """A row is its weights by variable, and its lowest and highest sum."""

    objective: dimod.BQM
    rows: list

    def cqm(self):
        cqm = dimod.CQM.from_bqm(self.objective)
        for r, (terms, low, high) in enumerate(self.rows):
            if low == high:
                cqm.add_constraint(terms.items(), "==", high, label=r)
            else:
                cqm.add_constraint(terms.items(), "<=", high, label=r)
                cqm.add_constraint(terms.items(), ">=", low, label=(r, "low"))
        return cqm

    def penalties(self):
        """0 on feasible states with the right slack, and at least 1 on all others."""
        total = dimod.BQM(dict.fromkeys(self.objective.variables, 0), {}, 0, "BINARY")
        for r, (terms, low, high) in enumerate(self.rows):
            bits = enumerate(bit_weights(high - low) if high > low + 1 else [])
            pairs = [*terms.items(), *((("slack", r, k), weight) for k, weight in bits)]
            total.add_linear_equality_constraint(pairs, 0.5 if high == low + 1 else 1, -high)
            if high == low + 1:
                total.add_linear_from((v, weight / 2) for v, weight in pairs)
                total.offset -= high / 2
        return total

    def bqm(self, strength):
        """``strength`` is "ample", "barely", "tie" or "weak"."""
        penalties = self.penalties()
        states = all_states(len(penalties), dimod.BINARY), penalties.variables
        costs, paid = self.objective.energies(states), penalties.energies(states)
        gains = (costs[paid == 0].min(initial=costs.max()) - costs[paid > 0]) / paid[paid > 0]
        least = max(math.ceil(gains.max(initial=0)), 1)
        ample = 4 * math.ceil(costs.max() - costs.min()) + 4
        factors = {"ample": ample, "barely": least + 1, "tie": least, "weak": 0.75 * least - 0.5}
        return self.objective + factors[strength] * penalties


def _objective(variables, rng, density=None, signs=None):
    most, density = rng.choice((1, 3, 9)), density or rng.choice((0, 0.2, 0.5, 1))
    low, high = signs or rng.choice(((-most, most), (0, most), (-most, 0)))
    bqm = dimod.BQM({v: rng.randint(-most, most) for v in variables}, {}, 0, "BINARY")
    for u, v in itertools.combinations(variables, 2):
        if rng.random() < density:
            bqm.add_quadratic(u, v, rng.randint(low, high))
    return bqm


def _count(variables, low, high):
    return dict.fromkeys(variables, 1), low, high


def _groups(rng):
    sizes = rng.choice(((3, 3, 3), (3, 4, 3), (4, 4, 2), (5, 3), (3, 3, 3, 2)))
    groups = [[(g, a) for a in range(size)] for g, size in enumerate(sizes)]
    return groups, [*itertools.chain(*groups), *range(rng.randint(0, 11 - sum(sizes)))]


def one_hot(rng):
    groups, variables = _groups(rng)
    return Family(_objective(variables, rng), [_count(group, 1, 1) for group in groups])


def even_blocks(rng):
    """Most couplings between two groups are the same, which recentring removes."""
    groups, variables = _groups(rng)
    objective = _objective(variables, rng, 0.15)
    for first, second in itertools.combinations(groups, 2):
        bias = rng.randint(-4, 4)
        objective.add_quadratic_from((u, v, bias) for u in first for v in second)
    return Family(objective, [_count(group, 1, 1) for group in groups])


def at_most_one(rng):
    groups, variables = _groups(rng)
    objective = _objective(variables, rng)
    objective.add_linear_from((v, -3) for v in variables)
    return Family(objective, [_count(group, 0, 1) for group in groups])


def conflicts(rng):
    objective = _objective(range(10), rng, 0.1)
    objective.add_linear_from((v, -4) for v in range(10))
    pairs = rng.sample(list(itertools.combinations(range(10), 2)), 12)
    return Family(objective, [_count(pair, 0, 1) for pair in pairs])


def groups_with_conflicts(rng):
    groups, variables = _groups(rng)
    pairs = [pair for two in itertools.combinations(groups, 2) for pair in itertools.product(*two)]
    rows = [_count(group, 1, 1) for group in groups]
    rows += [_count(pair, 0, 1) for pair in rng.sample(pairs, rng.randint(1, 5))]
    return Family(_objective(variables, rng), rows)


def permutation(rng):
    height, width = rng.choice(((3, 3), (3, 3), (3, 4)))
    cells = list(np.ndindex(height, width))
    rows = [_count([v for v in cells if v[0] == i], 1, 1) for i in range(height)]
    rows += [_count([v for v in cells if v[1] == j], height == width, 1) for j in range(width)]
    return Family(_objective(cells, rng), [(terms, int(low), high) for terms, low, high in rows])


def cardinality(rng):
    size = rng.randint(5, 10)
    count = rng.randint(2, size - 2)
    return Family(_objective(range(10), rng), [_count(range(size), count, count)])


def table(rng):
    """Items in parts of given sizes."""
    sizes = rng.choice(((2, 2), (2, 3), (3, 3), (2, 4), (2, 3), (2, 2)))
    cells = list(np.ndindex(sum(sizes), len(sizes)))
    rows = [_count([v for v in cells if v[0] == i], 1, 1) for i in range(sum(sizes))]
    rows += [_count([v for v in cells if v[1] == j], k, k) for j, k in enumerate(sizes)]
    return Family(_objective(cells, rng, rng.choice((0.01, 0.1, 0.3))), rows)


def slack(rng):
    rows = []
    for _ in range(count := rng.randint(1, 2)):
        terms = {v: rng.choice((1, 2, 3, 3, -1, -2)) for v in rng.sample(range(7), 7 - count)}
        total = sum(weight for weight in terms.values() if rng.random() < 0.5)
        rows.append((terms, total - rng.randint(1, 3), total + rng.randint(1, 3)))
    return Family(_objective(range(7), rng, rng.choice((0.01, 0.3))), rows)


def costly_slack(rng):
    """An equality in which an integer of two bits has a cost for each unit."""
    objective, cost = _objective(range(8), rng, 0.01), rng.choice((-2, -1, 1, 2))
    objective.add_linear_from([("low bit", cost), ("high bit", 2 * cost)])
    terms = {v: rng.randint(3, 6) for v in range(8)} | {"low bit": 1, "high bit": 2}
    total = rng.randint(8, 20)
    return Family(objective, [(terms, total, total)])


def equality(rng):
    terms = {v: rng.randint(1, 5) for v in range(9)}
    total = sum(weight for weight in terms.values() if rng.random() < 0.5)
    return Family(_objective(range(9), rng, 0.01), [(terms, total, total)])


def products(rng):
    pairs = rng.sample(list(itertools.combinations(range(6), 2)), 4)
    objective = _objective([*range(6), *pairs], rng, 0.25)
    return Family(objective, [({x: 1, y: 1, (x, y): -2}, 0, 1) for x, y in pairs])


def mixed(rng):
    groups = [[(g, a) for a in range(3)] for g in range(3)]
    variables = list(itertools.chain(*groups))
    load = {v: rng.randint(1, 3) for v in rng.sample(variables, 5)}
    rows = [_count(group, rng.random() < 0.8, 1) for group in groups] + [
        (load, 0, rng.randint(2, 5))
    ]
    return Family(
        _objective(variables, rng), [(terms, int(low), high) for terms, low, high in rows]
    )


# Each with the kind of constraint that recovering should report.
FAMILIES = {
    one_hot: "one_hot",
    even_blocks: "one_hot",
    at_most_one: "at_most_one",
    conflicts: "conflicts",
    groups_with_conflicts: "conflicts",
    permutation: "one_hot",
    cardinality: "cardinality",
    slack: "inequalities",
    costly_slack: "inequalities",
    equality: "equalities",
    products: "products",
    mixed: "inequalities",
}


def disguised(bqm, rng):
    """With flipped variables, new labels in a new order, and at times another scale or vartype."""
    bqm = bqm.copy()
    for v in list(bqm.variables):
        if rng.random() < 0.3:
            bqm.flip_variable(v)
    order = rng.sample(list(bqm.variables), len(bqm))
    labels = {v: rng.choice((k, f"v{k}", ("x", k))) for k, v in enumerate(order)}
    kind = rng.choice(("whole", "whole", "tenths", "scaled", "floats", "fractions", "float32"))
    factor = {"tenths": 0.1, "scaled": math.pi * 1e-5, "fractions": Fraction(1, 7)}.get(kind, 1)
    dtype = {"fractions": object, "float32": np.float32}.get(kind, np.float64)
    number = Fraction if kind == "fractions" else float
    result = dimod.BQM("BINARY", dtype=dtype)
    for v in order:
        noise = rng.gauss(0, 0.01) if kind == "floats" and "slack" not in str(v) else 0
        result.add_linear(labels[v], number(bqm.linear[v] + noise) * factor)
    for u, v, bias in bqm.iter_quadratic():
        result.add_quadratic(labels[u], labels[v], number(bias) * factor)
    result.offset = number(bqm.offset) * factor
    return result.change_vartype(rng.choice(("BINARY", "SPIN")))


def penalty_model(build, strength, seed):
    rng = random.Random(seed)
    return disguised(build(rng).bqm(strength), rng)
