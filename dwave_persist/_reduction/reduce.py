"""Takes a dimod model to the reducer, and checks the options on the way."""

from collections.abc import Hashable, Iterable, Mapping

import dimod
import numpy as np

from dwave_persist._array_model import ArrayModel
from dwave_persist._common.options import check_amount, check_bqm, check_names, check_time_limit
from dwave_persist._ext.stages import RULES
from dwave_persist._pipeline.prepared import Prepared
from dwave_persist._reducer import ReducerOptions, reduce_arrays
from dwave_persist._reduction.reduction import Reduction, reduction_of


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
        effort: Scales a budget of counted work, so results repeat at any speed. ``math.inf``
            lifts that budget, but not the :ref:`fixed limits <infinite-effort>` of some rules.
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
    return reduction_of(prepare_reduction(bqm, options, fixed_variables))


def check_options(
    strict: bool,
    rules: Iterable[str] | None,
    effort: float,
    keep_structure: bool,
    time_limit: float | None,
    progress: bool,
) -> ReducerOptions:
    return ReducerOptions(
        strict,
        check_names("rules", rules, RULES),
        check_amount("effort", effort),
        keep_structure,
        check_time_limit(time_limit),
        progress,
    )


def prepare_reduction(
    bqm: dimod.BinaryQuadraticModel,
    options: ReducerOptions,
    fixed_variables: Mapping[Hashable, int] | None = None,
) -> Prepared:
    model = ArrayModel.from_bqm(bqm)
    reduced = reduce_arrays(model, options, fixed_literals(model, fixed_variables), bqm.dtype)
    prepared = Prepared.from_reduced(model, reduced)
    # A view's copy would round its biases otherwise than its vectors do. dimod tells a view only
    # by private names, so a model that we do not know takes the slower, safe way too.
    is_plain = type(getattr(bqm, "data", None)).__name__.startswith(("cyBQM", "pyBQM"))
    if is_plain and reduced.model is model:
        prepared.bqm = bqm.copy()
    return prepared


def fixed_literals(model: ArrayModel, fixed_variables: Mapping[Hashable, int] | None) -> list[int]:
    """2v for a variable at place v that is fixed to 1, and 2v + 1 for its other value."""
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
