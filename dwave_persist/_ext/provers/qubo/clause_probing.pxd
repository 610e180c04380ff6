cimport cython
from libc.stdint cimport int32_t as index_t, uint8_t
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from dwave_persist._ext.provers.qubo.clauses cimport Clauses


@cython.final
cdef class ClauseProbing:
    cdef Clauses clauses
    cdef vector[index_t] if_set
    cdef vector[index_t] agreed
    cdef vector[pair[index_t, index_t]] equalities  # between literals that are still open
    cdef vector[uint8_t] follows_another

    cdef int reset(self) except -1 nogil
    cdef int probe(self, index_t i) except -1 nogil
