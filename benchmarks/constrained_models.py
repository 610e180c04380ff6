"""Generated linear models of about a given number of variables, and HiGHS as their judge."""

import math
from collections.abc import Callable, Hashable, Iterable

import dimod
import highspy
import networkx as nx
import numpy as np

Terms = Iterable[tuple[Hashable, float]]


def _model(objective: Terms, upper: int = 1) -> dimod.CQM:
    cqm, terms = dimod.CQM(), list(objective)
    for v, _ in terms:
        cqm.add_variable("BINARY" if upper == 1 else "INTEGER", v, upper_bound=upper)
    cqm.set_objective([(v, float(bias)) for v, bias in terms])
    return cqm


def _add(cqm: dimod.CQM, terms: Terms, sense: str, rhs: float) -> None:
    terms = [(v, float(bias)) for v, bias in terms]
    cqm.add_constraint_from_iterable(terms, sense, float(rhs), label=len(cqm.constraints))


def assignment(size: int, seed: int) -> dimod.CQM:
    """Jobs go to five machines of tight capacity."""
    rng, jobs = np.random.default_rng(seed), size // 5
    loads = rng.integers(5, 26, (jobs, 5))
    cqm = _model(np.ndenumerate(rng.integers(10, 51, (jobs, 5))))
    for job in range(jobs):
        _add(cqm, (((job, machine), 1) for machine in range(5)), "==", 1)
    for machine, load in enumerate(loads.T):
        _add(
            cqm, (((job, machine), load[job]) for job in range(jobs)), "<=", int(0.16 * load.sum())
        )
    return cqm


def cover(size: int, seed: int, reach: int | None = None) -> dimod.CQM:
    """Each row has six variables, from anywhere or from the next so many."""
    rng = np.random.default_rng(seed)
    cqm = _model(enumerate(rng.integers(10, 30, size)))
    for row in range(size):
        members = rng.integers(size, size=6) if reach is None else row + rng.integers(reach, size=6)
        _add(cqm, ((i, 1) for i in set((members % size).tolist())), ">=", 1)
    return cqm


def plant_location(size: int, seed: int) -> dimod.CQM:
    """Six plants with capacities."""
    rng, customers = np.random.default_rng(seed), size // 6
    demands = rng.integers(5, 35, customers)
    opening = [(("open", plant), rng.integers(100, 300)) for plant in range(6)]
    cqm = _model([*np.ndenumerate(rng.integers(10, 100, (customers, 6))), *opening])
    for customer in range(customers):
        _add(cqm, (((customer, plant), 1) for plant in range(6)), "==", 1)
    for plant in range(6):
        served = [((customer, plant), demand) for customer, demand in enumerate(demands)]
        _add(
            cqm, [*served, (("open", plant), -int(demands.sum() * rng.uniform(0.25, 0.5)))], "<=", 0
        )
    return cqm


def production(size: int, seed: int) -> dimod.CQM:
    """Up to 20 of each product, from resources that are measured in hundredths."""
    rng = np.random.default_rng(seed)
    cqm = _model(enumerate(-rng.uniform(2, 20, size).round(2)), upper=20)
    for _ in range(size // 5):
        uses = dict(
            zip(rng.integers(size, size=15).tolist(), rng.uniform(0.1, 5, 15).round(2), strict=True)
        )
        _add(cqm, uses.items(), "<=", round(6 * sum(uses.values()), 1))
    return cqm


def float_knapsack(size: int, seed: int) -> dimod.CQM:
    """Three weights for each item."""
    rng = np.random.default_rng(seed)
    weights = rng.uniform(1, 10, (3, size))
    cqm = _model(enumerate(-weights.mean(axis=0) - rng.uniform(0, 5, size)))
    for row in weights:
        _add(cqm, enumerate(row), "<=", 0.3 * row.sum())
    return cqm


LINEAR: dict[str, Callable[[int, int], dimod.CQM]] = {
    "assignment": assignment,
    "cover": cover,
    "plant location": plant_location,
    "production": production,
    "float knapsack": float_knapsack,
}


def is_linear(cqm: dimod.CQM) -> bool:
    parts = [cqm.objective, *(constraint.lhs for constraint in cqm.constraints.values())]
    return all(part.is_linear() for part in parts) and not cqm.num_soft_constraints()


def solve_by_highs(cqm: dimod.CQM, seconds: float) -> float:
    """The best objective that it finds for a linear model without spins."""
    highs = highspy.Highs()
    for name, value in {
        "output_flag": False,
        "time_limit": float(seconds),
        "mip_rel_gap": 0.0,
    }.items():
        highs.setOptionValue(name, value)
    costs = dict(cqm.objective.linear)
    columns = {}
    for v in cqm.variables:
        add = highs.addVariable if cqm.vartype(v) is dimod.REAL else highs.addIntegral
        columns[v] = add(cqm.lower_bound(v), cqm.upper_bound(v), costs.get(v, 0)).index
    for constraint in cqm.constraints.values():
        rhs, terms = constraint.rhs - constraint.lhs.offset, constraint.lhs.linear
        low = -math.inf if constraint.sense.value == "<=" else rhs
        high = math.inf if constraint.sense.value == ">=" else rhs
        highs.addRow(low, high, len(terms), [columns[v] for v in terms], list(terms.values()))
    highs.run()
    return highs.getInfo().objective_function_value + cqm.objective.offset


def _sparse_quadratic(rng: np.random.Generator, linear: np.ndarray, degree: int) -> dimod.CQM:
    cqm, size = _model(enumerate(linear)), len(linear)
    for u, v in nx.gnm_random_graph(size, size * degree // 2, seed=int(rng.integers(2**31))).edges:
        cqm.objective.add_quadratic(u, v, rng.integers(1, 11) * rng.choice([-1, 1]))
    return cqm


def selection(size: int, seed: int) -> dimod.CQM:
    """Choose a quarter of the items, under a sparse quadratic cost."""
    rng = np.random.default_rng(seed)
    cqm = _sparse_quadratic(rng, rng.integers(-5, 6, size), 6)
    _add(cqm, ((i, 1) for i in range(size)), "==", size // 4)
    return cqm


def knapsacks(size: int, seed: int) -> dimod.CQM:
    """Three capacities, and a sparse quadratic profit."""
    rng = np.random.default_rng(seed)
    cqm = _sparse_quadratic(rng, -rng.integers(1, 11, size), 5)
    for weights in rng.integers(1, 21, (3, size)):
        _add(cqm, enumerate(weights), "<=", weights.sum() // 3)
    return cqm


def bisection(size: int, seed: int) -> dimod.CQM:
    """Halve a graph of degree 4, with the fewest edges cut."""
    cqm = _model((i, 4) for i in range(size))
    for u, v in nx.random_regular_graph(4, size, seed=seed).edges:
        cqm.objective.add_quadratic(u, v, -2)
    _add(cqm, ((i, 1) for i in range(size)), "==", size // 2)
    return cqm
