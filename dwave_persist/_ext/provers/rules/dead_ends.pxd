cimport cython
from libc.stdint cimport int32_t as index_t
from libcpp.vector cimport vector

from dwave_persist._ext.provers.qubo.clauses cimport Clauses
from dwave_persist._ext.provers.qubo.facts cimport Facts
from dwave_persist._ext.provers.qubo.lists cimport Lists
from dwave_persist._ext.provers.qubo.model cimport Qubo
from dwave_persist._ext.wide_int cimport int128

# How much worse one other group can make the rival than the candidate.
cdef struct Handicap:
    int128 most
    index_t counted  # the members that went into `most`


@cython.final
cdef class DeadEnds:
    cdef Clauses clauses
    cdef Facts facts
    cdef Qubo qubo
    cdef Lists outer_ends  # by variable: those that leave its group
    cdef vector[Handicap] handicaps  # by group
    cdef vector[index_t] touched
    cdef vector[index_t] own_ends  # by variable: the candidate's end that leads there, or -1
    cdef vector[index_t] last_rival  # by variable: the end of the last comparison that counted it

    cdef int reset(self) except -1 nogil
    cdef bint is_possible(self, index_t k) noexcept nogil
    cdef int is_dead_end(self, index_t i) except -1 nogil
    cdef int count(self, index_t k, int128 difference, int128* total) except -1 nogil
    cdef int128 sum_negative_handicaps(self, bint wanted) except? -1 nogil
    cdef int128 burden_of_covers(self, index_t i) except? -1 nogil
    cdef int is_beaten_by(self, index_t i, index_t rival_end, int128 burden) except -1 nogil
