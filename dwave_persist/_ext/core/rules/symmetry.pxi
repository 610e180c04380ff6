# Needs common.pxi, graph.pxi, component.pxi, shared.pxi and rule.pxi.


@cython.final
cdef class Symmetry(ComponentRule):
    """Pin the heaviest spin of a component with no field: flipping all of it changes nothing."""

    def __init__(self, Shared shared):
        self.component = shared.component

    cdef int reduce(self) except -1 nogil:
        cdef index_t u, heaviest = self.component.spins[0]
        if self.component.has_field or self.graph.strict:
            return True
        for u in self.component.spins:
            if self.graph.spins[u].strength > self.graph.spins[heaviest].strength:
                heaviest = u
        self.graph.fix(2 * heaviest)
        return True
