cimport cython
from libc.stdint cimport int32_t as index_t, uint8_t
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
    cdef index_t size
    cdef vector[int128] linear
    cdef vector[index_t] starts  # of each variable's ends; an end is one side of a coupling
    cdef vector[index_t] others
    cdef vector[index_t] twins  # the other end of the same coupling
    cdef vector[int128] couplings
    cdef vector[double] rough_linear
    cdef vector[double] rough_couplings
    cdef vector[uint8_t] hint  # a good state, or nothing; a prover may leave a better one


cdef int128 energy_of(Qubo qubo, const uint8_t* state) except? -1 nogil


cdef inline bint accepts(Qubo qubo, int128 margin) noexcept nogil:
    return margin > 0 or (margin == 0 and not qubo.strict)


cdef inline index_t degree_of(Qubo qubo, index_t i) noexcept nogil:
    return qubo.starts[i + 1] - qubo.starts[i]


cdef inline bint is_complete(Qubo qubo) noexcept nogil:
    return qubo.others.size() == <size_t>qubo.size * (qubo.size - 1)
