"""Exact reduction of binary quadratic models, as composites for D-Wave's Ocean SDK."""

from dwave_persist._constraints import Compilation, compile_cqm
from dwave_persist._constraints.conflict import InfeasibleModelError
from dwave_persist._fit import Fit, check_fit
from dwave_persist._recombine import recombine
from dwave_persist._reduction import Reduction, reduce_bqm
from dwave_persist.composites import (
    ConstraintComposite,
    DecompositionComposite,
    PersistencyReductionComposite,
    VertexSplitCliqueComposite,
)

__version__ = "0.3.0"

__all__ = [
    "Compilation",
    "ConstraintComposite",
    "DecompositionComposite",
    "Fit",
    "InfeasibleModelError",
    "PersistencyReductionComposite",
    "Reduction",
    "VertexSplitCliqueComposite",
    "check_fit",
    "compile_cqm",
    "recombine",
    "reduce_bqm",
]
