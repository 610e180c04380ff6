"""Carries a caller's initial states over to the smaller model that the child gets."""

from collections.abc import Mapping
from typing import Any

import dimod
from dimod.sampleset import infer_vartype

from dwave_persist._array_model import ArrayModel
from dwave_persist._samples import build_sampleset, read_samples
from dwave_persist.composites._chain import samplers_in


def project_initial_states(
    parameters: Mapping[str, Any], bqm: dimod.BinaryQuadraticModel, child: dimod.Sampler
) -> dict[str, Any]:
    """The child's parameters, with ``initial_states`` and ``initial_state`` cut to the model."""
    projected = dict(parameters)
    if (states := parameters.get("initial_states")) is not None:
        if not isinstance(states, dimod.SampleSet):
            # Ocean's samplers take states of either vartype.
            states = dimod.as_samples(states)
            vartype = infer_vartype(states) or bqm.vartype
            states = dimod.SampleSet.from_samples(states, vartype, 0, sort_labels=False)
        rows = read_samples(states, bqm.variables, bqm.vartype)
        projected["initial_states"] = build_sampleset(ArrayModel.from_bqm(bqm), rows)

    state = parameters.get("initial_state")
    if isinstance(state, Mapping):  # the other form is a list by qubit, which needs no change
        for v in bqm.variables:
            if v not in state:
                raise ValueError(f"initial_state lacks the variable {v!r}")
        # A fixed embedding looks up all of its variables, whether or not they are in the model.
        embedded = [getattr(sampler, "embedding", None) or () for sampler in samplers_in(child)]
        projected["initial_state"] = {
            v: value
            for v, value in state.items()
            if v in bqm.variables or any(v in embedding for embedding in embedded)
        }
    return projected
