"""Cuts the parameters that name variables down to the smaller model that the child gets."""

import copy
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import dimod
import numpy as np
from dimod.sampleset import infer_vartype
from dimod.variables import Variables
from numpy.typing import NDArray

from dwave_persist._common.samples import as_array, read_samples, sorted_if_possible
from dwave_persist.composites._chain import has_class, samplers_in
from dwave_persist.composites._embedding import CHAIN_PARAMETERS, cut_chain_parameters, is_embedding
from dwave_persist.composites._qpu import qpu_in

# Gives a parameter's value for a model. It must pickle, for the splitter's executors.
Cutter = Callable[[dimod.BinaryQuadraticModel], Any]

_ROTOR = "RotorModelAnnealingSampler"
_UNUSED_QUBIT = 3  # in a QPU's initial_state
_SPIN_REVERSAL = "SpinReversalTransformComposite"


def make_cutters(
    parameters: Mapping[str, Any], variables: Variables, child: dimod.Sampler
) -> dict[str, Cutter]:
    """A cutter for each parameter that speaks of these variables in a form that we know."""
    cutters = {
        name: _cutter_for(name, value, variables, child)
        for name, value in parameters.items()
        if value is not None
    }
    return {name: cutter for name, cutter in cutters.items() if cutter is not None}


@contextmanager
def naming(parameter: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{parameter}: {error}") from None


def in_own_vartypes(
    states: Any, variables: Variables, vartype_of: Callable[[Hashable], dimod.Vartype]
) -> tuple[NDArray[Any], Sequence[Hashable]]:
    """Read initial states, in which Ocean allows bits for spins, and spins for bits."""
    if _is_bare(states, len(variables)) and not _are_indices(variables):
        states = (states, variables)
    given, labels = as_array(states)
    samples = given.astype(np.promote_types(given.dtype, np.int8))
    vartypes = [vartype_of(v) if v in variables else None for v in labels]
    for vartype, other_low in (dimod.BINARY, -1), (dimod.SPIN, 0):
        columns = [i for i, kind in enumerate(vartypes) if kind is vartype]
        if np.isin(samples[:, columns], (other_low, 1)).all():
            samples[:, columns] = np.where(samples[:, columns] == 1, 1, min(vartype.value))
    return samples, labels


def _cutter_for(name: str, value: Any, variables: Variables, child: dimod.Sampler) -> Cutter | None:
    match name:
        case "initial_states":
            return _for_states(value, variables, child)
        case "initial_state":
            return _for_state(value, variables, child)
        case "initial_sample" | "init_sample":
            return partial(_cut_generator if callable(value) else _cut_sample, name, value)
        case "trans_fields":
            return _for_list(value, variables, child)
        case "srts":
            return _for_transforms(value, variables, child)
        case "elimination_order":
            return partial(_cut_order, list(value))
        case "embedding_parameters" if isinstance(value, Mapping):
            return partial(_cut_chains, value) if value.keys() & CHAIN_PARAMETERS else None
        case "chain_strength" if isinstance(value, Mapping) and value:
            return partial(_cut_strengths, value)
        case "chain_break_method":
            if any(map(_minimizes_energy, value if isinstance(value, Sequence) else [value])):
                return partial(_cut_chain_breaks, value)
    return None


def _for_states(states: Any, variables: Variables, child: dimod.Sampler) -> Cutter:
    if _is_bare(states, len(variables)):
        are_angles = getattr(states, "dtype", None) == np.uint8 and has_class(child, _ROTOR)
        if are_angles or not _are_indices(variables):  # else dimod reads the columns as labels
            return partial(_cut_columns, states, _column_order(variables, child))
    if not isinstance(states, dimod.SampleSet):
        states = as_array(states)
        # Ocean's samplers take states of either vartype, and all ones are the same in both.
        vartype = infer_vartype(states) or dimod.SPIN
        states = dimod.SampleSet.from_samples(states, vartype, 0, sort_labels=False)
    return partial(_cut_sampleset, states)


def _for_state(state: Any, variables: Variables, child: dimod.Sampler) -> Cutter | None:
    if isinstance(state, Mapping):
        return partial(_cut_sample, "initial_state", dict(state))
    if any(map(is_embedding, samplers_in(child))):
        return None  # an embedding reads a list by label
    if (qpu := qpu_in(child)) and _is_bare(state, qpu.properties.get("num_qubits")):
        return partial(_cut_qubits, np.asarray(state).tolist())
    if any(isinstance(sampler, dimod.Structured) for sampler in samplers_in(child)):
        return None
    return _for_list(state, variables, child)


def _for_list(values: Any, variables: Variables, child: dimod.Sampler) -> Cutter | None:
    if not _is_bare(values, len(variables)):
        return None
    return partial(_cut_columns, values, _column_order(variables, child))


def _for_transforms(srts: Any, variables: Variables, child: dimod.Sampler) -> Cutter:
    advice = "use num_spin_reversal_transforms"
    if any(is_embedding(s) and has_class(s, _SPIN_REVERSAL) for s in samplers_in(child)):
        raise ValueError(
            "beneath an embedding, srts names the input's qubits, which a smaller model does not "
            f"all use; {advice}, or put {_SPIN_REVERSAL} above the embedding"
        )
    if np.shape(srts)[1:] != (len(variables),):
        raise ValueError(f"srts needs a column for each of {len(variables)} variables; or {advice}")
    return partial(_cut_columns, np.asarray(srts), variables)


def _is_bare(values: Any, width: int) -> bool:
    """Whether these are bare numbers, with a column for each variable."""
    if isinstance(values, np.ndarray):
        return values.ndim in (1, 2) and values.shape[-1] == width
    if not isinstance(values, list | tuple) or not values:
        return False
    if isinstance(values, list) and not np.isscalar(values[0]):  # a tuple is (samples, labels)
        return all(_is_bare(sample, width) for sample in values)
    return len(values) == width and all(map(np.isscalar, values))


def _are_indices(variables: Variables) -> bool:
    return variables.is_range or all(i in variables for i in range(len(variables)))


def _column_order(variables: Variables, child: dimod.Sampler) -> Variables:
    """The order in which this child reads unlabelled columns."""
    sorts = has_class(child, _ROTOR) or any(
        type(sampler).__module__.startswith("openjij.") for sampler in samplers_in(child)
    )
    return Variables(sorted_if_possible(variables)) if sorts else variables


def _cut_columns(values: Any, order: Variables, bqm: dimod.BinaryQuadraticModel) -> Any:
    cut = np.asarray(values).take([order.index(v) for v in bqm.variables], axis=-1)
    return cut if isinstance(values, np.ndarray) else cut.tolist()


def _cut_qubits(state: list[int], bqm: dimod.BinaryQuadraticModel) -> list[int]:
    low = min(bqm.vartype.value)  # the model may have become an Ising model
    values = (low if value <= 0 else value for value in state)
    return [value if q in bqm.variables else _UNUSED_QUBIT for q, value in enumerate(values)]


def _cut_sampleset(states: dimod.SampleSet, bqm: dimod.BinaryQuadraticModel) -> dimod.SampleSet:
    samples = read_samples(states, bqm.variables, bqm.vartype)
    return dimod.SampleSet.from_samples_bqm((samples, bqm.variables), bqm, sort_labels=False)


def _cut_sample(name: str, sample: Any, bqm: dimod.BinaryQuadraticModel) -> Any:
    if isinstance(sample, dimod.SampleSet):
        return _cut_sampleset(sample, bqm)
    if not isinstance(sample, Mapping):  # dwave-hybrid reads a list by label
        sample = dict(enumerate(sample))
    for v in bqm.variables:
        if v not in sample:
            raise ValueError(f"{name} lacks the variable {v!r}")
    return {v: sample[v] for v in bqm.variables}


def _cut_generator(
    name: str, generate: Callable[[], Any], bqm: dimod.BinaryQuadraticModel
) -> Callable[[], Any]:
    return lambda: _cut_sample(name, generate(), bqm)


def _cut_order(order: Sequence[Hashable], bqm: dimod.BinaryQuadraticModel) -> list[Hashable]:
    return [v for v in order if v in bqm.variables]


def _cut_chains(given: Mapping[str, Any], bqm: dimod.BinaryQuadraticModel) -> dict[str, Any]:
    return cut_chain_parameters(given, bqm.variables)


def _cut_strengths(
    given: Mapping[Hashable, float], bqm: dimod.BinaryQuadraticModel
) -> dict[Hashable, float]:
    """The model's chain strengths. A variable that we added gets the strongest."""
    strengths = dict.fromkeys(bqm.variables, max(given.values()))
    for v in bqm.variables:
        with suppress(KeyError):  # a mapping may have a default of its own
            strengths[v] = given[v]
    return strengths


def _minimizes_energy(method: Any) -> bool:
    """Whether this is Ocean's ``MinimizeEnergy``, which holds the model that it repairs for."""
    return hasattr(method, "chain_to_var") and hasattr(method, "bqm")


def _cut_chain_breaks(method: Any, bqm: dimod.BinaryQuadraticModel) -> Any:
    if isinstance(method, Sequence):
        return [_cut_chain_breaks(one, bqm) for one in method]
    if not _minimizes_energy(method):
        return method
    cut = copy.copy(method)
    cut.bqm = bqm.copy()
    return cut
