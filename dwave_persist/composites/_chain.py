"""A composite's place in a chain of samplers, and what those beneath it can take."""

import warnings
from collections.abc import Collection, Hashable, Iterable, Iterator
from typing import Any

import dimod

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

    def _warn_of_own_options(
        self, kind: type[Any], names: Iterable[str], stacklevel: int = 3
    ) -> None:
        """Warn of constructor options that go to the child, which may ignore them in silence."""
        for name in sorted(kind.__init__.__kwdefaults__.keys() & set(names)):
            if name not in (self.child.parameters or ()):
                advice = f"pass it to the constructor of {kind.__name__}"
                problem = f"{name} goes to the child, which does not list it"
                warnings.warn(f"{problem}; {advice}", stacklevel=stacklevel)

    def _in_order(
        self, sampleset: dimod.SampleSet, by_variable: Iterable[str] = ()
    ) -> dimod.SampleSet:
        return sort_columns(sampleset, by_variable) if self._sort_labels else sampleset


def samplers_in(child: dimod.Sampler) -> Iterator[dimod.Sampler]:
    """The child and all samplers beneath it, nearest first.

    It stops at the clique sampler, which lists no children: its QPU never sees our labels.
    """
    chain = [child]
    for sampler in chain:
        yield sampler
        for below in getattr(sampler, "children", ()):
            if not any(below is seen for seen in chain):
                chain.append(below)


def has_class(child: dimod.Sampler, *names: str) -> bool:
    """Whether the chain holds such a class. By name, since its package may be missing."""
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


def complete_graph_of(child: dimod.Sampler, models: str) -> list[Hashable] | None:
    """The nodes of the one graph that the chain takes, or ``None`` if it takes any.

    Args:
        models: What the child is to be sent, for the message.

    Raises:
        ValueError: If that graph is not complete.
    """
    structure = binding_structure(child)
    if structure is None:
        return None
    nodes = structure.nodelist
    if nodes and all(len(structure.adjacency[v]) == len(nodes) - 1 for v in nodes):
        return list(nodes)
    raise ValueError(
        f"{type(structure).__name__} takes one graph only, which is not complete, but each "
        f"{models} has another. Use EmbeddingComposite, DWaveCliqueSampler, or a "
        "FixedEmbeddingComposite with a clique embedding"
    )
