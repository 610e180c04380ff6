# Needs common.pxi, graph.pxi and region_solver.pxi.


@cython.final
cdef class RowComparison:
    """Holds one spin's weights by neighbour, to set other rows against."""

    cdef Graph graph
    cdef vector[weight_t] weight_to  # 0 while no row is held
    cdef index_t held

    def __init__(self, Graph graph):
        self.graph = graph

    cdef int hold(self, index_t u) except -1 nogil:
        cdef Spin* spin = &self.graph.spins[u]
        cdef index_t i
        self.weight_to.resize(self.graph.spins.size())
        self.held = u
        for i in range(spin.degree):
            self.weight_to[spin.edges[i].spin] = spin.edges[i].weight
        spend(self.graph.meter, 4 + 2 * spin.degree)
        return 0

    cdef void release(self) noexcept nogil:
        cdef Spin* spin = &self.graph.spins[self.held]
        cdef index_t i
        for i in range(spin.degree):
            self.weight_to[spin.edges[i].spin] = 0

    cdef int is_multiple(self, index_t v, bint negative) except -1 nogil:
        """Whether v's terms, but for the edge between the two, are the held ones times a factor."""
        cdef Spin* near = &self.graph.spins[self.held]
        cdef Spin* far = &self.graph.spins[v]
        cdef weight_t between = magnitude(self.weight_to[v])
        cdef weight_t near_load = self.graph.load(self.held) - between
        cdef weight_t far_load = self.graph.load(v) - between
        cdef index_t i
        if near.degree != far.degree or not in_ratio(
            near.field, negate_if(negative, far.field), near_load, far_load
        ):
            return False
        for i in range(far.degree):
            spend(self.graph.meter, 10)
            if far.edges[i].spin != self.held and not in_ratio(
                self.weight_to[far.edges[i].spin],
                negate_if(negative, far.edges[i].weight),
                near_load,
                far_load,
            ):
                return False
        return True


cdef inline bint in_ratio(weight_t a, weight_t b, weight_t c, weight_t d) noexcept nogil:
    """Whether a and b have one sign and a : b = c : d."""
    if a == 0 or b == 0 or c == d:
        return a == b
    return (a > 0) == (b > 0) and products_equal(magnitude(a), d, magnitude(b), c)
