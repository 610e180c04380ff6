"""The model that the child gets for one with real variables: its integers alone."""

from dataclasses import replace

from dwave_persist._constraints.limits import DEFAULT_BOUND
from dwave_persist._constraints.reals.duals import Duals
from dwave_persist._model.constrained_input import ConstrainedInput, Constraint
from dwave_persist._pipeline.maps import Samples

_PULL = 0.01  # of the largest bias
_ALWAYS_TRUE = Constraint({(): 0.0}, "<=", 0.0, None, False)  # keeps the others' numbers


def integer_part(source: ConstrainedInput, duals: Duals, known: Samples) -> ConstrainedInput:
    """Each constraint with a real goes into the objective, times its multiplier.

    An integer without a bound gets one around its value in the known sample, if there is one.
    """
    objective, constraints = dict(source.objective), list(source.constraints)
    for r in source.constraints_with_reals:
        for key, bias in constraints[r].terms.items():
            objective[key] = objective.get(key, 0) + duals.multipliers[r] * bias
        constraints[r] = _ALWAYS_TRUE
    lower, upper = list(source.lower), list(source.upper)
    for i, kind in enumerate(source.vartypes):
        if kind == "REAL":
            lower[i] = upper[i] = 0.0
            objective.pop((i,), None)
        elif upper[i] - lower[i] >= DEFAULT_BOUND and len(known):
            value = float(known[0, i])
            lower[i] = max(lower[i], value - abs(value) - 1)
            upper[i] = min(upper[i], value + abs(value) + 1)
    # Single precision is ample for a guide, and turns what should have cancelled into 0.
    largest = max(map(abs, (bias for key, bias in objective.items() if key)), default=0)
    terms = {key: float(f"{b:.6g}") for key, b in objective.items() if abs(b) > 1e-9 * largest}
    # The multipliers cancel the cost of each variable that the linear program leaves fractional.
    for i in (i for i in range(len(lower)) if lower[i] < upper[i] and (i,) not in terms):
        place = (duals.point[i] - lower[i]) / (upper[i] - lower[i])
        terms[i,] = float(f"{_PULL * (largest or 1) * round(1 - 2 * place, 2):.3g}")
    terms = {key: bias for key, bias in terms.items() if bias}
    return replace(
        source, lower=lower, upper=upper, objective=terms | {(): 0.0}, constraints=constraints
    )
