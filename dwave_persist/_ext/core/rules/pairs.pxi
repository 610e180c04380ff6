# Needs common.pxi, graph.pxi, row_comparison.pxi, shared.pxi and rule.pxi.


@cython.final
cdef class Pairs(Rule):
    """Satisfy an edge where, if it is violated, flipping one end or the other costs nothing.

    Reference: Thai et al. 2022 (similar neighbourhoods); Lange, Andres and Swoboda 2019 and
    Rehfeldt, Koch and Shinano 2023 (triangles).
    """

    cdef RowComparison rows

    def __init__(self, Shared shared):
        self.rows = shared.rows

    cdef int visit(self, index_t u) except -1 nogil:
        cdef Spin* spin = &self.graph.spins[u]
        cdef index_t i, partner = 0
        cdef bint found = False
        if self.is_restless_hub(u):
            return 0
        self.rows.hold(u)
        for i in range(spin.degree):
            partner = favoured_literal(spin.edges[i].spin, spin.edges[i].weight)
            found = self.is_safe(u, spin.edges[i]) and self.graph.may_merge(u, partner >> 1)
            if found or spend(self.meter, 6):
                break
        self.rows.release()
        if found:
            self.graph.merge(2 * u, partner)
        return 0

    cdef int is_safe(self, index_t u, Edge edge) except -1 nogil:
        if self.graph.spins[edge.spin].degree > 16 * <int64_t>self.graph.spins[u].degree + 64:
            return False  # left to the visit of the other end, which reads only the short row
        return (
            self.are_similar(u, edge)
            or self.rows.is_multiple(edge.spin, edge.weight > 0)
            or self.has_strong_triangle(u, edge)
        )

    cdef int are_similar(self, index_t u, Edge edge) except -1 nogil:
        """Whether the two rows differ by no more than twice the edge: the two flips sum to <= 0."""
        cdef Spin* near = &self.graph.spins[u]
        cdef Spin* far = &self.graph.spins[edge.spin]
        cdef bint opposite = edge.weight > 0
        cdef weight_t weight, unshared = near.strength - magnitude(edge.weight)
        cdef weight_t margin = 2 * magnitude(edge.weight)
        cdef index_t i = 0
        margin -= magnitude(near.field - negate_if(opposite, far.field))
        if margin < magnitude(near.strength - far.strength):
            return False
        while i < far.degree and margin >= 0:
            if far.edges[i].spin != u:
                weight = self.rows.weight_to[far.edges[i].spin]
                unshared -= magnitude(weight)
                margin -= magnitude(weight - negate_if(opposite, far.edges[i].weight))
            i += 1
        spend(self.meter, 2 * i)
        return self.graph.accepts(margin - unshared)

    cdef int has_strong_triangle(self, index_t u, Edge edge) except -1 nogil:
        cdef Spin* near = &self.graph.spins[u]
        cdef Spin* far = &self.graph.spins[edge.spin]
        cdef weight_t between = magnitude(edge.weight)
        cdef weight_t near_rest = self.graph.load(u) - between
        cdef weight_t far_rest = self.graph.load(edge.spin) - between
        cdef weight_t near_side, far_side
        cdef bint opposite = edge.weight > 0
        cdef index_t i, apex
        if self.triangle_holds(
            between, near.field, negate_if(opposite, far.field), near_rest, far_rest, REFERENCE
        ):
            return True
        if between + 2 * greater(near.heaviest, far.heaviest) < lesser(near_rest, far_rest):
            return False
        spend(self.meter, 2 * far.degree)
        for i in range(far.degree):
            apex = far.edges[i].spin
            near_side = self.rows.weight_to[apex]
            far_side = negate_if(opposite, far.edges[i].weight)
            if near_side != 0 and self.triangle_holds(
                between, near_side, far_side, near_rest, far_rest, apex
            ):
                return True
        return False

    cdef inline bint triangle_holds(
        self, weight_t between, weight_t near_side, weight_t far_side,
        weight_t near_rest, weight_t far_rest, index_t apex,
    ) noexcept nogil:
        """Signs are such that the edge wants its ends equal. The apex then sides with either."""
        near_rest -= magnitude(near_side)
        far_rest -= magnitude(far_side)
        cdef weight_t apex_rest, near_risk = near_rest, far_risk = far_rest
        if apex != REFERENCE:  # flipping one corner is like flipping the two others
            apex_rest = self.graph.load(apex) - magnitude(near_side) - magnitude(far_side)
            near_risk = lesser(near_rest, far_rest + apex_rest)
            far_risk = lesser(far_rest, near_rest + apex_rest)
        return (
            self.graph.accepts(between - lesser(near_risk + near_side, far_risk - far_side))
            and self.graph.accepts(between - lesser(near_risk - near_side, far_risk + far_side))
        )
