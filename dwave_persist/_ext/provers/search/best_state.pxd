cimport cython
from libc.stdint cimport int32_t as index_t, uint8_t
from libcpp.vector cimport vector

from dwave_persist._ext.provers.arithmetic cimport TRUE_LITERAL
from dwave_persist._ext.provers.qubo.model cimport Qubo
from dwave_persist._ext.wide_int cimport int128


@cython.final
cdef class BestState:
    cdef Qubo qubo
    cdef size_t version
    cdef int128 energy
    cdef int128 highest_bound  # that any driver has proved for this model
    cdef int128 quantum  # every energy is a multiple of this
    cdef vector[uint8_t] varies  # by variable: whether a state of the same energy differs there

    cdef int reset(self) except -1 nogil
    cdef int128 round_up(self, int128 bound) noexcept nogil
    cdef int offer(self, vector[uint8_t]& state) except -1 nogil

    cdef inline bint satisfies(self, index_t literal) noexcept nogil:
        if literal < 0:
            return literal == TRUE_LITERAL
        return self.qubo.hint[literal >> 1] != literal & 1

    cdef inline int128 ceiling(self) noexcept nogil:
        """The highest energy of a state that must not be lost."""
        return self.energy if self.qubo.strict else self.energy - self.quantum
