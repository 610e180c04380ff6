"""The composites: the only code that talks to a child sampler."""

from dwave_persist.composites._constraint import ConstraintComposite
from dwave_persist.composites._decomposition import DecompositionComposite
from dwave_persist.composites._persistency import PersistencyReductionComposite
from dwave_persist.composites._vertex_split import VertexSplitCliqueComposite

__all__ = [
    "ConstraintComposite",
    "DecompositionComposite",
    "PersistencyReductionComposite",
    "VertexSplitCliqueComposite",
]
