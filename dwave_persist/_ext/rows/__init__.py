"""Kernels on integer rows, low <= a . x <= high, over integers from 0 to an upper bound."""
