"""Qubist's Ising models: ``sites m``, then ``i j bias``, from 0. Unused sites are no variables."""

import dimod

from dwave_persist._readers.building import (
    Format,
    build_model,
    could_be_a_model,
    counted_lines,
    expect_terms,
    with_settings,
)
from dwave_persist._readers.source import Source


def read(source: Source) -> dimod.BinaryQuadraticModel:
    size, body = counted_lines(source)
    expect_terms(source, body)
    terms = source.entries(body, 0, size - 1)
    used = sorted({site for term in terms for site in term[:2]})
    return with_settings(source, build_model(used, terms, "SPIN"))


FORMAT = Format(read, (".qh", ".qubist"), is_plausible=could_be_a_model)
