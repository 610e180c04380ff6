cimport cython
from libc.stdint cimport int32_t as index_t, uint8_t
from libcpp.vector cimport vector

from dwave_persist._ext.provers.qubo.clique_grower cimport CliqueGrower
from dwave_persist._ext.provers.qubo.lists cimport Lists
from dwave_persist._ext.provers.qubo.model cimport Qubo
from dwave_persist._ext.wide_int cimport int128

# What an end says of the far variable when the near one is 1.
cdef enum:
    UNRELATED
    EXCLUDES
    REQUIRES

# Bounds on what the ones of the other groups add to a variable's bias.
cdef struct Surroundings:
    int128 least_inside  # the least coupling within the variable's own group
    int128 least_from_singles
    int128 least_from_groups


@cython.final
cdef class Facts:
    cdef Qubo qubo
    cdef size_t version
    cdef CliqueGrower grower
    cdef Lists cliques  # disjoint; the groups before their proof
    cdef Lists groups  # a partition, with at most one 1 in each
    cdef vector[index_t] group_of
    cdef vector[uint8_t] is_cover  # by group: whether it has exactly one
    cdef vector[uint8_t] relations  # by end
    cdef Lists implied  # by literal
    cdef Lists wider_covers  # a variable and all that exclude it, where its group is no cover
    cdef vector[index_t] true_literals

    cdef vector[index_t] group_sizes
    cdef vector[int128] extremes  # by group; 0 but for `touched`
    cdef vector[index_t] touched

    cdef int find(self) except -1 nogil
    cdef int prove_groups(self) except -1 nogil
    cdef int isolate(self, index_t i) except -1 nogil
    cdef int stretch(self, index_t group, int128 amount) except -1 nogil
    cdef void clear_extremes(self) noexcept nogil
    cdef int survey(self, index_t i, Surroundings* around) except -1 nogil
    cdef int relate(self, index_t i) except -1 nogil
    cdef int must_be_set(self, index_t i, bint without_conflicts) except -1 nogil
    cdef int list_implications(self) except -1 nogil
    cdef int find_wider_covers(self) except -1 nogil
