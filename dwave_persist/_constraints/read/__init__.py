"""Restates the input as a model of integer variables from 0 up and linear rows in integers."""

from dwave_persist._constraints.read.reader import Restated, read

__all__ = ["Restated", "read"]
