"""Tours with soft limits, and the conflicts of tours with hard ones, judged by HiGHS alone."""

import argparse
import copy
import math
from collections.abc import Collection, Hashable
from functools import partial

import dimod
import numpy as np
from common import print_row
from constrained import best_feasible, clocked
from constrained_models import solve_by_highs
from dwave.samplers import SimulatedAnnealingSampler

from dwave_persist import ConstraintComposite, InfeasibleModelError

# Each way to travel has a speed, a fare and a share of exercise.
WAYS = {"walk": (1, 0, 1), "cycle": (3, 2, 2), "bus": (4, 3, 0), "drive": (7, 5, 0)}
TANGENTS = np.geomspace(1e-3, 1e4, 400)  # the violations at which a square is met
SECONDS = 60  # for each run of HiGHS


def tour(legs: int, seed: int, is_soft: bool = True) -> dimod.CQM:
    """The most exercise within a cost and a time, after D-Wave's example of tour planning."""
    rng, cqm = np.random.default_rng(seed), dimod.CQM()
    lengths, slopes = (rng.uniform(low, high, legs).round(1) for low, high in ((2, 10), (0, 8)))
    gains, fares, hours = [], [], []
    for leg, (length, slope) in enumerate(zip(lengths, slopes, strict=True)):
        for way, (speed, fare, exercise) in WAYS.items():
            choice = cqm.add_variable("BINARY", (leg, way))
            gains.append((choice, -exercise * length * slope))
            fares.append((choice, fare * length))
            hours.append((choice, length / speed))
        cqm.add_constraint([((leg, way), 1) for way in WAYS], "==", 1, label=("leg", leg))
    cqm.set_objective(gains)
    limits = {
        "cost": (fares, round(2.5 * lengths.sum()), {"weight": 100, "penalty": "quadratic"}),
        "time": (hours, round(lengths.sum() / 4), {"weight": 30}),
    }
    for leg in np.flatnonzero(slopes > 4).tolist():
        limits[f"steep {leg}"] = [((leg, "cycle"), 1)], 0, {"weight": 150}
    for label, (terms, most, softness) in limits.items():
        cqm.add_constraint(terms, "<=", most, label=label, **(softness if is_soft else {}))
    return cqm


def linearised(cqm: dimod.CQM) -> dimod.CQM:
    """Each soft limit gets a real violation, and its square gets tangents, which are below it."""
    linear = dimod.CQM()
    linear.add_variables("BINARY", cqm.variables)
    linear.set_objective([*cqm.objective.iter_linear(), (cqm.objective.offset,)])
    for label, one in cqm.constraints.items():
        terms, sense, rhs = list(one.lhs.iter_linear()), one.sense, one.rhs - one.lhs.offset
        if one.lhs.is_soft():
            charged = violation = linear.add_variable("REAL", ("violation", label))
            if one.lhs.penalty() == "quadratic":
                charged = linear.add_variable("REAL", ("square", label))
                for at in TANGENTS:
                    linear.add_constraint([(violation, 2 * at), (charged, -1)], "<=", at * at)
            linear.objective.add_linear(charged, one.lhs.weight())
            terms, sense = [*terms, (violation, -1)], "<="
        linear.add_constraint(terms, sense, rhs)
    return linear


def can_hold(cqm: dimod.CQM, labels: Collection[Hashable]) -> bool:
    part = copy.deepcopy(cqm)
    part.set_objective([])
    for label in set(cqm.constraints) - set(labels):
        part.remove_constraint(label)
    return solve_by_highs(part, SECONDS) < math.inf


def print_answer(name: str, cqm: dimod.CQM) -> None:
    sampler = ConstraintComposite(SimulatedAnnealingSampler())
    seconds, ours = clocked(lambda: best_feasible(sampler.sample_cqm(cqm, num_reads=2, seed=0)))
    theirs = solve_by_highs(linearised(cqm), SECONDS)
    print_row(name, seconds, f"{ours:.2f}", f"{theirs:.2f}", 100 * (ours - theirs) / abs(theirs))


def print_conflict(name: str, cqm: dimod.CQM) -> None:
    def conflict() -> list[Hashable]:
        try:
            result = ConstraintComposite(dimod.NullSampler()).sample_cqm(cqm)
        except InfeasibleModelError as error:
            return error.constraints
        return result.info["constraints"]["conflict"] or []

    seconds, labels = clocked(conflict)
    holds = partial(can_hold, cqm)
    needed = sum(holds(set(labels) - {label}) for label in labels)
    print_row(name, seconds, len(labels), needed, not holds(labels))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0, help="the first")
    first = parser.parse_args().seed
    print_row("soft", "s", "ours", "HiGHS", "% above")
    for legs, count in (10, 10), (100, 3):
        for seed in range(first, first + count):
            print_answer(f"{legs} legs, seed {seed}", tour(legs, seed))
    print_row("hard", "s", "conflict", "needed", "is true")
    for seed in range(first, first + 3):
        print_conflict(f"100 legs, seed {seed}", tour(100, seed, is_soft=False))


if __name__ == "__main__":
    main()
