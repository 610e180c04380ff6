"""Gives chains the input's labels, by which dwave-inspector matches them to a result's columns."""

import itertools
from collections import defaultdict
from collections.abc import Hashable, Mapping
from typing import Any

import dimod
import numpy as np

from dwave_persist._pipeline.prepared import Prepared

_NUM_PROBES = 128


def input_labels(prepared: Prepared) -> list[Hashable | None]:
    """For each variable of the child's model, one of the input that has its value, or ``None``.

    Random samples show which they are, whatever steps lie between the two models.
    """
    own, values = prepared.model.variables, sorted(prepared.model.vartype.value)
    probes = np.random.default_rng(0).choice(values, (_NUM_PROBES, len(own))).astype(np.int8)
    twins = defaultdict(list)
    for v, column in zip(prepared.source.variables, prepared.way.back(probes).T, strict=True):
        if np.isin(column, (-1, 0, 1)).all():
            twins[(column == 1).tobytes()].append(v)
    matches = (twins.get((column == 1).tobytes(), [None]) for column in probes.T)
    return [v if v in same else same[0] for v, same in zip(own, matches, strict=True)]


def relabel_chains(result: dimod.SampleSet, labels: Mapping[Hashable, Hashable | None]) -> None:
    """Give the chains these labels. Those without one, such as slack, become aux0, aux1, ..."""
    spare = (name for i in itertools.count() if (name := f"aux{i}") not in result.variables)
    names: dict[Hashable, Hashable] = defaultdict(lambda: next(spare))
    names.update((v, label) for v, label in labels.items() if label is not None)

    def relabelled(data: Mapping[str, Any]) -> dict[str, Any]:
        new = dict(data)
        for key, value in data.items():
            if key in ("embedding", "chain_strength") and isinstance(value, Mapping):
                new[key] = {names[v]: part for v, part in value.items()}
            elif key == "source_variables":
                new[key] = [names[v] for v in value]
            elif key == "source_interactions":
                new[key] = [(names[u], names[v]) for u, v in value]
        return new

    info = result.info
    info["embedding_context"] = relabelled(info["embedding_context"])
    for warning in info.get("warnings", ()):
        # The QPU's own warnings use the same keys for qubits.
        if warning.get("data") and warning["type"].__name__.startswith("Chain"):
            warning["data"] = relabelled(warning["data"])
