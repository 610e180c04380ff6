# Needs common.pxi, graph.pxi and rule.pxi.

cdef enum:
    CASCADE_SEEDS = 256  # enough to prefetch for, few enough to be in the cache still


@cython.final
cdef class FieldDominance(Rule):
    """Fix a spin whose field outweighs all its edges: what a flow would find, without the flow."""

    cdef vector[index_t] dominated
    cdef size_t fixed_count

    cdef inline bint is_dominated(self, index_t u) noexcept nogil:
        cdef Spin* spin = &self.graph.spins[u]
        return self.graph.accepts(magnitude(spin.field) - spin.strength)

    cdef int visit(self, index_t u) except -1 nogil:
        if self.is_dominated(u):
            self.dominated.push_back(u)
            if self.dominated.size() == CASCADE_SEEDS:
                self.cascade()
        return 0

    cdef int after_visits(self) except -1 nogil:
        self.cascade()
        self.graph.unlink_since(self.graph.log.size() - self.fixed_count)
        self.fixed_count = 0
        return 0

    cdef int cascade(self) except -1 nogil:
        """Fix the dominated spins, and those that this makes so. None ever stops being so."""
        cdef size_t done = 0
        cdef index_t u, v, i
        cdef Spin* spin
        while done < self.dominated.size() and not self.meter.timed_out:
            if done + 8 < self.dominated.size():
                prefetch(self.graph.spins[self.dominated[done + 8]].edges)
                self.graph.prefetch_neighbours(self.dominated[done + 4], False)
            u = self.dominated[done]
            done += 1
            if not self.graph.has(u):
                continue
            spin = &self.graph.spins[u]
            if not self.graph.fix_loosely(favoured_literal(u, spin.field)):
                continue
            self.fixed_count += 1
            for i in range(spin.degree):
                v = spin.edges[i].spin
                if self.graph.has(v) and self.is_dominated(v):
                    self.dominated.push_back(v)
        self.dominated.clear()
        return 0
