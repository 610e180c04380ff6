"""LANL's bqpjson. The objective is scale * (offset + the terms)."""

import dimod

from dwave_persist._readers.building import Format, apply_scale, build_model
from dwave_persist._readers.formats.dimod_json import finite, is_json, list_length, one_object
from dwave_persist._readers.source import Source

_VARTYPES = {"spin": "SPIN", "boolean": "BINARY"}


def read(source: Source) -> dimod.BinaryQuadraticModel:
    content = one_object(source)
    try:
        variables = content["variable_ids"]
        terms = [(t["id"], t["id"], t["coeff"]) for t in content["linear_terms"]]
        couplings = [(t["id_tail"], t["id_head"], t["coeff"]) for t in content["quadratic_terms"]]
        vartype = _VARTYPES[content["variable_domain"]]
        offset, scale = content["offset"], content["scale"]
        source.check_size(len(variables), len(terms) + len(couplings))
        unknown = {v for term in terms + couplings for v in term[:2]} - set(variables)
    except (KeyError, TypeError) as error:
        raise source.error(None, f"the bqpjson is incomplete or damaged ({error!r})") from None
    if unknown or any(type(v) is not int for v in variables):
        raise source.error(None, "the variable_ids are not whole numbers that include each term's")
    if any(u == v for u, v, _ in couplings):
        raise source.error(None, "a quadratic term joins a variable to itself")
    checked = [(u, v, finite(source, bias, "coeff")) for u, v, bias in terms + couplings]
    bqm = build_model(variables, checked, vartype, finite(source, offset, "offset"))
    apply_scale(source, bqm, finite(source, scale, "scale"))
    return bqm


def is_declared(source: Source) -> bool:
    keys = ['"variable_domain"', *(['"variable_ids"', '"coeff"'] if source.is_opening else [])]
    return is_json(source) and any(key in source.text for key in keys)


def measure(opening: Source, data: bytes) -> tuple[int, int]:
    return list_length(data, b"variable_ids"), data.count(b'"coeff"')


FORMAT = Format(read, (".bqpjson",), is_declared, measure=measure)
