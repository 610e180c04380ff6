# Needs common.pxi, graph.pxi, component.pxi, network.pxi, max_flow.pxi, shared.pxi and rule.pxi.

cdef enum:
    LEAST_CUT_SEARCH = 64
    SORTED_RUN = 1 << 14


@cython.final
cdef class CutDominance(ComponentRule):
    """Satisfy a term that carries half the weight of some cut, since the cut's one side can flip.

    The side without the reference holds one end of the term. A flow from that end, to the other
    end and to the fields, is trapped below twice the term's weight if there is such a cut. Only
    the terms of a heaviest spanning tree are tried: a dominant term is the heaviest in its cut.

    Reference: Lange, Andres and Swoboda 2019.
    """

    cdef Network network
    cdef MaxFlow flow
    # (-|weight|, (place, index in the row or REFERENCE for the field))
    cdef vector[pair[double, pair[index_t, index_t]]] terms
    cdef vector[index_t] tree_of
    cdef vector[pair[index_t, index_t]] equalities

    def __init__(self, Shared shared):
        self.component = shared.component
        self.network = shared.network
        self.flow = MaxFlow(shared.network)

    cdef int reduce(self) except -1 nogil:
        cdef size_t i, tried = 0
        cdef double share
        cdef Spin* spin
        self.keep_spanning_terms()
        self.network.build(self.component, False, 1)
        for i in range(self.component.spins.size()):
            spin = self.component.spin_at(i)
            if spin.degree > HUB_DEGREE:  # takes all flow, so that no search reads its row
                self.network.add(&self.network.nodes[2 * i].excess, -spin.strength - 1)
        self.equalities.clear()
        while tried < self.terms.size() and not spend(self.meter, 10):
            share = self.meter.steps_left() / (self.terms.size() - tried)
            self.try_term(
                self.terms[tried].second.first,
                self.terms[tried].second.second,
                <int64_t>min(LEAST_CUT_SEARCH + share / 8, 1e18),
            )
            tried += 1
        for i in range(self.equalities.size()):
            self.graph.merge(self.equalities[i].first, self.equalities[i].second)
        return tried == self.terms.size()

    cdef inline int list_term(self, index_t u, index_t i, weight_t weight) except -1 nogil:
        self.terms.push_back(
            pair[double, pair[index_t, index_t]](
                -<double>magnitude(weight), pair[index_t, index_t](u, i)
            )
        )
        return 0

    cdef inline index_t root(self, index_t u) noexcept nogil:
        while self.tree_of[u] != u:
            self.tree_of[u] = self.tree_of[self.tree_of[u]]
            u = self.tree_of[u]
        return u

    cdef int sort_terms(self) except -1 nogil:
        """In runs, split off by selection, since one long sort could not be interrupted."""
        cdef vector[size_t] ends
        cdef size_t end, begin = 0
        ends.push_back(self.terms.size())
        while not ends.empty():
            end = ends.back()
            spend(self.meter, end - begin)
            if end - begin > SORTED_RUN:
                ends.push_back((begin + end) // 2)
                nth_element(
                    self.terms.begin() + begin, self.terms.begin() + ends.back(),
                    self.terms.begin() + end,
                )
            else:
                sort(self.terms.begin() + begin, self.terms.begin() + end)
                begin = end
                ends.pop_back()
        return 0

    cdef int keep_spanning_terms(self) except -1 nogil:
        """Kruskal's algorithm, with the reference in the last place."""
        cdef index_t u, v, i, size = self.component.spins.size()
        cdef size_t term, kept = 0
        cdef Spin* spin
        self.terms.clear()
        self.tree_of.resize(size + 1)
        self.tree_of[size] = size
        for u in range(size):
            self.tree_of[u] = u
            spin = self.component.spin_at(u)
            if spin.field != 0:
                self.list_term(u, REFERENCE, spin.field)
            for i in range(spin.degree):
                if spin.edges[i].spin < self.component.spins[u]:
                    self.list_term(u, i, spin.edges[i].weight)
            spend(self.meter, spin.degree)
        self.sort_terms()
        for term in range(self.terms.size()):
            u, i = self.terms[term].second.first, self.terms[term].second.second
            spin = self.component.spin_at(u)
            v = size if i == REFERENCE else self.component.place[spin.edges[i].spin]
            u, v = self.root(u), self.root(v)
            if u != v:
                self.tree_of[u] = v
                self.terms[kept] = self.terms[term]
                kept += 1
            spend(self.meter, 40)
        self.terms.resize(kept)
        return 0

    cdef int is_trapped(
        self, index_t source, index_t sink, weight_t supply, int64_t limit
    ) except -1 nogil:
        self.network.checkpoint()
        self.network.add(&self.network.nodes[2 * source].excess, supply)
        if sink != REFERENCE:
            self.network.add(&self.network.nodes[2 * sink].excess, -supply)
        cdef bint trapped = (
            self.network.nodes[2 * source].excess > 0
            and self.flow.drain(2 * source, limit) == TRAPPED
        )
        self.network.undo()
        return trapped

    cdef int try_term(self, index_t u, index_t i, int64_t limit) except -1 nogil:
        # A satisfied term is widened so that no later cut, in a tie, can undo it.
        cdef Spin* spin = self.component.spin_at(u)
        cdef weight_t weight = spin.field if i == REFERENCE else spin.edges[i].weight
        cdef weight_t supply = 2 * magnitude(weight) + (0 if self.graph.strict else 1)
        cdef index_t other = REFERENCE if i == REFERENCE else spin.edges[i].spin
        cdef index_t v = REFERENCE if i == REFERENCE else self.component.place[other]
        if not (
            self.is_trapped(u, v, supply, limit)
            or (v != REFERENCE and self.is_trapped(v, u, supply, limit))
        ):
            return 0
        self.equalities.push_back(
            pair[index_t, index_t](2 * self.component.spins[u], favoured_literal(other, weight))
        )
        supply = 2 * self.graph.load(self.component.spins[u]) + 1
        if v == REFERENCE:
            self.network.add(&self.network.nodes[2 * u].excess, -supply)
        else:
            self.network.add(self.network.outward(2 * u, self.network.rows[u].begin + i), supply)
            self.network.add(self.network.inward(2 * u, self.network.rows[u].begin + i), supply)
        return 0
