cimport cython
from libc.stdint cimport int32_t as index_t
from libcpp.vector cimport vector

from dwave_persist._ext.provers.qubo.lists cimport Lists
from dwave_persist._ext.wide_int cimport int128

# A cost that a state pays if both literals are true.
cdef struct Clash:
    int128 cost
    index_t first
    index_t second


@cython.final
cdef class Certificate:
    cdef int128 bound
    cdef vector[int128] costs  # by literal
    cdef vector[int128] outlooks  # by literal: the least that a state with it pays beyond `bound`
    cdef vector[Clash] clashes
    cdef vector[Clash] preferences  # outlooks for two literals that differ
    cdef Lists covers
    cdef vector[int128] cover_costs

    cdef int reset(self, index_t size) except -1 nogil
    cdef int add_cover(self, const index_t* members, index_t size, int128 cost) except -1 nogil

    cdef inline int add_clash(self, index_t first, index_t second, int128 cost) except -1 nogil:
        if cost > 0:
            self.clashes.push_back(Clash(cost, first, second))
        return 0
