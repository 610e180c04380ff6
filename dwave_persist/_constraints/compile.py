"""Takes a constrained model through all steps: read, presolve, narrow, price, encode, reduce."""

import math
import time
from collections.abc import Collection, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import dimod
import numpy as np

from dwave_persist._common.memory import collector_paused
from dwave_persist._common.options import check_amount, check_time_limit
from dwave_persist._common.progress import progress_bar
from dwave_persist._constraints.compilation import Compilation
from dwave_persist._constraints.decoder import StateMap
from dwave_persist._constraints.encode import Layout
from dwave_persist._constraints.input_model import InputModel
from dwave_persist._constraints.limits import (
    DEFAULT_BOUND,
    check_couplings,
    too_wide_error,
    unbounded_error,
    warn_of_precision,
)
from dwave_persist._constraints.lowering import Lowered, lower_to_bits
from dwave_persist._constraints.model import InfeasibleError, Model
from dwave_persist._constraints.narrow import Narrowing
from dwave_persist._constraints.presolve import CHEAP, presolve
from dwave_persist._constraints.read import Reading, read
from dwave_persist._constraints.read.numbers import Key
from dwave_persist._constraints.read.translation import Translation
from dwave_persist._constraints.rounding import fit_into_64_bits
from dwave_persist._constraints.work import Work
from dwave_persist._reduction.reduce import float_below

_WIDE = 2**24  # a range that presolve should narrow before any row is rounded


def compile_cqm(
    cqm: dimod.ConstrainedQuadraticModel,
    *,
    effort: float = 1.0,
    time_limit: float | None = None,
    progress: bool = False,
) -> Compilation:
    """Turn a constrained model into a small binary quadratic one, with proved penalties.

    Every ground state of the result's ``bqm`` expands to a feasible optimum of the input, at the
    same energy to within ``tolerance``. Other states promise nothing.

    Args:
        cqm: A model of binary, spin and integer variables. It is not changed.
        effort: Scales a budget of counted work, so results repeat at any speed. More effort gives
            fewer variables and smaller penalties. Above 1,000 it makes no difference.
        time_limit: Seconds after which presolve and the searches stop. Reading and encoding the
            model come on top.
        progress: Whether to show a progress bar.

    Returns:
        The binary model, with the way back to the input's variables.

    Raises:
        TypeError: If ``cqm`` is no constrained quadratic model, or an option has the wrong type.
        ValueError: If the model is proved infeasible, or has a real variable that cannot be
            removed, an integer without bounds, a bias that is not finite, or a constraint that is
            :doc:`too long </constraints>`.

    Examples:
        >>> import dimod
        >>> from dwave_persist import compile_cqm
        >>> x, y = (dimod.Integer(v, upper_bound=10) for v in "xy")
        >>> cqm = dimod.ConstrainedQuadraticModel()
        >>> cqm.set_objective(-3 * x - 2 * y)
        >>> label = cqm.add_constraint(0.5 * x + 0.3 * y <= 4.2)
        >>> compilation = compile_cqm(cqm)
        >>> print(compilation.bqm.num_variables, compilation.expand({}).first.energy)
        0 -27.0
    """
    return compile_with(cqm, check_compile_options(effort, time_limit, progress))


class Options(NamedTuple):
    effort: float
    seconds: float
    progress: bool
    skipped: Collection[str] = ()
    short_chains: bool = False


def check_compile_options(effort: float, time_limit: float | None, progress: bool) -> Options:
    return Options(check_amount("effort", effort), check_time_limit(time_limit), progress)


def compile_with(
    cqm: dimod.ConstrainedQuadraticModel, options: Options, objective: dict[str, Any] | None = None
) -> Compilation:
    """``objective`` says how to report an energy. It is kept, and stored in the file."""
    if not isinstance(cqm, dimod.ConstrainedQuadraticModel):
        raise TypeError(f"expected a dimod.ConstrainedQuadraticModel, not {type(cqm).__name__}")
    start, size = time.perf_counter(), len(cqm.variables)
    with progress_bar(options.progress, "removed", size, " variables") as draw, collector_paused():
        work = Work(
            options.effort,
            options.seconds,
            options.skipped,
            lambda count: draw(min(count, size)),
            options.short_chains,
        )
        with work.step("read"):
            source = InputModel.from_cqm(cqm)
        try:
            compiled = _compile(source, work, is_generous=True)
        except InfeasibleError as error:
            raise _infeasible(source, error) from None
        bound = compiled.lowered.bound * compiled.reading.unit
        if broken := _broken_by_known_state(source, compiled):
            compiled = _without_the_edge(source, work) or compiled
    reading, lowered, is_fine = compiled
    if broken:
        warn_of_precision(f"whether {broken} holds in the best state")
    elif not lowered.holds_in_floats:
        warn_of_precision("the smallest penalty beside the largest biases")
    misreading = _misreading(source, compiled) + reading.error
    tolerance = lowered.error * reading.unit + 2 * misreading
    is_exact = not lowered.handover.bqm.num_variables or (is_fine and lowered.is_exact)
    run: dict[str, Any] = {
        "steps": work.log,
        "is_exact": is_exact and lowered.holds_in_floats and not broken,
        "timed_out": lowered.handover.ran_out_of_time or not work.seconds_left(),
        "seconds": time.perf_counter() - start,
    }
    return Compilation(
        source=source,
        decoder=lowered.decoder,
        bqm=lowered.handover.bqm,
        lower_bound=float_below(bound - misreading),
        tolerance=-float_below(-tolerance) if tolerance else 0.0,
        proof_level=math.floor(bound / reading.unit),
        run=run,
        objective=objective,
    )


class _Compiled(NamedTuple):
    reading: Reading
    lowered: Lowered[Translation]
    is_fine: bool  # whether every row fitted into 64 bits as it was read


def _broken_by_known_state(source: InputModel, compiled: _Compiled) -> str | None:
    """The name of a hard constraint that the input, summed in floats, takes for violated."""
    decoder = compiled.lowered.decoder
    verdict = source.evaluate(decoder.values_of_states(decoder.known_states()))
    for r in np.flatnonzero(~verdict.is_satisfied.all(axis=0)).tolist():
        if source.constraints[r].weight is None:
            return source.name_of(r)
    return None


def _without_the_edge(source: InputModel, work: Work) -> _Compiled | None:
    """Compile again without the states that rounding may count in or out, if any state is left."""
    with suppress(InfeasibleError):
        compiled = _compile(source, work, is_generous=False)
        if not _broken_by_known_state(source, compiled):
            return compiled
    return None


def _infeasible(source: InputModel, error: InfeasibleError) -> ValueError:
    if error.source is None or error.source < 0:
        names = ", ".join(map(repr, source.labels[:3])) + ", ..." * (len(source.labels) > 3)
        cause = f"no state satisfies all of its constraints ({names})"
    else:
        cause = (
            f"{source.name_of(error.source)} cannot hold together with the bounds and the others"
        )
    return ValueError(
        f"the model is infeasible: {cause}; loosen any constraint that takes part, or make it soft"
    )


def _compile(source: InputModel, work: Work, is_generous: bool) -> _Compiled:
    with work.step("read"):
        reading = read(source, is_generous)
    model = reading.model
    # Whether an integer gets bounds must not depend on the time limit.
    if max(model.upper, default=0) >= _WIDE:
        presolve(model, Work(0, math.inf), (CHEAP,))
    for i, most in zip(model.sources, model.upper, strict=True):
        if most >= DEFAULT_BOUND:
            raise unbounded_error(source, i)
    is_fine = not fit_into_64_bits(model, is_outward=is_generous)
    presolve(model, work, (CHEAP,))
    _check_sizes(source, model)
    presolve(model, work)
    narrowing = Narrowing(model, work)
    _check_squares(source, model)
    states, check = StateMap(reading.translation, model), partial(_check_total, source)
    return _Compiled(reading, lower_to_bits(states, narrowing, reading.unit, work, check), is_fine)


def _check_sizes(source: InputModel, model: Model) -> None:
    for row in model.rows:
        bits = sum(model.upper[i].bit_length() for i in row.terms)
        check_couplings(bits * (bits - 1) // 2, source.name_of(row.source))
    for soft in model.objective.soft:
        least, most = soft.as_row(model.upper).extremes(model.upper)
        if max(most, soft.side) - min(least, soft.side) >= DEFAULT_BOUND:
            raise too_wide_error(source, soft.source)


def _check_squares(source: InputModel, model: Model) -> None:
    counts = {
        soft.source: len(soft.terms) ** 2 // 2 for soft in model.objective.soft if soft.power == 2
    }
    for r, count in counts.items():
        check_couplings(count, source.name_of(r), is_by_term=True)
    check_couplings(sum(counts.values()), "the soft constraints")


def _check_total(source: InputModel, model: Model, layout: Layout) -> None:
    lengths = [layout.count_bits(r) for r in range(len(model.rows))]
    widths = [most.bit_length() for most in model.upper]
    total = sum(widths[i] * widths[j] for i, j in model.objective.quadratic)
    cause = "the objective"
    if lengths:
        longest = model.rows[max(range(len(lengths)), key=lengths.__getitem__)]
        cause = f"the constraints, of which {source.name_of(longest.source)} is the longest,"
    check_couplings(total + sum(length * (length - 1) // 2 for length in lengths), cause)


def _misreading(source: InputModel, compiled: _Compiled) -> Fraction:
    """The most by which the objective, as floats give it, differs from the one that was read."""
    decoder = compiled.lowered.decoder
    upper = np.array(decoder.model.upper, np.int64)
    corners = decoder.values_of_states(np.array([0 * upper, upper]))
    sizes = np.abs(corners).max(axis=0).clip(1).astype(np.float64).tolist()

    def reach(terms: Mapping[Key, Any]) -> Fraction:
        """Twice the sum in floats, which is more than the exact one."""
        reaches = (
            abs(float(bias)) * math.prod(sizes[i] for i in key) for key, bias in terms.items()
        )
        return 2 * Fraction(math.fsum(reaches))

    total = reach(source.objective)
    lost_in_sums = total / 2**52 if total >= 2**53 else 0  # below that, only fractions are rounded
    return reach(compiled.reading.misreadings) + lost_in_sums
