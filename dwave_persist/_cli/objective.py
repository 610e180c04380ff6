"""Turns a file's problem into a model to minimise, and energies back into the file's terms."""

import math
from typing import NamedTuple

import dimod
import networkx as nx

from dwave_persist import formulations
from dwave_persist._array_model import ArrayModel
from dwave_persist._readers import Reading
from dwave_persist.composites._columns import sorted_if_possible


class Reporting(NamedTuple):
    name: str = "energy"
    scale: float = 1.0
    shift: float = 0.0

    def value(self, energy: float) -> float:
        return plain_number(self.shift + self.scale * energy)

    def gap(self, energy: float) -> float:
        return plain_number(abs(self.scale) * energy)


def to_minimise(
    reading: Reading, maximize: bool
) -> tuple[dimod.BinaryQuadraticModel | dimod.ConstrainedQuadraticModel, Reporting, str]:
    """The model, the way back from its energies, and a line on how the file was read."""
    problem, remarks = reading.problem, reading.remarks
    if isinstance(problem, nx.Graph):
        bqm = formulations.max_cut(problem, "weight")
        objective = Reporting("cut", -0.5, math.fsum(bqm.quadratic.values()) / 2)
        return bqm, objective, reading.describe("max-cut")
    if maximize and remarks.sense == "minimize":
        raise ValueError("the file says to minimize; change it there instead of passing --maximize")
    maximize = maximize or remarks.sense == "maximize"
    description = reading.describe("the maximum" if maximize else "the minimum")
    if maximize and isinstance(problem, dimod.ConstrainedQuadraticModel):
        old = problem.objective
        terms = [*old.iter_linear(), *old.iter_quadratic(), (old.offset,)]
        problem.set_objective([(*variables, -bias) for *variables, bias in terms])
    elif maximize:
        problem.scale(-1)
    return (
        problem,
        Reporting("objective", -remarks.scale if maximize else remarks.scale),
        description,
    )


def with_sorted_labels(bqm: dimod.BinaryQuadraticModel) -> dimod.BinaryQuadraticModel:
    """In the order that other solvers give their samples' columns, if the labels have one."""
    labels = sorted_if_possible(bqm.variables)
    if labels == list(bqm.variables):
        return bqm
    return ArrayModel.from_bqm(bqm).reordered(labels).to_bqm()


def plain_number(value: float) -> float:
    return int(value) if float(value).is_integer() and abs(value) < 2**53 else float(value)
