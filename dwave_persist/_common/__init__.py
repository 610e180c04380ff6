"""Checks of arguments, samples and progress, which every layer above the kernels uses."""
