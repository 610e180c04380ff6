# Needs common.pxi, graph.pxi, row_comparison.pxi, shared.pxi and rule.pxi.

from dwave_persist._ext.machine cimport scramble


@cython.final
cdef class Twins(Rule):
    """Merge uncoupled spins whose terms are multiples of each other: they feel the same pull.

    Where that pull is zero they may differ in a ground state, so the rule is not for `strict`.

    Reference: Rehfeldt, Koch and Shinano 2023.
    """

    cdef RowComparison rows
    cdef IntMap last_with_signature
    cdef vector[pair[index_t, index_t]] candidates

    def __init__(self, Shared shared):
        self.rows = shared.rows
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
