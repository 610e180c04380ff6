"""Calls the child with a smaller model than the one that the caller wrote the parameters for."""

import warnings
from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import dimod
import numpy as np
from dimod.variables import Variables
from numpy.typing import NDArray

from dwave_persist._array_model import ArrayModel
from dwave_persist._common.samples import read_samples
from dwave_persist.composites._chain import embedded_variables, has_class, has_fixed_embedding
from dwave_persist.composites._columns import sorted_if_possible
from dwave_persist.composites._parameters import make_cutters

_REVERSE_ANNEALING = ("ReverseAdvanceComposite", "ReverseBatchStatesComposite")


class ChildCaller:
    """``variables`` are the input's. ``circumstance`` starts the note on the child's errors."""

    def __init__(
        self,
        child: dimod.Sampler,
        parameters: Mapping[str, Any],
        variables: Variables,
        circumstance: str,
    ) -> None:
        self.child, self._circumstance = child, circumstance
        self._cutters = make_cutters(parameters, variables, child)
        self._unchanged = {k: value for k, value in parameters.items() if k not in self._cutters}
        self._size = len(variables)
        makes_states = has_class(child, *_REVERSE_ANNEALING)
        self._must_sort = makes_states or bool(self._cutters)
        # These look up every variable of a fixed embedding, in the model or in its samples.
        must_pad = makes_states or "initial_states" in self._cutters or "warnings" in parameters
        self._padding = variables if must_pad else Variables()

    def sample(self, bqm: dimod.BinaryQuadraticModel) -> dimod.SampleSet:
        """The child's answer, which may have more of the input's variables than ``bqm``."""
        size, bqm = bqm.num_variables, self._prepared(bqm)
        parameters = self._unchanged | {name: cut(bqm) for name, cut in self._cutters.items()}
        if has_fixed_embedding(self.child):  # we may have fixed it, with just these parameters
            parameters.pop("embedding_parameters", None)
        with self._noting_errors(size):
            answer = self.child.sample(bqm, **parameters)

        def resolve(answer: dimod.SampleSet) -> dimod.SampleSet:
            with self._noting_errors(size):
                answer.resolve()
            return answer

        return dimod.SampleSet.from_future(answer, resolve)

    def _prepared(self, bqm: dimod.BinaryQuadraticModel) -> dimod.BinaryQuadraticModel:
        if self._padding:
            idle = [v for v in embedded_variables(self.child) if v in self._padding]
            if any(v not in bqm.variables for v in idle):
                bqm = bqm.copy()
                bqm.add_linear_from((v, 0) for v in idle)
        # Children read unlabelled columns in the model's order or in sorted order, or mix the two.
        if self._must_sort and (labels := sorted_if_possible(bqm.variables)) != list(bqm.variables):
            return ArrayModel.from_bqm(bqm).reordered(labels).to_bqm()
        return bqm

    @contextmanager
    def _noting_errors(self, size: int) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            note = f"{self._circumstance}, with {size} of the input's {self._size} variables."
            if self._unchanged:
                note += f" These parameters were passed unchanged: {', '.join(self._unchanged)}."
            error.add_note(note)
            raise


@dataclass(frozen=True)
class ChildCall:
    sampleset: dimod.SampleSet
    labels: list[Hashable]
    most_rows: int | None = None
    skips_bad_rows: bool = False

    def done(self) -> bool:
        return self.sampleset.done()

    def result(self) -> tuple[NDArray[np.bool_], float]:
        best = np.argsort(self.sampleset.record.energy, kind="stable")[: self.most_rows]
        try:
            rows = read_samples(self.sampleset, self.labels, dimod.BINARY)[best]
        except ValueError as error:
            if not self.skips_bad_rows:
                raise
            warnings.warn(f"an answer of the child is ignored: {error}", stacklevel=2)
            rows = np.empty((0, len(self.labels)), np.int8)
        return rows == 1, _qpu_access_time(self.sampleset.info)


def _qpu_access_time(info: Mapping[str, Any]) -> float:
    parts = (info.get(name) for name in ("timing", "decomposition", "vertex_split"))
    timing = next((part for part in parts if isinstance(part, Mapping)), info)
    return float(timing.get("qpu_access_time") or 0)
