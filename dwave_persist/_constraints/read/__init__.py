"""Restates the input as a model of integer variables from 0 up and linear rows in integers."""

from dwave_persist._constraints.read.reader import Reading, read

__all__ = ["Reading", "read"]
