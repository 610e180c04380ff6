cimport cython
from libc.stdint cimport int64_t


@cython.final
cdef class Meter:
    cdef int64_t work
    cdef double limit
    cdef int64_t progress
    cdef bint timed_out
    cdef int64_t next_poll
    cdef double deadline
    cdef double next_report
    cdef object report

    cdef int poll(self) except -1 nogil
    cdef int answer_python(self) except -1 with gil


cdef inline int spend(Meter meter, int64_t steps) except -1 nogil:
    """Count work. True when the caller should stop, for lack of budget or of time."""
    meter.work += steps
    if meter.work >= meter.next_poll:
        meter.poll()
    return meter.timed_out or meter.work > meter.limit
