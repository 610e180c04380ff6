cimport cython
from libc.stdint cimport int64_t

# What `Meter.end_loan` needs to restore the budget from which a loan was made.
cdef struct Loan:
    double outer_limit


@cython.final
cdef class Meter:
    cdef readonly int64_t work  # the steps so far
    cdef int64_t progress
    cdef bint timed_out
    cdef double _limit  # the value of `work` at which the budget ends
    cdef int64_t next_poll
    cdef double deadline
    cdef double next_report
    cdef object report

    cdef int poll(self) except -1 nogil
    cdef int answer_python(self) except -1 with gil

    cdef inline double steps_left(self) noexcept nogil:
        return self._limit - self.work

    cdef inline void earn(self, double steps) noexcept nogil:
        """Add to the current budget."""
        self._limit += steps

    cdef inline Loan lend(self, double steps) noexcept nogil:
        """Make this the budget until `end_loan`. Loans nest."""
        cdef Loan loan = Loan(self._limit)
        self._limit = self.work + steps
        return loan

    cdef inline void end_loan(self, Loan loan) noexcept nogil:
        """The outer budget pays for what was spent, and gets nothing of what was earned."""
        self._limit = loan.outer_limit


cdef inline int spend(Meter meter, int64_t steps) except -1 nogil:
    """Count work. True when the caller should stop, for lack of budget or of time."""
    meter.work += steps
    if meter.work >= meter.next_poll:
        meter.poll()
    return meter.timed_out or meter.work > meter._limit
