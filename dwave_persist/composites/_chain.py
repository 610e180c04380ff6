"""A composite's place in a chain of samplers, and what those beneath it can take."""

from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping
from typing import Any

import dimod

from dwave_persist._clique.driver import PAPER_MAX_SIZE
from dwave_persist.composites._columns import sort_columns


class SingleChildComposite(dimod.ComposedSampler):
    def __init__(self, child: dimod.Sampler, sort_labels: bool) -> None:
        if isinstance(child, type) or not callable(getattr(child, "sample", None)):
            raise TypeError(f"the child must be an instance of a dimod sampler, not {child!r}")
        self._children = [child]
        self._sort_labels = sort_labels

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

    def _in_order(
        self, sampleset: dimod.SampleSet, by_variable: Iterable[str] = ()
    ) -> dimod.SampleSet:
        return sort_columns(sampleset, by_variable) if self._sort_labels else sampleset


def samplers_in(child: dimod.Sampler) -> Iterator[dimod.Sampler]:
    """The child and all samplers beneath it, nearest first."""
    chain = [child]
    for sampler in chain:
        yield sampler
        for below in getattr(sampler, "children", ()):
            if not any(below is seen for seen in chain):
                chain.append(below)


def has_class(child: dimod.Sampler, *names: str) -> bool:
    """By name, since the packages that define them need not be installed."""
    return any(
        kind.__name__ in names for sampler in samplers_in(child) for kind in type(sampler).__mro__
    )


def fits(
    structure: dimod.Structured, bqm: dimod.BinaryQuadraticModel, ignored: Collection[Hashable] = ()
) -> bool:
    """Whether the sampler has, or may yet take on, the model's graph."""
    if structure.nodelist is None:
        return True
    adjacency = structure.adjacency
    return all(v in adjacency or v in ignored for v in bqm.variables) and all(
        u in ignored or v in ignored or v in adjacency[u] for u, v in bqm.quadratic
    )


def fits_a_structure(
    child: dimod.Sampler, bqm: dimod.BinaryQuadraticModel, ignored: Collection[Hashable]
) -> bool:
    return any(
        isinstance(sampler, dimod.Structured) and fits(sampler, bqm, ignored)
        for sampler in samplers_in(child)
    )


def binding_structure(child: dimod.Sampler) -> dimod.Structured | None:
    """The structured sampler that a model meets before any composite could embed it afresh."""
    for sampler in samplers_in(child):
        if isinstance(sampler, dimod.Structured):
            return sampler
        if hasattr(sampler, "find_embedding"):
            break
    return None


def finds_embeddings(child: dimod.Sampler) -> bool:
    return any(hasattr(sampler, "find_embedding") for sampler in samplers_in(child))


def has_fixed_embedding(child: dimod.Sampler) -> bool:
    return getattr(binding_structure(child), "embedding", None) is not None


def embedded_variables(child: dimod.Sampler) -> dict[Hashable, None]:
    """The variables that the chain's fixed or parallel embeddings hold, as an ordered set."""
    return {
        v: None
        for sampler in samplers_in(child)
        for embedding in (getattr(sampler, "embedding", None), *getattr(sampler, "embeddings", ()))
        for v in embedding or ()
    }


def is_free_to_embed(sampler: dimod.Sampler | None) -> bool:
    return hasattr(sampler, "_fix_embedding") and getattr(sampler, "embedding", ()) is None


def has_room(lazy: dimod.Sampler, num_variables: int, num_interactions: int) -> bool:
    nodes, edges, _ = lazy.target_structure
    return num_variables <= len(nodes) and num_interactions <= len(edges)


def lock_lazy_embedding(
    child: dimod.Sampler, bqm: dimod.BinaryQuadraticModel, parameters: Mapping[str, Any]
) -> None:
    """Have a ``LazyFixedEmbeddingComposite`` that is still free embed the whole input.

    It would otherwise lock to the first reduced model, and refuse the next, which other biases on
    the same graph leave with other variables. An input that cannot be embedded leaves it free.
    """
    lazy = next(filter(is_free_to_embed, samplers_in(child)), None)
    if lazy is not None and has_room(lazy, bqm.num_variables, bqm.num_interactions):
        options = lazy.embedding_parameters | (parameters.get("embedding_parameters") or {})
        source = [*bqm.quadratic, *((v, v) for v in bqm.variables)]
        if embedding := lazy.find_embedding(source, lazy.target_structure.edgelist, **options):
            lazy._fix_embedding(embedding)


def default_max_size(child: dimod.Sampler) -> int:
    sizes = (getattr(sampler, "largest_clique_size", 0) for sampler in samplers_in(child))
    return next(filter(None, sizes), PAPER_MAX_SIZE)
