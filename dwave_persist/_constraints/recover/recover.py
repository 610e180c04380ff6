"""Takes a binary quadratic model through the steps: reduce, guess, split, prove, compile."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import dimod
import numpy as np

from dwave_persist._array_model import ArrayModel
from dwave_persist._constraints.encode.encoder import encode_model
from dwave_persist._constraints.encode.to_floats import BeyondFloatsError
from dwave_persist._constraints.multipliers import Candidate, relaxed_if_better, traits_of
from dwave_persist._constraints.presolve import presolve
from dwave_persist._constraints.recover.exact_guess import ExactGuess, split_exactly
from dwave_persist._constraints.recover.float_qubo import FloatQubo
from dwave_persist._constraints.recover.guess import guess_penalties
from dwave_persist._constraints.recover.proof import Proof
from dwave_persist._constraints.recover.restoration import Frame, Restoration
from dwave_persist._constraints.recover.split import Split
from dwave_persist._constraints.recover.square import KINDS
from dwave_persist._constraints.search.narrowing import Narrowing
from dwave_persist._ext import replay
from dwave_persist._ext.stages import RULES
from dwave_persist._model.binary_input import BinaryInput
from dwave_persist._model.integer import InfeasibleError
from dwave_persist._pipeline.maps import Chain, Constant, PresolveMap
from dwave_persist._pipeline.polish import BinarySearch, ConstrainedSearch
from dwave_persist._pipeline.prepared import Prepared
from dwave_persist._pipeline.steps import Step
from dwave_persist._pipeline.verdict import EnergyCertificate
from dwave_persist._pipeline.work import CompileOptions, Work, working
from dwave_persist._reducer import ReducerMap, ReducerOptions, reduce_arrays

# One read of annealing takes as long as some 3,000 steps for each term.
_MOST_STEPS = {Step.FIRST_SEARCH: 1e7, Step.LAST_SEARCH: 1e8}
_LEAST_STEPS_PER_TERM = 500  # however large the model is
_FULL_SIZE = 200  # terms; a smaller model needs fewer steps for each
_HIGHS_SIZE = 1000  # terms
_NOISE_FACTOR = 4  # it can lift one state and lower another, in the model and again in the verdict
_LOWER_SCALE = 0.9  # of the reduced model's, that makes a compiled model worth taking


def prepare_bqm(bqm: dimod.BinaryQuadraticModel, options: CompileOptions) -> Prepared:
    """Reduce a model, and compile it anew if its penalties can be read as constraints."""
    original = ArrayModel.from_bqm(bqm)
    with working(options, bqm.num_variables) as work:
        with work.step(Step.FIRST_REDUCER) as entry:
            rules = RULES if work.includes(Step.FIRST_REDUCER) else ()
            reducing = ReducerOptions(False, rules, options.effort, seconds=options.seconds)
            reducing = reducing._replace(short_chains=work.target.embeds)
            reduced = reduce_arrays(original, reducing, dtype=bqm.dtype)
            entry["removed"] = len(reduced.map.log)
        prepared = Prepared.from_reduced(original, reduced)
        prepared.found_by = Step.LOCAL_SEARCH.value
        prepared.searches = [search := BinarySearch(reduced.map, reduced.model)]
        prepared.run = {"recovered": dict.fromkeys(KINDS, 0), "is_compiled": False}
        with work.step(Step.FIRST_SEARCH):
            steps = _budget(Step.FIRST_SEARCH, search, work) * work.allows(Step.FIRST_SEARCH)
            lows = np.full((1, len(original.linear)), reduced.map.low, np.int8)
            prepared.best = search.annealed(lows, steps / 2, steps / 2, 0, work.meter)
        is_small = original.num_terms <= Step.GUESS.budget * max(work.effort, 1)
        if _is_open(prepared) and is_small and work.allows(Step.GUESS):
            epsilon = np.finfo(np.float32 if bqm.dtype == np.float32 else np.float64).eps
            _look_for_constraints(prepared, original, reduced.map, float(epsilon), work)
        if _is_open(prepared) and work.allows(Step.LAST_SEARCH):
            with work.step(Step.LAST_SEARCH):
                steps = _budget(Step.LAST_SEARCH, search, work)
                prepared.offer(search.annealed(prepared.best, 0, steps, 1, work.meter))
        if len(prepared.model.linear) and not _is_open(prepared) and work.includes(Step.SOLVED):
            prepared.model = ArrayModel.without_biases([], bqm.vartype)
            prepared.way = Chain(Constant(prepared.best))
    sizes = {"before": _describe(original), "after": _describe(prepared.model)}
    relaxed = prepared.run.get("relaxed", []) if len(prepared.model.linear) else []
    prepared.run |= sizes | work.summary(not relaxed, relaxed)
    return prepared


def _is_open(prepared: Prepared) -> bool:
    """Whether the child could still find a better sample."""
    return len(prepared.model.linear) > 0 and not prepared.is_optimal(prepared.best)


def _budget(step: Step, search: BinarySearch, work: Work) -> float:
    size = search.model.num_terms
    steps = min(step.budget * size * min(size / _FULL_SIZE, 1), _MOST_STEPS[step])
    return work.effort * max(steps, _LEAST_STEPS_PER_TERM * size)


def _look_for_constraints(
    prepared: Prepared, original: ArrayModel, reduced: ReducerMap, epsilon: float, work: Work
) -> None:
    with work.step(Step.GUESS) as entry:
        # Only the reducer's fixings are taken over. Its other steps blur the penalties.
        literals = replay.trace_literals(reduced.kept, reduced.log)
        is_fixed = (literals < 0) & (literals != replay.ELIMINATED)
        origin = (is_fixed & (literals & 1 == 0)).astype(np.int8)
        frame = Frame(np.flatnonzero(~is_fixed), origin, reduced.low)
        qubo = FloatQubo.from_model(original, epsilon).restricted(frame.free, frame.origin)
        guess = guess_penalties(qubo, frame.bits_of(prepared.best)[0])
        entry["changes"] = len(guess.squares) if guess else 0
    if guess and work.allows(Step.SPLIT):
        frame = frame.flipped(guess.is_flipped)
        with work.step(Step.SPLIT):
            exact = split_exactly(original, frame, guess.squares, qubo)
        _Recovering(prepared, BinaryInput(original), frame, exact, work).run()


class _Recovering:
    """Proves what it can of a guess, compiles that, and leaves all gains in the problem."""

    def __init__(
        self, prepared: Prepared, source: BinaryInput, frame: Frame, guess: ExactGuess, work: Work
    ) -> None:
        self._prepared, self._source, self._frame = prepared, source, frame
        self._guess, self._work, self._level = guess, work, prepared.bound

    def run(self) -> None:
        prepared, work, split = self._prepared, self._work, self._guess.split
        with work.step(Step.PROOF):
            proof = Proof(split, work)
            proof.by_moves()
        narrowing = None
        if not proof.is_complete:
            # The gap's proof needs a good state, and rows help the search even if they are guesses.
            with suppress(InfeasibleError):
                narrowing = self._narrow(split)
            if work.allows(Step.GAP_PRICES):
                with work.step(Step.PROOF):
                    known = split.energy_at(self._frame.bits_of(prepared.best)[0].tolist())
                    self._raise_bound(proof.by_gap(known))
        if not proof.is_complete:
            split, narrowing = split.keeping(proof.proved_squares()), None
        work.entry(Step.PROOF)["changes"] = len(split.squares)
        prepared.tolerance = max(prepared.tolerance, _NOISE_FACTOR * self._guess.error)
        if split.squares:
            prepared.source = replace(self._source, recovered=Restoration(self._frame, split))
            prepared.run["recovered"] |= split.count_kinds()
            if (_is_open(prepared) or not work.includes(Step.SOLVED)) and work.allows(Step.COMPILE):
                with suppress(BeyondFloatsError):
                    self._compile(*narrowing or self._narrow(split))

    def _narrow(self, split: Split) -> tuple[Chain, Narrowing]:
        prepared, model = self._prepared, split.model()
        restoration = Restoration(self._frame, split, _NOISE_FACTOR * self._guess.error)
        model.offer(restoration.forward(prepared.best)[0].tolist())
        presolve(model, self._work)
        # The rows may be only guesses, so HiGHS gets no model on which it would take long.
        is_quick = not model.objective.quadratic and model.size <= _HIGHS_SIZE
        work = self._work if is_quick else self._work.without([Step.HIGHS])
        narrowing = Narrowing(model, work, prepared.found_by)
        way = Chain(restoration, PresolveMap(model))
        prepared.offer(known := way.back(model.known_states()))
        if np.array_equal(known, prepared.best):
            prepared.found_by = narrowing.found_by
        if model.state is not None and model.upper:
            prepared.searches = [ConstrainedSearch(way, model), prepared.searches[-1]]
        return way, narrowing

    def _compile(self, way: Chain, narrowing: Narrowing) -> None:
        prepared, unit = self._prepared, self._guess.unit
        encoding = encode_model(narrowing, unit, self._work)
        prepared.offer(way.back(narrowing.model.known_states()))
        self._raise_bound(encoding.bound)
        must_take = not self._work.includes(Step.CHOICE)
        is_wanted = must_take or _is_better(encoding.model, prepared.model)
        if is_wanted and encoding.is_exact and encoding.holds_in_floats:
            self._take(Chain(*way, *encoding.way), encoding.model)
        prepared.traits = traits_of(narrowing.model, unit, [], self._work.relax)
        if self._work.relax and _is_open(prepared):
            rival = Candidate(
                prepared.model, lambda samples: way.forward(prepared.way.back(samples))
            )
            if relaxed := relaxed_if_better(narrowing, unit, self._work, lambda *_: None, rival):
                self._take(Chain(*way, *relaxed.way), relaxed.model)
                prepared.run["relaxed"] = [
                    f"a sum of {len(row.terms)} variables" for row in relaxed.rows
                ]

    def _take(self, way: Chain, model: ArrayModel) -> None:
        prepared, offset = self._prepared, self._guess.offset + Fraction(model.offset)
        prepared.way, prepared.model = way, replace(model, offset=float(offset))
        prepared.tolerance = way.error + abs(offset - Fraction(float(offset)))
        prepared.run["is_compiled"] = True

    def _raise_bound(self, whole: int) -> None:
        """It holds for the model without rounding noise, which is near the input."""
        prepared, (_, unit, offset, error) = self._prepared, self._guess
        prepared.bound = max(prepared.bound, offset + unit * whole - error)
        self._level = max(self._level, offset + unit * whole + error)
        prepared.certificate = EnergyCertificate(self._source, prepared.bound, self._level)


def _is_better(compiled: ArrayModel, reduced: ArrayModel) -> bool:
    """It must be smaller or have a lower scale, and not lose more in the other than it gains."""
    if not len(compiled.linear):
        return True
    size, scale = len(compiled.linear) / len(reduced.linear), compiled.coupling_scale()
    has_gained = size < 1 or scale <= _LOWER_SCALE * reduced.coupling_scale()
    return has_gained and size * scale <= reduced.coupling_scale()


def _describe(model: ArrayModel) -> dict[str, int | float]:
    """With the largest bias as a QPU would get it, which does not depend on the vartype."""
    ising = model.as_ising()
    largest = float(np.abs(np.append(ising.linear, ising.quadratic)).max(initial=0))
    return model.describe() | {"max_ising_bias": largest}
