"""What a command has to say, as lines and as JSON."""

import json
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import dimod
import numpy as np
from numpy.typing import NDArray

from dwave_persist._cli.objective import Reporting, plain_number

_LABELS_AT_ONCE = 100_000


class Report(NamedTuple):
    data: dict[str, Any]
    lines: list[str]
    # Variables that were set aside, since any value suits them, and the value that they get.
    unused: tuple[NDArray[np.int64], int] | None = None

    def json_parts(self) -> Iterator[str]:
        text = json.dumps(self.data)
        if self.unused is None:
            yield text
            return
        (labels, value), (start, key, rest) = self.unused, text.partition('"sample": {')
        yield start + key
        for first in range(0, len(labels), _LABELS_AT_ONCE):
            yield "".join(
                f'"{v}": {value}, ' for v in labels[first : first + _LABELS_AT_ONCE].tolist()
            )
        yield rest


def size_lines(summary: Mapping[str, Any]) -> list[str]:
    before, after = summary["before"], summary["after"]
    lines = [f"{'':14}{'before':>10}{'after':>10}"]
    for title, key in ("variables", "num_variables"), ("couplings", "num_interactions"):
        lines.append(f"{title:14}{before[key]:>10}{after[key]:>10}")
    return lines


def bound_line(objective: Reporting, bound: float) -> str:
    return f"no {objective.name} is {'below' if objective.scale > 0 else 'above'} {bound}"


def calls_line(info: Mapping[str, Any]) -> str:
    return (
        f"calls to the sampler: {info['num_calls']}, for windows of up to {info['largest_window']}"
    )


def verdict(name: str, data: Mapping[str, Any]) -> str:
    return f"{name} {data['value']}, {'' if data['proved_optimal'] else 'not '}proved optimal"


def plain_sample(sample: Mapping[Any, Any]) -> dict[str, float]:
    return {str(v): plain_number(value) for v, value in sample.items()}


def best_sample(sampleset: dimod.SampleSet, objective: Reporting) -> dict[str, Any]:
    best = sampleset.first
    return {"value": objective.value(best.energy), "sample": plain_sample(best.sample)}
