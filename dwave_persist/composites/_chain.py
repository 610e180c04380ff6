"""A composite's place in a chain of samplers, and what those beneath it can take."""

from collections.abc import Collection, Hashable, Iterator, Mapping
from typing import Any

import dimod


class SingleChildComposite(dimod.ComposedSampler):
    def __init__(self, child: dimod.Sampler) -> None:
        if isinstance(child, type) or not callable(getattr(child, "sample", None)):
            raise TypeError(f"the child must be an instance of a dimod sampler, not {child!r}")
        self._children = [child]

    @property
    def children(self) -> list[dimod.Sampler]:
        """The one child sampler, in a list."""
        return self._children

    @property
    def parameters(self) -> dict[str, Any]:
        """The child's parameters."""
        return dict(self.child.parameters)

    @property
    def properties(self) -> dict[str, Any]:
        """The child's properties, under ``child_properties``."""
        return {"child_properties": dict(self.child.properties)}


def samplers_in(child: dimod.Sampler) -> Iterator[dimod.Sampler]:
    """The child and all samplers beneath it, nearest first."""
    chain = [child]
    for sampler in chain:
        yield sampler
        for below in getattr(sampler, "children", ()):
            if not any(below is seen for seen in chain):
                chain.append(below)


def fits_a_structure(
    child: dimod.Sampler, bqm: dimod.BinaryQuadraticModel, ignored: Collection[Hashable]
) -> bool:
    """Whether a structured sampler in the chain has, or may yet take on, the model's graph."""
    for sampler in samplers_in(child):
        if not isinstance(sampler, dimod.Structured):
            continue
        if sampler.nodelist is None:
            return True
        adjacency = sampler.adjacency
        if all(v in adjacency or v in ignored for v in bqm.variables) and all(
            u in ignored or v in ignored or v in adjacency[u] for u, v in bqm.quadratic
        ):
            return True
    return False


def finds_embeddings(child: dimod.Sampler) -> bool:
    return any(hasattr(sampler, "find_embedding") for sampler in samplers_in(child))


def lock_lazy_embedding(
    child: dimod.Sampler, bqm: dimod.BinaryQuadraticModel, parameters: Mapping[str, Any]
) -> None:
    """Have a ``LazyFixedEmbeddingComposite`` that is still free embed the whole input.

    It would otherwise lock to the first reduced model, and refuse the next, which other biases on
    the same graph leave with other variables. An input that cannot be embedded leaves it free.
    """
    for sampler in samplers_in(child):
        if hasattr(sampler, "_fix_embedding") and sampler.embedding is None:
            nodes, edges, _ = sampler.target_structure
            if bqm.num_variables > len(nodes) or bqm.num_interactions > len(edges):
                return
            options = sampler.embedding_parameters | (parameters.get("embedding_parameters") or {})
            source = [*bqm.quadratic, *((v, v) for v in bqm.variables)]
            if embedding := sampler.find_embedding(source, edges, **options):
                sampler._fix_embedding(embedding)
            return
