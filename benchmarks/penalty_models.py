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
