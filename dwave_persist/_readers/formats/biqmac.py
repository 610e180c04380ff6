"""Biq Mac's QUBOs: ``n m``, then ``i j q`` for one half of a symmetric matrix."""

import dimod

from dwave_persist._readers.building import (
    Format,
    build_model,
    could_be_a_model,
    counted_entries,
    counted_lines,
    expect_terms,
    with_settings,
)
from dwave_persist._readers.source import Source


def read(source: Source) -> dimod.BinaryQuadraticModel:
    size, body = counted_lines(source)
    expect_terms(source, body)
    variables, terms = counted_entries(source, size, body)
    listed = set()
    for line, (i, j, _) in zip(body, terms, strict=True):
        if i != j and (j, i) in listed:
            raise source.error(line, f"{j} {i} is listed too, but an entry stands for both halves")
        listed.add((i, j))
    doubled = ((i, j, bias if i == j else 2 * bias) for i, j, bias in terms)
    return with_settings(source, build_model(variables, doubled, "BINARY"))


FORMAT = Format(read, (".sparse",), is_plausible=could_be_a_model)
