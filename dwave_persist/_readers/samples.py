"""Reads the samples that another solver found."""

import json
from collections.abc import Hashable, Sequence
from pathlib import Path

import dimod
import numpy as np
from dimod.typing import SamplesLike

from dwave_persist._readers.text import FileError, Source


def read_sample_file(path: Path, variables: Sequence[Hashable]) -> SamplesLike:
    """Read a serialised sample set, JSON objects by label, or rows in the variables' order."""
    source = Source(path)
    if source.text.lstrip()[:1] in ("{", "["):
        return _read_json(source, variables)
    first, rest = source.header_and_body()
    labels: Sequence[Hashable] = variables
    lines = [first, *rest]
    is_title = not {"-1", "0", "1"}.issuperset(first.fields)
    if is_title and sorted(first.fields) == sorted(map(str, variables)):
        labels, lines = _labels_named(first.fields, variables), list(rest)
    rows = []
    for line in lines:
        if len(line.fields) != len(labels):
            raise source.error(line, f"expected {len(labels)} values, found {len(line.fields)}")
        rows.append([source.integer(line, i, -1, 1, "value") for i in range(len(labels))])
    return np.array(rows, np.int8).reshape(len(rows), len(labels)), list(labels)


def _read_json(source: Source, variables: Sequence[Hashable]) -> SamplesLike:
    try:
        content = json.loads(source.text)
    except json.JSONDecodeError as error:
        raise FileError(source.path, error.lineno, f"bad JSON: {error.msg}") from None
    try:
        if isinstance(content, dict) and content.get("type") == "SampleSet":
            return dimod.SampleSet.from_serializable(content)
        rows = content if isinstance(content, list) else [content]
        if rows and not isinstance(rows[0], dict):
            return dimod.as_samples((rows, list(variables)))
        names = list(rows[0])
        return [[row[name] for name in names] for row in rows], _labels_named(names, variables)
    except (ValueError, TypeError, KeyError, IndexError) as error:
        problem = f"expected a sample set, or samples of one set of variables ({error!r})"
        raise source.error(None, problem) from None


def _labels_named(names: Sequence[str], variables: Sequence[Hashable]) -> list[Hashable]:
    by_name = {str(v): v for v in variables}
    return [by_name.get(name, name) for name in names]
