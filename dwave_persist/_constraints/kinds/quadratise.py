"""Writes a polynomial as a QUBO whose least energy over its added bits is the polynomial's.

Reference: Rosenberg 1975; Boros and Gruber 2014.
"""

import heapq
import itertools
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import dimod
import numpy as np

from dwave_persist._constraints.read.numbers import Key, Number, Polynomial, add_to, magnitude
from dwave_persist._model.polynomial_input import PolynomialInput
from dwave_persist._pipeline.maps import Samples

_MOST_SPINS = 4  # in a term that is written in bits, which makes 2**k terms of k spins


@dataclass(frozen=True)
class ProductMap:
    """Turns the polynomial's values into bits, and adds one for each definition."""

    size: int
    low: int
    definitions: list[tuple[int, int, bool]]  # two bits, and whether they must be equal or both 1
    error: Fraction = Fraction(0)

    def forward(self, samples: Samples) -> Samples:
        bits = np.zeros((len(samples), self.size + len(self.definitions)), np.int8)
        bits[:, : self.size] = samples == 1
        for k, (i, j, is_of_spins) in enumerate(self.definitions, self.size):
            bits[:, k] = bits[:, i] == bits[:, j] if is_of_spins else bits[:, i] & bits[:, j]
        return bits

    def back(self, samples: Samples) -> Samples:
        return np.where(samples[:, : self.size] == 1, 1, self.low).astype(np.int8)


def quadratise(source: PolynomialInput) -> tuple[Polynomial, ProductMap]:
    terms: Polynomial = {
        key: int(bias) if bias.is_integer() else Fraction(bias)
        for key, bias in source.terms.items()
    }
    size, definitions = len(source.variables), list[tuple[int, int, bool]]()
    penalties: Polynomial = {}
    if source.vartype is dimod.SPIN:
        for i, j, y, biases in _substitute(terms, _MOST_SPINS, size, 2):
            # The square of x_i + x_j + y - 2 a - 1 can be 0 only if y says that the two are equal.
            definitions += [(i, j, True), (i, j, False)]
            a, weight = y + 1, 2 * sum(map(magnitude, biases))
            square: Polynomial = {(): 1, (i,): -1, (j,): -1, (y,): -1, (a,): 8}
            square |= {(i, j): 2, (i, y): 2, (j, y): 2, (i, a): -4, (j, a): -4, (y, a): -4}
            add_to(penalties, square, weight)
        terms = _in_bits(terms)
    for i, j, y, biases in _substitute(terms, 2, size + len(definitions), 1):
        # A wrong 1 gains at most the negative biases, and a wrong 0 the positive ones.
        definitions.append((i, j, False))
        add_to(penalties, {(y,): 2, (i, y): -1, (j, y): -1}, -sum(b for b in biases if b < 0))
        wrong_zero: Polynomial = {(i, j): 1, (y,): 1, (i, y): -1, (j, y): -1}
        add_to(penalties, wrong_zero, sum(b for b in biases if b > 0))
    add_to(terms, penalties)
    return terms, ProductMap(size, min(source.vartype.value), definitions)


def _in_bits(terms: Polynomial) -> Polynomial:
    bits: Polynomial = {}
    for key, bias in terms.items():
        for count in range(len(key) + 1):
            parts: Polynomial = dict.fromkeys(itertools.combinations(key, count), 2**count)
            add_to(bits, parts, bias * (-1) ** (len(key) - count))
    return {key: bias for key, bias in bits.items() if bias}


def _substitute(
    terms: Polynomial, longest: int, first: int, stride: int
) -> Iterator[tuple[int, int, int, list[Number]]]:
    """Replace the commonest pair in the terms that are too long, again and again, in place.

    Yields:
        The pair, the variable that stands for it, and the biases of the terms that it was in.
    """
    uses = defaultdict[Key, set[Key]](set)

    def enter(key: Key) -> list[Key]:
        pairs: list[Key] = list(itertools.combinations(key, 2)) if len(key) > longest else []
        for pair in pairs:
            uses[pair].add(key)
        return pairs

    def rank(pair: Key) -> tuple[int, bool, Key]:
        return -len(uses[pair]), pair not in terms, pair  # a coupled pair costs no new coupling

    queue = sorted(map(rank, {pair for key in terms for pair in enter(key)}))
    variables = itertools.count(first, stride)
    while queue:
        *_, pair = entry = heapq.heappop(queue)
        if uses[pair] and entry != rank(pair):
            heapq.heappush(queue, rank(pair))
        elif keys := sorted(uses[pair]):
            y, added = next(variables), set()
            yield pair[0], pair[1], y, [terms[key] for key in keys]
            for key in keys:
                for other in itertools.combinations(key, 2):
                    uses[other].discard(key)
                terms[shorter := (*(i for i in key if i not in pair), y)] = terms.pop(key)
                added.update(enter(shorter))
            for entry in map(rank, added):
                heapq.heappush(queue, entry)
