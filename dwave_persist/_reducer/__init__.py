"""Runs the compiled core on arrays: from floats to integers, and back."""

from dwave_persist._reducer.reducer import Reduced, ReducerMap, ReducerOptions, reduce_arrays

__all__ = ["Reduced", "ReducerMap", "ReducerOptions", "reduce_arrays"]
