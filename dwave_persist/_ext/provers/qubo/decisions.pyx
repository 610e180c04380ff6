"""The equalities that a bound or a branch has decided."""

cimport cython
from libc.stdint cimport int32_t as index_t


@cython.final
cdef class Decisions:
    """Equalities between literals, as a union-find with parities that can be undone."""

    cdef int reset(self, index_t size) except -1 nogil:
        cdef index_t i
        self.parents.clear()
        for i in range(size):
            self.parents.push_back(2 * i)
        self.sizes.assign(size, 1)
        self.trail.clear()
        return 0

    cdef int equate(self, index_t first, index_t second) except -1 nogil:
        """False if they are known to differ."""
        first, second = self.root(first), self.root(second)
        if first >> 1 == second >> 1:
            return first == second
        if first < 0 or (second >= 0 and self.sizes[first >> 1] > self.sizes[second >> 1]):
            first, second = second, first
        self.parents[first >> 1] = second ^ (first & 1)
        if second >= 0:
            self.sizes[second >> 1] += self.sizes[first >> 1]
        self.trail.push_back(first >> 1)
        return True

    cdef void undo(self, size_t count) noexcept nogil:
        cdef index_t i
        while self.trail.size() > count:
            i = self.trail.back()
            self.trail.pop_back()
            if self.parents[i] >= 0:
                self.sizes[self.parents[i] >> 1] -= self.sizes[i]
            self.parents[i] = 2 * i
