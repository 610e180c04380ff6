from libc.stdint cimport int32_t as index_t
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from dwave_persist._ext.meter cimport Meter
from dwave_persist._ext.provers.qubo.model cimport Qubo
from dwave_persist._ext.wide_int cimport int128


cdef class Prover:
    cdef Qubo qubo
    cdef Meter meter
    cdef double reward  # steps earned by each equality
    cdef vector[pair[index_t, index_t]] equalities
    cdef bint has_lower_bound
    cdef int128 lower_bound
    cdef bint held_back
    cdef bint may_wait  # whether a search comes next, which small gains would make start over
    cdef bint is_waiting  # to report them when it is called again
    cdef bint is_hopeless  # whether a search need not look at this model again

    cdef int prove(self) except -1 nogil
    cdef int equate(self, index_t first, index_t second) except -1 nogil
