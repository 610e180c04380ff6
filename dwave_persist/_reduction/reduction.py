"""The result of a reduction."""

from collections.abc import Hashable
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from tempfile import SpooledTemporaryFile
from typing import IO, Any, Self, cast

import dimod
import numpy as np
from dimod.typing import SamplesLike
from dimod.variables import Variables
from numpy.typing import NDArray

from dwave_persist._array_model import ArrayModel
from dwave_persist._common.container import read_bytes
from dwave_persist._common.rounding import float_above, float_below
from dwave_persist._common.wording import summary_table
from dwave_persist._ext import replay
from dwave_persist._model.binary_input import BinaryInput
from dwave_persist._pipeline.prepared import Prepared
from dwave_persist._reducer import Reduced, ReducerMap
from dwave_persist._reduction import file as reduction_file


class Reduction:
    """A reduced model and the way back to the model it came from.

    Get one from :func:`reduce_bqm`; the constructor is not public. The variables of :attr:`bqm`,
    :attr:`fixed`, :attr:`equivalences` and :attr:`eliminated` partition those of the input.

    Attributes:
        bqm: The reduced model. It has the input's vartype, some of its labels and float64 biases,
            and each of its states has the energy that the input has at the expanded state.
        lower_bound: No state of the input has less energy, in exact arithmetic. An energy that
            is summed in floats can fall below it by a rounding error.
        tolerance: The most energy that rounding can have cost: the best state of :attr:`bqm`
            expands to within this much of an optimum. It is 0.0 if nothing was rounded.

    Examples:
        >>> import dimod
        >>> from dwave_persist import reduce_bqm
        >>> bqm = dimod.BQM({"a": 5}, {"ab": 1, "bc": -3, "bd": 1, "cd": 1, "de": 9}, 0, "SPIN")
        >>> reduction = reduce_bqm(bqm, rules=["dominance"])
        >>> sampleset = reduction.expand({})
        >>> print(len(sampleset.variables), sampleset.first.energy)
        5 -20.0
    """

    def __init__(
        self,
        *,
        original: ArrayModel,
        bqm: dimod.BinaryQuadraticModel,
        kept: NDArray[np.int32],
        log: NDArray[np.int32],
        lower_bound: float,
        tolerance: float,
        run: dict[str, Any],
        objective: dict[str, Any] | None = None,
    ) -> None:
        self.bqm = bqm
        self.lower_bound = lower_bound
        self.tolerance = tolerance
        self._original = original
        self._kept = kept
        self._log = log
        self._run = run
        self._objective = objective  # how the command line reports an energy

    def __repr__(self) -> str:
        return f"<Reduction of {len(self._original.variables)} variables to {len(self._kept)}>"

    def _repr_html_(self) -> str:
        return summary_table("Reduction", self.summary())

    @cached_property
    def fixed(self) -> dict[Hashable, int]:
        """The value of each variable that has the same one in every expanded sample."""
        literals = self._literals
        places = np.flatnonzero((literals < 0) & (literals != replay.ELIMINATED))
        values = np.where(literals[places] & 1, min(self._original.vartype.value), 1)
        return dict(zip(self._original.labels_at(places), values.tolist(), strict=True))

    @cached_property
    def equivalences(self) -> dict[Hashable, tuple[Hashable, bool]]:
        """``{variable: (representative, same)}``, where the representative is in :attr:`bqm`.

        ``same`` is true if the two are equal and false if they are opposite.
        """
        literals = self._literals
        places = np.flatnonzero((literals >= 0) & (literals >> 1 != np.arange(len(literals))))
        targets = literals[places]
        relations = zip(
            self._original.labels_at(targets >> 1), (targets & 1 == 0).tolist(), strict=True
        )
        return dict(zip(self._original.labels_at(places), relations, strict=True))

    @cached_property
    def eliminated(self) -> Variables:
        """The variables that :meth:`expand` computes from their neighbours, as an ordered set."""
        return Variables(
            self._original.labels_at(np.flatnonzero(self._literals == replay.ELIMINATED))
        )

    def expand(self, samples: SamplesLike) -> dimod.SampleSet:
        """Turn samples of the reduced model into samples of the input, one for one.

        Args:
            samples: A sample set, whose data vectors and ``info`` are kept, or anything else that
                :func:`dimod.as_samples` takes. If no variable is left, ``{}`` expands to the
                ground state.

        Raises:
            ValueError: If the samples lack a variable or hold a value of another vartype.
        """
        return self._prepared().expand(samples)

    def project(self, samples: SamplesLike) -> dimod.SampleSet:
        """Turn samples of the input into samples of the reduced model, by dropping variables.

        Raises:
            ValueError: If the samples lack a variable of the reduced model.
        """
        return self._prepared().project(samples, ArrayModel.from_bqm(self.bqm))

    def summary(self) -> dict[str, Any]:
        """What was removed, and how, as a JSON-safe dict.

        ``before``, ``after``
            ``num_variables``, ``num_interactions``, ``max_degree``, and ``min_abs_bias`` and
            ``max_abs_bias`` over the biases that are not zero
        ``rules``
            for each :doc:`rule </rules>`, ``removed`` and ``seconds``
        ``num_fixed_by_user``
            the size of ``fixed_variables``
        ``lower_bound``, ``tolerance``, ``seconds``
            as on the reduction, and the time that it took
        ``budget_exhausted``, ``timed_out``
            whether more effort or time might have removed more, and whether time was the cause
        """
        reduced = ArrayModel.from_bqm(self.bqm)  # the caller may have changed it
        bounds = {"lower_bound": self.lower_bound, "tolerance": self.tolerance}
        return replace(self._prepared(), model=reduced).summary() | bounds

    def to_file(self, *, spool_size: int = 10**9) -> IO[bytes]:
        """Save the reduction in a :doc:`versioned format </file_formats>` that holds no pickle.

        Args:
            spool_size: The bytes to hold in memory before the file moves to disk.

        Returns:
            A temporary file, open at its start.

        Raises:
            TypeError: If a label is not a number, a string or a tuple of these.

        Examples:
            >>> import dimod
            >>> from dwave_persist import Reduction, reduce_bqm
            >>> with reduce_bqm(dimod.BQM({"a": 1}, {}, 0, "SPIN")).to_file() as file:
            ...     Reduction.from_file(file).fixed
            {'a': -1}
        """
        reduced = ArrayModel.from_bqm(self.bqm)
        if (
            reduced.vartype is not self._original.vartype
            or reduced.variables ^ self._kept_variables
        ):
            raise ValueError("the variables or the vartype of the reduced model have been changed")
        reduced = reduced.reordered(self._kept_variables)  # dimod sorts them when it pickles
        facts = {
            "lower_bound": self.lower_bound,
            "tolerance": self.tolerance,
            "run": self._run,
            "objective": self._objective,
        }
        file = SpooledTemporaryFile(spool_size)  # noqa: SIM115
        reduction_file.write(file, self._original, reduced, self._kept, self._log, facts)
        file.seek(0)
        return file

    @classmethod
    def from_file(cls, file: IO[bytes] | bytes) -> Self:
        """Load what :meth:`to_file` saved, from a binary file or from bytes.

        Raises:
            ValueError: If the file is damaged, its contents contradict each other, or it comes
                from a newer release.
        """
        return cls(**reduction_file.read(read_bytes(file)))

    @cached_property
    def _literals(self) -> NDArray[np.int32]:
        return replay.trace_literals(self._kept, self._log)

    @cached_property
    def _kept_variables(self) -> Variables:
        return Variables(self._original.labels_at(self._kept))

    def _prepared(self) -> Prepared:
        """Made anew for each call, since stored pickles must name none of its classes."""
        original = self._original
        way = ReducerMap(self._kept, self._log, min(original.vartype.value))
        labels = ArrayModel.without_biases(self._kept_variables, original.vartype)
        return Prepared.from_reduced(original, Reduced(labels, way, Fraction(0), False, self._run))


def reduction_of(prepared: Prepared, objective: dict[str, Any] | None = None) -> Reduction:
    """``objective`` says how to report an energy. It is kept, and stored in the file."""
    (way,) = prepared.way
    return Reduction(
        original=cast(BinaryInput, prepared.source).model,
        bqm=prepared.bqm,
        kept=way.kept,
        log=way.log,
        lower_bound=float_below(prepared.bound),
        tolerance=float_above(prepared.tolerance),
        run=prepared.run,
        objective=objective,
    )


def load_with_objective(data: bytes) -> tuple[Reduction, dict[str, Any] | None]:
    parts = reduction_file.read(data)
    return Reduction(**parts), parts["objective"]
