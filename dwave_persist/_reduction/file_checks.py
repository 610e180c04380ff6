"""Whether the parts of a stored reduction agree with each other."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dwave_persist._array_model import ArrayModel
from dwave_persist._common.container import NUMBER, check_fields, check_objective
from dwave_persist._ext import replay
from dwave_persist._model.binary_input import energy_noise

_RULE = {"removed": (int,), "seconds": NUMBER}
_RUN = {
    "rules": (dict,),
    "num_fixed_by_user": (int,),
    "budget_exhausted": (bool,),
    "timed_out": (bool,),
    "seconds": NUMBER,
}
_STATES = 16


def check_facts(facts: dict[str, Any], num_removed: int) -> None:
    if type(facts["lower_bound"]) not in NUMBER or not facts["lower_bound"] < math.inf:
        raise ValueError("lower_bound is no number")
    check_fields("the header", facts, {"tolerance": NUMBER})
    check_fields("run", run := facts["run"], _RUN)
    for name, rule in run["rules"].items():
        check_fields(f"the rule {name}", rule, _RULE)
    counts = [run["num_fixed_by_user"], *(rule["removed"] for rule in run["rules"].values())]
    if sum(counts) != num_removed:
        raise ValueError(f"the rules claim {sum(counts)} removals, and the log has {num_removed}")
    check_objective(facts["objective"])


def find_energy_conflict(
    original: ArrayModel,
    reduced: ArrayModel,
    kept: NDArray[np.int32],
    log: NDArray[np.int32],
    facts: dict[str, Any],
) -> str | None:
    """What is wrong with the energies of some states of the reduced model, if anything is."""
    low = min(original.vartype.value)
    states = np.random.default_rng(0).choice(np.array([low, 1], np.int8), (_STATES, len(kept)))
    states[0], states[1] = low, 1
    with np.errstate(all="ignore"):
        try:
            expected = original.energies(replay.expand(kept, log, states, low))
            noise = energy_noise(original) + facts["tolerance"]
            found, found_noise = reduced.energies(states), energy_noise(reduced)
        except OverflowError:
            return None
        if facts["lower_bound"] > expected.min() + noise:
            return "lower_bound is above the energy of a state"
        if not np.abs(found - expected).max() > noise + found_noise:
            return None
        # A reduced model that was scaled, as for a QPU, still ranks its states rightly.
        factor = np.abs(expected).max() / np.abs(found).max()
        error = np.abs(factor * found - expected).max()
        if np.ptp(expected) > 2 * noise and error <= 2 * (noise + factor * found_noise):
            return None
    return "the reduced model's energies are not those of the input"
