"""Warns before a QPU is paid for a model whose objective it cannot resolve."""

import warnings
from collections.abc import Mapping
from numbers import Real
from typing import Any

import dimod
import numpy as np

from dwave_persist._pipeline.advice import MOSTLY
from dwave_persist._pipeline.noise import drowned_share, qpu_scale
from dwave_persist._pipeline.prepared import Prepared
from dwave_persist.composites._chain import has_class, samplers_in
from dwave_persist.composites._embedding import is_embedding
from dwave_persist.composites._qpu import qpu_in


def warn_if_drowned(
    prepared: Prepared, child: dimod.Sampler, parameters: Mapping[str, Any], stacklevel: int
) -> None:
    """The windows of a decomposition are scaled one by one, so the whole says nothing of them."""
    if (qpu := qpu_in(child)) is None or has_class(child, "DecompositionComposite"):
        return
    has_chains = any(map(is_embedding, samplers_in(child)))
    strength = parameters.get("chain_strength")
    lengths = None if has_chains else np.ones(len(prepared.model.linear))
    given = float(strength) if isinstance(strength, Real) else None
    traits = prepared.known_traits()
    share = drowned_share(
        traits.objective, qpu_scale(prepared.model, lengths, qpu.properties, given)
    )
    if share > MOSTLY:
        warnings.warn(
            f"{share:.0%} of the objective's terms will be drowned: once the model is scaled into "
            f"the QPU's ranges, they are below its noise; {'; '.join(traits.advice_on_noise())}",
            stacklevel=stacklevel + 1,
        )
