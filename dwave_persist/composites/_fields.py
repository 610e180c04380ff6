"""Linear biases for a child that takes none, or that turns them into couplings."""

import itertools
import warnings
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import dimod

from dwave_persist.composites._chain import binding_structure, has_class
from dwave_persist.composites._qpu import qpu_in

ANCILLAS = "LinearAncillaComposite"
# The second is what sharing an ancilla raises in dwave-system 1.36 with a recent NumPy.
_SHORTAGES = ("no ancillas available", "only 0-dimensional arrays")
_DUST = 2.0**-40  # of a spin's couplings: what converting a QUBO can leave in its linear bias


class FieldsError(ValueError):
    """The child cannot take the linear biases of a model. No QPU has been called with it."""


def as_ising(bqm: dimod.BinaryQuadraticModel) -> dimod.BinaryQuadraticModel:
    """A copy over spins, without the linear biases that only the conversion's rounding made."""
    ising = bqm.change_vartype(dimod.SPIN, inplace=False)
    if bqm.vartype is dimod.BINARY:
        for v, field in list(ising.iter_linear()):
            if field and abs(field) <= _DUST * sum(abs(J) for _, J in ising.iter_neighborhood(v)):
                ising.set_linear(v, 0)
    return ising


def has_fields(bqm: dimod.BinaryQuadraticModel) -> bool:
    return any(as_ising(bqm).linear.values())


def forbids_fields(
    child: dimod.Sampler, parameters: Mapping[str, Any], whole: dimod.BinaryQuadraticModel | None
) -> bool:
    """Whether the child takes no linear biases, as in a fast anneal without ancillas."""
    if not parameters.get("fast_anneal"):
        return False
    if qpu_in(child) is not None and not has_class(child, ANCILLAS):
        return True
    return whole is not None and not has_fields(whole)


def with_fields_as_couplings(
    bqm: dimod.BinaryQuadraticModel, child: dimod.Sampler, labels: Iterable[Hashable], must: bool
) -> tuple[dimod.BinaryQuadraticModel, list[Hashable]]:
    """An Ising model without linear biases, and the added spin that stands for +1, if any.

    Args:
        labels: Those to try first for that spin.
        must: Whether to raise, and not only warn, if the child's graph has no place for it.
    """
    ising = as_ising(bqm)
    fields = {v: field for v, field in ising.iter_linear() if field}
    if not fields:
        return ising, []
    structure = binding_structure(child)
    if structure is None or structure.nodelist is None:
        places: Iterable[Hashable] = itertools.chain(labels, itertools.count())
    else:
        adjacency = structure.adjacency
        nodes = itertools.chain(labels, structure.nodelist)
        places = (v for v in nodes if all(u in adjacency.get(v, ()) for u in fields))
    reference = next((v for v in places if v not in ising.variables), None)
    if reference is None:
        problem = (
            "fast_anneal takes no linear biases, but the child's model has some, and the child's "
            "graph has no spare spin that could carry them as couplings"
        )
        if must:
            raise FieldsError(f"{problem}; use EmbeddingComposite, or fix at most one variable")
        warnings.warn(problem, stacklevel=2)
        return bqm, []
    for v, field in fields.items():
        ising.set_linear(v, 0)
        ising.add_quadratic(v, reference, field)
    return ising, [reference]


def relative_to(sampleset: dimod.SampleSet, reference: Hashable) -> dimod.SampleSet:
    """Mirror the samples in which the reference spin is -1. They keep their energy."""
    mirrored = sampleset.change_vartype(dimod.SPIN, inplace=False)
    if len(mirrored):
        samples = mirrored.record.sample
        samples *= samples[:, [mirrored.variables.index(reference)]]
    return mirrored


def lacks_ancillas(child: dimod.Sampler, error: Exception) -> bool:
    """Whether the error is a lack of ancillas, which Ocean may raise as ``StopIteration``."""
    is_returned = isinstance(error.__cause__ or error, StopIteration)
    return has_class(child, ANCILLAS) and (is_returned or any(s in str(error) for s in _SHORTAGES))
