"""Finds the QPU in a chain, and reads what it reports."""

import math
from collections.abc import Mapping
from typing import Any

import dimod

from dwave_persist.composites._chain import samplers_in


def _category(sampler: dimod.Sampler) -> str | None:
    return (getattr(sampler, "properties", None) or {}).get("category")


def qpu_in(child: dimod.Sampler) -> dimod.Sampler | None:
    for sampler in samplers_in(child):
        if _category(sampler) == "qpu":
            return sampler
        # The clique sampler has a child, but does not list it.
        if not hasattr(sampler, "children") and hasattr(sampler, "child"):
            return qpu_in(sampler.child)
    return None


def calls_a_qpu(child: dimod.Sampler, parameters: Mapping[str, Any]) -> bool:
    """Whether a QPU is in the chain, or in a parameter, as workflows such as Kerberos take it."""
    given = (value for value in parameters.values() if isinstance(value, dimod.Sampler))
    return any(qpu_in(sampler) is not None for sampler in (child, *given))


def calls_a_hybrid_solver(child: dimod.Sampler) -> bool:
    return any(_category(sampler) == "hybrid" for sampler in samplers_in(child))


def access_time(info: Mapping[str, Any], expects_timing: bool) -> float:
    """The microseconds that an answer reports, or NaN if its QPU's timing was lost on the way."""
    for part in (*(info.get(name) for name in ("timing", "decomposition", "vertex_split")), info):
        if isinstance(part, Mapping) and "qpu_access_time" in part:
            return math.nan if part["qpu_access_time"] is None else float(part["qpu_access_time"])
    summaries = (info[name] for name in ("persistency", "constraints") if name in info)
    was_solved = any(
        not summary["after"]["num_variables"]
        or (summary.get("optimal_within_tolerance") and summary["best_raw"] is None)
        for summary in summaries
    )
    return math.nan if expects_timing and not was_solved else 0.0


def asks_for_reverse_anneal(parameters: Mapping[str, Any]) -> bool:
    schedule = parameters.get("anneal_schedule")
    return schedule is not None and len(schedule) > 0 and schedule[0][1] == 1
