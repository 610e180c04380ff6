"""Says what a user can change if a model does not fit a QPU, or would drown in its noise."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

MOSTLY = 0.5  # the share of the objective's terms from which it counts as drowned
RELAX = "pass relax=True, or --relax, which gives long constraints a multiplier and no couplings"
DECOMPOSE = "put DecompositionComposite above the embedding, to sample the model window by window"
_WIDEST_NAMED = 3


class Traits(NamedTuple):
    """What the advice on a prepared problem rests on."""

    objective: NDArray[np.float64]  # its terms as Ising biases, without the penalties
    can_relax: bool = False
    wide_integers: Sequence[tuple[Hashable, int]] = ()  # each with its bits, the widest first

    def advice(self) -> list[str]:
        """For a model that is too large, or whose biases span too wide a range."""
        return [RELAX] * self.can_relax + [
            f"tighten the bounds of the integer {label!r}, which takes {bits} bits"
            for label, bits in self.wide_integers[:_WIDEST_NAMED]
        ]

    def advice_on_noise(self) -> list[str]:
        return self.advice() or [
            "narrow the range of the biases, or rely on polishing: the QPU's own samples will "
            "hardly follow the objective"
        ]
