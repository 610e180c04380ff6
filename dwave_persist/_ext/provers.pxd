cimport cython
from libc.stdint cimport int32_t, uint8_t
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from dwave_persist._ext.meter cimport Meter
from dwave_persist._ext.wide_int cimport int128

cdef enum:
    QUBO_BITS = 120  # a Qubo's magnitudes sum to less than 2 ** QUBO_BITS


@cython.final
cdef class Qubo:
    cdef Meter meter
    cdef bint strict
    cdef size_t version  # rises whenever another model is loaded
    cdef int32_t size
    cdef vector[int128] linear
    cdef vector[int32_t] starts  # of each variable's ends; an end is one side of a coupling
    cdef vector[int32_t] others
    cdef vector[int32_t] twins  # the other end of the same coupling
    cdef vector[int128] couplings
    cdef vector[double] rough_linear
    cdef vector[double] rough_couplings
    cdef vector[uint8_t] hint  # a good state, or nothing; a prover may leave a better one


cdef class Prover:
    cdef Qubo qubo
    cdef Meter meter
    cdef double reward  # steps earned by each equality
    cdef vector[pair[int32_t, int32_t]] equalities
    cdef bint has_lower_bound
    cdef int128 lower_bound
    cdef bint held_back
    cdef bint may_wait  # whether a search comes next, which small gains would make start over
    cdef bint is_waiting  # to report them when it is called again
    cdef bint is_hopeless  # whether a search need not look at this model again

    cdef int prove(self) except -1 nogil
    cdef int equate(self, int32_t first, int32_t second) except -1 nogil
