cimport cython
from libc.stdint cimport int32_t, int64_t
from libcpp.queue cimport priority_queue
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from dwave_persist._ext.int_map cimport IntMap
from dwave_persist._ext.meter cimport Meter

cdef enum:
    MAX_WIDTH = 26


@cython.final
cdef class Ordering:
    # The input: a graph on the vertices to order and two more, which stay.
    cdef vector[pair[int32_t, int32_t]] edges

    # The result. A scope is a rising list of turns.
    cdef vector[int32_t] order
    cdef vector[int32_t] turn
    cdef vector[int32_t] scopes
    cdef vector[size_t] scope_starts
    cdef double cost
    cdef bint lacked_steps

    cdef Meter meter
    cdef int32_t size
    cdef int widest
    cdef int entry_bytes
    cdef int attempt
    cdef IntMap adjacent
    cdef vector[vector[int32_t]] neighbours
    cdef vector[int32_t] degree
    cdef vector[int32_t] reached  # how many were ordered when a neighbour first was; else 0
    cdef vector[int64_t] priority
    cdef priority_queue[int64_t] heap

    cdef int width(self, int32_t turn) noexcept nogil
    cdef int32_t* scope(self, int32_t turn) noexcept nogil
    cdef int plan(
        self, int32_t size, double steps_per_vertex, int entry_bytes, bint thorough
    ) except -1 nogil
    cdef int free_graph(self) except -1 nogil
    cdef int try_order(self, int attempt, double most_cost) except -1 nogil
    cdef int load(self) except -1 nogil
    cdef int32_t farthest_from(self, int32_t root) except -1 nogil
    cdef int join(self, int32_t u, int32_t v) except -1 nogil
    cdef void drop_ordered_neighbours(self, int32_t u) noexcept nogil
    cdef int rank(self, int32_t u) except -1 nogil
    cdef int take(self, int32_t u) except -1 nogil
    cdef int fits(self, double most_cost) except -1 nogil
