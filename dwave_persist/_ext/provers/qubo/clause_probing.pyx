"""Probing by propagation."""

cimport cython
from libc.stdint cimport int32_t as index_t
from libcpp.utility cimport pair

from dwave_persist._ext.provers.qubo.clauses cimport IS_TRUE, OPEN, Clauses, Mark


@cython.final
cdef class ClauseProbing:
    """Tries both values of a variable on the clauses, and keeps what follows either way."""

    def __init__(self, Clauses clauses):
        self.clauses = clauses

    cdef int reset(self) except -1 nogil:
        self.equalities.clear()
        self.follows_another.assign(self.clauses.size, False)
        return 0

    cdef int probe(self, index_t i) except -1 nogil:
        """False if neither value is possible."""
        cdef Mark mark = self.clauses.mark()
        cdef index_t literal
        cdef size_t place
        if self.clauses.states[2 * i] != OPEN or self.follows_another[i]:
            return True
        if not self.clauses.assume(2 * i):
            self.clauses.undo(mark)
            return self.clauses.assume(2 * i + 1)
        self.if_set.clear()
        for place in range(mark.literals + 1, self.clauses.trail.size()):
            self.if_set.push_back(self.clauses.trail[place])
        self.clauses.undo(mark)
        if not self.clauses.assume(2 * i + 1):
            self.clauses.undo(mark)
            return self.clauses.assume(2 * i)
        self.agreed.clear()
        for literal in self.if_set:
            if self.clauses.states[literal] == IS_TRUE:
                self.agreed.push_back(literal)
            elif not (self.clauses.states[literal] == OPEN or self.follows_another[literal >> 1]):
                self.follows_another[literal >> 1] = True
                self.equalities.push_back(pair[index_t, index_t](literal, 2 * i))
        self.clauses.undo(mark)
        for literal in self.agreed:
            self.clauses.enqueue(literal)
        return self.agreed.empty() or self.clauses.propagate()
