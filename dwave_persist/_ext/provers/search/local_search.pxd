cimport cython
from libc.stdint cimport int32_t as index_t, uint64_t, uint8_t
from libcpp.vector cimport vector

from dwave_persist._ext.provers.qubo.model cimport Qubo
from dwave_persist._ext.provers.search.best_state cimport BestState


@cython.final
cdef class LocalSearch:
    cdef BestState best
    cdef Qubo qubo
    cdef vector[uint8_t] state
    cdef vector[double] slopes  # what flipping each variable adds to the energy
    cdef double energy
    cdef double noise
    cdef vector[index_t] candidates
    cdef vector[index_t] flips  # since the lowest state of this run
    cdef vector[uint8_t] lowest_state
    cdef uint64_t draws

    cdef uint64_t draw(self) noexcept nogil
    cdef int start(self, vector[uint8_t]& state) except -1 nogil
    cdef int flip(self, index_t i, bint noting) except -1 nogil
    cdef int descend(self, index_t held) except -1 nogil
    cdef int take_back(self, size_t count) except -1 nogil
    cdef int run(
        self, vector[uint8_t]& state, vector[index_t]& movable, double steps, double heat
    ) except -1 nogil
    cdef int improve(
        self, vector[uint8_t]& state, vector[index_t]& movable, double steps, double heat
    ) except -1 nogil
    cdef int shorten_flips(self) except -1 nogil
    cdef int anneal(self, double steps, double spread) except -1 nogil
    cdef int cool(self, vector[uint8_t]& state, double steps, double spread) except -1 nogil
