cimport cython
from libc.stdint cimport int32_t as index_t, uint8_t
from libcpp.vector cimport vector

from dwave_persist._ext.provers.qubo.clauses cimport Clauses, Mark
from dwave_persist._ext.provers.search.best_state cimport BestState
from dwave_persist._ext.wide_int cimport int128

cdef struct Choice:
    Mark mark
    index_t literal


@cython.final
cdef class Backtracking:
    cdef Clauses clauses
    cdef BestState best
    cdef vector[Choice] choices
    cdef vector[uint8_t] state

    cdef int exhaust(self, int128 ceiling, double steps) except -1 nogil
    cdef int offer(self) except -1 nogil
    cdef index_t choose(self) except -2 nogil
    cdef index_t cheapest_member(self, index_t cover) noexcept nogil
