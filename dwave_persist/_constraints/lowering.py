"""The last steps for either kind of input: price the rows, write them in bits, and reduce."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, Generic, NamedTuple

import numpy as np

from dwave_persist._constraints.bound import relax
from dwave_persist._constraints.decoder import AnyTranslator, Decoder, StateMap
from dwave_persist._constraints.encode import UNITS, Layout, encode
from dwave_persist._constraints.handover import Handover, hand_over
from dwave_persist._constraints.model import InfeasibleError, Model
from dwave_persist._constraints.narrow import Narrowing
from dwave_persist._constraints.penalised import penalised
from dwave_persist._constraints.prices import price_rows
from dwave_persist._constraints.prices.price import GRID
from dwave_persist._constraints.rounding import is_too_heavy
from dwave_persist._constraints.terms import Encoded
from dwave_persist._constraints.walls import Walls, wall_candidates, with_walls
from dwave_persist._constraints.work import Work

_MOST_GROWTH = 1.6  # of the number of couplings, through domain walls
_NEGLIGIBLE = Fraction(1, 2**52)  # of an objective, which float64 could not show


class Lowered(NamedTuple, Generic[AnyTranslator]):
    decoder: Decoder[AnyTranslator]
    handover: Handover
    bound: int  # on the presolved model's optimum
    error: Fraction  # the most that rounding has moved a ground state's energy, in its units
    is_exact: bool  # whether no row was rounded
    holds_in_floats: bool  # whether float64 loses less than the smallest penalty


def lower_to_bits(
    states: StateMap[AnyTranslator],
    narrowing: Narrowing,
    unit: Fraction,
    work: Work,
    check: Callable[[Model, Layout], None] = lambda model, layout: None,
) -> Lowered[AnyTranslator]:
    """Write the presolved model as a binary one.

    Args:
        unit: Of the model's objective.
        check: May refuse the layout, before its couplings fill the memory.
    """
    try:
        return _lower(states, narrowing, unit, work, check, rounds_hard_rows=True)
    except InfeasibleError:
        if not any(is_too_heavy(row.terms) for row in states.model.rows):
            raise
    # Rounding may have cut off every state, so only the exact rows can prove that there is none.
    return _lower(states, narrowing, unit, work, check, rounds_hard_rows=False)


def _lower(
    states: StateMap[AnyTranslator],
    narrowing: Narrowing,
    unit: Fraction,
    work: Work,
    check: Callable[[Model, Layout], None],
    rounds_hard_rows: bool,
) -> Lowered[AnyTranslator]:
    presolved = states.model
    with work.step("encode"):
        model, auxiliaries, is_exact, error = penalised(
            presolved, rounds_hard_rows, work.includes("slack")
        )
        relaxation = narrowing.relaxation if model is presolved else relax(model, work)
        penalties = price_rows(model, relaxation, work)
        check(model, layout := Layout(model.upper, model.rows, penalties.sides))
        walls, encoded = _with_walls_if_they_pay(model, layout, encode(layout, penalties), work)
    for reduces in work.allows("reducer"), False:
        handover = hand_over(encoded, unit / UNITS, work, reduces)
        decoder = Decoder(
            states.translation, presolved, auxiliaries, layout, walls, handover.kept, handover.log
        )
        if handover.bqm.num_variables or _takes_solution(decoder, handover, is_exact):
            break
    bound, objective = narrowing.bound, presolved.objective
    if is_exact:
        bound = max(bound, objective.round_up(*(handover.bound / UNITS).as_integer_ratio()))
    if bound > objective.extremes(presolved.upper)[1]:
        raise InfeasibleError
    loss = (handover.error + handover.noise) / UNITS
    # One state can rise by the loss, and another fall.
    holds = not handover.bqm.num_variables or 2 * loss * GRID < penalties.margin
    return Lowered(decoder, handover, bound, loss + error, is_exact, holds)


def _with_walls_if_they_pay(
    model: Model, layout: Layout, encoded: Encoded, work: Work
) -> tuple[Walls, Encoded]:
    """They save qubits even where they add couplings, unless they add very many."""
    if work.allows("domain_walls") and (groups := wall_candidates(model, layout)):
        walls, walled = with_walls(encoded, groups, work.includes("margin"))
        if len(walled.quadratic) <= _MOST_GROWTH * len(encoded.quadratic):
            entry = work.entry("domain_walls")
            entry["changes"] += len(groups)
            entry["removed"] += len(groups)
            return walls, walled
    return Walls(layout.num_bits), encoded


def _takes_solution(decoder: Decoder[Any], handover: Handover, is_exact: bool) -> bool:
    """Offer the reducer's solution. Returns whether it is an optimum, whatever was rounded."""
    model, state = decoder.model, decoder.states_of_bits(np.empty((1, 0), np.int8))[0].tolist()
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
