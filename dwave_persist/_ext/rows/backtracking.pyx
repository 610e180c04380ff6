"""Lists the states that satisfy the rows, by propagation and backtracking."""

cimport cython
from libc.stdint cimport int32_t as index_t, int64_t
from libcpp.vector cimport vector

from dwave_persist._ext.meter cimport Loan, spend
from dwave_persist._ext.rows.propagation cimport Propagator
from dwave_persist._ext.rows.system cimport Term

cdef double FIRST_RESTART = 100  # failures; a restart lets what they taught guide the first choices
cdef double RESTART_GROWTH = 2
cdef int SHORTLIST = 500  # a choice is the best of this many open variables

# The half of a variable's range that is still to be tried.
cdef struct Choice:
    size_t mark
    int64_t lower
    int64_t upper
    index_t variable
    index_t first_open  # all variables before this one had a value


@cython.final
cdef class Backtracker:
    """Branches on the variable with the fewest values for the failures that its rows have caused.

    The half that holds the guide's value goes first. A state may come again after a restart.

    Reference: Boussemart, Hemery, Lecoutre and Sais 2004.
    """

    cdef readonly bint is_exhausted  # whether every state has been listed
    cdef Propagator bounds
    cdef vector[int64_t] guide
    cdef vector[double] failures  # by variable
    cdef vector[Choice] choices
    cdef index_t first_open
    cdef double failures_to_restart
    cdef double restart_length
    cdef bint is_at_a_state

    def __init__(self, Propagator bounds not None, guide):
        """`bounds` must be new. It is of no use for anything else afterwards."""
        self.bounds = bounds
        self.guide = guide
        if self.guide.size() != <size_t>bounds.rows.size:
            raise ValueError("the guide needs a value for each variable")
        self.failures.assign(bounds.rows.size, 1)
        self.failures_to_restart = self.restart_length = FIRST_RESTART

    def next_state(self, double steps):
        """``None`` if there is no other or the steps run out, which ends the search for good."""
        cdef Loan loan = self.bounds.meter.lend(steps)
        with nogil:
            self.is_at_a_state = self.search()
        self.bounds.meter.end_loan(loan)
        return self.bounds.lower if self.is_at_a_state else None

    cdef int search(self) except -1 nogil:
        cdef bint is_possible = not self.is_at_a_state and self.bounds.propagate()
        cdef Choice choice
        cdef index_t i
        while not spend(self.bounds.meter, 8):
            if is_possible and self.failures_to_restart < 0 and not self.choices.empty():
                self.restart()
            if is_possible:
                i = self.choose()
                if i < 0:
                    return True
                is_possible = self.branch(i)
            elif self.choices.empty():
                self.is_exhausted = True
                break
            else:
                choice = self.choices.back()
                self.choices.pop_back()
                self.bounds.undo(choice.mark)
                self.first_open = choice.first_open
                is_possible = self.bounds.assume(choice.variable, choice.lower, choice.upper)
            if not is_possible:
                self.blame()
        return False

    cdef int restart(self) except -1 nogil:
        self.bounds.undo(self.choices[0].mark)
        self.choices.clear()
        self.first_open = 0
        self.restart_length *= RESTART_GROWTH
        self.failures_to_restart = self.restart_length
        return 0

    cdef int blame(self) except -1 nogil:
        cdef index_t r = self.bounds.failed_row
        cdef index_t length = self.bounds.rows.row_length(r)
        cdef Term term
        self.failures_to_restart -= 1
        for term in self.bounds.rows.row(r)[:length]:
            self.failures[term.index] += 1.0 / length
        return spend(self.bounds.meter, length)

    cdef index_t choose(self) except -2 nogil:
        """A variable that is still open, or -1."""
        cdef index_t i = self.first_open, chosen = -1, seen = 0
        cdef double score, highest = 0
        cdef int64_t steps = -i
        while i < self.bounds.rows.size and seen < SHORTLIST:
            if self.bounds.lower[i] < self.bounds.upper[i]:
                score = self.failures[i] / (self.bounds.upper[i] - self.bounds.lower[i])
                if score > highest:
                    chosen, highest = i, score
                seen += 1
            elif not seen:
                self.first_open = i + 1
            i += 1
        spend(self.bounds.meter, steps + i)
        return chosen

    cdef int branch(self, index_t i) except -1 nogil:
        cdef int64_t lower = self.bounds.lower[i], upper = self.bounds.upper[i]
        cdef int64_t middle = lower + (upper - lower) // 2
        cdef size_t mark = self.bounds.trail.size()
        if self.guide[i] <= middle:
            self.choices.push_back(Choice(mark, middle + 1, upper, i, self.first_open))
            return self.bounds.assume(i, lower, middle)
        self.choices.push_back(Choice(mark, lower, middle, i, self.first_open))
        return self.bounds.assume(i, middle + 1, upper)
