"""Samples a model window by window, on a solver that is too small for all of it."""
