"""What a QPU in the chain demands of a model, and what it reports."""

import math
import warnings
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self

import dimod
import numpy as np
from numpy.typing import NDArray

from dwave_persist._array_model import ArrayModel
from dwave_persist.composites._chain import has_class, samplers_in
from dwave_persist.composites._embedding import is_embedding

_DUST = 2.0**-40  # of a spin's couplings: what converting a QUBO can leave in its linear bias
_TORQUE_FACTOR = 1.414  # in Ocean's default chain strength
_MARGIN = 1 - 2.0**-40  # keeps a scaled bias in range after rounding


def _category(sampler: dimod.Sampler) -> str | None:
    return (getattr(sampler, "properties", None) or {}).get("category")


def qpu_in(child: dimod.Sampler) -> dimod.Sampler | None:
    for sampler in samplers_in(child):
        if _category(sampler) == "qpu":
            return sampler
        # The clique sampler has a child, but does not list it.
        if not hasattr(sampler, "children") and hasattr(sampler, "child"):
            return qpu_in(sampler.child)
    return None


def calls_a_qpu(child: dimod.Sampler, parameters: Mapping[str, Any]) -> bool:
    """Workflows such as Kerberos take their QPU as a parameter."""
    given = (value for value in parameters.values() if isinstance(value, dimod.Sampler))
    return any(qpu_in(sampler) is not None for sampler in (child, *given))


def calls_a_hybrid_solver(child: dimod.Sampler) -> bool:
    return any(_category(sampler) == "hybrid" for sampler in samplers_in(child))


def access_time(info: Mapping[str, Any], expects_timing: bool) -> float:
    """The microseconds that an answer reports, or NaN if its QPU's timing was lost on the way."""
    for part in (*(info.get(name) for name in ("timing", "decomposition", "vertex_split")), info):
        if isinstance(part, Mapping) and "qpu_access_time" in part:
            return math.nan if part["qpu_access_time"] is None else float(part["qpu_access_time"])
    summaries = (info[name] for name in ("persistency", "constraints") if name in info)
    was_solved = any(not summary["after"]["num_variables"] for summary in summaries)
    return math.nan if expects_timing and not was_solved else 0.0


def asks_for_reverse_anneal(parameters: Mapping[str, Any]) -> bool:
    schedule = parameters.get("anneal_schedule")
    return schedule is not None and len(schedule) > 0 and schedule[0][1] == 1


def as_ising(bqm: dimod.BinaryQuadraticModel) -> dimod.BinaryQuadraticModel:
    """A copy over spins, without the linear biases that only the conversion's rounding made."""
    ising = bqm.change_vartype(dimod.SPIN, inplace=False)
    if bqm.vartype is dimod.BINARY:
        for v, field in list(ising.iter_linear()):
            if field and abs(field) <= _DUST * sum(abs(J) for _, J in ising.iter_neighborhood(v)):
                ising.set_linear(v, 0)
    return ising


def has_fields(bqm: dimod.BinaryQuadraticModel) -> bool:
    return any(as_ising(bqm).linear.values())


def with_fields_as_couplings(
    bqm: dimod.BinaryQuadraticModel, spare_labels: Iterable[Hashable]
) -> tuple[dimod.BinaryQuadraticModel, list[Hashable]]:
    """An Ising model without linear biases, and the added spin that stands for +1, if any."""
    ising = as_ising(bqm)
    fields = {v: field for v, field in ising.iter_linear() if field}
    if not fields:
        return ising, []
    reference = next(v for v in spare_labels if v not in ising.variables)
    for v, field in fields.items():
        ising.set_linear(v, 0)
        ising.add_quadratic(v, reference, field)
    return ising, [reference]


def relative_to(sampleset: dimod.SampleSet, reference: Hashable) -> dimod.SampleSet:
    """Mirror the rows in which the reference spin is -1. They keep their energy."""
    mirrored = sampleset.change_vartype(dimod.SPIN, inplace=False)
    if len(mirrored):
        rows = mirrored.record.sample
        rows *= rows[:, [mirrored.variables.index(reference)]]
    return mirrored


@dataclass(frozen=True)
class Ranges:
    """The lowest and highest value allowed for each quantity that `_extremes` measures."""

    bounds: NDArray[np.float64]

    @classmethod
    def of(
        cls,
        child: dimod.Sampler,
        parameters: Mapping[str, Any],
        whole: dimod.BinaryQuadraticModel | None,
    ) -> Self | None:
        """The ranges that a part of ``whole`` must keep to, if nothing in the chain scales it."""
        qpu, auto_scale = qpu_in(child), parameters.get("auto_scale")
        if qpu is None or auto_scale is None or auto_scale:
            return None
        scalar = parameters.get("scalar") if has_class(child, "ScaleComposite") else 1
        if not scalar:
            return None
        unbounded = (-math.inf, math.inf)
        limits = qpu.properties
        couplings = limits.get("extended_j_range", limits.get("j_range", unbounded))
        is_embedded = any(map(is_embedding, samplers_in(child)))
        has_default_chains = is_embedded and parameters.get("chain_strength") is None
        bounds = np.array(
            [
                limits.get("h_range", unbounded),
                couplings,
                unbounded if is_embedded else limits.get("per_qubit_coupling_range", unbounded),
                couplings if has_default_chains else unbounded,
            ]
        ) / abs(scalar)
        # An embedding spreads a bias over several qubits, so the input may rightly exceed a range.
        # If it does so wrongly, the QPU should refuse it as it would without us.
        if whole is not None:
            own = _extremes(whole)
            bounds = np.where(np.abs(own) > np.abs(bounds), own, bounds)
        return cls(bounds)

    def fit(self, bqm: dimod.BinaryQuadraticModel) -> dimod.BinaryQuadraticModel:
        """The model itself, or a copy that is scaled down into the ranges."""
        excess = float((_extremes(bqm) / self.bounds).max())
        if excess <= 1:
            return bqm
        warnings.warn(
            "under auto_scale=False the child's model would leave the QPU's ranges, so it is "
            "scaled down into them. The energies that are returned are still the input's",
            stacklevel=2,
        )
        return bqm * (_MARGIN / excess)


def _extremes(bqm: dimod.BinaryQuadraticModel) -> NDArray[np.float64]:
    """The lowest and highest h, J, sum of J at a spin, and coupling within a default chain."""
    ising = ArrayModel.from_bqm(bqm.change_vartype(dimod.SPIN, inplace=False))
    fields, couplings = (np.asarray(part, np.float64) for part in (ising.linear, ising.quadratic))
    sums = np.bincount(np.append(ising.rows, ising.columns), np.tile(couplings, 2))
    chain = -_TORQUE_FACTOR * np.sqrt(2 * np.square(couplings).sum(keepdims=True) / len(fields))
    quantities = fields, couplings, sums, chain
    return np.array([(values.min(initial=0), values.max(initial=0)) for values in quantities])
