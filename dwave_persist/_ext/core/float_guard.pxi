# Needs common.pxi and graph.pxi.


@cython.final
cdef class FloatGuard:
    """Refuses the steps that would leave the reduced model a bias which float64 holds badly.

    It reckons in the biases of the output, which for a QUBO are not the graph's: merging two
    variables as opposites moves their couplings into their neighbours' linear biases. A `take`
    method that returns true has booked the step, which the graph must then carry out.
    """

    cdef bint binary
    cdef double limit  # a bias up to this magnitude rounds well enough
    cdef vector[weight_t] linear

    def __init__(self, Graph graph, bint binary, double limit):
        cdef index_t u
        self.binary = binary
        self.limit = limit
        self.linear.resize(graph.spins.size())
        for u in range(<index_t>graph.spins.size()):
            if graph.has(u):
                self.linear[u] = graph.output_field(u, binary)

    cdef inline bint holds(self, weight_t old, weight_t change) noexcept nogil:
        cdef weight_t bias = old + change
        if change == 0 or <double>magnitude(bias) <= self.limit:
            return True
        # A QUBO's good states pay no penalty. With a huge reward they would, and get it back,
        # and a sampler's own sums would lose the small terms.
        if self.binary and bias < 0 and <double>old >= -self.limit:
            return False
        return rounding_error(bias) == 0

    cdef int holds_coupling(
        self, Graph graph, index_t u, index_t v, weight_t weight
    ) except -1 nogil:
        if u == REFERENCE or v == REFERENCE or u == v:
            return True
        cdef index_t place = graph.find(u, v)
        cdef weight_t old = 0
        cdef int factor = 4 if self.binary else 1
        if place >= 0:
            old = graph.spins[u].edges[place].weight
        return self.holds(factor * old, factor * weight)

    cdef inline weight_t passed_on(
        self, Edge edge, index_t kept, bint opposite
    ) noexcept nogil:
        """What a merge adds to the linear bias at the far end of one of the lost spin's edges."""
        cdef weight_t nothing = 0
        if edge.spin == kept:
            return nothing
        if self.binary:
            return 4 * edge.weight if opposite != (kept == REFERENCE) else nothing
        return negate_if(opposite, edge.weight) if kept == REFERENCE else nothing

    cdef int take_merge(
        self, Graph graph, index_t gone, index_t kept, bint opposite
    ) except -1 nogil:
        cdef Spin* spin = &graph.spins[gone]
        cdef weight_t inherited = negate_if(opposite, self.linear[gone])
        cdef Edge edge
        cdef index_t i
        spend(graph.meter, 4 * spin.degree)
        for i in range(spin.degree):
            edge = spin.edges[i]
            if edge.spin == kept and self.binary and not opposite:
                inherited += 4 * edge.weight
            if graph.has(edge.spin) and not (
                self.holds(self.linear[edge.spin], self.passed_on(edge, kept, opposite))
                and self.holds_coupling(graph, kept, edge.spin, negate_if(opposite, edge.weight))
            ):
                return False
        if kept != REFERENCE:
            if not self.holds(self.linear[kept], inherited):
                return False
            self.linear[kept] += inherited
        for i in range(spin.degree):
            self.linear[spin.edges[i].spin] += self.passed_on(spin.edges[i], kept, opposite)
        return True

    cdef int take_region(
        self, Graph graph, const index_t* region, index_t size, Boundary boundary,
        const weight_t* opposing,
    ) except -1 nogil:
        """`opposing` holds, for a, b and c, the weight to be added between the other two."""
        cdef index_t[3] corners = [boundary.a, boundary.b, boundary.c]
        cdef weight_t changes[3]
        cdef Spin* spin
        cdef index_t u, i
        cdef int corner, other
        for corner in range(3):
            if not self.holds_coupling(
                graph, corners[(corner + 1) % 3], corners[(corner + 2) % 3], opposing[corner]
            ):
                return False
            changes[corner] = 0
            for other in range(3):
                if other != corner and corners[other] == REFERENCE:
                    changes[corner] += opposing[3 - corner - other]
                elif other != corner and self.binary:
                    changes[corner] -= opposing[3 - corner - other]
            if not self.binary:
                continue
            for u in range(size):
                spin = &graph.spins[region[u]]
                for i in range(spin.degree):
                    if spin.edges[i].spin == corners[corner]:
                        changes[corner] += spin.edges[i].weight
            if self.binary:
                changes[corner] = 2 * changes[corner]
            if corners[corner] != REFERENCE and not self.holds(
                self.linear[corners[corner]], changes[corner]
            ):
                return False
        for corner in range(3):
            if corners[corner] != REFERENCE:
                self.linear[corners[corner]] += changes[corner]
        return True
