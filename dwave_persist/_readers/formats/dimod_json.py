"""dimod's JSON, as ``BinaryQuadraticModel.to_serializable`` gives it."""

import re
import sys
from typing import Any

import dimod

from dwave_persist._readers.building import Format, build_model
from dwave_persist._readers.source import SEVERAL_MODELS, Source


def one_object(source: Source) -> dict[str, Any]:
    content = source.json
    if isinstance(content, list) and len(content) > 1 and isinstance(content[0], dict):
        raise source.error(None, SEVERAL_MODELS)
    content = content[0] if isinstance(content, list) and len(content) == 1 else content
    if not isinstance(content, dict):
        raise source.error(None, "expected a JSON object that holds a model")
    return content


def finite(source: Source, value: Any, what: str) -> float:
    if type(value) not in (int, float) or not abs(value) <= sys.float_info.max:
        raise source.error(None, f"{what} holds {str(value)[:40]!r}, which is no finite number")
    return float(value)


def read(source: Source) -> dimod.BinaryQuadraticModel:
    content = one_object(source)
    # The type is the name of the class, which may be Float32BQM or a user's own.
    if content.get("type") != "BinaryQuadraticModel" and "linear_biases" not in content:
        problem = "it is neither dimod's JSON for a BinaryQuadraticModel, nor bqpjson"
        raise source.error(None, problem)
    try:
        return _build(source, content)
    except (KeyError, TypeError, IndexError, RecursionError) as error:
        raise source.error(None, f"the model's JSON is incomplete or damaged ({error!r})") from None


def _build(source: Source, content: dict[str, Any]) -> dimod.BinaryQuadraticModel:
    if str(content["version"]["bqm_schema"])[:2] not in ("2.", "3."):
        raise source.error(None, "only the versions 2 and 3 of dimod's schema can be read")
    if content["variable_type"] not in ("SPIN", "BINARY"):
        raise source.error(None, "the variable_type is neither SPIN nor BINARY")
    labels = list(dimod.variables.iter_deserialize_variables(content["variable_labels"]))
    linear, quadratic = (
        [finite(source, bias, key) for bias in content[key]]
        for key in ("linear_biases", "quadratic_biases")
    )
    heads, tails = content["quadratic_head"], content["quadratic_tail"]
    # Schema 2 does not count them.
    size = content.get("num_variables", len(labels))
    count = content.get("num_interactions", len(heads))
    source.check_size(size, count)
    if not (
        size == len(labels) == len(set(labels)) == len(linear)
        and count == len(heads) == len(tails) == len(quadratic)
    ):
        raise source.error(None, "its lists do not have the lengths that it states")
    if any(i == j or min(i, j) < 0 for i, j in zip(heads, tails, strict=True)) or None in labels:
        raise source.error(None, "a coupling does not join two variables")
    terms = [(v, v, bias) for v, bias in zip(labels, linear, strict=True)]
    terms += [(labels[i], labels[j], b) for i, j, b in zip(heads, tails, quadratic, strict=True)]
    offset = finite(source, content["offset"], "offset")
    return build_model(labels, terms, content["variable_type"], offset)


def is_json(source: Source) -> bool:
    return bool(re.match(r'(\[\s*)?\{\s*"', source.head))


def list_length(data: bytes, key: bytes) -> int:
    """Of a list of numbers, by its commas."""
    start = data.find(b'"%s"' % key)
    return 0 if start < 0 else data.count(b",", start, data.find(b"]", start)) + 1


def measure(opening: Source, data: bytes) -> tuple[int, int]:
    return list_length(data, b"linear_biases"), list_length(data, b"quadratic_biases")


FORMAT = Format(read, (".json",), is_json, measure=measure)
