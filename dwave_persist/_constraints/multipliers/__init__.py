"""Gives long constraints multipliers in place of penalties, so that a noisy sampler can follow.

Reference: Ohzeki 2020; Mirkarimi et al. 2024.
"""

from dwave_persist._constraints.multipliers.long_rows import traits_of
from dwave_persist._constraints.multipliers.tuning import Candidate, relaxed_if_better

__all__ = ["Candidate", "relaxed_if_better", "traits_of"]
