"""Takes a constrained model through the steps: read, presolve, search and bound, encode."""

import math
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from typing import NamedTuple

import dimod
import numpy as np

from dwave_persist._common.options import check_cqm
from dwave_persist._constraints import limits
from dwave_persist._constraints.compilation import Compilation
from dwave_persist._constraints.conflict import find_conflict, infeasible_error
from dwave_persist._constraints.encode.encoder import Encoding, encode_model, without_a_child
from dwave_persist._constraints.encode.rounding import fit_into_64_bits
from dwave_persist._constraints.multipliers import (
    Candidate,
    relaxed_if_better,
    traits_of,
)
from dwave_persist._constraints.presolve import presolve
from dwave_persist._constraints.read import read
from dwave_persist._constraints.read.reader import with_implied_bounds
from dwave_persist._constraints.read.translation import Translation
from dwave_persist._constraints.reals.completion import Completion
from dwave_persist._constraints.reals.duals import find_duals
from dwave_persist._constraints.reals.integer_part import integer_part
from dwave_persist._constraints.reals.search import MixedSearch
from dwave_persist._constraints.search.afterwards import LaterSearch
from dwave_persist._constraints.search.narrowing import Narrowing
from dwave_persist._model.constrained_input import ConstrainedInput
from dwave_persist._model.integer import InfeasibleError, Model
from dwave_persist._pipeline.maps import Chain, PresolveMap
from dwave_persist._pipeline.prepared import Prepared
from dwave_persist._pipeline.steps import Phase, Step, steps_in
from dwave_persist._pipeline.work import CompileOptions, Work, check_compile_options, working

_WIDE = 2**24  # a range that presolve should narrow before any row is rounded
_COUPLINGS_PER_TERM = 4  # that take as long to encode as one term of a row does
_MOST_COUPLINGS_TO_COMPARE = 100_000  # of a proved model; no QPU has so many couplers
# These keep one optimum of the model that they get, which for a guide is worth nothing.
_TRUSTING_THE_OBJECTIVE = {*steps_in(Phase.SEARCH)} - {Step.BOUND} | {
    Step.DOMINATED_VALUES,
    Step.SLACK,
    Step.REDUCER,
}


def compile_cqm(
    cqm: dimod.ConstrainedQuadraticModel,
    *,
    effort: float = 1.0,
    time_limit: float | None = None,
    progress: bool = False,
    relax: bool = False,
) -> Compilation:
    """Turn a constrained model into a small binary quadratic one, with proved penalties.

    Every ground state of the result's ``bqm`` expands to a feasible optimum of the input, at the
    same energy to within ``tolerance``. Other states promise nothing.

    Args:
        cqm: The model. It is not changed.
        effort: Scales a budget of counted work, so results repeat at any speed. More effort gives
            fewer variables and smaller penalties. Above 1,000 it makes no difference.
        time_limit: Seconds after which presolve and the searches stop. Reading and encoding the
            model come on top.
        progress: Whether to show a progress bar.
        relax: If true, long constraints get multipliers in place of penalties, where that suits a
            noisy sampler better, and real variables may come from a linear program. The promise
            about ground states then does not hold.

    Returns:
        The binary model, with the way back to the input's variables.

    Raises:
        TypeError: If ``cqm`` is no constrained quadratic model, or an option has the wrong type.
        InfeasibleModelError: If the model is proved infeasible.
        ValueError: If it has a real variable that needs ``relax``, an integer without bounds, a
            bias that is not finite, or a constraint that is :doc:`too long </constraints>`.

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
    options = check_compile_options(effort, time_limit, progress, relax)
    return Compilation(prepare_cqm(cqm, options._replace(takes_any_reals=options.relax)))


def prepare_cqm(cqm: dimod.ConstrainedQuadraticModel, options: CompileOptions) -> Prepared:
    check_cqm(cqm)
    with working(options, len(cqm.variables)) as work:
        with work.step(Step.READ):
            source = ConstrainedInput.from_cqm(cqm)
        try:
            compiled = _compile_any(source, work, options.takes_any_reals)
        except InfeasibleError:
            raise infeasible_error(source, work) from None
        if broken := source.broken_by(compiled.prepared.best):
            limits.warn_of_precision(f"whether {broken} holds in the best state")
            with suppress(InfeasibleError):
                cautious = _compile(source, work, outer_bound=compiled.bound)
                compiled = compiled if source.broken_by(cautious.prepared.best) else cautious
        elif not compiled.holds_in_floats:
            limits.warn_of_precision("the smallest penalty beside the largest biases")
        prepared = compiled.prepared
        if prepared.later and prepared.later.solver_bound == math.inf and not len(prepared.best):
            prepared.conflict = find_conflict(source, work)
    prepared.run = work.summary(compiled.is_exact and not broken, compiled.relaxed)
    if source.reals:
        prepared.run["reals"] = _count_reals(source, next(iter(prepared.way)))
    return prepared


def _count_reals(source: ConstrainedInput, translation: Translation) -> dict[str, int]:
    count, eliminated = len(source.reals), len(translation.formulas)
    by_program = count if translation.completion else 0
    whole = count - eliminated - by_program
    return {"eliminated": eliminated, "whole": whole, "by_linear_program": by_program}


class _Compiled(NamedTuple):
    prepared: Prepared
    model: Model  # presolved
    bound: Fraction  # on the objective as it was read
    is_exact: bool
    holds_in_floats: bool
    relaxed: list[Hashable]


def _compile_any(source: ConstrainedInput, work: Work, takes_any_reals: bool) -> _Compiled:
    try:
        return _compile(source, work)
    except limits.RealsLeftError:
        if not takes_any_reals:
            raise
    except limits.TooLongError:  # whole reals take many bits, which a linear program spares
        if not (takes_any_reals and source.reals):
            raise
    return _compile_integer_part(source, work)


def _compile_integer_part(source: ConstrainedInput, work: Work) -> _Compiled:
    """The child's model is only a guide, so the bound and the best sample come from the input."""
    with work.step(Step.BOUND):
        duals = find_duals(bounded := with_implied_bounds(source), work.seconds_left())
    best = (search := MixedSearch(bounded, duals.iterations)).first(work)
    part = integer_part(bounded, duals, best)
    inner = _compile(part, work.without(_TRUSTING_THE_OBJECTIVE))
    (translation, *maps), model = inner.prepared.way, inner.model
    way = Chain(replace(translation, formulas=[], completion=Completion(source)), *maps)
    for state in Chain(translation, maps[0]).forward(best).tolist():
        model.offer(state)
    never = model.objective.extremes(model.upper)[0] - 1  # no state of the guide proves anything
    prepared = Prepared.from_compiled(
        source, way, model, inner.prepared.model, duals.bound, Fraction(0), never
    )
    prepared.best, prepared.later, prepared.found_by = best, search, Step.HIGHS.value
    prepared.traits = inner.prepared.traits
    relaxed = [source.labels[r] for r in source.constraints_with_reals] + inner.relaxed
    return _Compiled(prepared, model, duals.bound, False, True, relaxed)


def _compile(
    source: ConstrainedInput, work: Work, outer_bound: Fraction | None = None
) -> _Compiled:
    """Run all steps.

    Args:
        outer_bound: If given, the states at the very edge of a constraint are left out. They might
            be feasible, so this bound stands for the one that is found.
    """
    with work.step(Step.READ):
        restated = read(source, is_generous=outer_bound is None)
    model = restated.model
    # Whether an integer gets bounds must not depend on the time limit.
    if max(model.upper, default=0) >= _WIDE:
        presolve(model, Work(CompileOptions(effort=0)), [Phase.CHEAP_PRESOLVE])
    limits.check_bounded(source, model)
    was_rounded = fit_into_64_bits(model, is_outward=outer_bound is None)
    presolve(model, work, [Phase.CHEAP_PRESOLVE])
    limits.check_rows(source, model, work.relax)
    presolve(model, work)
    if not source.reals.isdisjoint(model.sources):
        # HiGHS does better if it need not branch on the variables that are whole anyway.
        found = MixedSearch(source, 0).first(work).round()
        for state in Chain(restated.translation, PresolveMap(model)).forward(found).tolist():
            model.offer(state)
    narrowing = Narrowing(model, work, "presolve" if model.state is None else Step.HIGHS.value)
    encoding, relaxed = _encode(source, narrowing, restated.unit, work)

    presolved = PresolveMap(model)
    corners = np.array([[0] * len(model.upper), model.upper], np.int64)
    misreading = restated.error_within(source, Chain(restated.translation, presolved).back(corners))
    translation = replace(restated.translation, error=2 * misreading)  # of two states' energies
    way = Chain(translation, presolved, *encoding.way)
    bound = encoding.bound * restated.unit if outer_bound is None else outer_bound
    level = math.floor(bound / restated.unit)
    prepared = Prepared.from_compiled(
        source, way, model, encoding.model, bound - misreading, way.error, level
    )
    prepared.found_by = narrowing.found_by
    if len(model.upper) and outer_bound is None:
        prepared.later = LaterSearch(
            Chain(translation, presolved),
            model,
            restated.unit,
            encoding.bound,
            narrowing.relaxation.iterations,
            narrowing.solver_bound,
        )
    prepared.traits = traits_of(model, restated.unit, source.variables, work.relax)
    is_exact = encoding.is_exact and encoding.holds_in_floats and not was_rounded
    is_exact |= not len(encoding.model.linear) and encoding.is_exact
    return _Compiled(prepared, model, bound, is_exact, encoding.holds_in_floats, relaxed)


def _encode(
    source: ConstrainedInput, narrowing: Narrowing, unit: Fraction, work: Work
) -> tuple[Encoding, list[Hashable]]:
    """The child's model, and the labels of the constraints that have multipliers in it."""
    model, check = narrowing.model, partial(limits.check_total, source)

    @cache
    def proved() -> Encoding:
        limits.check_squares(source, model)
        return encode_model(narrowing, unit, work, check)

    couplings = limits.count_couplings(model)
    is_late = not work.has_time_to_send(couplings + _COUPLINGS_PER_TERM * model.size)
    is_needless = work.trusts_highs and couplings > limits.BULKY and narrowing.is_closed()
    if model.upper and (is_late or is_needless):
        return without_a_child(narrowing), []
    if not work.relax:
        return proved(), []
    rival, bound = None, narrowing.bound
    if couplings <= _MOST_COUPLINGS_TO_COMPARE:
        if not len(proved().model.linear):
            return proved(), []
        rival, bound = Candidate(proved().model, proved().way.back), proved().bound
    if (relaxed := relaxed_if_better(narrowing, unit, work, check, rival)) is None:
        return proved(), []
    labels = [source.labels[r] for r in sorted({row.source for row in relaxed.rows})]
    return Encoding(relaxed.way, relaxed.model, bound, False, True), labels
