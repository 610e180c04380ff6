"""From a dimod model through the compiled core and back, and the result's file."""

from dwave_persist._reduction.reduce import reduce_bqm
from dwave_persist._reduction.reduction import Reduction  # stored pickles look for it here

__all__ = ["Reduction", "reduce_bqm"]
