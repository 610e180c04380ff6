# Needs common.pxi and graph.pxi.


@cython.final
cdef class Component:
    """A connected component, the reference aside, in breadth-first order."""

    cdef Graph graph
    cdef vector[index_t] spins
    cdef vector[index_t] place  # of each member in `spins`; arbitrary for the others
    cdef size_t num_edges  # counted from both ends
    cdef bint has_field

    def __init__(self, Graph graph):
        self.graph = graph

    cdef inline bint has(self, index_t u) noexcept nogil:
        return <size_t>self.place[u] < self.spins.size() and self.spins[self.place[u]] == u

    cdef inline Spin* spin_at(self, index_t place) noexcept nogil:
        return &self.graph.spins[self.spins[place]]

    cdef inline int add(self, index_t u) except -1 nogil:
        self.place[u] = self.spins.size()
        self.spins.push_back(u)
        return 0

    cdef int clear(self) except -1 nogil:
        resize_large(self.place, self.graph.spins.size())
        self.spins.clear()
        self.num_edges = 0
        self.has_field = False
        return 0

    cdef int gather_all(self) except -1 nogil:
        """Take all components as one, in the order of their indices, which needs no search."""
        cdef index_t u
        self.clear()
        for u in range(<index_t>self.graph.spins.size()):
            if self.graph.has(u):
                self.add(u)
                self.num_edges += self.graph.spins[u].degree
                self.has_field |= self.graph.spins[u].field != 0
                spend(self.graph.meter, 1)
        return 0

    cdef int gather(self, index_t seed) except -1 nogil:
        cdef Spin* spin
        cdef index_t i
        cdef size_t done = 0
        self.clear()
        self.add(seed)
        while done < self.spins.size():
            if done + 8 < self.spins.size():
                prefetch(&self.graph.spins[self.spins[done + 8]])
                prefetch(self.graph.spins[self.spins[done + 4]].edges)
            spin = &self.graph.spins[self.spins[done]]
            done += 1
            self.num_edges += spin.degree
            self.has_field |= spin.field != 0
            for i in range(spin.degree):
                assert self.graph.has(spin.edges[i].spin), "a row lists a spin that is gone"
                if not self.has(spin.edges[i].spin):
                    self.add(spin.edges[i].spin)
            spend(self.graph.meter, 4 + spin.degree)
        return 0

    cdef inline index_t outer_literal(self, index_t literal) noexcept nogil:
        """Translate a literal over places to one over the graph's spins."""
        return literal if literal < 0 else 2 * self.spins[literal >> 1] + (literal & 1)
