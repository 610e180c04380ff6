cimport cython
from libc.stdint cimport int32_t as index_t, uint8_t
from libcpp.vector cimport vector

from dwave_persist._ext.provers.qubo.lists cimport Lists
from dwave_persist._ext.provers.qubo.model cimport Qubo
from dwave_persist._ext.provers.ranking cimport Ranked


@cython.final
cdef class CliqueGrower:
    cdef Qubo qubo
    cdef vector[index_t] members
    cdef vector[Ranked] candidates
    cdef vector[index_t] hits  # how many members a candidate is coupled to; 0 for the others
    cdef double level  # weaker couplings do not count

    cdef int grow(
        self, index_t first, index_t second, double penalty, const uint8_t* taken
    ) except -1 nogil
    cdef int rank_candidates(self) except -1 nogil
    cdef int admit(self, index_t member) except -1 nogil
    cdef int partition(self, Lists cliques) except -1 nogil
    cdef double heaviest_coupling(self, index_t i, const uint8_t* taken) except -1 nogil
