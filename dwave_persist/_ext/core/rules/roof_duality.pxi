# Needs common.pxi, worklist.pxi, graph.pxi, component.pxi, network.pxi, max_flow.pxi, shared.pxi
# and rule.pxi.

cdef struct Frame:
    index_t node
    int32_t number

cdef enum:
    FINEST_SCALE = 1 << 16
    FIRST_RANK = 1 << 30  # above every search number, below CLOSED


@cython.final
cdef class RoofDuality(ComponentRule):
    """Fix every spin that is integral in some optimum of the standard linear relaxation.

    After a maximum flow, what the excess reaches is true in every ground state. Of the other
    literals, any set that no residual arc leaves is true in some ground state, and the largest
    such set takes from each spin the literal whose strongly connected component finishes first.

    Reference: Hammer, Hansen and Simeone 1984; Boros, Hammer and Tavares 2006.
    """

    cdef Network network
    cdef MaxFlow flow
    cdef bint has_run
    cdef vector[Frame] frames
    cdef vector[index_t] unranked

    def __init__(self, Shared shared):
        self.component = shared.component
        self.network = shared.network
        self.flow = MaxFlow(shared.network)

    cdef int gather(self, index_t u) except -1 nogil:
        if self.has_run:
            return self.component.gather(u)
        self.has_run = True
        return self.component.gather_all()

    cdef int spare_scale(self) noexcept nogil:
        """A factor for all capacities, out of unused bits, so that flows can often be halved."""
        cdef double total = 0, room = 2.0 ** (8 * sizeof(weight_t) - 4)
        cdef int scale = FINEST_SCALE
        cdef index_t u
        for u in self.component.spins:
            total += <double>self.graph.load(u)
        while scale > 1 and scale * total > room:
            scale //= 2
        return scale

    cdef int reduce(self) except -1 nogil:
        cdef index_t literal, u
        cdef size_t first_step = self.graph.log.size()
        cdef bint is_complete = True
        self.network.build(self.component, True, self.spare_scale())
        if not self.flow.solve():
            return False
        if not self.graph.strict:
            self.add_weak_persistencies()
        for literal in self.flow.true_literals:
            is_complete &= self.graph.fix_loosely(self.component.outer_literal(literal))
        self.graph.unlink_since(first_step)
        if is_complete:
            for u in self.component.spins:  # a second flow would find nothing
                self.worklist.claim(self.channel, u)
        return True

    cdef int after_visits(self) except -1 nogil:
        if not self.has_work() and self.graph.guard is None:
            # The relaxation has an optimum with every spin at 0, where the fields count nothing.
            self.graph.prove_bound(self.graph.offset - self.graph.coupling_sum)
        return 0

    cdef int add_weak_persistencies(self) except -1 nogil:
        cdef Node* nodes = self.network.nodes.data()
        cdef index_t node, size = self.network.nodes.size()
        cdef int32_t rank = FIRST_RANK
        for node in range(size):
            if nodes[node].label == 0:
                rank = self.rank_components(node, rank)
        for node in range(size):
            if nodes[node].label < nodes[node ^ 1].label:
                self.flow.true_literals.push_back(node)
        return 0

    cdef inline int enter(self, index_t node, int32_t number) except -1 nogil:
        self.network.nodes[node].label = number
        self.network.nodes[node].slot = self.network.rows[node >> 1].begin
        self.frames.push_back(Frame(node, number))
        self.unranked.push_back(node)
        return 0

    cdef int32_t rank_components(self, index_t root, int32_t rank) except -1 nogil:
        """Tarjan's search. A label is the low link until the node's component gets its rank."""
        cdef Node* nodes = self.network.nodes.data()
        cdef int32_t number = 1
        cdef index_t node, head = 0, slot, end
        self.enter(root, number)
        while not self.frames.empty():
            node = self.frames.back().node
            slot = nodes[node].slot
            end = self.network.rows[node >> 1].end
            while slot < end:
                if self.network.outward(node, slot)[0] != 0:
                    head = self.network.head(node, slot)
                    if nodes[head].label == 0:
                        break
                    nodes[node].label = min(nodes[node].label, nodes[head].label)
                slot += 1
            spend(self.meter, 4 + slot - nodes[node].slot)
            nodes[node].slot = slot
            if slot < end:
                number += 1
                self.enter(head, number)
                continue
            if nodes[node].label == self.frames.back().number:
                while nodes[node].label != rank:
                    nodes[self.unranked.back()].label = rank
                    self.unranked.pop_back()
                rank += 1
            self.frames.pop_back()
        return rank
