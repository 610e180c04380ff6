"""An objective, variables and constraints as a file lists them, and the model that they make."""

import math
import re
from array import array
from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import dimod
import numpy as np
from dimod.variables import Variables

from dwave_persist._array_model import ArrayModel
from dwave_persist._readers.fields import NUMBER, Line
from dwave_persist._readers.source import Source

NONE = -1  # in place of a variable, in a linear term or a constant
_INFINITY = 1e20  # solvers take a bound of this size for none
_WIDEST = {"INTEGER": 2.0**53 - 1, "REAL": 1e30}  # the bounds that dimod can hold
_FORTRAN = re.compile(r"([+-]?[\d.]+)(?:[dDqQ]([+-]?\d+)|([+-]\d{3})|[dDeE] (\d+))")
_SAYS_CONSTANT = (
    rf".*?(?:offset|constant)(?:[ \t:=]|term|value|is|of|in|the|objective)++({NUMBER.pattern})"
)


class ListedTerms:
    """A sum of terms, each a bias times up to two variables. A pair may occur again."""

    def __init__(self) -> None:
        self.biases, self.firsts, self.seconds = array("d"), array("i"), array("i")

    def add(self, bias: float, first: int = NONE, second: int = NONE) -> None:
        self.biases.append(bias)
        self.firsts.append(first)
        self.seconds.append(second)

    def __iter__(self) -> Iterator[tuple[float, int, int]]:
        return zip(self.biases, self.firsts, self.seconds, strict=True)


class Statement(NamedTuple):
    label: Hashable
    line: Line | None
    terms: ListedTerms
    low: float
    high: float
    condition: tuple[int, int] | None = None  # it holds only if this binary has this value
    weight: float | None = None  # of a soft constraint
    penalty: str = "linear"


class Program:
    """Variables go by their places. A new one is real, and from 0 upwards."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.places: dict[Hashable, int] = {}
        self.kinds: list[str] = []
        self.lower, self.upper = array("d"), array("d")
        self.objective = ListedTerms()
        self.rows: list[Statement] = []
        self.exclusive_sets: list[tuple[Hashable, Line, list[int]]] = []  # SOS of type 1
        self.has_lower: set[int] = set()  # by a bound in the file
        self._was_loosened = False

    def variable(self, name: Hashable) -> int:
        place = self.places.get(name)
        if place is None:
            place = self.places[name] = len(self.kinds)
            self.kinds.append("REAL")
            self.lower.append(0)
            self.upper.append(math.inf)
        return place

    def bound(self, line: Line, i: int, low: float | None, high: float | None) -> None:
        """A later bound replaces an earlier one, where a reader might expect both to hold."""
        is_looser = low is not None and i in self.has_lower and low < self.lower[i]
        is_looser |= high is not None and high > self.upper[i]
        if is_looser and not self._was_loosened:
            self.source.warn(line, f"this replaces a tighter bound of {self._name(i)} above")
            self._was_loosened = True
        if low is not None:
            self.lower[i] = low
            self.has_lower.add(i)
        if high is not None:
            self.upper[i] = high

    def has_constant(self) -> bool:
        fixed = {NONE, *self._constants()}
        return any(bias and i in fixed and j == NONE for bias, i, j in self.objective)

    def warn_of_constant(self, comment_start: str) -> None:
        """If a comment seems to give a constant that the objective lacks."""
        text = self.source.unix_text()
        said = re.finditer(comment_start + _SAYS_CONSTANT, f"\n{text}", re.IGNORECASE)
        match = next((match for match in said if float(match[1])), None)
        if match and not self.has_constant():
            problem = "this comment is ignored; if it gives a constant, add that to the objective"
            self.source.warn(Line(text.count("\n", 0, match.end() - 1) + 1, []), problem)

    def is_binary(self, i: int) -> bool:
        is_whole = self.kinds[i] in ("BINARY", "INTEGER")
        return is_whole and self.lower[i] > -1 and self.upper[i] < 2

    def to_model(self) -> dimod.BinaryQuadraticModel | dimod.ConstrainedQuadraticModel:
        """A binary model if it is a QUBO, apart from any fixed real variables."""
        parts = [self.objective, *(row.terms for row in self.rows)]
        self.source.check_size(len(self.kinds), sum(len(terms.biases) for terms in parts))
        self._settle_bounds()
        self.rows = [self._unconditional(row) for row in self.rows]
        self.rows += [self._at_most_one(*exclusive) for exclusive in self.exclusive_sets]
        constants = self._constants()
        is_free = (
            i in constants or (kind != "REAL" and self.lower[i] == 0 and self.upper[i] == 1)
            for i, kind in enumerate(self.kinds)
        )
        if all(is_free) and all(_always_holds(row, constants) for row in self.rows):
            return self._to_bqm(constants)
        return self._to_cqm(constants)

    def _name(self, i: int) -> str:
        return repr(list(self.places)[i])

    def _settle_bounds(self) -> None:
        names = list(self.places)
        for i, kind in enumerate(self.kinds):
            low, high = self.lower[i], self.upper[i]
            if kind == "BINARY":
                if -math.inf < low < 0 or 1 < high < math.inf:
                    problem = f"{names[i]!r} is declared binary, so its wider bounds are ignored"
                    self.source.warn(None, problem)
                low, high = max(low, 0), min(high, 1)
                self.kinds[i] = kind if (low, high) == (0, 1) else "INTEGER"
            elif kind != "SPIN":
                low, high = max(low, -_WIDEST[kind]), min(high, _WIDEST[kind])
            if not low <= high or (kind != "REAL" and math.ceil(low) > high):
                bounds = f"{self.lower[i]:.15g} to {self.upper[i]:.15g}"
                problem = f"the {kind.lower()} variable {names[i]!r} has no value from {bounds}"
                raise self.source.error(None, problem)
            self.lower[i], self.upper[i] = low, high

    def _unconditional(self, row: Statement) -> Statement:
        """An indicator constraint, as a product with its switch."""
        if row.condition is None:
            return row
        switch, value = row.condition
        if not self.is_binary(switch):
            raise self.source.error(row.line, f"the indicator {self._name(switch)} is not binary")
        sides = {side for side in (row.low, row.high) if math.isfinite(side)}
        if len(sides) != 1 or any(second != NONE for second in row.terms.seconds):
            raise self.source.error(row.line, "an indicator takes a linear row with one right side")
        side, terms = sides.pop(), ListedTerms()
        for bias, first, _ in [*row.terms, (-side, NONE, NONE)]:
            terms.add(bias if value else -bias, switch, first)
            if not value:
                terms.add(bias, first)
        return Statement(row.label, row.line, terms, row.low - side, row.high - side)

    def _at_most_one(self, label: Hashable, line: Line, members: list[int]) -> Statement:
        terms = ListedTerms()
        for i in dict.fromkeys(members):
            if not self.is_binary(i):
                problem = f"an SOS set can be read over binaries only, and {self._name(i)} is none"
                raise self.source.error(line, problem)
            terms.add(1, i)
        return Statement(label, line, terms, -math.inf, 1)

    def _constants(self) -> dict[int, float]:
        """The real variables that a bound or a row of their own fixes. Writers keep offsets so."""
        reals = {i for i, kind in enumerate(self.kinds) if kind == "REAL"}
        constants = {i: self.lower[i] for i in reals if self.lower[i] == self.upper[i]}
        for row in self.rows if reals else ():
            if row.low == row.high and row.weight is None and len(row.terms.biases) == 1:
                ((bias, i, second),) = row.terms
                is_alone = bias and i in reals and second == NONE
                if is_alone and self.lower[i] <= row.low / bias <= self.upper[i]:
                    constants.setdefault(i, row.low / bias)
        return constants

    def _to_bqm(self, constants: dict[int, float]) -> dimod.BinaryQuadraticModel:
        # One more place stands for NONE, which is the constant 1.
        factors, is_kept = np.ones(len(self.kinds) + 1), np.ones(len(self.kinds) + 1, bool)
        factors[list(constants)] = list(constants.values())
        is_kept[[*constants, NONE]] = False
        places = np.where(is_kept, is_kept.cumsum() - 1, NONE).astype(np.int32)
        firsts, seconds = np.asarray(self.objective.firsts), np.asarray(self.objective.seconds)
        biases = np.asarray(self.objective.biases) * factors[firsts] * factors[seconds]
        ends = places[firsts], places[seconds]
        high, low = np.maximum(*ends), np.minimum(*ends)
        is_pair = (low != NONE) & (low != high)
        sums = np.bincount(high[~is_pair] + 1, biases[~is_pair], is_kept.sum() + 1).astype(float)
        names = [name for name, i in self.places.items() if i not in constants]
        fixed = [
            f"{name} = {constants[i]:.15g}" for name, i in self.places.items() if i in constants
        ]
        self.source.remarks.notes += [", ".join(fixed)[:80]] if fixed else []
        pairs = high[is_pair], low[is_pair], biases[is_pair]
        return ArrayModel(Variables(names), dimod.BINARY, sums[1:], *pairs, sums[0]).to_bqm()

    def _to_cqm(self, constants: dict[int, float]) -> dimod.ConstrainedQuadraticModel:
        cqm, names = dimod.ConstrainedQuadraticModel(), list(self.places)
        for name, kind, low, high in zip(names, self.kinds, self.lower, self.upper, strict=True):
            cqm.add_variable(kind, name, lower_bound=low, upper_bound=high)
        cqm.set_objective(self._labelled(self.objective, None, names, constants))
        for row in self.rows:
            if not row.low <= row.high or math.inf in (row.low, -row.high):
                raise self.source.error(row.line, f"no number is within the sides of {row.label!r}")
            sides = {"==": row.low} if row.low == row.high else {">=": row.low, "<=": row.high}
            sides = {sense: side for sense, side in sides.items() if math.isfinite(side)}
            terms = self._labelled(row.terms, row.line, names, constants)
            for sense, side in sides.items():
                label = row.label if len(sides) == 1 else f"{row.label} ({sense})"
                while label in cqm.constraint_labels:
                    label = f"{label} (line {row.line.number if row.line else 0})"
                cqm.add_constraint_from_iterable(
                    terms, sense, side, label=label, weight=row.weight, penalty=row.penalty
                )
        return cqm

    def _labelled(
        self,
        terms: ListedTerms,
        line: Line | None,
        names: list[Hashable],
        constants: dict[int, float],
    ) -> list[tuple[Any, ...]]:
        """As dimod takes terms. It takes no product with a real variable, even a fixed one."""
        labelled: list[tuple[Any, ...]] = []
        for bias, first, second in terms:
            if second == NONE or (first == second and self.kinds[first] == "BINARY"):
                labelled.append((bias,) if first == NONE else (names[first], bias))
                continue
            factors = []
            for i in first, second:
                if i in constants:
                    bias *= constants[i]
                elif self.kinds[i] == "REAL":
                    problem = f"the real variable {names[i]!r} is in a product"
                    raise self.source.error(line, f"{problem}; is it meant to be an integer?")
                else:
                    factors.append(names[i])
            labelled.append((*factors, bias))
        return labelled


def _always_holds(row: Statement, constants: dict[int, float]) -> bool:
    values = {NONE: 1.0} | constants
    if not all(first in values and second in values for _, first, second in row.terms):
        return False
    total = sum(bias * values[first] * values[second] for bias, first, second in row.terms)
    return row.low <= total <= row.high


def from_fortran(cell: str) -> str:
    """Fortran writes 1e2 as ``1.0D+02`` or ``1.0E 02``, and 1e100 as ``1.0+100``."""
    match = _FORTRAN.fullmatch(cell)
    if match is None or (match[3] and "." not in cell):
        return cell
    return f"{match[1]}e{match[2] or match[3] or match[4]}"


def as_limit(number: float, infinity: float = _INFINITY) -> float:
    """A bound, or a side of a row."""
    return number if abs(number) < min(infinity, _INFINITY) else math.copysign(math.inf, number)
