"""Reads samples in any of dimod's forms, and builds sample sets."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence, Sized
from contextlib import contextmanager, suppress
from typing import Any

import dimod
import numpy as np
from dimod.typing import SamplesLike
from numpy.typing import NDArray

from dwave_persist._array_model import ArrayModel


def as_array(samples: SamplesLike) -> tuple[NDArray[Any], Sequence[Hashable]]:
    """The samples and their labels. ``dimod.as_samples`` scrambles labels of differing order."""
    if isinstance(samples, Iterator):
        samples = list(samples)
    if isinstance(samples, tuple) and len(samples) == 2 and isinstance(samples[0], np.ndarray):
        array, labels = samples
        # dimod reshapes samples without variables in a way that NumPy 2.5 warns of.
        if array.shape[1:] == (0,) and isinstance(labels, Sized) and not len(labels):
            return array, []
    if not isinstance(samples, list | tuple) or not any(isinstance(s, Mapping) for s in samples):
        return dimod.as_samples(samples)
    parts = [dimod.as_samples(part) for part in samples]
    labels = parts[0][1]
    if any(len(others) != len(labels) for _, others in parts):
        raise ValueError("the samples do not all have the same variables")
    return np.vstack([_columns(part, others, labels) for part, others in parts]), labels


def _columns(
    array: NDArray[Any], labels: Sequence[Hashable], variables: Sequence[Hashable]
) -> NDArray[Any]:
    wanted, present = list(variables), list(labels)
    if wanted == present:
        return array
    column = {v: i for i, v in enumerate(present)}
    try:
        return array.take([column[v] for v in wanted], axis=1)
    except KeyError as error:
        raise ValueError(f"the samples lack the variable {error.args[0]!r}") from None


def sorted_if_possible(labels: Iterable[Hashable]) -> list[Any]:
    """The labels in the order that ``SampleSet.from_samples`` gives them."""
    given: list[Any] = list(labels)
    try:
        return sorted(given)
    except TypeError:
        return given


def with_a_sample(samples: SamplesLike) -> SamplesLike:
    """Makes ``{}`` one sample without variables, which dimod reads as no samples."""
    return ([list(samples.values())], list(samples)) if isinstance(samples, Mapping) else samples


def columns_of(samples: SamplesLike, variables: Sequence[Hashable]) -> NDArray[Any]:
    """The columns of these variables, in their order, whatever their values are."""
    array, labels = as_array(samples)
    return _columns(array, labels, variables) if len(array) else np.empty((0, len(variables)))


def read_samples(
    samples: SamplesLike, variables: Sequence[Hashable], vartype: dimod.Vartype
) -> NDArray[np.int8]:
    """The samples' checked values of these variables, in order, converted to this vartype."""
    if isinstance(samples, dimod.SampleSet):
        array, labels = samples.record.sample, samples.variables
        given = samples.vartype if samples.vartype in (dimod.SPIN, dimod.BINARY) else vartype
    else:
        array, labels = as_array(samples)
        given = vartype
    if not len(array):
        return np.empty((0, len(variables)), np.int8)

    array = _columns(array, labels, variables)
    is_high = array == 1
    is_valid = array == min(given.value)
    is_valid |= is_high
    if not is_valid.all():
        index, place = np.argwhere(~is_valid)[0]
        raise ValueError(
            f"sample {index} gives the {given.name} variable {list(variables)[place]!r} "
            f"the value {array[index, place]}"
        )
    values = np.ascontiguousarray(is_high).view(np.int8)
    if vartype is dimod.SPIN:
        values *= 2
        values -= 1
    return values


def build_sampleset(
    model: ArrayModel, samples: NDArray[np.int8], source: SamplesLike = None
) -> dimod.SampleSet:
    """A sample set at the model's energies, with all else that ``source`` carries."""
    return carrying(source, samples, model.energies(samples), model.variables, model.vartype)


def carrying(
    source: SamplesLike,
    samples: NDArray[Any],
    energies: NDArray[np.float64],
    variables: Sequence[Hashable],
    vartype: dimod.Vartype,
) -> dimod.SampleSet:
    """A sample set with the other data vectors and the ``info`` of ``source``, if it has any."""
    carried: dict[str, Any] = {"num_occurrences": np.ones(len(samples), int)}
    info = {}
    if isinstance(source, dimod.SampleSet):
        carried, info = source.data_vectors, source.info
    vectors: dict[str, Any] = {"sample": samples, "energy": energies}
    vectors |= {name: vector for name, vector in carried.items() if name != "energy"}
    return sampleset_of(vectors, variables, info, vartype)


def sampleset_of(
    vectors: Mapping[str, NDArray[Any]],
    variables: Sequence[Hashable],
    info: dict[str, Any],
    vartype: dimod.Vartype,
) -> dimod.SampleSet:
    size = len(vectors["sample"])
    record = np.recarray(size, [(name, v.dtype, v.shape[1:]) for name, v in vectors.items()])
    for name, vector in vectors.items():
        record[name] = vector
    return dimod.SampleSet(record, variables, info, vartype)


def note_once(error: BaseException, note: str) -> None:
    """Add a note just once, since a future raises the same exception each time it is read."""
    if note not in getattr(error, "__notes__", ()):
        error.add_note(note)


@contextmanager
def keeping_the_best(what: str, result: Callable[[], dimod.SampleSet]) -> Iterator[None]:
    """Give any exception the result so far, in its attribute ``sampleset``."""
    try:
        yield
    except BaseException as error:
        with suppress(AttributeError):  # some exceptions take no new attributes
            error.sampleset = result()  # type: ignore[attr-defined]
            note_once(
                error, f"The best {what} so far is in this exception's attribute `sampleset`."
            )
        raise
