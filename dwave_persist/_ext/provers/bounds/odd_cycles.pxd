cimport cython
from libc.math cimport fabs
from libc.stdint cimport int32_t, int32_t as index_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from dwave_persist._ext.meter cimport Meter
from dwave_persist._ext.provers.qubo.lists cimport Lists

# An edge of the signed graph. Its variable is 1 if its ends differ.
cdef struct SignedEdge:
    double target  # the centre less the step against the reduced cost; clipped, it is the level
    double stride  # the step for a unit of cost; 0 for a decided edge
    index_t near
    index_t far

# One direction of an edge.
cdef struct Arc:
    index_t head
    index_t link
    int32_t level

cdef struct Label:
    int32_t key  # the length with its hops; -1 once it is final
    int32_t final_length  # NO_PATH until then
    int32_t length
    int32_t parity  # FULL if the path has an odd number of edges in the subset, and else 0
    index_t entry  # the member of a cut that leads here from the parent
    index_t parent
    index_t depth

cdef inline double swing_of(SignedEdge* link) noexcept nogil:
    """Twice the level, less 1. Clipping by comparisons would be a branch that nothing predicts."""
    return fabs(link.target) - fabs(link.target - 1)


@cython.final
cdef class OddCycleFinder:
    cdef Meter meter
    cdef vector[SignedEdge] links  # a node's link to the reference comes after its others
    cdef Lists rows  # only its starts are used, as those of `arcs`
    cdef vector[Arc] arcs
    cdef index_t reference
    cdef vector[Label] labels
    cdef vector[index_t] reached
    cdef uint32_t searches
    cdef vector[vector[index_t]] queue
    cdef size_t queued
    cdef vector[index_t] promising  # places in the row at hand
    cdef vector[uint64_t] candidates  # a rank, and below it the edge that closes a cycle
    cdef vector[Arc] from_reference  # to the final nodes
    cdef Lists cuts  # of the last search

    cdef int index_links(self, index_t reference) except -1 nogil
    cdef int read_levels(self) except -1 nogil
    cdef int search(self, index_t source) except -1 nogil
    cdef int reach(self, index_t node, Label label) except -1 nogil
    cdef int grow_tree(self, index_t source, index_t most_pops) except -1 nogil
    cdef int scan(self, index_t node, const Arc* arcs, index_t count) except -1 nogil
    cdef int trace(self, index_t closing) except -1 nogil
