"""The result of a compilation."""

from dataclasses import replace
from tempfile import SpooledTemporaryFile
from typing import IO, Any, Self, cast

import dimod
import numpy as np
from dimod.typing import SamplesLike

from dwave_persist._array_model import ArrayModel
from dwave_persist._common.container import read_bytes
from dwave_persist._common.rounding import float_above, float_below
from dwave_persist._common.wording import summary_table
from dwave_persist._constraints.storage import file as compilation_file
from dwave_persist._model.constrained_input import ConstrainedInput
from dwave_persist._pipeline.prepared import Prepared


class Compilation:
    """A binary quadratic model that stands for a constrained one, and the way back.

    Get one from :func:`compile_cqm`; the constructor is not public.

    Attributes:
        bqm: A binary model on the variables 0, 1, 2 and so on. Each of its ground states expands
            to a feasible optimum of the input, if the summary says ``is_exact``. It has no
            variables if the input was solved.
        lower_bound: No feasible state of the input has a lower objective.
        tolerance: The most that rounding can have moved the energy of a ground state. It is 0.0 if
            nothing was rounded.
    """

    def __init__(self, prepared: Prepared, objective: dict[str, Any] | None = None) -> None:
        self.bqm = prepared.bqm
        self.lower_bound = float_below(prepared.bound)
        self.tolerance = float_above(prepared.tolerance)
        self._prepared = prepared
        self._objective = objective  # how the command line reports an energy

    def __repr__(self) -> str:
        before, after = self._prepared.source.variables, self._prepared.model.variables
        return f"<Compilation of {len(before)} variables to {len(after)}>"

    def _repr_html_(self) -> str:
        return summary_table("Compilation", self.summary())

    @property
    def best_known(self) -> dimod.SampleSet:
        """The best feasible sample that compiling found, or no sample if it found none."""
        source, best = self._prepared.source, self._prepared.best
        return source.sampleset(best[np.isfinite(source.feasible_energies(best))])

    def expand(self, samples: SamplesLike, *, polish: bool = False) -> dimod.SampleSet:
        """Turn samples of :attr:`bqm` into samples of the input, one for one.

        Each sample is evaluated on the input, as by :meth:`dimod.SampleSet.from_samples_cqm`.

        Args:
            samples: A sample set, whose data vectors and ``info`` are kept, or anything else that
                :func:`dimod.as_samples` takes. If no variable is left, ``{}`` expands to the
                optimum.
            polish: Whether to repair and improve each sample by a short local search. None gets
                worse.

        Raises:
            ValueError: If the samples lack a variable or hold a value that is not binary.
        """
        return self._prepared.expand(samples, polish)

    def project(self, samples: SamplesLike) -> dimod.SampleSet:
        """Turn samples of the input into samples of :attr:`bqm`, with the best slack for each.

        A value that compiling has ruled out is replaced, so a sample need not expand to itself.

        Raises:
            ValueError: If the samples lack a variable, or give it a value that it cannot have.
        """
        return self._prepared.project(samples, ArrayModel.from_bqm(self.bqm))

    def summary(self) -> dict[str, Any]:
        """What each step did, as a JSON-safe dict.

        ``before``, ``after``
            sizes, as for a reduction; ``before`` has ``num_constraints`` too
        ``steps``
            for each :doc:`step </compiling>`, ``removed``, ``changes`` and ``seconds``
        ``lower_bound``, ``tolerance``, ``is_exact``
            the terms of :doc:`the promise </constraints>`
        ``relaxed``
            the labels of the constraints that have multipliers
        ``reals``
            if there are any, how many were ``eliminated``, ``whole`` or ``by_linear_program``
        ``seconds``, ``timed_out``
            of compiling
        """
        changed = ArrayModel.from_bqm(self.bqm)  # the caller is free to do that
        return replace(self._prepared, model=changed).summary()

    def to_file(self, *, spool_size: int = 10**9) -> IO[bytes]:
        """Save the compilation in a :doc:`versioned format </file_formats>` that holds no pickle.

        Args:
            spool_size: The bytes to hold in memory before the file moves to disk.

        Returns:
            A temporary file, open at its start.

        Raises:
            TypeError: If a label is not a number, a string or a tuple of these.
        """
        bqm, labels = ArrayModel.from_bqm(self.bqm), self._prepared.model.variables
        if bqm.vartype is not dimod.BINARY or bqm.variables ^ labels:
            raise ValueError("the variables or the vartype of the compiled model have been changed")
        file = SpooledTemporaryFile(spool_size)  # noqa: SIM115
        changed = replace(self._prepared, model=bqm.reordered(labels))
        compilation_file.write(file, changed, self._objective)
        file.seek(0)
        return file

    @classmethod
    def from_file(cls, file: IO[bytes] | bytes) -> Self:
        """Load what :meth:`to_file` saved, from a binary file or from bytes.

        Raises:
            ValueError: If the file is damaged, its contents contradict each other, or it comes
                from a newer release.
        """
        return cls(*compilation_file.read(read_bytes(file)))


def load_with_objective(data: bytes) -> tuple[Compilation, dict[str, Any] | None]:
    prepared, objective = compilation_file.read(data)
    return Compilation(prepared, objective), objective


def input_of(compilation: Compilation) -> ConstrainedInput:
    return cast(ConstrainedInput, compilation._prepared.source)
