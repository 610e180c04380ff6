cimport cython
from libc.stdint cimport int32_t as index_t, int64_t, uint8_t
from libcpp.vector cimport vector

from dwave_persist._ext.meter cimport Meter
from dwave_persist._ext.rows.system cimport RowSystem

# A variable's bounds before a change.
cdef struct Change:
    int64_t lower
    int64_t upper
    index_t variable


@cython.final
cdef class Propagator:
    cdef RowSystem rows
    cdef Meter meter
    cdef readonly vector[int64_t] lower
    cdef readonly vector[int64_t] upper
    cdef readonly index_t failed_row  # that showed the last contradiction, or -1
    cdef vector[Change] trail
    cdef vector[int64_t] least  # by row: the least sum within the bounds
    cdef vector[int64_t] most
    cdef vector[int64_t] widest  # by row: the most that one variable can change its sum
    cdef vector[index_t] queue
    cdef vector[uint8_t] is_queued

    cdef int move_bounds(self, index_t i, int64_t lower, int64_t upper) except -1 nogil
    cdef int restrict(self, index_t i, int64_t lower, int64_t upper) except -1 nogil
    cdef int undo(self, size_t mark) except -1 nogil
    cdef int tighten_by(self, index_t r) except -1 nogil
    cdef int propagate(self) except -1 nogil

    cdef inline int assume(self, index_t i, int64_t lower, int64_t upper) except -1 nogil:
        """False on a contradiction, which the caller must then undo."""
        return self.restrict(i, lower, upper) and self.propagate()
