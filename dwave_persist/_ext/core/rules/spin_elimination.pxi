# Needs common.pxi, graph.pxi, shared.pxi and rule.pxi.

cdef enum:
    SHORT_CHAIN_DEGREE = 5


@cython.final
cdef class SpinElimination(Rule):
    """Replace a spin with at most three terms by what its best choice costs its neighbours.

    A star that becomes a triangle adds a term to each neighbour, so a neighbour with three terms,
    a rival, can no longer go. Taking the spins with few rivals first removes more.

    Reference: the series and star-triangle transformations; Charfreitag et al. 2024.
    """

    cdef int most_rivals

    def __init__(self, Shared shared, int most_rivals):
        self.most_rivals = most_rivals

    cdef inline index_t count_terms(self, index_t u) noexcept nogil:
        return self.graph.spins[u].degree + (self.graph.spins[u].field != 0)

    cdef int is_bare_star(self, index_t* neighbours) except -1 nogil:
        """Whether three new edges would join small spins: longer chains, and no qubit saved."""
        cdef int i
        for i in range(3):
            if self.graph.spins[neighbours[i]].degree > SHORT_CHAIN_DEGREE:
                return False
        return (
            self.graph.find(neighbours[0], neighbours[1]) < 0
            and self.graph.find(neighbours[0], neighbours[2]) < 0
            and self.graph.find(neighbours[1], neighbours[2]) < 0
        )

    cdef int visit(self, index_t u) except -1 nogil:
        cdef Spin* spin = &self.graph.spins[u]
        cdef index_t[3] neighbours = [0, 0, 0]
        cdef weight_t best[4]
        cdef weight_t pull
        cdef int i, state, choices = 0, rivals = 0
        if self.count_terms(u) > 3:
            return 0
        for i in range(spin.degree):
            neighbours[i] = spin.edges[i].spin
            rivals += self.count_terms(neighbours[i]) == 3
        if self.count_terms(u) == 3 and rivals > self.most_rivals:
            return 0
        if spin.degree == 3 and self.graph.short_chains and self.is_bare_star(neighbours):
            return 0
        cdef Boundary boundary = boundary_of(neighbours, spin.degree, spin.field != 0)
        for state in range(4):
            pull = spin.field
            for i in range(spin.degree):
                pull += negate_if(
                    neighbours[i] != boundary.c and state >> i & 1, spin.edges[i].weight
                )
            if not self.graph.accepts(magnitude(pull)):
                return 0
            best[state] = -magnitude(pull)
            choices |= (pull > 0) << state
        if self.graph.replace_region(&u, 1, boundary, best):
            self.graph.eliminate(u, boundary, choices)
        return 0
