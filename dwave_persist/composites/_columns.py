"""The order of a result's columns, and the data vectors that have a column for each variable."""

from collections.abc import Iterable
from typing import Any

import dimod
import numpy as np
from numpy.typing import NDArray

from dwave_persist._common.samples import sampleset_of, sorted_if_possible
from dwave_persist._pipeline.prepared import Prepared


def vectors_by_variable(sampleset: dimod.SampleSet) -> list[str]:
    shape = sampleset.record.sample.shape
    vectors = sampleset.data_vectors
    return [name for name, vector in vectors.items() if shape[1] and vector.shape == shape]


def sort_columns(sampleset: dimod.SampleSet, by_variable: Iterable[str] = ()) -> dimod.SampleSet:
    labels = sorted_if_possible(sampleset.variables)
    order = [sampleset.variables.index(v) for v in labels]
    vectors = {name: sampleset.record[name] for name in sampleset.record.dtype.names}
    for name in "sample", *by_variable:
        vectors[name] = vectors[name][:, order]
    return sampleset_of(vectors, labels, sampleset.info, sampleset.vartype)


def with_wide_vectors(
    prepared: Prepared, sampleset: dimod.SampleSet, expanded: dimod.SampleSet
) -> dimod.SampleSet:
    """The expansion of the child's samples, with the input's columns in each vector by variable."""
    if not (names := vectors_by_variable(sampleset)):
        return expanded
    vectors = {name: expanded.record[name] for name in expanded.record.dtype.names}
    shown = [i for i, v in enumerate(sampleset.variables) if v in expanded.variables]
    places = [expanded.variables.index(sampleset.variables[i]) for i in shown]
    for name in names:
        wide = _filling(prepared, sampleset.record[name], sampleset, len(expanded.variables))
        wide[:, places] = sampleset.record[name][:, shown]
        added = vectors[name][len(sampleset) :, :1].repeat(wide.shape[1], axis=1)
        vectors[name] = np.vstack((wide, added))
    return sampleset_of(vectors, expanded.variables, expanded.info, expanded.vartype)


def _filling(
    prepared: Prepared, vector: NDArray[Any], sampleset: dimod.SampleSet, width: int
) -> NDArray[Any]:
    """A vector's values for the input's columns: a state's expansion, or else NaN or zero."""
    if vector.dtype.kind in "iuf" and np.isin(vector, list(prepared.model.vartype.value)).all():
        return prepared.expand((vector, sampleset.variables)).record.sample.astype(vector.dtype)
    filling = np.zeros((len(vector), width), vector.dtype)
    if vector.dtype.kind == "f":
        filling[:] = np.nan
    return filling
