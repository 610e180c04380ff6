# Needs common.pxi, graph.pxi and rule.pxi.


@cython.final
cdef class EdgeDominance(Rule):
    """Satisfy a term that outweighs all others at one of its spins, since that spin can flip."""

    cdef int visit(self, index_t u) except -1 nogil:
        cdef Spin* spin = &self.graph.spins[u]
        cdef weight_t load = self.graph.load(u)
        cdef index_t i
        if self.graph.accepts(2 * magnitude(spin.field) - load):
            return self.graph.fix(favoured_literal(u, spin.field))
        if not self.graph.accepts(2 * spin.heaviest - load):
            return 0
        if self.graph.may_refuse() and self.is_restless_hub(u):
            return 0  # a refused merge would be found again after every change
        self.graph.recount_heaviest(u)
        for i in range(spin.degree):
            if self.graph.accepts(2 * magnitude(spin.edges[i].weight) - load) and self.graph.merge(
                2 * u, favoured_literal(spin.edges[i].spin, spin.edges[i].weight)
            ):
                break
        return 0
