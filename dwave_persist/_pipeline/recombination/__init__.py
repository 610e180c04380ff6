"""Makes one better sample from many, each of which is good in different places.

Reference: Houdayer and Martin 1999 (blocks); Lempitsky et al. 2010 (fusion); Dorband 2018
(crossover).
"""

from dwave_persist._pipeline.recombination.population import MOST_SAMPLES, recombined

__all__ = ["MOST_SAMPLES", "recombined"]
