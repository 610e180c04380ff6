"""Takes a dimod model through the compiled core."""

import math
import time
from collections.abc import Callable, Hashable, Iterable, Mapping
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import dimod
import numpy as np

from dwave_persist._array_model import ArrayModel
from dwave_persist._common.options import (
    RULES,
    check_amount,
    check_bqm,
    check_names,
    check_time_limit,
)
from dwave_persist._common.progress import progress_bar
from dwave_persist._reduction.core_runner import run_core
from dwave_persist._reduction.float_model import to_floats
from dwave_persist._reduction.integer_model import to_integers
from dwave_persist._reduction.reduction import Reduction, summarize
from dwave_persist._reduction.verdict import judge


def reduce_bqm(
    bqm: dimod.BinaryQuadraticModel,
    *,
    strict: bool = False,
    rules: Iterable[str] | None = None,
    effort: float = 1.0,
    keep_structure: bool = False,
    fixed_variables: Mapping[Hashable, int] | None = None,
    time_limit: float | None = None,
    progress: bool = False,
) -> Reduction:
    """Shrink a binary quadratic model without changing its lowest energy.

    Args:
        bqm: The model. It is not changed.
        strict: If true, every ground state survives, one to one. If false, at least one does,
            and more can be removed.
        rules: Any of ``"roof_duality"``, ``"probing"``, ``"symmetry"``, ``"dominance"``,
            ``"pairs"``, ``"elimination"``, ``"constraints"``, ``"confinement"``, ``"bounds"``
            and ``"search"``. The default is all of them.
        effort: Scales a budget of counted work, so results repeat at any speed. With
            ``math.inf`` there is no budget.
        keep_structure: If true, the reduced model has no coupling that the input lacks.
        fixed_variables: Values to impose first. Ground states and the bound are then those of
            the model with these values.
        time_limit: Seconds after which the rules stop. What they have proved is kept.
        progress: Whether to show a progress bar.

    Returns:
        The reduced model, with the way back to the input's variables.

    Raises:
        TypeError: If ``bqm`` is no binary quadratic model, or an option has the wrong type.
        ValueError: If a bias is not finite, an option has a wrong value, or the model has
            2**29 or more variables or couplings.
        OverflowError: If a reduced bias is beyond the range of float64.

    Examples:
        >>> import dimod
        >>> from dwave_persist import reduce_bqm
        >>> bqm = dimod.BQM({"a": -2, "b": -1}, {("a", "b"): 3}, 0, "BINARY")
        >>> reduction = reduce_bqm(bqm)
        >>> reduction.bqm.num_variables
        0
        >>> print(reduction.expand({}).first.energy)
        -2.0
    """
    options = check_options(strict, rules, effort, keep_structure, time_limit, progress)
    check_bqm(bqm)
    return reduce_with(bqm, options, fixed_variables).reduction


class Options(NamedTuple):
    strict: bool
    rules: tuple[str, ...]
    effort: float
    keep_structure: bool
    seconds: float
    progress: bool
    short_chains: bool = False


class Result(NamedTuple):
    reduction: Reduction
    summary: Callable[[], dict[str, Any]]  # of the reduction as it is now, from arrays at hand
    verdict: Callable[[dimod.SampleSet], dict[str, Any]]  # on samples in the input's order


def check_options(
    strict: bool,
    rules: Iterable[str] | None,
    effort: float,
    keep_structure: bool,
    time_limit: float | None,
    progress: bool,
) -> Options:
    return Options(
        strict,
        check_names("rules", rules, RULES),
        check_amount("effort", effort),
        keep_structure,
        check_time_limit(time_limit),
        progress,
    )


def reduce_with(
    bqm: dimod.BinaryQuadraticModel,
    options: Options,
    fixed_variables: Mapping[Hashable, int] | None = None,
    objective: dict[str, Any] | None = None,
) -> Result:
    """``objective`` says how to report an energy. It is kept, and stored in the file."""
    start = time.perf_counter()
    model = ArrayModel.from_bqm(bqm)
    fixed = _fixed_literals(model, fixed_variables)

    integers = to_integers(model)
    # Fractions are exact, but a model of dtype object may hold floats too.
    epsilon = float(np.finfo(np.float32 if bqm.dtype == np.float32 else np.float64).eps)
    with progress_bar(options.progress, "removed", bqm.num_variables, " variables") as report:
        run = partial(
            run_core,
            integers,
            np.array(fixed, np.int32),
            start + options.seconds,
            report,
            binary=bqm.vartype is dimod.BINARY,
            rules=options.rules,
            effort=options.effort,
            strict=bool(options.strict),
            keep_structure=bool(options.keep_structure),
            short_chains=options.short_chains,
        )
        outcome = run(safe_magnitude=math.inf)
        lower_bound = outcome.lower_bound
        is_unchanged = not len(outcome.log) and bqm.dtype == np.float64
        rounded = None if is_unchanged else to_floats(model, integers, outcome, epsilon)
        # Only the result must fit float64, not the steps towards it, so the first run is free.
        if rounded and rounded.safe_magnitude:
            outcome = run(safe_magnitude=rounded.safe_magnitude)
            rounded = to_floats(model, integers, outcome, epsilon)
        report(len(outcome.log))

    by_rule: dict[str, Any] = {name: {"removed": 0, "seconds": 0.0} for name in options.rules}
    for name, removed, stage_seconds in outcome.tally:
        by_rule[name]["removed"] += removed
        by_rule[name]["seconds"] += stage_seconds
    bound = Fraction(lower_bound * integers.unit.numerator, 4 * integers.unit.denominator)
    if model.offset:
        bound += Fraction(model.offset)
    tolerance = rounded.loss if rounded else Fraction(0)
    if integers.rounding:
        bound, tolerance = bound - integers.rounding, tolerance + 2 * integers.rounding
    reduced_bqm = rounded.model.to_bqm() if rounded else bqm.copy()
    facts: dict[str, Any] = {
        "lower_bound": _float_below(bound),
        "tolerance": -_float_below(-tolerance) if tolerance else 0.0,
        "run": {
            "rules": by_rule,
            "num_fixed_by_user": len(fixed),
            "budget_exhausted": outcome.ran_out,
            "timed_out": outcome.timed_out,
            "seconds": time.perf_counter() - start,
        },
    }
    parts = {"bqm": reduced_bqm, "kept": outcome.kept, "log": outcome.log, "objective": objective}
    return Result(
        Reduction(original=model, **parts, **facts),
        partial(summarize, model, rounded.model if rounded else model, **facts),
        partial(judge, model, bound, not reduced_bqm.num_variables and not integers.rounding),
    )


def _fixed_literals(model: ArrayModel, fixed_variables: Mapping[Hashable, int] | None) -> list[int]:
    try:
        values = {} if fixed_variables is None else dict(fixed_variables)
    except (TypeError, ValueError):
        raise TypeError("fixed_variables must map variables to values") from None
    allowed = sorted(model.vartype.value)
    for v, value in values.items():
        if v not in model.variables:
            raise ValueError(f"fixed_variables names {v!r}, which is no variable of the model")
        if np.ndim(value) or value not in allowed:
            raise ValueError(
                f"fixed_variables sets {v!r} to {value!r}, "
                f"but a {model.vartype.name} variable is {allowed[0]} or {allowed[1]}"
            )
    return sorted(2 * model.variables.index(v) + int(value != 1) for v, value in values.items())


def _float_below(value: Fraction) -> float:
    try:
        nearest = float(value)
    except OverflowError:
        nearest = math.inf if value > 0 else -math.inf
    is_exact = value.denominator == 1 and abs(nearest) < 2**53
    return nearest if is_exact or nearest <= value else math.nextafter(nearest, -math.inf)
