cimport cython
from libc.stdint cimport int32_t as index_t
from libcpp.vector cimport vector

from dwave_persist._ext.meter cimport Meter
from dwave_persist._ext.provers.qubo.decisions cimport Decisions
from dwave_persist._ext.provers.qubo.model cimport Qubo
from dwave_persist._ext.provers.search.driver cimport BoundDriver
from dwave_persist._ext.wide_int cimport int128

# A branch that waits for its turn.
cdef struct Branch:
    int128 bound
    size_t decisions
    double share  # of the tree
    index_t first
    index_t second


@cython.final
cdef class BranchAndBound:
    cdef BoundDriver driver
    cdef Qubo qubo
    cdef Meter meter
    cdef Decisions decisions
    cdef vector[Branch] waiting
    cdef int128 node_bound

    cdef double within_limit(self, double steps) noexcept nogil
    cdef int run(self) except -1 nogil
    cdef int explore(self) except -1 nogil
    cdef int is_open(self) except -1 nogil
