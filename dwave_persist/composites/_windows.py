"""Sends the decomposition's windows to the child, under the labels and parameters that it takes."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import dimod
import numpy as np
from dimod.variables import Variables
from numpy.typing import NDArray

from dwave_persist._array_model import ArrayModel
from dwave_persist.composites._chain import has_class
from dwave_persist.composites._child import SIZES, ChildCall, ChildCaller
from dwave_persist.composites._meaning import warn_of_changed_meaning
from dwave_persist.composites._qpu import asks_for_reverse_anneal, qpu_in
from dwave_persist.composites._target import find_target

STARTS = ("initial_state", "initial_states")
# How EmbeddingComposite and DWaveCliqueSampler word their ValueError.
_FAILURES = ("no embedding found", "cannot embed")
_CIRCUMSTANCE = (
    "DecompositionComposite gave its child a reduced model, one window of several, " + SIZES
)


class WindowSender:
    def __init__(
        self, child: dimod.Sampler, bqm: dimod.BinaryQuadraticModel, parameters: Mapping[str, Any]
    ) -> None:
        self.target = find_target(child, parameters, bqm, "window")
        self.nodes = self.target.nodes
        relabels = self.nodes is not None
        warn_of_changed_meaning(child, parameters, relabels=relabels, stacklevel=4)
        self._start_names = _starts_to_pass(child, parameters)
        passed = {name: value for name, value in parameters.items() if name not in STARTS}
        if "fixed_variables" in child.parameters:  # Ocean's composite warns if it gets none
            passed["fixed_variables"] = {}
        variables = bqm.variables if self.nodes is None else Variables(self.nodes)
        self._caller = ChildCaller(child, self.target, passed, variables, bqm, _CIRCUMSTANCE)

    def room_within(self, max_size: int) -> int:
        """The most variables of a window that the child can be sent."""
        return self._caller.room_within(min(max_size, len(self.nodes) if self.nodes else max_size))

    def submit(self, window: ArrayModel, current: NDArray[np.int8]) -> ChildCall:
        if self.nodes is not None:
            window = replace(window, variables=Variables(self.nodes[: len(current)]))
        labels = list(window.variables)
        state = dict(zip(labels, current.tolist(), strict=True))
        answer = self._caller.sample(window.to_bqm(), **dict.fromkeys(self._start_names, state))
        return ChildCall(answer, labels, self.target.reports_timing, skips_bad_samples=True)

    def was_too_large(self, error: Exception) -> bool:
        return isinstance(error, ValueError) and str(error).lower().startswith(_FAILURES)


def _starts_to_pass(child: dimod.Sampler, parameters: Mapping[str, Any]) -> list[str]:
    """The names under which the child gets the current values of each window."""
    listed = [name for name in STARTS if name in child.parameters]
    given = [name for name in STARTS if parameters.get(name) is not None]
    if qpu_in(child) is None:
        return [name for name in listed if name in given]
    # A QPU takes a state if and only if it anneals in reverse.
    has_own_schedule = has_class(child, "ReverseAdvanceComposite")
    is_reverse = bool(given) if has_own_schedule else asks_for_reverse_anneal(parameters)
    return listed[-1:] if is_reverse else []  # a batch of states makes the single one itself
