"""What the child can take. A composite finds that out once, so that no step sees a sampler."""

from collections.abc import Hashable
from typing import Any, NamedTuple


class Target(NamedTuple):
    """The defaults describe a classical sampler that takes any model."""

    nodes: list[Hashable] | None = None  # of its complete graph, if it is bound to one
    embeds: bool = False  # whether it embeds a model by its graph, so that couplings cost qubits
    pins_chains: bool = False  # whether chains are tied to qubits, so that no coupling may be new
    forbids_fields: bool = False
    ranges: Any = None  # those of a QPU that does not scale the model by itself
    reports_timing: bool = False
    is_billed: bool = False
