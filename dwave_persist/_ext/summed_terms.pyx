"""Finds out which of a model's terms a reduction has summed into each reduced bias.

A term is a product of two literals. The literal 2v stands for the variable v, and 2v + 1 for 1 - v
in a QUBO or -v in an Ising model. A linear term has `ONE` as its second literal.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t
from libcpp.vector cimport vector

from dwave_persist._ext.int_map cimport IntMap, entry_for, pair_key
from dwave_persist._ext.machine cimport count_bits, highest_bit, lowest_bit
from dwave_persist._ext.meter cimport Meter, spend
from dwave_persist._ext.replay cimport ELIMINATED_FLAG

import numpy as np

cdef enum:
    ONE = -2  # the reference's literal
    NEVER = 0x7fffffff  # the line that removes a kept variable
    # A truth table has a bit for each state of a log line's a, b and c, numbered as in the log.
    ALL_STATES = 0xff
    UNKNOWN_TABLE = -1

cdef int[3] IS_HIGH = [0x55, 0x33, 0x0f]  # the truth tables of a, b and c

cdef struct Magnitudes:
    double smallest
    double total

cdef struct Term:
    int32_t own  # the literal that is eliminated first
    int32_t other
    int32_t next  # of the same variable's terms, or -1
    Magnitudes sources


def summed_terms(
    const double[::1] linear, const int32_t[::1] rows, const int32_t[::1] columns,
    const double[::1] quadratic, const int32_t[:, ::1] log, bint binary,
    const int32_t[::1] asked_rows, const int32_t[::1] asked_columns,
):
    """The least magnitude among the terms of each asked bias, and the sum of their magnitudes.

    A bias is asked for by its two variables, or by one and -1. A term that an elimination spreads
    over several biases is shared among their sums, so that it is never counted twice. The time is
    linear in the size of the model and the log.
    """
    cdef Tracer tracer = Tracer(linear.shape[0], log, binary, asked_rows, asked_columns)
    cdef Meter meter = Meter()
    cdef Py_ssize_t i
    with nogil:
        for i in range(linear.shape[0]):
            tracer.add(2 * i, ONE, Magnitudes(fabs(linear[i]), fabs(linear[i])))
        for i in range(rows.shape[0]):
            tracer.add(
                2 * rows[i], 2 * columns[i], Magnitudes(fabs(quadratic[i]), fabs(quadratic[i]))
            )
            spend(meter, 4)
        for i in range(log.shape[0]):
            if log[i, 4] & ELIMINATED_FLAG:
                tracer.eliminate(&log[i, 0])
                spend(meter, 100)
    return np.asarray(tracer.smallest), np.asarray(tracer.total)


@cython.final
cdef class Tracer:
    """Applies merges to a term at once, and holds it until one of its variables is eliminated."""

    cdef const int32_t[:, ::1] log
    cdef bint binary
    cdef vector[int32_t] merged_into  # a literal of a kept or eliminated variable, or a constant
    cdef vector[int32_t] line_of
    cdef vector[int32_t] first_term
    cdef vector[Term] terms
    cdef IntMap asked
    cdef double[::1] smallest
    cdef double[::1] total

    def __init__(
        self, Py_ssize_t size, const int32_t[:, ::1] log, bint binary,
        const int32_t[::1] asked_rows, const int32_t[::1] asked_columns,
    ):
        cdef Py_ssize_t i
        self.log, self.binary, self.asked = log, binary, IntMap()
        self.smallest = np.full(asked_rows.shape[0], INFINITY)
        self.total = np.zeros(asked_rows.shape[0])
        for i in range(asked_rows.shape[0]):
            self.asked.put(bias_key(asked_rows[i], asked_columns[i]), i)
        self.line_of.assign(size, NEVER)
        self.first_term.assign(size, -1)
        for i in range(size):
            self.merged_into.push_back(2 * i)
        for i in range(log.shape[0] - 1, -1, -1):
            self.line_of[log[i, 0]] = i
            if not log[i, 4] & ELIMINATED_FLAG:
                self.merged_into[log[i, 0]] = self.resolve(2 * log[i, 1] + (log[i, 4] & 1))

    cdef inline int32_t resolve(self, int32_t literal) noexcept nogil:
        return literal if literal < 0 else self.merged_into[literal >> 1] ^ (literal & 1)

    cdef int add(self, int32_t first, int32_t second, Magnitudes sources) except -1 nogil:
        first, second = self.resolve(first), self.resolve(second)
        if first < second:
            first, second = second, first
        if self.binary and first == second:
            second = ONE
        if first < 0 or first >> 1 == second >> 1 or sources.smallest == 0:
            return 0  # a constant
        if self.binary and second == ONE ^ 1:
            return 0  # a product with zero
        if second >= 0 and self.line_of[second >> 1] < self.line_of[first >> 1]:
            first, second = second, first
        if self.line_of[first >> 1] != NEVER:
            self.terms.push_back(Term(first, second, self.first_term[first >> 1], sources))
            self.first_term[first >> 1] = self.terms.size() - 1
            return 0
        self.count(first >> 1, second >> 1, sources)
        if self.binary and second >= 0:  # (1 - x) y = y - x y
            if first & 1:
                self.count(second >> 1, -1, sources)
            if second & 1:
                self.count(first >> 1, -1, sources)
        return 0

    cdef void count(self, int32_t u, int32_t v, Magnitudes sources) noexcept nogil:
        cdef int32_t place = entry_for(self.asked, bias_key(u, v)).value
        if place >= 0:
            self.smallest[place] = min(self.smallest[place], sources.smallest)
            self.total[place] += sources.total

    cdef int eliminate(self, const int32_t* line) except -1 nogil:
        """Restate the terms of the line's variable as terms of its a, b and c."""
        cdef Magnitudes passed[8]  # by monomial: a bit for each of a, b and c that is in it
        cdef int32_t place = self.first_term[line[0]]
        cdef int monomial, monomials, own, other
        cdef Term term
        for monomial in range(8):
            passed[monomial] = Magnitudes(INFINITY, 0)
        while place >= 0:
            term = self.terms[place]
            place = term.next
            own, other = self.truth_table(term.own, line), self.truth_table(term.other, line)
            if other == UNKNOWN_TABLE:
                continue  # the coupling had cancelled exactly
            monomials = self.monomials_of(own & other if self.binary else own ^ other, line)
            for monomial in range(8):
                if monomials >> monomial & 1:
                    passed[monomial].smallest = min(
                        passed[monomial].smallest, term.sources.smallest
                    )
                    passed[monomial].total += term.sources.total / count_bits(monomials)
        for monomial in range(1, 7):
            if passed[monomial].smallest < INFINITY:
                self.add(
                    2 * line[1 + lowest_bit(monomial)],
                    2 * line[1 + highest_bit(monomial)] if count_bits(monomial) == 2 else ONE,
                    passed[monomial],
                )
        return 0

    cdef int truth_table(self, int32_t literal, const int32_t* line) noexcept nogil:
        """The states of the line's a, b and c in which the literal is 1."""
        cdef int negation = ALL_STATES if literal & 1 else 0
        cdef int32_t neighbour
        cdef int slot
        if literal < 0:
            return ALL_STATES ^ negation
        for slot in range(3):
            neighbour = self.resolve(2 * line[1 + slot])
            if neighbour >> 1 == literal >> 1:
                return IS_HIGH[slot] ^ (ALL_STATES if neighbour != literal else 0)
        if self.line_of[literal >> 1] == NEVER:
            return UNKNOWN_TABLE
        # All variables of an eliminated region depend on the same three.
        cdef const int32_t* its_line = &self.log[self.line_of[literal >> 1], 0]
        for slot in range(1, 4):
            if its_line[slot] != line[slot]:
                return UNKNOWN_TABLE
        return ~its_line[4] & ALL_STATES ^ negation

    cdef int monomials_of(self, int table, const int32_t* line) noexcept nogil:
        """A bit for each monomial of degree 1 or 2 in the polynomial with this truth table."""
        cdef int values[8]
        cdef int slot, state, high, low, variables = 0, monomials = 0
        for slot in range(3):
            variables |= (line[1 + slot] >= 0) << slot
        for state in range(8):
            values[state] = table >> (state & variables) & 1
        # The Moebius transform for a QUBO, and the Walsh transform for an Ising model.
        for slot in range(3):
            for state in range(8):
                if not state >> slot & 1:
                    high, low = values[state], values[state | 1 << slot]
                    values[state] = low if self.binary else high + low
                    values[state | 1 << slot] = high - low
        for state in range(1, 7):
            monomials |= (values[state] != 0) << state
        return monomials


cdef inline unsigned long long bias_key(int32_t u, int32_t v) noexcept nogil:
    return pair_key(max(u, v), min(u, v))
