"""Sends each kind of model along its way into the pipeline."""

from typing import Any

import dimod

from dwave_persist._common.options import check_bqm
from dwave_persist._constraints.compile import prepare_cqm
from dwave_persist._constraints.kinds.discrete import prepare_dqm
from dwave_persist._pipeline.prepared import Prepared
from dwave_persist._pipeline.work import CompileOptions


def prepare(model: Any, options: CompileOptions) -> Prepared:
    if isinstance(model, dimod.ConstrainedQuadraticModel):
        return prepare_cqm(model, options)
    if isinstance(model, dimod.DiscreteQuadraticModel):
        return prepare_dqm(model, options)
    # SciPy takes longer to import than all else, and only recovering needs it.
    from dwave_persist._constraints.kinds.polynomial import prepare_poly
    from dwave_persist._constraints.recover.recover import prepare_bqm

    if isinstance(model, dimod.BinaryPolynomial):
        return prepare_poly(model, options)
    check_bqm(model)
    return prepare_bqm(model, options)
