"""Compiles a constrained model into a small binary quadratic model. The steps are in compile.py."""

from dwave_persist._constraints.compilation import Compilation
from dwave_persist._constraints.compile import compile_cqm

__all__ = ["Compilation", "compile_cqm"]
