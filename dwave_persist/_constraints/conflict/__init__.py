"""Explains an infeasible model: which constraints conflict, and which state comes closest."""

from dwave_persist._constraints.conflict.explain import (
    InfeasibleModelError,
    find_conflict,
    infeasible_error,
)

__all__ = ["InfeasibleModelError", "find_conflict", "infeasible_error"]
