cimport cython
from libc.stdint cimport int32_t as index_t
from libcpp.vector cimport vector

from dwave_persist._ext.provers.arithmetic cimport TRUE_LITERAL

cdef enum:
    UNDECIDED = 2


@cython.final
cdef class Decisions:
    cdef vector[index_t] parents  # the literal that x_i = 1 equals; its own for a root
    cdef vector[index_t] sizes
    cdef vector[index_t] trail  # the variables that are no roots

    cdef int reset(self, index_t size) except -1 nogil
    cdef int equate(self, index_t first, index_t second) except -1 nogil
    cdef void undo(self, size_t count) noexcept nogil

    cdef inline index_t root(self, index_t literal) noexcept nogil:
        """The literal that stands for all equal ones. A constant stands for itself."""
        while literal >= 0 and self.parents[literal >> 1] != literal & ~1:
            literal = self.parents[literal >> 1] ^ (literal & 1)
        return literal

    cdef inline int value(self, index_t i) noexcept nogil:
        cdef index_t root = self.root(2 * i)
        return UNDECIDED if root >= 0 else root == TRUE_LITERAL
