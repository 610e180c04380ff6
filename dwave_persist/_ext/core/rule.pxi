cdef enum:
    HUB_DEGREE = 1024


cdef class Rule:
    """Works through the spins that changed, until none is left or the meter says stop."""

    cdef Graph graph
    cdef Meter meter
    cdef Worklist worklist
    cdef int channel
    cdef vector[index_t] batch
    cdef size_t cursor
    cdef double reward  # steps earned by each removal
    cdef bint held_back  # whether it passed over something that more effort might have removed

    cdef int attach(self, Graph graph) except -1:
        self.graph = graph
        self.meter = graph.meter
        self.worklist = graph.worklist
        self.channel = graph.worklist.open_channel()
        return 0

    cdef int visit(self, index_t u) except -1 nogil:
        """Apply the rule at a spin that changed."""
        return 0

    cdef int after_visits(self) except -1 nogil:
        """Called when the batch or the budget is used up."""
        return 0

    @cython.final
    cdef bint has_work(self) noexcept nogil:
        return self.cursor < self.batch.size() or self.worklist.has_work(self.channel)

    @cython.final
    cdef int run(self) except -1 nogil:
        """Visit one batch, so that cheaper rules get their turn before the next."""
        cdef index_t u
        cdef size_t removed = self.graph.log.size()
        if self.cursor == self.batch.size():
            self.worklist.take(self.channel, self.batch)
            self.cursor = 0
        while self.cursor < self.batch.size() and not spend(self.meter, 2):
            if self.cursor + 16 < self.batch.size():
                prefetch(&self.graph.spins[self.batch[self.cursor + 16]])
                prefetch(self.graph.spins[self.batch[self.cursor + 8]].edges)
            u = self.batch[self.cursor]
            self.cursor += 1
            if self.worklist.claim(self.channel, u):
                self.visit(u)
                removed = self.collect_reward(removed)
        self.after_visits()
        self.collect_reward(removed)
        return 0

    @cython.final
    cdef inline size_t collect_reward(self, size_t removed_before) noexcept nogil:
        if self.graph.log.size() > removed_before:
            self.meter.limit += self.reward * (self.graph.log.size() - removed_before)
        return self.graph.log.size()

    @cython.final
    cdef bint is_restless_hub(self, index_t u) noexcept nogil:
        """Whether to skip a long row that few others changed with: rereading it is quadratic."""
        cdef size_t degree = self.graph.spins[u].degree
        return degree > HUB_DEGREE and degree > 64 * self.batch.size()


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
                if not self.has(spin.edges[i].spin):
                    self.add(spin.edges[i].spin)
            spend(self.graph.meter, 4 + spin.degree)
        return 0

    cdef inline index_t outer_literal(self, index_t literal) noexcept nogil:
        """Translate a literal over places to one over the graph's spins."""
        return literal if literal < 0 else 2 * self.spins[literal >> 1] + (literal & 1)


cdef class ComponentRule(Rule):
    """A rule that takes a whole component when any of its spins changed."""

    cdef Component component

    cdef int reduce(self) except -1 nogil:
        """Apply the rule to `component`. False if the meter stopped it, so that it comes back."""
        return True

    cdef int gather(self, index_t u) except -1 nogil:
        return self.component.gather(u)

    cdef int visit(self, index_t u) except -1 nogil:
        cdef size_t i
        self.gather(u)
        for i in range(self.component.spins.size()):
            self.worklist.claim(self.channel, self.component.spins[i])
        if not self.reduce():
            for i in range(self.component.spins.size()):
                if self.graph.has(self.component.spins[i]):
                    self.worklist.put_back(self.channel, self.component.spins[i])
        return 0
