# Needs subgraph.pxi.

cdef enum:
    IN = 0  # the side of the literals "v is in the clique"
    OUT = 1


@cython.final
cdef class Persistency:
    """Roof duality for cliques: all that is integral in some optimum of the linear relaxation.

    The implication network is bipartite. Node 2v, "v is in", supplies the vertex's weight and has
    an unbounded arc to node 2u + 1, "u is out", for each conflict; that node absorbs u's weight.
    A flow stays feasible when vertices go or conflicts come, so a subgraph starts from the flow of
    the one it came from and repairs only what it lost.

    Reference: Nemhauser and Trotter 1975.
    """

    cdef Meter meter
    cdef Subgraph* graph
    cdef int64_t steps  # spent on flow
    cdef vector[int128] spare  # by node: supply or room not yet used
    cdef vector[int32_t] first_flow  # by node
    cdef vector[int32_t] next_flow  # two for each flow, one for each end
    cdef vector[vector[word_t]] unseen  # by side
    cdef vector[word_t] trapped  # the vertices whose IN node the leftover supply reaches
    cdef vector[int32_t] came_by
    cdef vector[int32_t] queue
    cdef vector[int32_t] finished
    cdef vector[int32_t] rank

    def __init__(self, Meter meter):
        self.meter = meter
        self.unseen.resize(2)

    cdef int apply(self, Subgraph* graph) except -1 nogil:
        cdef int32_t v, count = graph.count
        self.graph = graph
        self.restore_flow()
        self.unseen[IN] = graph.alive
        self.unseen[OUT] = graph.alive
        self.trapped.assign(graph.words, 0)
        v = next_alive(graph, -1)
        while v >= 0:
            while self.spare[2 * v] > 0 and has_bit(self.unseen[IN].data(), v):
                self.augment(v)
                if self.meter.timed_out:
                    return False
            v = next_alive(graph, v)
        self.take_all(self.trapped)

        self.rank_components()
        self.trapped.assign(graph.words, 0)
        v = next_alive(graph, -1)
        while v >= 0:
            if self.rank[2 * v] > self.rank[2 * v + 1]:
                set_bit(self.trapped.data(), v)
            v = next_alive(graph, v)
        self.take_all(self.trapped)
        return graph.count < count

    cdef int take_all(self, vector[word_t]& members) except -1 nogil:
        cdef int32_t v = next_bit(members.data(), self.graph.words, -1)
        while v >= 0:
            take(self.graph, v)
            v = next_bit(members.data(), self.graph.words, v)
        return 0

    cdef int restore_flow(self) except -1 nogil:
        cdef Subgraph* graph = self.graph
        cdef size_t i, count = graph.flow.size(), kept = 0
        cdef int32_t v
        cdef Flow flow
        self.spare.resize(2 * graph.size)
        self.came_by.resize(2 * graph.size)
        self.first_flow.assign(2 * graph.size, -1)
        self.next_flow.clear()
        for v in range(graph.size):
            self.spare[2 * v] = self.spare[2 * v + 1] = graph.weights[v]
        for i in range(count):
            flow = graph.flow[i]
            if has_bit(graph.alive.data(), flow.tail) and has_bit(graph.alive.data(), flow.head):
                # Folding may have lowered a weight.
                flow.amount = min(flow.amount, self.spare[2 * flow.tail])
                flow.amount = min(flow.amount, self.spare[2 * flow.head + 1])
                if flow.amount > 0:
                    self.spare[2 * flow.tail] -= flow.amount
                    self.spare[2 * flow.head + 1] -= flow.amount
                    graph.flow[kept] = flow
                    self.list_flow(kept)
                    kept += 1
        graph.flow.resize(kept)
        self.steps += count
        return 0

    cdef inline int list_flow(self, int32_t i) except -1 nogil:
        cdef Flow* flow = &self.graph.flow[i]
        self.next_flow.push_back(self.first_flow[2 * flow.tail])
        self.next_flow.push_back(self.first_flow[2 * flow.head + 1])
        self.first_flow[2 * flow.tail] = self.first_flow[2 * flow.head + 1] = i
        return 0

    cdef inline int32_t next_conflict(self, int32_t v, int side) noexcept nogil:
        """A vertex that conflicts with v and is unseen on that side, or -1."""
        cdef word_t* unseen = self.unseen[side].data()
        cdef bint was_unseen = has_bit(unseen, v)
        clear_bit(unseen, v)
        cdef int32_t other = first_outside(unseen, row(self.graph, v), self.graph.words)
        if was_unseen:
            set_bit(unseen, v)
        return other

    cdef inline int32_t next_partner(self, int32_t node) noexcept nogil:
        """A flow at the node whose other end is unseen, or -1."""
        cdef int side = node & 1
        cdef int32_t i = self.first_flow[node]
        while i >= 0 and not (
            self.graph.flow[i].amount > 0
            and has_bit(self.unseen[side ^ 1].data(), self.other_end(i, side))
        ):
            i = self.next_flow[2 * i + side]
        return i

    cdef inline int32_t other_end(self, int32_t i, int side) noexcept nogil:
        return self.graph.flow[i].head if side == IN else self.graph.flow[i].tail

    cdef inline int see(self, int32_t node, int32_t came_by) except -1 nogil:
        clear_bit(self.unseen[node & 1].data(), node >> 1)
        self.came_by[node] = came_by
        self.queue.push_back(node)
        return 0

    cdef int augment(self, int32_t source) except -1 nogil:
        """Push along a shortest path. If there is none, what was reached stays seen for good."""
        cdef size_t done = 0
        cdef int32_t node, found, sink = -1
        self.queue.clear()
        self.see(2 * source, -1)
        while sink < 0 and done < self.queue.size():
            node = self.queue[done]
            found = self.next_partner(node) if node & 1 else self.next_conflict(node >> 1, OUT)
            if found < 0:
                done += 1
            elif node & 1:
                self.see(2 * self.graph.flow[found].tail, found)
            else:
                self.see(2 * found + 1, node >> 1)
                sink = found if self.spare[2 * found + 1] > 0 else -1
        self.steps += self.queue.size()
        spend(self.meter, (4 + self.graph.words) * self.queue.size())
        for node in self.queue:
            if sink >= 0:
                set_bit(self.unseen[node & 1].data(), node >> 1)
            elif node & 1 == IN:
                set_bit(self.trapped.data(), node >> 1)
        return self.push(source, sink) if sink >= 0 else 0

    cdef int push(self, int32_t source, int32_t sink) except -1 nogil:
        cdef int128 amount = min(self.spare[2 * source], self.spare[2 * sink + 1])
        cdef int32_t tail = self.came_by[2 * sink + 1], head = sink
        cdef Flow* undone
        while tail != source:
            undone = &self.graph.flow[self.came_by[2 * tail]]
            amount = min(amount, undone.amount)
            tail = self.came_by[2 * undone.head + 1]
        self.spare[2 * source] -= amount
        self.spare[2 * sink + 1] -= amount
        while True:
            tail = self.came_by[2 * head + 1]
            self.add_flow(tail, head, amount)
            if tail == source:
                return 0
            undone = &self.graph.flow[self.came_by[2 * tail]]
            undone.amount -= amount
            head = undone.head

    cdef int add_flow(self, int32_t tail, int32_t head, int128 amount) except -1 nogil:
        cdef int32_t i = self.first_flow[2 * tail]
        while i >= 0 and self.graph.flow[i].head != head:
            i = self.next_flow[2 * i]
        if i < 0:
            self.graph.flow.push_back(Flow(tail, head, amount))
            return self.list_flow(self.graph.flow.size() - 1)
        cdef Flow* flow = &self.graph.flow[i]
        flow.amount += amount
        return 0

    cdef int rank_components(self) except -1 nogil:
        """Kosaraju's two searches: residual arcs never lead to a lower rank."""
        cdef int32_t i, node, v = next_alive(self.graph, -1)
        self.rank.resize(2 * self.graph.size)
        self.finished.clear()
        self.unseen[IN] = self.graph.alive
        self.unseen[OUT] = self.graph.alive
        while v >= 0:
            self.explore(2 * v, IN, 0)
            self.explore(2 * v + 1, IN, 0)
            v = next_alive(self.graph, v)
        self.unseen[IN] = self.graph.alive
        self.unseen[OUT] = self.graph.alive
        for i in range(2 * self.graph.count):
            node = self.finished[2 * self.graph.count - 1 - i]
            self.explore(node, OUT, i)
        return 0

    cdef int explore(self, int32_t node, int conflict_side, int32_t rank) except -1 nogil:
        """Depth first, along conflicts from one side and flows from the other."""
        cdef int32_t found
        if not has_bit(self.unseen[node & 1].data(), node >> 1):
            return 0
        self.queue.clear()
        self.see(node, -1)
        while not self.queue.empty():
            node = self.queue.back()
            if node & 1 == conflict_side:
                found = self.next_conflict(node >> 1, conflict_side ^ 1)
            else:
                found = self.next_partner(node)
                found = self.other_end(found, node & 1) if found >= 0 else -1
            if found >= 0:
                self.see(2 * found + (node & 1 ^ 1), -1)
            else:
                self.rank[node] = rank
                self.finished.push_back(node)
                self.queue.pop_back()
                spend(self.meter, 4 + self.graph.words)
        return 0
