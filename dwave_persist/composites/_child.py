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
from dwave_persist._common.samples import note_once, read_samples, sorted_if_possible
from dwave_persist._pipeline.target import Target
from dwave_persist.composites import _fields, _qpu
from dwave_persist.composites._chain import has_class
from dwave_persist.composites._embedding import has_fixed_embedding, using_only_needed_chains
from dwave_persist.composites._parameters import make_cutters

SIZES = "with {size} of the input's {total} variables."
_REVERSE_ANNEALING = ("ReverseAdvanceComposite", "ReverseBatchStatesComposite")


class ChildCaller:
    """Fits the parameters to each model that the child gets, and that model to the child's QPU.

    Args:
        variables: Those that the parameters were written for.
        whole: The input.
        circumstance: The note on the child's errors. It may hold ``{size}`` and ``{total}``, for
            the numbers of variables in the child's model and in ``variables``.
    """

    def __init__(
        self,
        child: dimod.Sampler,
        target: Target,
        parameters: Mapping[str, Any],
        variables: Variables,
        whole: dimod.BinaryQuadraticModel | None,
        circumstance: str,
    ) -> None:
        self.child, self._variables, self._circumstance = child, variables, circumstance
        self._cutters = make_cutters(parameters, variables, child)
        self._unchanged = {k: value for k, value in parameters.items() if k not in self._cutters}
        self._must_sort = has_class(child, *_REVERSE_ANNEALING) or bool(self._cutters)
        self.target = target
        self._has_ancillas = has_class(child, _fields.ANCILLAS)
        self._had_no_fields = (
            self.target.forbids_fields and whole is not None and not _fields.has_fields(whole)
        )

    def room_within(self, max_size: int) -> int:
        """The most variables of a model that may reach the child as ``max_size``."""
        if self.target.forbids_fields and max_size < 2:
            raise ValueError(
                "fast_anneal needs a max_size of 2 or more, since one added spin "
                "carries the linear biases"
            )
        return max_size - self.target.forbids_fields

    def sample(self, bqm: dimod.BinaryQuadraticModel, **extra: Any) -> dimod.SampleSet:
        """The child's answer. It may have another vartype, scale or variable than ``bqm``."""
        size, references = bqm.num_variables, list[Hashable]()
        if self.target.forbids_fields:
            bqm, references = _fields.with_fields_as_couplings(
                bqm, self.child, self._variables, self._had_no_fields
            )
        elif self._has_ancillas:  # Ocean's composite would read a QUBO as an Ising model
            bqm = _fields.as_ising(bqm)
        if self.target.ranges is not None:
            bqm = self.target.ranges.fit(bqm)
        # Children read unlabelled columns in the model's order or in sorted order, or mix the two.
        if self._must_sort or extra:
            bqm = _sorted(bqm)
        cutters = self._cutters | make_cutters(extra, self._variables, self.child)
        parameters = self._unchanged | {name: cut(bqm) for name, cut in cutters.items()}
        if self.target.ranges is not None:
            parameters |= self.target.ranges.parameters()
        if has_fixed_embedding(self.child):  # we may have fixed it, with just these parameters
            parameters.pop("embedding_parameters", None)
        with self._noting_errors(size), using_only_needed_chains(self.child):
            answer = self.child.sample(bqm, **parameters)

        def resolve(answer: dimod.SampleSet) -> dimod.SampleSet:
            with self._noting_errors(size):
                answer.resolve()
            return _fields.relative_to(answer, *references) if references else answer

        return dimod.SampleSet.from_future(answer, resolve)

    @contextmanager
    def _noting_errors(self, size: int) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            note = self._circumstance.format(size=size, total=len(self._variables))
            if self._unchanged:
                note += f" These parameters were passed unchanged: {', '.join(self._unchanged)}."
            if _fields.lacks_ancillas(self.child, error):
                problem = f"{_fields.ANCILLAS} has too few idle qubits for the linear biases"
                raise _fields.FieldsError(f"{problem} of the child's model. {note}") from error
            note_once(error, note)
            raise


def _sorted(bqm: dimod.BinaryQuadraticModel) -> dimod.BinaryQuadraticModel:
    labels = sorted_if_possible(bqm.variables)
    if labels == list(bqm.variables):
        return bqm
    return ArrayModel.from_bqm(bqm).reordered(labels).to_bqm()


@dataclass(frozen=True)
class ChildCall:
    sampleset: dimod.SampleSet
    labels: list[Hashable]
    expects_timing: bool
    most_samples: int | None = None
    skips_bad_samples: bool = False

    def done(self) -> bool:
        return self.sampleset.done()

    def result(self) -> tuple[NDArray[np.bool_], float]:
        best = np.argsort(self.sampleset.record.energy, kind="stable")[: self.most_samples]
        try:
            samples = read_samples(self.sampleset, self.labels, dimod.BINARY)[best]
        except ValueError as error:
            if not self.skips_bad_samples:
                raise
            warnings.warn(f"an answer of the child is ignored: {error}", stacklevel=2)
            samples = np.empty((0, len(self.labels)), np.int8)
        return samples == 1, _qpu.access_time(self.sampleset.info, self.expects_timing)
