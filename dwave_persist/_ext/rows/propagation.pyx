"""Tightens the bounds of variables by the rows, in a way that can be undone."""

cimport cython
from libc.stdint cimport int32_t as index_t, int64_t

from dwave_persist._ext.meter cimport Loan, Meter, spend
from dwave_persist._ext.rows.system cimport RowSystem, Term


@cython.final
cdef class Propagator:
    """Keeps each row's least and greatest sum. A change costs the length of its column.

    Reference: Savelsbergh 1994.
    """

    def __init__(self, RowSystem rows not None, Meter meter not None):
        cdef Term term
        cdef int64_t reach
        cdef index_t r
        self.rows, self.meter, self.failed_row = rows, meter, -1
        self.lower.assign(rows.size, 0)
        self.upper = rows.upper
        self.least.assign(rows.num_rows, 0)
        self.most.assign(rows.num_rows, 0)
        self.widest.assign(rows.num_rows, 0)
        self.is_queued.assign(rows.num_rows, True)
        for r in range(rows.num_rows):
            self.queue.push_back(r)
            for term in rows.row(r)[:rows.row_length(r)]:
                reach = term.weight * rows.upper[term.index]
                self.least[r] += min(reach, 0)
                self.most[r] += max(reach, 0)
                self.widest[r] = max(self.widest[r], reach, -reach)

    def run(self, double steps):
        """Propagate all rows. False if no state satisfies them."""
        cdef Loan loan = self.meter.lend(steps)
        cdef bint is_possible
        with nogil:
            is_possible = self.propagate()
        self.meter.end_loan(loan)
        return is_possible

    cdef int move_bounds(self, index_t i, int64_t lower, int64_t upper) except -1 nogil:
        cdef int64_t rise = lower - self.lower[i], fall = upper - self.upper[i]
        cdef Term term
        self.lower[i], self.upper[i] = lower, upper
        for term in self.rows.column(i)[:self.rows.column_length(i)]:
            self.least[term.index] += term.weight * (rise if term.weight > 0 else fall)
            self.most[term.index] += term.weight * (fall if term.weight > 0 else rise)
        return spend(self.meter, 4 + 2 * self.rows.column_length(i))

    cdef int restrict(self, index_t i, int64_t lower, int64_t upper) except -1 nogil:
        """Keep a variable within these bounds too. False if no value is left."""
        cdef Term term
        lower, upper = max(lower, self.lower[i]), min(upper, self.upper[i])
        if lower > upper:
            return False
        if lower == self.lower[i] and upper == self.upper[i]:
            return True
        self.trail.push_back(Change(self.lower[i], self.upper[i], i))
        self.move_bounds(i, lower, upper)
        for term in self.rows.column(i)[:self.rows.column_length(i)]:
            if not self.is_queued[term.index]:
                self.is_queued[term.index] = True
                self.queue.push_back(term.index)
        return True

    cdef int undo(self, size_t mark) except -1 nogil:
        """Go back to when the trail had this length."""
        cdef Change change
        while self.trail.size() > mark:
            change = self.trail.back()
            self.trail.pop_back()
            self.move_bounds(change.variable, change.lower, change.upper)
        return 0

    cdef int tighten_by(self, index_t r) except -1 nogil:
        """False if the row cannot hold."""
        cdef int64_t above = self.rows.high[r] - self.least[r]
        cdef int64_t below = self.most[r] - self.rows.low[r]
        cdef int64_t size, rise, fall
        cdef Term term
        cdef index_t i
        if above < 0 or below < 0:
            return False
        if min(above, below) >= self.widest[r]:
            return True
        spend(self.meter, 2 * self.rows.row_length(r))
        for term in self.rows.row(r)[:self.rows.row_length(r)]:
            i, size = term.index, max(term.weight, -term.weight)
            if size * (self.upper[i] - self.lower[i]) <= min(above, below):
                continue
            rise, fall = (above, below) if term.weight > 0 else (below, above)
            if not self.restrict(i, self.upper[i] - fall // size, self.lower[i] + rise // size):
                return False
        return True

    cdef int propagate(self) except -1 nogil:
        """False on a contradiction. If the meter stops it, the bounds hold but may be loose."""
        cdef size_t done = 0
        cdef bint is_possible = True
        cdef index_t r
        while is_possible and done < self.queue.size() and not spend(self.meter, 3):
            r, done = self.queue[done], done + 1
            self.is_queued[r] = False
            is_possible = self.tighten_by(r)
            if not is_possible:
                self.failed_row = r
        for r in self.queue:
            self.is_queued[r] = False
        self.queue.clear()
        return is_possible
