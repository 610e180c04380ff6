"""Finds out, once for each call, what the samplers beneath a composite can take."""

from collections.abc import Mapping
from typing import Any

import dimod

from dwave_persist._pipeline.target import Target
from dwave_persist.composites import _qpu
from dwave_persist.composites._chain import complete_graph_of
from dwave_persist.composites._embedding import finds_embeddings, pins_chains
from dwave_persist.composites._fields import forbids_fields
from dwave_persist.composites._ranges import Ranges


def find_target(
    child: dimod.Sampler,
    parameters: Mapping[str, Any],
    whole: dimod.BinaryQuadraticModel | None,
    new_graphs: str | None = None,
) -> Target:
    """Describe the child.

    Args:
        whole: The input. It shows which of a QPU's demands the user has met.
        new_graphs: What the child is sent, if that is no part of the input's graph.

    Raises:
        ValueError: If it cannot take such graphs.
    """
    reports_timing = _qpu.calls_a_qpu(child, parameters)
    return Target(
        nodes=complete_graph_of(child, new_graphs) if new_graphs else None,
        embeds=finds_embeddings(child),
        pins_chains=pins_chains(child, parameters),
        forbids_fields=forbids_fields(child, parameters, whole),
        ranges=Ranges.of(child, parameters, whole),
        reports_timing=reports_timing,
        is_billed=reports_timing or _qpu.calls_a_hybrid_solver(child),
    )
