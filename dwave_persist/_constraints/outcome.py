"""Puts the child's rows and the classical state together, and says who earned the result."""

import warnings
from typing import Any

import dimod
import numpy as np
from numpy.typing import NDArray

from dwave_persist._common.samples import sampleset_of
from dwave_persist._constraints.decoder import Decoder
from dwave_persist._constraints.input_model import InputModel
from dwave_persist._constraints.polish import polished
from dwave_persist._constraints.read.translation import Translation


def assemble(
    source: InputModel,
    decoder: Decoder[Translation],
    proof_level: int,
    lower_bound: float,
    answer: dimod.SampleSet | None,
    raw: NDArray[np.int64] | None,
    polish: bool,
) -> tuple[dimod.SampleSet, dict[str, Any]]:
    """``raw`` has the states of the answer's rows. A solved model has neither."""
    known = decoder.known_states()
    if answer is None or raw is None:
        answer, raw, polish = dimod.SampleSet.from_samples([], dimod.BINARY, []), known[:0], True
    before = source.sampleset(decoder.values_of_states(raw), answer)
    states = np.vstack((polished(source, decoder, raw), known)) if polish else raw
    result = source.sampleset(
        decoder.values_of_states(states), with_added_rows(answer, len(states))
    )
    counts, share = before.record.num_occurrences, None
    if counts.sum():
        share = float(counts[before.record.is_feasible].sum() / counts.sum())
    gap, is_optimal = None, False
    if (best := _best_row(result)) is not None:
        model, state = decoder.model, states[best].tolist()
        is_optimal = model.objective.at(state) <= proof_level and model.is_feasible(state)
        energy = float(result.record.energy[best])
        gap = 0.0 if is_optimal else max(energy - lower_bound, 0.0)
        if energy + source.energy_noise(result.record.sample[best]) < lower_bound:
            warnings.warn(
                f"a feasible sample has the energy {energy}, below the bound of {lower_bound}. "
                "That is a fault of dwave-persist: trust the sample, and please report it",
                RuntimeWarning,
                stacklevel=2,
            )
            gap, is_optimal = None, False
    return result, {
        "gap": gap,
        "proved_optimal": is_optimal,
        "best_classical": _best_energy(source.sampleset(decoder.values_of_states(known))),
        "best_raw": _best_energy(before),
        "raw_feasible_share": share,
    }


def with_added_rows(answer: dimod.SampleSet, count: int) -> dimod.SampleSet:
    """The answer's data vectors, with NaN or 0 in the rows that are added, and ``from_child``."""
    vectors: dict[str, Any] = {"sample": np.empty((count, 0), np.int8)}
    for name, vector in answer.data_vectors.items():
        vectors[name] = np.zeros((count, *vector.shape[1:]), vector.dtype)
        if name == "num_occurrences" or vector.dtype.kind == "f":
            vectors[name][:] = 1 if name == "num_occurrences" else np.nan
        vectors[name][: len(vector)] = vector
    vectors["from_child"] = np.arange(count) < len(answer)
    return sampleset_of(vectors, [], answer.info, dimod.BINARY)


def _best_row(sampleset: dimod.SampleSet) -> int | None:
    """The last of the best feasible rows, which is the classical one on a tie."""
    feasible = np.flatnonzero(sampleset.record.is_feasible)[::-1]
    return int(feasible[sampleset.record.energy[feasible].argmin()]) if len(feasible) else None


def _best_energy(sampleset: dimod.SampleSet) -> float | None:
    best = _best_row(sampleset)
    return None if best is None else float(sampleset.record.energy[best])
