"""What a QPU's limited precision does to a model."""

import math
from collections.abc import Mapping
from typing import Any

import dimod
import numpy as np
from numpy.typing import NDArray

from dwave_persist._array_model import ArrayModel

CONTROL_ERROR = 0.01  # of a bias that has been scaled into a QPU's ranges
_FIELD_RANGE, _COUPLING_RANGE = (-4, 4), (-2, 1)  # those of an Advantage
_COUPLERS_PER_QUBIT = 8  # that a chain makes use of, on average
_FIELD_ERROR, _COUPLING_ERROR, _READS_PER_PROGRAMMING = 0.02, 0.012, 10
_BETA_RANGE, _SWEEPS = (0.3, 5.0), 60


def default_chain_strength(ising: ArrayModel) -> float:
    """Ocean's, by uniform torque compensation."""
    return 1.414 * math.sqrt(2) * ising.coupling_scale()


def qpu_scale(
    model: ArrayModel,
    chain_lengths: NDArray[Any] | None = None,
    properties: Mapping[str, Any] | None = None,
    chain_strength: float | None = None,
) -> float:
    """The number by which a QPU divides the embedded model's biases, to meet its ranges.

    Args:
        chain_lengths: By variable. Without them they are estimated from the degrees.
        properties: Of the QPU, if it is known.
    """
    ising, properties = model.as_ising(), properties or {}
    if chain_lengths is None:
        degrees = np.bincount(np.append(ising.rows, ising.columns), minlength=len(ising.linear))
        chain_lengths = 1 + degrees / _COUPLERS_PER_QUBIT
    couplings = ising.quadratic
    if chain_lengths.max() > 1:
        couplings = np.append(couplings, -(chain_strength or default_chain_strength(ising)))
    parts = (
        (ising.linear / chain_lengths, properties.get("h_range", _FIELD_RANGE)),
        (couplings, properties.get("extended_j_range", properties.get("j_range", _COUPLING_RANGE))),
    )
    return float(
        max(max(x.min(initial=0) / low, x.max(initial=0) / high) for x, (low, high) in parts)
    )


def drowned_share(biases: NDArray[np.float64], scale: float) -> float:
    """The share of these Ising biases that is below the control error after scaling."""
    sizes = np.abs(biases[biases != 0])
    return float(np.mean(sizes < CONTROL_ERROR * scale)) if len(sizes) else 0.0


def noisy_samples(model: ArrayModel, count: int, rng: np.random.Generator) -> NDArray[np.int8]:
    """Short anneals under a QPU's scale, noise and temperature, though without its chains."""
    from dwave.samplers import SimulatedAnnealingSampler  # slow to import

    ising, scale, parts = model.as_ising(), qpu_scale(model) or 1, []
    for _ in range(count // _READS_PER_PROGRAMMING):
        fields = rng.normal(ising.linear / scale, _FIELD_ERROR)
        couplings = ising.rows, ising.columns, rng.normal(ising.quadratic / scale, _COUPLING_ERROR)
        answer = SimulatedAnnealingSampler().sample(
            dimod.BQM.from_numpy_vectors(fields, couplings, 0, dimod.SPIN),
            num_reads=_READS_PER_PROGRAMMING,
            num_sweeps=_SWEEPS,
            beta_range=_BETA_RANGE,
            seed=int(rng.integers(2**31)),
        )
        parts.append(answer.record.sample[:, np.argsort(answer.variables)])
    return np.where(np.vstack(parts) == 1, 1, min(model.vartype.value)).astype(np.int8)
