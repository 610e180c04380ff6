cdef enum:
    UNDECIDED = 2


@cython.final
cdef class Decisions:
    """Equalities between literals, as a union-find with parities that can be undone."""

    cdef vector[index_t] parents  # the literal that x_i = 1 equals; its own for a root
    cdef vector[index_t] sizes
    cdef vector[index_t] trail  # the variables that are no roots

    cdef int reset(self, index_t size) except -1 nogil:
        cdef index_t i
        self.parents.clear()
        for i in range(size):
            self.parents.push_back(2 * i)
        self.sizes.assign(size, 1)
        self.trail.clear()
        return 0

    cdef inline index_t root(self, index_t literal) noexcept nogil:
        """The literal that stands for all equal ones. A constant stands for itself."""
        while literal >= 0 and self.parents[literal >> 1] != literal & ~1:
            literal = self.parents[literal >> 1] ^ (literal & 1)
        return literal

    cdef inline int value(self, index_t i) noexcept nogil:
        cdef index_t root = self.root(2 * i)
        return UNDECIDED if root >= 0 else root == TRUE_LITERAL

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
