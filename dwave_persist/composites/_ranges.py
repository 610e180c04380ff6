"""Keeps the child's model within the ranges of a QPU that does not scale it."""

import math
import warnings
from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import dimod
import numpy as np
from numpy.typing import NDArray

from dwave_persist._array_model import ArrayModel
from dwave_persist.composites._chain import binding_structure, fits, has_class, samplers_in
from dwave_persist.composites._embedding import is_embedding
from dwave_persist.composites._fields import ANCILLAS
from dwave_persist.composites._qpu import qpu_in

_TORQUE_FACTOR = 1.414  # in Ocean's default chain strength
_MARGIN = 1 - 2.0**-40  # keeps a scaled bias in range after rounding
_UNBOUNDED = (-math.inf, math.inf)


@dataclass(frozen=True)
class Ranges:
    """The lowest and highest value allowed for each quantity that `_extremes` measures."""

    bounds: NDArray[np.float64]
    cause: str
    groups: Sequence[Sequence[tuple[int, int]]]  # of couplers, whose sum is limited
    chain_strength: Any
    embedding: Mapping[Hashable, Sequence[int]] | None  # if it is fixed

    @classmethod
    def of(
        cls,
        child: dimod.Sampler,
        parameters: Mapping[str, Any],
        whole: dimod.BinaryQuadraticModel | None,
    ) -> Self | None:
        """The ranges that a part of ``whole`` must keep to, if nothing in the chain scales it."""
        qpu, cause = qpu_in(child), _why_unscaled(child, parameters)
        scalar = parameters.get("scalar") if has_class(child, "ScaleComposite") else 1
        if qpu is None or cause is None or not scalar:
            return None
        limits, strength = qpu.properties, parameters.get("chain_strength")
        fields = limits.get("h_range", _UNBOUNDED)
        couplings = limits.get("extended_j_range", limits.get("j_range", _UNBOUNDED))
        if has_class(child, ANCILLAS):  # one coupler carries a linear bias
            most = max(map(abs, couplings)) + parameters.get("h_tolerance", 0)
            fields = -most, most
        is_embedded = any(map(is_embedding, samplers_in(child)))
        embedding = getattr(binding_structure(child), "embedding", None)
        has_chains = any(len(c) > 1 for c in embedding.values()) if embedding else is_embedded
        sums = {} if is_embedded else limits
        bounds = [
            fields,
            couplings,
            sums.get("per_qubit_coupling_range", _UNBOUNDED),
            sums.get("per_group_coupling_range", _UNBOUNDED),
            couplings if has_chains and (strength is None or callable(strength)) else _UNBOUNDED,
        ]
        groups = _coupling_groups(qpu) if "per_group_coupling_range" in sums else []
        ranges = cls(np.array(bounds) / abs(scalar), cause, groups, strength, embedding)
        if whole is None:
            return ranges
        # An embedding spreads a bias over several qubits, so the input may rightly exceed a range.
        # If it does so wrongly, the QPU should refuse it as it would without us.
        own = ranges._extremes(whole)
        if callable(strength) or not (isinstance(qpu, dimod.Structured) and fits(qpu, whole)):
            own[-1] = 0  # a chain's strength is not spread
        return replace(ranges, bounds=np.where(abs(own) > abs(ranges.bounds), own, ranges.bounds))

    def fit(self, bqm: dimod.BinaryQuadraticModel) -> dimod.BinaryQuadraticModel:
        """The model itself, or a copy that is scaled down into the ranges."""
        excess = float((self._extremes(bqm) / self.bounds).max())
        if excess <= 1:
            return bqm
        warnings.warn(
            f"under {self.cause} the child's model would leave the QPU's ranges, so it is "
            "scaled down into them. The energies that are returned are still the input's",
            stacklevel=2,
        )
        return bqm * (_MARGIN / excess)

    def parameters(self) -> dict[str, Any]:
        """Cap a ``chain_strength`` function, which may follow the embedding and not the scale."""
        if not callable(self.chain_strength):
            return {}
        return {"chain_strength": partial(_capped, self.chain_strength, -self.bounds[-1, 0])}

    def _extremes(self, bqm: dimod.BinaryQuadraticModel) -> NDArray[np.float64]:
        """The lowest and highest h, J, sum of J at a spin and in a group, and J within a chain."""
        spins = bqm.change_vartype(dimod.SPIN, inplace=False)
        ising = ArrayModel.from_bqm(spins)
        fields, couplings = (np.asarray(x, np.float64) for x in (ising.linear, ising.quadratic))
        sums = np.bincount(np.append(ising.rows, ising.columns), np.tile(couplings, 2))
        by_edge = dict(spins.quadratic.items()) if self.groups else {}
        groups = [
            sum(by_edge.get((p, q), 0) + by_edge.get((q, p), 0) for p, q in group)
            for group in self.groups
        ]
        strengths = [_TORQUE_FACTOR * math.sqrt(2 * np.square(couplings).sum() / len(fields))]
        if callable(self.chain_strength):
            # Chains of one qubit stand in for those not yet found. A function may refuse them.
            with suppress(Exception):
                chains = self.embedding or {v: (i,) for i, v in enumerate(spins.variables)}
                strengths = _values(self.chain_strength(spins, chains))
        quantities = fields, couplings, sums, np.array(groups), -np.array(strengths)
        return np.array([(x.min(initial=0), x.max(initial=0)) for x in quantities], np.float64)


def _why_unscaled(child: dimod.Sampler, parameters: Mapping[str, Any]) -> str | None:
    """What keeps the QPU from scaling, if anything. Flux biases do, and ancillas have those."""
    if has_class(child, ANCILLAS):
        return ANCILLAS
    if parameters.get("auto_scale") is not None:
        return None if parameters["auto_scale"] else "auto_scale=False"
    if np.any(parameters.get("flux_biases")) and not has_class(child, "DWaveCliqueSampler"):
        return "flux_biases"
    return None


def _coupling_groups(qpu: dimod.Sampler) -> list[list[tuple[int, int]]]:
    from dwave.system.coupling_groups import coupling_groups

    return list(coupling_groups(qpu.to_networkx_graph()))


def _values(strength: Any) -> list[float]:
    return list(strength.values()) if isinstance(strength, Mapping) else [strength]


def _capped(function: Callable[..., Any], most: float, *arguments: Any) -> Any:
    strength, most = function(*arguments), float(most)
    if max(_values(strength), default=0) <= most:
        return strength
    warnings.warn(f"chain_strength would leave the QPU's range, so it is {most:g}", stacklevel=2)
    if isinstance(strength, Mapping):
        return {v: min(value, most) for v, value in strength.items()}
    return most
