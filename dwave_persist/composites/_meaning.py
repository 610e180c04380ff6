"""Warns of the parameters whose meaning cannot be carried over to the child's model."""

import warnings
from collections.abc import Collection, Hashable, Mapping
from typing import Any

import dimod
import numpy as np

from dwave_persist.composites._chain import binding_structure, samplers_in
from dwave_persist.composites._embedding import CHAIN_PARAMETERS, is_embedding
from dwave_persist.composites._fields import has_fields

_BY_QUBIT = ("flux_biases", "anneal_offsets")
_BY_VARIABLE = ("initial_sample", "init_sample", "trans_fields", "elimination_order", "srts")


def has_gain(parameters: Mapping[str, Any]) -> bool:
    schedule = parameters.get("h_gain_schedule")
    return schedule is not None and any(gain != 1 for _, gain in schedule)


def warn_of_changed_meaning(
    child: dimod.Sampler,
    parameters: Mapping[str, Any],
    change: tuple[dimod.BinaryQuadraticModel, dimod.BinaryQuadraticModel] | None = None,
    *,
    relabels: bool = False,
    stacklevel: int = 3,
) -> None:
    """Warn of each parameter that means something else for the child's model.

    Call this even if the model is solved outright, since these parameters are then ignored.

    Args:
        change: The input and the child's model, if there is only one and it keeps the labels.
        relabels: Whether the child's variables have other labels than the input's.
    """
    problems = {}
    for name in _BY_QUBIT:
        if _acts_on(parameters.get(name), child, change[0].variables if change else None):
            problems[name] = "acts on qubits, but variables are fixed, merged and moved without it"
    if has_gain(parameters) and (change is None or any(map(has_fields, change))):
        problems["h_gain_schedule"] = (
            "scales the linear biases of the child's model, which are not the input's: variables "
            "are fixed as if the gain were 1, and their couplings become linear biases"
        )
    for name in parameters if relabels else ():
        if _names_variables(name, parameters[name]):
            problems[name] = "names the variables of the child's model, which are not the input's"
    if problems and (change is None or change[0] != change[1]):
        for name, problem in problems.items():
            warnings.warn(f"{name} {problem}; it is passed on", stacklevel=stacklevel)


def _acts_on(values: Any, child: dimod.Sampler, variables: Collection[Hashable] | None) -> bool:
    """Whether a list by qubit has a value for a qubit that these variables may use."""
    if values is None:
        return False
    if isinstance(values, Mapping):  # no QPU takes this, but a mock may
        return any(values.values())
    qubits = np.flatnonzero(np.nan_to_num(np.asarray(values, np.float64))).tolist()
    if variables is not None:
        if embedding := getattr(binding_structure(child), "embedding", None):
            return not {q for v in variables for q in embedding.get(v, ())}.isdisjoint(qubits)
        if not any(map(is_embedding, samplers_in(child))):
            return any(q in variables for q in qubits)
    return bool(qubits)


def _names_variables(name: str, value: Any) -> bool:
    if name == "embedding_parameters" and isinstance(value, Mapping):
        return any(value.get(key) for key in CHAIN_PARAMETERS)
    if name == "chain_strength":
        return isinstance(value, Mapping)
    return name in _BY_VARIABLE and value is not None
