"""Tunes the multipliers by short noisy anneals, which also choose between the two models."""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dwave_persist._array_model import ArrayModel
from dwave_persist._constraints.bound.relaxation import SCALE
from dwave_persist._constraints.encode.encoder import SizeCheck, write_in_bits
from dwave_persist._constraints.encode.layout import UNITS
from dwave_persist._constraints.encode.to_floats import hand_over
from dwave_persist._constraints.multipliers.long_rows import long_rows
from dwave_persist._constraints.search.narrowing import Narrowing
from dwave_persist._ext.meter import Meter
from dwave_persist._model.integer import InfeasibleError, Model, Objective, Row, SoftRow
from dwave_persist._model.kernels import float_unit
from dwave_persist._pipeline.maps import Chain, Samples
from dwave_persist._pipeline.noise import noisy_samples
from dwave_persist._pipeline.polish import ConstrainedSearch
from dwave_persist._pipeline.steps import Step
from dwave_persist._pipeline.work import Work

Floats = NDArray[np.float64]

_READS, _FINAL_READS = 20, 60
_FINER = 2**10  # times the objective's unit, so that whole biases can hold the multipliers
_FIRST_STEP, _GROWTH = 0.25, 1.3  # the first is a share of a typical bias
_FAR, _NEAR = 2.5, 1  # misses, in standard deviations of the sum over random states
_WEAK_SQUARE, _MOST_SQUARES, _LONGEST_SQUARE = 0.35, 3, 170  # no QPU holds a longer one's clique
_SPARSE = 8  # couplings for each variable, which is about a QPU's own density
_REPAIRING_STEPS = 30  # for each term: too few to forget where a sample was


class Candidate(NamedTuple):
    """A model for the child, and the way from its samples to states of the presolved model."""

    model: ArrayModel
    back: Callable[[Samples], Samples]


class Relaxed(NamedTuple):
    way: Chain  # from the presolved model
    model: ArrayModel
    rows: list[Row | SoftRow]


def relaxed_if_better(
    narrowing: Narrowing, unit: Fraction, work: Work, check: SizeCheck, proved: Candidate | None
) -> Relaxed | None:
    """The relaxed model, unless no row is long or the proved one samples better."""
    if not (rows := long_rows(narrowing.model)):
        return None
    with work.step(Step.RELAX) as entry:
        try:
            tuner = _Tuner(narrowing, rows, unit, work, check)
            relaxed = tuner.tuned()
        except InfeasibleError:  # rounding has cut off every state
            return None
        if proved is not None and (
            not len(relaxed.model.quadratic)  # which would leave the child nothing to do
            or tuner.prefers(proved, Candidate(relaxed.model, relaxed.way.back))
        ):
            return None
        entry["changes"] = len(rows)
    return relaxed


class _Tuner:
    """Floats count the objective in its float unit, and each row's sum in its mean weight."""

    def __init__(
        self,
        narrowing: Narrowing,
        rows: list[Row | SoftRow],
        unit: Fraction,
        work: Work,
        check: SizeCheck,
    ) -> None:
        from scipy import sparse  # slow to import

        self._model = model = narrowing.model
        self._rows, self._unit, self._work, self._check = rows, unit, work, check
        self._rng, self._float_unit = np.random.default_rng(0), float_unit(model.objective)
        hard = [row if isinstance(row, Row) else row.as_row(model.upper) for row in rows]
        sizes = np.array([sum(map(abs, row.terms.values())) / len(row.terms) for row in hard])
        entries = [(w / sizes[r], r, i) for r, row in enumerate(hard) for i, w in row.terms.items()]
        weights, *places = zip(*entries, strict=True)
        self._weights = sparse.csr_array((weights, places), (len(rows), len(model.upper)))
        self._low, self._high = np.array([(row.low, row.high) for row in hard], float).T / sizes
        self._spread = np.sqrt(self._weights.power(2) @ np.array(model.upper, float) ** 2) / 2

        # A multiplier pushes only away from a side that can be violated, and a soft row's is
        # never above what a violation costs.
        extremes = np.array([row.extremes(model.upper) for row in hard], float).T / sizes
        caps = sizes * [
            row.weight / self._float_unit
            if isinstance(row, SoftRow) and row.power == 1
            else math.inf
            for row in rows
        ]
        self._limits = (
            np.where(self._low > extremes[0], -caps, 0),
            np.where(self._high < extremes[1], caps, 0),
        )
        duals = dict(zip(map(id, model.rows), narrowing.relaxation.duals, strict=True))
        first = [duals.get(id(row), 0) / (SCALE * self._float_unit) for row in rows]
        self._multipliers, self._squares = (sizes * first).clip(*self._limits), np.zeros(len(rows))

        couplings = np.array([b / self._float_unit for b in model.objective.quadratic.values()])
        biases = np.append([bias / self._float_unit for bias in model.objective.linear], couplings)
        typical = math.sqrt(np.mean(biases[biases != 0] ** 2)) if biases.any() else 1.0
        self._first_step = (
            _FIRST_STEP * typical / math.sqrt(max(len(weights) / len(model.upper), 1))
        )
        pull = math.sqrt(couplings @ couplings / len(model.upper)) or typical
        lengths = np.diff(self._weights.indptr)
        self._weak_squares = np.where(lengths <= _LONGEST_SQUARE, _WEAK_SQUARE * pull / lengths, 0)

    def tuned(self) -> Relaxed:
        for _ in range(_MOST_SQUARES + 1):
            relaxed, misses = self._tune_multipliers()
            # A multiplier cannot hold a sum that collapses to either end, as in a bisection.
            is_far = misses > np.where(self._squares, _NEAR, _FAR) * self._spread
            is_far &= self._weak_squares > 0
            if not (is_far.any() and len(relaxed.model.quadratic) and self._work.seconds_left()):
                break
            self._squares[is_far] = np.maximum(2 * self._squares, self._weak_squares)[is_far]
        return relaxed

    def _tune_multipliers(self) -> tuple[Relaxed, Floats]:
        """With the root mean square by which the last anneals missed each row."""
        count = len(self._rows)
        # A square holds its sum near the side, so a few short steps do. Its rounds are costly.
        steps = np.minimum(np.where(self._squares, self._squares, math.inf), self._first_step)
        rounds = int(Step.RELAX.budget) // (3 if self._squares.all() else 1)
        signs, has_turned = np.zeros(count), np.zeros(count, bool)
        for rounds_left in range(rounds, -1, -1):
            relaxed = self._encoded()
            states = relaxed.way.back(noisy_samples(relaxed.model, _READS, self._rng))
            sums = (self._weights @ states.T).T
            if not (rounds_left and self._work.seconds_left()):
                break
            # Half a deviation inside an inequality, most samples are feasible and nearly tight.
            inset = np.minimum(sums.std(axis=0), self._high - self._low) / 2
            mean, low, high = sums.mean(axis=0), self._low + inset, self._high - inset
            goal = np.where(
                self._multipliers > 0,
                high,
                np.where(self._multipliers < 0, low, mean.clip(low, high)),
            )
            turns = signs * np.sign(mean - goal) < 0
            has_turned |= turns
            steps *= np.where(turns, 0.5, np.where(has_turned, 1, _GROWTH))
            signs = np.sign(mean - goal)
            self._multipliers = (self._multipliers + signs * steps).clip(*self._limits)
        is_hard = [isinstance(row, Row) for row in self._rows]
        return relaxed, is_hard * np.sqrt(
            np.mean((sums - sums.clip(self._low, self._high)) ** 2, axis=0)
        )

    def _encoded(self) -> Relaxed:
        model, gone, work = self._model, set(map(id, self._rows)), self._work.quiet()
        rows = [row for row in model.rows if id(row) not in gone]
        relaxed = replace(model, objective=self._objective(gone), rows=rows)
        unit = self._unit / _FINER
        bits = write_in_bits(relaxed, None, unit, work, self._check)
        # A solution of the relaxed model proves nothing, so the reducer must not find one.
        for reduces in True, False:
            handover = hand_over(bits.encoded, unit / UNITS, work, reduces)
            if 2 * len(handover.map.kept) > len(bits.encoded.linear):
                break
        return Relaxed(Chain(*bits.way, handover.map), handover.model, self._rows)

    def _objective(self, gone: set[int]) -> Objective:
        """The model's, plus each row's multiplier and square times its distance from its side."""
        given, scale = self._model.objective, _FINER * self._float_unit
        sides = np.where(self._limits[1] > 0, self._high, self._low)
        sides = np.where(self._multipliers < 0, self._low, sides)
        slopes = (self._multipliers - 2 * self._squares * sides) @ self._weights
        constant = (self._squares * sides - self._multipliers) @ sides
        linear = [
            _FINER * b + round(scale * s)
            for b, s in zip(given.linear, slopes.tolist(), strict=True)
        ]
        quadratic = {key: _FINER * bias for key, bias in given.quadratic.items()}
        for r in np.flatnonzero(self._squares):
            row = self._weights[[r]]
            terms = sorted(zip(row.indices.tolist(), row.data.tolist(), strict=True))
            for (i, first), (j, second) in itertools.combinations_with_replacement(terms, 2):
                bias = round(scale * self._squares[r] * first * second * (1 if i == j else 2))
                if i == j and self._model.upper[i] == 1:
                    linear[i] += bias
                else:
                    quadratic[i, j] = quadratic.get((i, j), 0) + bias
        soft = [
            row._replace(weight=_FINER * row.weight) for row in given.soft if id(row) not in gone
        ]
        return Objective(_FINER * given.constant + round(scale * constant), linear, quadratic, soft)

    def prefers(self, proved: Candidate, relaxed: Candidate) -> bool:
        """Whether the proved model's samples are better, as they are and after a short repair."""
        (raw, repaired), (other_raw, other_repaired) = map(self._scores, (proved, relaxed))
        # These anneals have no chains, so they flatter a model that would need long ones.
        has_short_chains = len(proved.model.quadratic) <= _SPARSE * len(proved.model.linear)
        if has_short_chains and raw < other_raw == math.inf:
            return True
        if raw == other_raw:
            return repaired < other_repaired
        return raw < other_raw and repaired <= other_repaired

    def _scores(self, candidate: Candidate) -> tuple[float, float]:
        """The best objective of its samples, and the median after the repair."""
        states = candidate.back(noisy_samples(candidate.model, _FINAL_READS, self._rng))
        repaired = ConstrainedSearch(Chain(), self._model, _REPAIRING_STEPS).improved(
            states[::3], Meter()
        )
        raw, after = (
            sorted(self._value(self._model, one) for one in part.tolist())
            for part in (states, repaired)
        )
        return raw[0], after[len(after) // 2]

    @staticmethod
    def _value(model: Model, state: list[int]) -> float:
        return model.objective.at(state) if model.is_feasible(state) else math.inf
