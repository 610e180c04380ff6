"""Turns a file's problem into a model to minimise, and energies back into the file's terms."""

import math
from typing import NamedTuple

import dimod
import networkx as nx

from dwave_persist import formulations


class Objective(NamedTuple):
    name: str = "energy"
    scale: float = 1.0
    shift: float = 0.0

    def value(self, energy: float) -> float:
        return plain_number(self.shift + self.scale * energy)


def to_minimise(
    problem: nx.Graph | dimod.BinaryQuadraticModel, maximize: bool
) -> tuple[dimod.BinaryQuadraticModel, Objective]:
    if isinstance(problem, nx.Graph):
        bqm = formulations.max_cut(problem, "weight")
        return bqm, Objective("cut", -0.5, math.fsum(bqm.quadratic.values()) / 2)
    if maximize:
        problem.scale(-1)
    return problem, Objective("objective", -1.0 if maximize else 1.0)


def meets_bound(bqm: dimod.BinaryQuadraticModel, sampleset: dimod.SampleSet, bound: float) -> bool:
    """Whether the best sample's energy is the bound exactly, and not just after rounding."""
    sample = sampleset.first.sample
    terms = [bias * sample[v] for v, bias in bqm.iter_linear()]
    terms += [bias * sample[u] * sample[v] for u, v, bias in bqm.iter_quadratic()]
    return math.fsum([*terms, bqm.offset, -bound]) <= 0


def plain_number(value: float) -> float:
    return int(value) if float(value).is_integer() and abs(value) < 2**53 else float(value)
