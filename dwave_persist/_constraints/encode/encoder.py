"""The last steps for either kind of input: choose the penalties, write bits, and reduce."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import dimod
import numpy as np

from dwave_persist._array_model import ArrayModel
from dwave_persist._constraints.bound.relaxation import Relaxation, relax, termwise_relaxation
from dwave_persist._constraints.encode.encodable import SoftRowMap, encodable
from dwave_persist._constraints.encode.layout import UNITS, Layout, encode
from dwave_persist._constraints.encode.rounding import is_too_heavy
from dwave_persist._constraints.encode.to_floats import Handover, hand_over
from dwave_persist._constraints.encode.walls import Walls, wall_candidates, with_walls
from dwave_persist._constraints.encode.whole_terms import Encoded
from dwave_persist._constraints.penalties import choose_penalties
from dwave_persist._constraints.penalties.penalty import GRID
from dwave_persist._constraints.search.narrowing import Narrowing
from dwave_persist._model.integer import InfeasibleError, Model
from dwave_persist._pipeline.maps import Chain, Constant
from dwave_persist._pipeline.steps import Step
from dwave_persist._pipeline.work import Work

_MOST_GROWTH = 1.6  # of the number of couplings, through domain walls
_NEGLIGIBLE = Fraction(1, 2**52)  # of an objective, which float64 could not show

SizeCheck = Callable[[Model, Callable[[int], int]], None]  # gets each row's number of bits too


class Encoding(NamedTuple):
    way: Chain  # from the presolved model: soft rows, bits, domain walls and the reducer
    model: ArrayModel
    bound: int  # on the presolved model's optimum
    is_exact: bool  # whether no row was rounded
    holds_in_floats: bool  # whether float64 loses less than the smallest penalty


def encode_model(
    narrowing: Narrowing,
    unit: Fraction,
    work: Work,
    check: SizeCheck = lambda model, count_bits: None,
) -> Encoding:
    """Write the presolved model as a binary one.

    Args:
        unit: Of the model's objective.
        check: May refuse the layout, before its couplings fill the memory.
    """
    try:
        return _encode(narrowing, unit, work, check, rounds_hard_rows=True)
    except InfeasibleError:
        if not any(is_too_heavy(row.terms) for row in narrowing.model.rows):
            raise
    # Rounding may have cut off every state, so only the exact rows can prove that there is none.
    return _encode(narrowing, unit, work, check, rounds_hard_rows=False)


def _encode(
    narrowing: Narrowing,
    unit: Fraction,
    work: Work,
    check: SizeCheck,
    rounds_hard_rows: bool,
) -> Encoding:
    presolved = narrowing.model
    with work.step(Step.ENCODE):
        bits = write_in_bits(presolved, narrowing.relaxation, unit, work, check, rounds_hard_rows)
    is_exact = bits.is_exact
    for reduces in work.allows(Step.REDUCER), False:
        handover = hand_over(bits.encoded, unit / UNITS, work, reduces)
        way = Chain(*bits.way, handover.map)
        if len(handover.map.kept) or _takes_solution(presolved, way, handover, is_exact):
            break
    bound, objective = narrowing.bound, presolved.objective
    if is_exact:
        bound = max(bound, objective.round_up(*(handover.bound / UNITS).as_integer_ratio()))
    if bound > objective.extremes(presolved.upper)[1]:
        raise InfeasibleError
    # One state can rise by what floats lose, and another fall.
    holds = not len(handover.map.kept) or 2 * GRID * handover.map.error / unit < bits.margin
    return Encoding(way, handover.model, bound, is_exact, holds)


def without_a_child(narrowing: Narrowing) -> Encoding:
    """An empty model that stands for the best guess, where there is no time or need to sample."""
    guess = narrowing.model.state or [round(value) for value in narrowing.relaxation.point]
    way = Chain(Constant(np.array([guess], np.int64)))
    return Encoding(way, ArrayModel.without_biases([], dimod.BINARY), narrowing.bound, False, True)


class InBits(NamedTuple):
    way: Chain
    encoded: Encoded
    is_exact: bool
    margin: float  # the least by which a penalty exceeds what its proof needs


def write_in_bits(
    given: Model,
    relaxation: Relaxation | None,
    unit: Fraction,
    work: Work,
    check: SizeCheck,
    rounds_hard_rows: bool = True,
) -> InBits:
    """The model with its penalties, before the reducer."""
    model, added, is_exact, error = encodable(given, rounds_hard_rows, work.includes(Step.SLACK))
    if relaxation is None or model is not given:
        relaxation = relax(model, work) if model.rows else termwise_relaxation(model)
    penalisation = choose_penalties(model, relaxation, work)
    layout = Layout(model.upper, model.rows, penalisation.sides)
    check(model, layout.count_bits)
    walls, encoded = _with_walls_if_they_pay(model, layout, encode(layout, penalisation), work)
    way = Chain(SoftRowMap(added, error * unit), layout, walls)
    return InBits(way, encoded, is_exact, penalisation.margin)


def _with_walls_if_they_pay(
    model: Model, layout: Layout, encoded: Encoded, work: Work
) -> tuple[Walls, Encoded]:
    """They save qubits even where they add couplings, unless they add very many."""
    if work.allows(Step.DOMAIN_WALLS) and (groups := wall_candidates(model, layout)):
        walls, walled = with_walls(encoded, groups, work.includes(Step.MARGIN))
        if len(walled.quadratic) <= _MOST_GROWTH * len(encoded.quadratic):
            entry = work.entry(Step.DOMAIN_WALLS)
            entry["changes"] += len(groups)
            entry["removed"] += len(groups)
            return walls, walled
    return Walls(layout.num_bits), encoded


def _takes_solution(model: Model, way: Chain, handover: Handover, is_exact: bool) -> bool:
    """Offer the reducer's solution. Returns whether it is an optimum, whatever was rounded."""
    state = way.back(np.empty((1, 0), np.int8))[0].tolist()
    model.offer(state)
    if not (model.is_feasible(state) or handover.error):
        raise InfeasibleError  # nothing was rounded, so any feasible state would have been lower
    if model.state is None or not is_exact:
        return False
    known = model.objective.at(model.state)
    if not model.is_feasible(state) or model.objective.at(state) > known:
        return False
    model.state = state
    return handover.error <= UNITS * max(Fraction(1, 4), _NEGLIGIBLE * abs(known))
