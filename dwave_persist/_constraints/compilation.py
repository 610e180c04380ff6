"""The result of a compilation."""

import copy
from tempfile import SpooledTemporaryFile
from typing import IO, Any, Self

import dimod
import numpy as np
from dimod.typing import SamplesLike
from numpy.typing import NDArray

from dwave_persist._array_model import ArrayModel
from dwave_persist._common.container import read_bytes
from dwave_persist._common.samples import build_sampleset, read_samples, with_a_row
from dwave_persist._constraints import file as compilation_file
from dwave_persist._constraints.decoder import Decoder
from dwave_persist._constraints.input_model import InputModel
from dwave_persist._constraints.outcome import assemble
from dwave_persist._constraints.polish import polished
from dwave_persist._constraints.read.translation import Translation


class Compilation:
    """A binary quadratic model that stands for a constrained one, and the way back.

    Get one from :func:`compile_cqm`; the constructor is not public.

    Attributes:
        bqm: A binary model on the variables 0, 1, 2 and so on. Each of its ground states expands
            to a feasible optimum of the input. It has no variables if the input was solved.
        lower_bound: No feasible state of the input has a lower objective.
        tolerance: The most that rounding can have moved the energy of a ground state. It is 0.0 if
            nothing was rounded.
    """

    def __init__(
        self,
        *,
        source: InputModel,
        decoder: Decoder[Translation],
        bqm: dimod.BinaryQuadraticModel,
        lower_bound: float,
        tolerance: float,
        proof_level: int,
        run: dict[str, Any],
        objective: dict[str, Any] | None,
    ) -> None:
        self.bqm = bqm
        self.lower_bound = lower_bound
        self.tolerance = tolerance
        self._source = source
        self._decoder = decoder
        self._proof_level = proof_level  # a feasible state is optimal if its objective is this low
        self._run = run
        self._objective = objective  # how the command line reports an energy

    def __repr__(self) -> str:
        return (
            f"<Compilation of {len(self._source.variables)} variables to {len(self._decoder.kept)}>"
        )

    @property
    def best_known(self) -> dimod.SampleSet:
        """The best feasible state that compiling found, as one row, or no row if it found none."""
        values = self._decoder.values_of_states(self._decoder.known_states())
        return self._source.sampleset(values[self._source.evaluate(values).is_feasible])

    def expand(self, samples: SamplesLike, *, polish: bool = False) -> dimod.SampleSet:
        """Turn samples of :attr:`bqm` into samples of the input, row for row.

        Each row is evaluated on the input, as by :meth:`dimod.SampleSet.from_samples_cqm`.

        Args:
            samples: A sample set, whose data vectors and ``info`` are kept, or anything else that
                :func:`dimod.as_samples` takes. If no variable is left, ``{}`` expands to the
                optimum.
            polish: Whether to repair and improve each row by a short local search. No row gets
                worse.

        Raises:
            ValueError: If the samples lack a variable or hold a value that is not binary.
        """
        states = self._states(with_a_row(samples))
        if polish:
            states = polished(self._source, self._decoder, states)
        return self._source.sampleset(self._decoder.values_of_states(states), samples)

    def project(self, samples: SamplesLike) -> dimod.SampleSet:
        """Turn samples of the input into samples of :attr:`bqm`, with the best slack for each.

        A value that compiling has ruled out is replaced, so a row need not expand to itself.

        Raises:
            ValueError: If the samples lack a variable, or give it a value that it cannot have.
        """
        bits = self._decoder.bits_of_values(self._source.read_values(with_a_row(samples)))
        rows = read_samples((bits, range(bits.shape[1])), self.bqm.variables, dimod.BINARY)
        if self.bqm.vartype is dimod.SPIN:  # the caller may have changed it
            rows = 2 * rows - 1
        return build_sampleset(ArrayModel.from_bqm(self.bqm), rows, samples)

    def summary(self) -> dict[str, Any]:
        """Sizes before and after, and what each step did, as a JSON-safe dict."""
        return {
            "before": self._source.describe(),
            "after": ArrayModel.from_bqm(self.bqm).describe(),
            "lower_bound": self.lower_bound,
            "tolerance": self.tolerance,
            **copy.deepcopy(self._run),
        }

    def to_file(self, *, spool_size: int = 10**9) -> IO[bytes]:
        """Save the compilation in a :doc:`versioned format </file_formats>` that holds no pickle.

        Args:
            spool_size: The bytes to hold in memory before the file moves to disk.

        Returns:
            A temporary file, open at its start.

        Raises:
            TypeError: If a label is not a number, a string or a tuple of these.
        """
        bqm, labels = ArrayModel.from_bqm(self.bqm), range(len(self._decoder.kept))
        if bqm.vartype is not dimod.BINARY or bqm.variables ^ labels:
            raise ValueError("the variables or the vartype of the compiled model have been changed")
        facts = {
            "lower_bound": self.lower_bound,
            "tolerance": self.tolerance,
            "proof_level": self._proof_level,
            "run": self._run,
            "objective": self._objective,
        }
        file = SpooledTemporaryFile(spool_size)  # noqa: SIM115
        compilation_file.write(file, self._source, self._decoder, bqm.reordered(labels), facts)
        file.seek(0)
        return file

    @classmethod
    def from_file(cls, file: IO[bytes] | bytes) -> Self:
        """Load what :meth:`to_file` saved, from a binary file or from bytes.

        Raises:
            ValueError: If the file is damaged, its contents contradict each other, or it comes
                from a newer release.
        """
        return cls(**compilation_file.read(read_bytes(file)))

    def _states(self, samples: SamplesLike) -> NDArray[np.int64]:
        bits = read_samples(samples, range(len(self._decoder.kept)), dimod.BINARY)
        return self._decoder.states_of_bits(bits)


def load_with_objective(data: bytes) -> tuple[Compilation, dict[str, Any] | None]:
    parts = compilation_file.read(data)
    return Compilation(**parts), parts["objective"]


def input_of(compilation: Compilation) -> InputModel:
    return compilation._source


def outcome_of(
    compilation: Compilation, answer: dimod.SampleSet | None, polish: bool
) -> tuple[dimod.SampleSet, dict[str, Any]]:
    """A composite's result and its verdict, from the child's answer or, if solved, from none."""
    states = None if answer is None else compilation._states(answer)
    parts = compilation._source, compilation._decoder, compilation._proof_level
    return assemble(*parts, compilation.lower_bound, answer, states, polish)
