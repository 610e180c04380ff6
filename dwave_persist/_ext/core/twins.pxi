from dwave_persist._ext.machine cimport scramble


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


@cython.final
cdef class Twins(Rule):
    """Merge uncoupled spins whose terms are multiples of each other: they feel the same pull.

    Where that pull is zero they may differ in a ground state, so the rule is not for `strict`.

    Reference: Rehfeldt, Koch and Shinano 2023.
    """

    cdef RowComparison rows
    cdef IntMap last_with_signature
    cdef vector[pair[index_t, index_t]] candidates

    def __init__(self, RowComparison rows):
        self.rows = rows
        self.last_with_signature = IntMap()

    cdef int visit(self, index_t u) except -1 nogil:
        if self.graph.strict or self.graph.spins[u].degree == 0 or self.is_restless_hub(u):
            return 0
        cdef index_t literal = 2 * u + self.leads_with_negative(u)
        cdef index_t twin = self.last_with_signature.put(self.signature(literal), literal)
        spend(self.meter, 20 + 4 * self.graph.spins[u].degree)
        if twin >= 0 and twin >> 1 != u and self.graph.has(twin >> 1):
            self.candidates.push_back(pair[index_t, index_t](literal, twin))
        return 0

    cdef int after_visits(self) except -1 nogil:
        # Not sooner: a merge changes its neighbours' signatures, though twins stay twins.
        cdef index_t literal, twin
        cdef size_t i
        cdef bint alike
        for i in range(self.candidates.size()):
            literal = self.graph.resolve(self.candidates[i].first)
            twin = self.graph.resolve(self.candidates[i].second)
            if literal >> 1 == twin >> 1 or self.meter.timed_out:
                continue
            self.rows.hold(literal >> 1)
            alike = (
                self.rows.weight_to[twin >> 1] == 0
                and self.rows.is_multiple(twin >> 1, (literal ^ twin) & 1)
            )
            self.rows.release()
            if alike:
                self.graph.merge(literal, twin)
        self.candidates.clear()
        return 0

    cdef bint leads_with_negative(self, index_t u) noexcept nogil:
        cdef Spin* spin = &self.graph.spins[u]
        cdef index_t i, first = 0
        for i in range(spin.degree):
            if spin.edges[i].spin < spin.edges[first].spin:
                first = i
        return spin.edges[first].weight < 0

    cdef uint64_t signature(self, index_t literal) noexcept nogil:
        """A hash of the terms that ignores their order and their scale."""
        cdef Spin* spin = &self.graph.spins[literal >> 1]
        cdef double load = <double>negate_if(literal & 1, self.graph.load(literal >> 1))
        cdef uint64_t total = 0
        cdef index_t i
        for i in range(spin.degree):
            total += scramble(
                pair_key(spin.edges[i].spin, <int32_t>(<double>spin.edges[i].weight / load * 1e9))
            )
        return total + (spin.field != 0) + (negate_if(literal & 1, spin.field) > 0)
