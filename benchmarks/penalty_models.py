"""Generated applications, each an objective and the penalties that enforce its constraints."""

import itertools
from collections.abc import Hashable, Iterable
from typing import NamedTuple

import dimod
import networkx as nx
import numpy as np


class Application(NamedTuple):
    objective: dimod.BQM
    penalties: dimod.BQM  # 0 for a feasible state, and at least 1 for any other
    strength: float

    @property
    def bqm(self) -> dimod.BQM:
        return self.objective + self.strength * self.penalties


def one_hot(groups: Iterable[Iterable[Hashable]]) -> dimod.BQM:
    penalties = dimod.BQM("BINARY")
    for group in groups:
        penalties.add_linear_equality_constraint([(v, 1) for v in group], 1, -1)
    return penalties


def linear(costs: np.ndarray) -> dimod.BQM:
    return dimod.BQM({index: float(cost) for index, cost in np.ndenumerate(costs)}, {}, 0, "BINARY")


def rows(height: int, width: int) -> list[list[tuple[int, int]]]:
    return [[(i, j) for j in range(width)] for i in range(height)]


def permutation(size: int) -> dimod.BQM:
    return one_hot([*rows(size, size), *zip(*rows(size, size), strict=True)])


def assignment(size: int, seed: int = 0) -> Application:
    costs = np.random.default_rng(seed).integers(1, 100, (size, size))
    return Application(linear(costs), permutation(size), 200)


def job_shop(size: int, seed: int = 0) -> Application:
    """As many jobs as machines. A variable starts an operation at a time; jobs should end early."""
    rng = np.random.default_rng(seed)
    machines = [rng.permutation(size) for _ in range(size)]
    lengths = rng.integers(1, 4, (size, size))
    horizon = 4 * size + 2
    starts = {
        (job, step): range(lengths[job, :step].sum(), horizon - lengths[job, step:].sum() + 1)
        for job, step in np.ndindex(size, size)
    }
    penalties = one_hot([(*task, t) for t in times] for task, times in starts.items())
    for a, b in itertools.combinations(starts, 2):
        follows = b == (a[0], a[1] + 1)
        if follows or machines[a[0]][a[1]] == machines[b[0]][b[1]]:
            for s, t in itertools.product(starts[a], starts[b]):
                if t < s + lengths[a] and (follows or s < t + lengths[b]):
                    penalties.add_quadratic((*a, s), (*b, t), 1)
    ends = {(job, size - 1, t): t for job in range(size) for t in starts[job, size - 1]}
    return Application(dimod.BQM(ends, {}, 0, "BINARY"), penalties, 2 * horizon)


def colouring(size: int, seed: int = 0) -> Application:
    """Four colours for a random graph of mean degree 6."""
    penalties = one_hot(rows(size, 4))
    for u, v in nx.gnm_random_graph(size, 3 * size, seed=seed).edges:
        penalties.add_quadratic_from(((u, colour), (v, colour), 1) for colour in range(4))
    return Application(dimod.BQM("BINARY"), penalties, 1)


def facility_location(size: int, seed: int = 0) -> Application:
    """Twice as many customers as sites, in a square."""
    rng = np.random.default_rng(seed)
    customers, sites = rng.uniform(0, 100, (2 * size, 1, 2)), rng.uniform(0, 100, (size, 2))
    objective = linear(np.linalg.norm(customers - sites, axis=2).round())
    objective.add_linear_from((("open", site), rng.integers(50, 100)) for site in range(size))
    penalties = one_hot(rows(2 * size, size))
    for customer, site in np.ndindex(2 * size, size):
        penalties.add_linear((customer, site), 1)
        penalties.add_quadratic((customer, site), ("open", site), -1)
    return Application(objective, penalties, 300)


def labelling(side: int, seed: int = 0) -> Application:
    """One of four labels for each pixel; neighbours that differ pay."""
    objective = linear(np.random.default_rng(seed).integers(0, 20, (side * side, 4)))
    for u, v in nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side)).edges:
        pairs = itertools.permutations(range(4), 2)
        objective.add_quadratic_from(((u, a), (v, b), 5) for a, b in pairs)
    return Application(objective, one_hot(rows(side * side, 4)), 60)


def salesman(size: int, seed: int = 0) -> Application:
    distances = np.random.default_rng(seed).integers(1, 100, (size, size))
    objective = dimod.BQM("BINARY")
    for (u, v), turn in itertools.product(itertools.permutations(range(size), 2), range(size)):
        objective.add_quadratic((u, turn), (v, (turn + 1) % size), distances[min(u, v), max(u, v)])
    return Application(objective, permutation(size), 150)


def knapsack(size: int, seed: int = 0) -> Application:
    """An inequality, made an equality by binary slack variables."""
    values, weights = np.random.default_rng(seed).integers(10, 30, (2, size))
    penalties = dimod.BQM("BINARY")
    terms = [((item,), int(weight)) for item, weight in enumerate(weights)]
    penalties.add_linear_inequality_constraint(terms, 1, "load", ub=int(weights.sum() // 2))
    return Application(linear(-values), penalties, 30)


def side_chains(size: int, seed: int = 0, spread: float = 0.3) -> Application:
    """Residues of 3 to 15 rotamers. Those in contact have pair energies, and a few pairs clash."""
    rng = np.random.default_rng(seed)
    groups = [[(i, j) for j in range(rng.integers(3, 16))] for i in range(size)]
    energies = {v: rng.normal(0, 1.5) for group in groups for v in group}
    objective = dimod.BQM(energies, {}, 0, "BINARY")
    for i, j in itertools.combinations(range(size), 2):
        if j - i < 4 or rng.random() < 0.03:
            for u, v in itertools.product(groups[i], groups[j]):
                objective.add_quadratic(u, v, 20 if rng.random() < 0.03 else rng.normal(0, spread))
    return Application(objective, one_hot(groups), 200)


def traffic(cars: int, seed: int = 0) -> Application:
    """Each car takes one of three routes across a grid. A road costs the square of its load."""
    rng, side = np.random.default_rng(seed), 10
    users: dict[Hashable, list[tuple[int, int]]] = {}
    for car in range(cars):
        start, end = rng.integers(side, size=(2, 2))
        turns = np.repeat(np.diag(np.sign(end - start)), np.abs(end - start), axis=0)
        for route in range(3):
            corners = np.cumsum([start, *rng.permutation(turns)], axis=0).tolist()
            for road in itertools.pairwise(map(tuple, corners)):
                users.setdefault(frozenset(road), []).append((car, route))
    objective = linear(np.zeros((cars, 3)))
    for routes in users.values():
        objective.add_linear_equality_constraint([(v, 1) for v in routes], 1, 0)
    return Application(objective, one_hot(rows(cars, 3)), 200)


def graph_clusters(size: int, clusters: int, seed: int = 0) -> Application:
    """A graph of mean degree 8, in which an edge within a cluster costs its weight."""
    rng = np.random.default_rng(seed)
    objective = linear(rng.integers(0, 6, (size, clusters)))
    for u, v in nx.gnm_random_graph(size, 4 * size, seed=seed).edges:
        weight = rng.integers(1, 10)
        objective.add_quadratic_from(((u, k), (v, k), weight) for k in range(clusters))
    return Application(objective, one_hot(rows(size, clusters)), 150)


def equal_parts(size: int, seed: int = 0) -> Application:
    """Four clusters as above, but all of one size."""
    model = graph_clusters(size, 4, seed)
    for column in zip(*rows(size, 4), strict=True):
        model.penalties.add_linear_equality_constraint([(v, 1) for v in column], 1, -(size // 4))
    return model._replace(strength=500)


def bisection(size: int, seed: int = 0) -> Application:
    """Two halves of a graph of mean degree 6, with few edges between them."""
    objective, penalties = dimod.BQM(size, "BINARY"), dimod.BQM("BINARY")
    for u, v in nx.gnm_random_graph(size, 3 * size, seed=seed).edges:
        objective.add_linear_equality_constraint([(u, 1), (v, -1)], 1, 0)
    penalties.add_linear_equality_constraint([(v, 1) for v in range(size)], 1, -(size // 2))
    return Application(objective, penalties, size)


def quadratic_assignment(size: int, seed: int = 0) -> Application:
    rng = np.random.default_rng(seed)
    flows, places = rng.integers(0, 6, (size, size)), rng.integers(0, 6, (size, 2))
    objective = dimod.BQM("BINARY")
    for (u, v), (k, m) in itertools.product(
        itertools.combinations(range(size), 2), itertools.permutations(range(size), 2)
    ):
        objective.add_quadratic((u, k), (v, m), flows[u, v] * np.abs(places[k] - places[m]).sum())
    return Application(objective, permutation(size), 100 * size)


def quadratic_knapsack(size: int, seed: int = 0) -> Application:
    """A third of the pairs of items are worth more together."""
    model, rng = knapsack(size, seed), np.random.default_rng(seed + 1)
    for u, v in itertools.combinations(range(size), 2):
        if rng.random() < 1 / 3:
            model.objective.add_quadratic((u,), (v,), -rng.integers(1, 20))
    return model._replace(strength=20 * size)


def bin_packing(size: int, seed: int = 0) -> Application:
    """Items of a quarter to a half of a bin. Each bin has its own price."""
    rng, bins = np.random.default_rng(seed), size // 2 + 1
    weights, penalties = rng.integers(8, 17, size).tolist(), one_hot(rows(size, bins))
    for k in range(bins):
        terms = [*(((item, k), weight) for item, weight in enumerate(weights)), (k, -31)]
        penalties.add_linear_inequality_constraint(terms, 1, f"bin{k}", ub=0)
    return Application(dimod.BQM(rng.integers(10, 20, bins), {}, 0, "BINARY"), penalties, 200)


def set_cover(size: int, seed: int = 0) -> Application:
    """As many elements as sets, each in four of them."""
    rng, penalties = np.random.default_rng(seed), dimod.BQM("BINARY")
    for element in range(size):
        terms = [(k, 1) for k in rng.choice(size, 4, replace=False).tolist()]
        penalties.add_linear_inequality_constraint(terms, 1, f"element{element}", lb=1, ub=4)
    return Application(dimod.BQM(rng.integers(5, 10, size), {}, 0, "BINARY"), penalties, 100)


def heavy_independent_set(size: int, seed: int = 0) -> Application:
    """In a graph of mean degree 10, with the penalty that dimod gives a constraint."""
    weights = np.random.default_rng(seed).integers(10, 20, size)
    edges = nx.gnm_random_graph(size, 5 * size, seed=seed).edges
    penalties = dimod.BQM(dict.fromkeys(range(size), 0), dict.fromkeys(edges, 1), 0, "BINARY")
    return Application(dimod.BQM(-weights, {}, 0, "BINARY"), penalties, 200)


def cubic(size: int, seed: int = 0) -> Application:
    """A random polynomial of the third degree, with a variable for each product that it needs."""
    rng = np.random.default_rng(seed)
    objective, penalties = dimod.BQM("BINARY"), dimod.BQM("BINARY")
    objective.add_linear_from(enumerate(rng.integers(-3, 4, size)))
    for _ in range(3 * size):
        x, y, third = sorted(rng.choice(size, 3, replace=False).tolist())
        if (x, y) not in penalties.variables:
            penalties.add_linear((x, y), 3)
            penalties.add_quadratic_from([(x, y, 1), (x, (x, y), -2), (y, (x, y), -2)])
        objective.add_quadratic((x, y), third, rng.choice([-3, -2, -1, 1, 2, 3]))
    return Application(objective, penalties, 30)
