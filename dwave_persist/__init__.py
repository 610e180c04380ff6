"""Exact reduction of binary quadratic models, as composites for D-Wave's Ocean SDK."""

from dwave_persist._reduction import Reduction, reduce_bqm
from dwave_persist.composites import (
    DecompositionComposite,
    PersistencyReductionComposite,
    VertexSplitCliqueComposite,
)

__all__ = [
    "DecompositionComposite",
    "PersistencyReductionComposite",
    "Reduction",
    "VertexSplitCliqueComposite",
    "reduce_bqm",
]
