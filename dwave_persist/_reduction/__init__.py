"""The reducer's public face: ``reduce_bqm``, its result, and that result's file."""

from dwave_persist._reduction.reduce import reduce_bqm
from dwave_persist._reduction.reduction import Reduction  # stored pickles look for it here

__all__ = ["Reduction", "reduce_bqm"]
