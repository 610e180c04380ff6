"""Takes a binary quadratic model through all steps: reduce, guess, split, prove, compile."""

import math
import time
from contextlib import suppress
from fractions import Fraction

import dimod
import numpy as np

from dwave_persist._array_model import ArrayModel
from dwave_persist._common.memory import collector_paused
from dwave_persist._common.progress import progress_bar
from dwave_persist._constraints.compile import Options
from dwave_persist._constraints.decoder import StateMap
from dwave_persist._constraints.handover import BeyondFloatsError
from dwave_persist._constraints.lowering import lower_to_bits
from dwave_persist._constraints.model import InfeasibleError
from dwave_persist._constraints.narrow import Narrowing
from dwave_persist._constraints.presolve import presolve
from dwave_persist._constraints.recover.exact import ExactGuess, split_exactly
from dwave_persist._constraints.recover.floats import FloatQubo
from dwave_persist._constraints.recover.guess import guess_penalties
from dwave_persist._constraints.recover.plain_search import PlainSearch
from dwave_persist._constraints.recover.proof import Proof
from dwave_persist._constraints.recover.recovery import Recovery
from dwave_persist._constraints.recover.restoration import Frame, Restoration
from dwave_persist._constraints.recover.split import Split
from dwave_persist._constraints.work import Work
from dwave_persist._ext import replay
from dwave_persist._reduction.reduce import Result, check_options, reduce_with
from dwave_persist._reduction.reduction import steps_of

_MOST_TERMS = 500_000  # for each unit of effort; compiling works on Python's integers
_DUST_FACTOR = 4  # it can lift one state and lower another, in the model and again in the verdict
_LOWER_SCALE = 0.9  # of the reduced model's, that makes a compiled model worth taking


def recover(bqm: dimod.BinaryQuadraticModel, options: Options, short_chains: bool) -> Recovery:
    """``short_chains`` tells the reducer that the result will be embedded."""
    start, size = time.perf_counter(), bqm.num_variables
    with progress_bar(options.progress, "removed", size, " variables") as draw, collector_paused():
        work = Work(options.effort, options.seconds, options.skipped, lambda n: draw(min(n, size)))
        rules = None if work.includes("first_reducer") else ()
        reducing = check_options(False, rules, options.effort, False, options.seconds, False)
        with work.step("first_reducer") as entry:
            reduced = reduce_with(bqm, reducing._replace(short_chains=short_chains))
            entry["removed"] = size - len(reduced.reduced.linear)
        with work.step("first_search"):
            search = PlainSearch(reduced)
            best = search.first_row(work)
        reduction = reduced.reduction
        recovery = Recovery(reduced, search, best, reduction.bqm, Fraction(reduction.tolerance))
        if len(recovery.bqm) and not recovery.is_solved and work.allows("guess"):
            epsilon = np.finfo(np.float32 if bqm.dtype == np.float32 else np.float64).eps
            _look_for_constraints(recovery, float(epsilon), work)
        if len(recovery.bqm) and not recovery.is_solved and work.allows("last_search"):
            with work.step("last_search"):
                recovery.offer(search.last_row(recovery.best, work))
        if len(recovery.bqm) and recovery.is_solved and work.includes("solved"):
            recovery.bqm = dimod.BinaryQuadraticModel(bqm.vartype)
    recovery.run = {
        "steps": work.log,
        "is_exact": True,
        "timed_out": reduced.run["timed_out"] or not work.seconds_left(),
        "seconds": time.perf_counter() - start,
    }
    return recovery


def _look_for_constraints(recovery: Recovery, epsilon: float, work: Work) -> None:
    original = recovery.reduced.original
    if len(original.linear) + len(original.quadratic) > _MOST_TERMS * max(work.effort, 1):
        return
    with work.step("guess") as entry:
        frame = _unfixed(recovery.reduced)
        qubo = FloatQubo.from_model(original, epsilon).restricted(frame.free, frame.origin)
        guess = guess_penalties(qubo, frame.bits_of(recovery.best)[0])
        entry["changes"] = len(guess.squares) if guess else 0
    if guess and work.allows("split"):
        frame = frame.flipped(guess.is_flipped)
        with work.step("split"):
            exact = split_exactly(original, frame, guess.squares, qubo)
        _Recovering(recovery, frame, exact, work).run()


def _unfixed(reduced: Result) -> Frame:
    """Only the reducer's fixings are taken over. Its other steps blur the penalties."""
    literals = replay.trace_literals(*steps_of(reduced.reduction))
    is_fixed = (literals < 0) & (literals != replay.ELIMINATED)
    origin = (is_fixed & (literals & 1 == 0)).astype(np.int8)
    return Frame(np.flatnonzero(~is_fixed), origin, min(reduced.original.vartype.value))


class _Recovering:
    """Proves what it can of a guess, compiles that, and leaves all gains in the recovery."""

    def __init__(self, recovery: Recovery, frame: Frame, guess: ExactGuess, work: Work) -> None:
        self._recovery, self._frame, self._guess, self._work = recovery, frame, guess, work
        recovery.error = guess.error

    def run(self) -> None:
        recovery, work, split = self._recovery, self._work, self._guess.split
        with work.step("proof"):
            proof = Proof(split, work)
            proof.by_moves()
        narrowing = None
        if not proof.is_complete:
            # The gap's proof needs a good state, and rows help the search even if they are guesses.
            with suppress(InfeasibleError):
                narrowing = self._narrow(split)
            if work.allows("gap_prices"):
                with work.step("proof"):
                    bound = proof.by_gap(
                        split.energy_at(self._frame.bits_of(recovery.best)[0].tolist())
                    )
                self._raise_bound(bound)
        if not proof.is_complete:
            split, narrowing = split.keeping(proof.proved_squares()), None
        work.entry("proof")["changes"] = len(split.squares)
        recovery.tolerance = max(recovery.tolerance, _DUST_FACTOR * recovery.error)
        if split.squares:
            recovery.proved = Restoration(self._frame, split)
            if not (recovery.is_solved and work.includes("solved")) and work.allows("compile"):
                self._compile(*narrowing or self._narrow(split))

    def _narrow(self, split: Split) -> tuple[StateMap[Restoration], Narrowing]:
        recovery, model = self._recovery, split.model()
        states = StateMap(Restoration(self._frame, split), model)
        model.offer(states.translation.from_input(recovery.best)[0].tolist())
        presolve(model, self._work)
        narrowing = Narrowing(model, self._work)
        recovery.offer(states.values_of_states(states.known_states()))
        if model.state is not None and (model.upper or recovery.searched is None):
            recovery.searched = states
        return states, narrowing

    def _compile(self, states: StateMap[Restoration], narrowing: Narrowing) -> None:
        recovery, (_, unit, offset, error) = self._recovery, self._guess
        try:
            decoder, handover, bound, loss, *is_exact = lower_to_bits(
                states, narrowing, unit, self._work
            )
        except BeyondFloatsError:
            return
        recovery.offer(decoder.values_of_states(decoder.known_states()))
        self._raise_bound(bound)
        if not all(is_exact):
            return
        if _is_better(handover.bqm, recovery.bqm) or not self._work.includes("choice"):
            recovery.bqm, recovery.decoder = handover.bqm, decoder
            offset += Fraction(handover.bqm.offset)
            recovery.bqm.offset = float(offset)
            recovery.tolerance = (
                _DUST_FACTOR * error + loss * unit + abs(offset - Fraction(float(offset)))
            )

    def _raise_bound(self, bound: int) -> None:
        self._recovery.raise_bound(self._guess.offset + self._guess.unit * bound)


def _is_better(compiled: dimod.BinaryQuadraticModel, reduced: dimod.BinaryQuadraticModel) -> bool:
    """It must be smaller or have a lower scale, and not lose more in the other than it gains."""
    if not len(compiled):
        return True
    size, scale, old_scale = len(compiled) / len(reduced), _scale(compiled), _scale(reduced)
    has_gained = size < 1 or scale <= _LOWER_SCALE * old_scale
    return has_gained and size * scale <= old_scale


def _scale(bqm: dimod.BinaryQuadraticModel) -> float:
    """Ocean's default chain strength up to a constant. On a QPU all biases shrink by as much."""
    model = ArrayModel.from_bqm(bqm)
    factor = 4 if model.vartype is dimod.SPIN else 1
    return factor * math.hypot(*model.quadratic.tolist()) / math.sqrt(len(model.linear))
