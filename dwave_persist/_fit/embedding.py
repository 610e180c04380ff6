"""Finds chains of qubits for a model, or says why there are none."""

import math
import time
from collections.abc import Hashable, Sequence
from typing import Any

from dwave_persist._array_model import ArrayModel
from dwave_persist._fit.hardware import Hardware, optional_module

# Sizes, each with a share of all pairs that are coupled.
_DENSE = 50, 0.4  # from here, the embedding of a clique beats the search
_LARGE_CLIQUE = 100, 0.9  # from here, the search takes minutes to fail where that has failed


class NoEmbeddingError(Exception):
    """Its message is the reason, and ``advice`` says how the search might yet succeed."""

    def __init__(self, reason: str, advice: Sequence[str] = ()) -> None:
        super().__init__(reason)
        self.advice = list(advice)


def embed(
    model: ArrayModel, hardware: Hardware, deadline: float, seed: int
) -> dict[Hashable, tuple[Any, ...]]:
    if hardware.holds(model):
        return {v: (v,) for v in model.variables}
    if reason := hardware.obstacle(model):
        raise NoEmbeddingError(reason)
    size, chains = len(model.linear), {}
    if hardware.family and _is_at_least(model, *_DENSE):
        find_clique = optional_module("minorminer.busclique").find_clique_embedding
        chains = find_clique(size, hardware.graph, seed=seed, use_cache=False)
        if not chains and _is_at_least(model, *_LARGE_CLIQUE):
            raise NoEmbeddingError(
                f"it is nearly a clique of {size}, and none so large is known in the target"
            )
    chains = chains or _search(model, hardware, deadline - time.perf_counter(), seed)
    if chains:
        return {v: tuple(chains[i]) for i, v in enumerate(model.variables)}
    if time.perf_counter() < deadline:
        raise NoEmbeddingError("no embedding was found", ["give the search another seed"])
    raise NoEmbeddingError(
        "no embedding was found within the time limit", ["give the search a higher time_limit"]
    )


def _is_at_least(model: ArrayModel, size: int, density: float) -> bool:
    count = len(model.linear)
    return count >= size and 2 * len(model.quadratic) >= density * count**2


def _search(model: ArrayModel, hardware: Hardware, seconds: float, seed: int) -> Any:
    """Minorminer's chains, by the variables' places. They are empty if it finds none."""
    if seconds <= 0:
        return {}
    source = [*zip(model.rows.tolist(), model.columns.tolist(), strict=True)]
    source += [(i, i) for i in range(len(model.linear))]
    edges = [*hardware.graph.edges, *((q, q) for q, degree in hardware.graph.degree if not degree)]
    limit = {"timeout": seconds} if seconds < math.inf else {}
    return optional_module("minorminer").find_embedding(source, edges, random_seed=seed, **limit)
