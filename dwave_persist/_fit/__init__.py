"""Says beforehand whether a model fits a QPU, and how well the QPU could sample it."""

from dwave_persist._fit.check import check_fit
from dwave_persist._fit.fit import Fit

__all__ = ["Fit", "check_fit"]
