"""Splits each variable's range in two, and keeps what follows from both halves."""

cimport cython
from libc.stdint cimport int32_t as index_t, int64_t, uint8_t
from libcpp.vector cimport vector

from dwave_persist._ext.meter cimport Loan, spend
from dwave_persist._ext.rows.propagation cimport Change, Propagator

# x[follower] = shift + sign * x[leader]
cdef struct Equality:
    index_t follower
    int64_t shift
    int sign
    index_t leader


def probe(Propagator bounds not None, double steps):
    """Tighten the bounds, which must have been propagated, until a round finds nothing.

    Returns:
        ``None`` if no state satisfies the rows. Otherwise the equalities that were found, each as
        ``(i, shift, sign, j)`` for x[i] = shift + sign * x[j].
    """
    cdef Prober prober = Prober(bounds)
    cdef Loan loan = bounds.meter.lend(steps)
    cdef bint is_possible
    cdef Equality found
    with nogil:
        is_possible = prober.go_round()
    bounds.meter.end_loan(loan)
    if not is_possible:
        return None
    return [(found.follower, found.shift, found.sign, found.leader) for found in prober.equalities]


@cython.final
cdef class Prober:
    """Reference: Savelsbergh 1994."""

    cdef Propagator bounds
    cdef vector[Change] if_low  # the bounds that the lower half has changed, as they became
    cdef vector[Change] agreed
    cdef vector[Equality] equalities
    cdef vector[uint8_t] is_follower

    def __init__(self, Propagator bounds):
        self.bounds = bounds
        self.is_follower.assign(bounds.rows.size, False)

    cdef int go_round(self) except -1 nogil:
        cdef index_t i = 0, fruitless = 0, size = self.bounds.rows.size
        cdef size_t before
        while fruitless < size and not spend(self.bounds.meter, 1):
            before = self.bounds.trail.size()
            if self.bounds.lower[i] < self.bounds.upper[i] and not self.is_follower[i]:
                if not self.probe(i):
                    return False
            fruitless = 0 if self.bounds.trail.size() > before else fruitless + 1
            if fruitless or self.bounds.upper[i] - self.bounds.lower[i] < 2:
                i = (i + 1) % size
        return True

    cdef int probe(self, index_t i) except -1 nogil:
        """False if neither half is possible."""
        cdef int64_t lower = self.bounds.lower[i], upper = self.bounds.upper[i]
        cdef int64_t middle = lower + (upper - lower) // 2
        cdef size_t place, mark = self.bounds.trail.size()
        cdef Change change
        cdef index_t j
        if not self.bounds.assume(i, lower, middle):
            self.bounds.undo(mark)
            return self.bounds.assume(i, middle + 1, upper)
        self.if_low.clear()
        for place in range(mark, self.bounds.trail.size()):
            j = self.bounds.trail[place].variable
            self.if_low.push_back(Change(self.bounds.lower[j], self.bounds.upper[j], j))
        self.bounds.undo(mark)
        if not self.bounds.assume(i, middle + 1, upper):
            self.bounds.undo(mark)
            return self.bounds.assume(i, lower, middle)
        self.compare(i, lower, upper == lower + 1)
        self.bounds.undo(mark)
        for change in self.agreed:
            self.bounds.restrict(change.variable, change.lower, change.upper)
        return self.bounds.propagate()

    cdef int compare(self, index_t i, int64_t lower, bint has_two_values) except -1 nogil:
        """Set the bounds of the upper half, which are the current ones, against `if_low`."""
        cdef Change change
        cdef int64_t sign
        cdef index_t j
        self.agreed.clear()
        for change in self.if_low:
            j, sign = change.variable, self.bounds.lower[change.variable] - change.lower
            self.agreed.push_back(Change(
                min(change.lower, self.bounds.lower[j]), max(change.upper, self.bounds.upper[j]), j
            ))
            if (
                has_two_values and j != i and not self.is_follower[j] and sign in (1, -1)
                and change.lower == change.upper and self.bounds.lower[j] == self.bounds.upper[j]
            ):
                self.is_follower[j] = True
                self.equalities.push_back(Equality(j, change.lower - sign * lower, sign, i))
        return spend(self.bounds.meter, 4 * self.if_low.size())
