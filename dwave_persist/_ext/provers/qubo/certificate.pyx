"""A lower bound in integers, with what each choice adds to it."""

cimport cython
from libc.stdint cimport int32_t as index_t

from dwave_persist._ext.provers.qubo.lists cimport Lists
from dwave_persist._ext.wide_int cimport int128


@cython.final
cdef class Certificate:
    """A sum of costs, none negative, that stays below the energy. All of it is in integers.

    A state pays `bound`, the cost of each of its true literals and of its clashes, and the cost
    of each cover that has no 1. Only states that obey the facts and the decisions are meant.
    """

    def __init__(self):
        self.covers = Lists()

    cdef int reset(self, index_t size) except -1 nogil:
        self.bound = 0
        self.costs.assign(2 * size, 0)
        self.outlooks.assign(2 * size, 0)
        self.clashes.clear()
        self.preferences.clear()
        self.covers.clear()
        self.cover_costs.clear()
        return 0

    cdef int add_cover(self, const index_t* members, index_t size, int128 cost) except -1 nogil:
        if cost > 0:
            self.covers.append(members, size)
            self.cover_costs.push_back(cost)
        return 0
