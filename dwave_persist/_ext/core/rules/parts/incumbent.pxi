# Needs common.pxi, graph.pxi and component.pxi.


@cython.final
cdef class Incumbent:
    """The best known state of a component, improved by local search from what probes suggest."""

    cdef Component component
    cdef vector[uint8_t] negative  # by place in the component
    cdef vector[weight_t] pull  # the field plus the neighbours' influence
    cdef weight_t energy
    cdef vector[uint8_t] held
    cdef vector[index_t] flipped
    cdef vector[index_t] unsettled

    def __init__(self, Component component):
        self.component = component

    cdef int reset(self) except -1 nogil:
        """Descend from the state with every spin at -1, which is a QUBO's empty set."""
        cdef index_t u, i, size = self.component.spins.size()
        cdef Spin* spin
        cdef weight_t doubled = 0
        self.negative.assign(size, True)
        self.held.assign(size, False)
        self.pull.resize(size)
        for u in range(size):
            spin = self.component.spin_at(u)
            self.pull[u] = spin.field
            for i in range(spin.degree):
                self.pull[u] -= spin.edges[i].weight
            doubled -= spin.field + self.pull[u]
            self.unsettled.push_back(u)
        self.energy = doubled >> 1
        spend(self.component.graph.meter, self.component.num_edges)
        return self.descend()

    cdef weight_t recount(self) noexcept nogil:
        """The energy from the terms themselves."""
        cdef weight_t doubled = 0, local
        cdef Spin* spin
        cdef index_t u, i
        for u in range(<index_t>self.component.spins.size()):
            spin = self.component.spin_at(u)
            local = 2 * spin.field
            for i in range(spin.degree):
                local += negate_if(
                    self.negative[self.component.place[spin.edges[i].spin]], spin.edges[i].weight
                )
            doubled += negate_if(self.negative[u], local)
        return doubled >> 1

    cdef inline bint satisfies(self, index_t literal) noexcept nogil:
        return self.negative[literal >> 1] == literal & 1

    cdef inline bint wants_to_flip(self, index_t u) noexcept nogil:
        return not self.held[u] and negate_if(self.negative[u], self.pull[u]) > 0

    cdef int flip(self, index_t u) except -1 nogil:
        cdef Spin* spin = self.component.spin_at(u)
        cdef index_t i, v
        self.negative[u] ^= 1
        self.energy += negate_if(self.negative[u], 2 * self.pull[u])
        for i in range(spin.degree):
            v = self.component.place[spin.edges[i].spin]
            self.pull[v] += negate_if(self.negative[u], 2 * spin.edges[i].weight)
            if self.wants_to_flip(v):
                self.unsettled.push_back(v)
        spend(self.component.graph.meter, 4 + 2 * spin.degree)
        return 0

    cdef int descend(self) except -1 nogil:
        cdef index_t u
        while not self.unsettled.empty() and not spend(self.component.graph.meter, 1):
            u = self.unsettled.back()
            self.unsettled.pop_back()
            if self.wants_to_flip(u):
                self.flip(u)
                self.flipped.push_back(u)
        self.unsettled.clear()
        return 0

    cdef int improve_with(self, vector[index_t]& literals) except -1 nogil:
        """Make the literals true and descend. Keep the state, and say so, only if it is better."""
        cdef weight_t before = self.energy
        cdef index_t literal, u
        self.flipped.clear()
        for literal in literals:
            self.held[literal >> 1] = True
        for literal in literals:
            if not self.satisfies(literal):
                self.flip(literal >> 1)
                self.flipped.push_back(literal >> 1)
        self.descend()
        if self.energy >= before:
            for u in self.flipped:
                self.flip(u)
            self.unsettled.clear()
        for literal in literals:
            self.held[literal >> 1] = False
        return self.energy < before
