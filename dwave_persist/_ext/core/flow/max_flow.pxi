# Needs common.pxi, network.pxi and forest_flow.pxi.

cdef enum Drainage:
    SEARCHING
    DRAINED  # the excess is gone
    TRAPPED  # the rest of it can reach no deficit
    BLOCKED  # an arc of the search tree filled up
    GAVE_UP

cdef enum:
    LOCAL_SEARCH_STEPS = 300
    UNREACHED = 0


@cython.final
cdef class MaxFlow:
    """Completes whatever flow a network holds.

    The forest nearly always does it all. What it leaves goes along short augmenting paths if it
    can, and otherwise by push-relabel (Goldberg and Tarjan 1988), which has a polynomial bound
    and moves many excesses a long way together. These two need no symmetry.
    """

    cdef Network network
    cdef ForestFlow forest
    cdef vector[index_t] queue
    cdef vector[index_t] active
    cdef vector[index_t] true_literals  # the strong persistencies, after `solve`
    cdef int64_t steps

    def __init__(self, Network network):
        self.network = network
        self.forest = ForestFlow(network)

    cdef int solve(self) except -1 nogil:
        """Find and close the strong persistencies. False if the meter stopped it."""
        cdef index_t node
        self.true_literals.clear()
        if not (self.forest.solve(self.true_literals) or self.finish()):
            return False
        for node in self.true_literals:
            self.network.close_spin(node)
        return True

    cdef int finish(self) except -1 nogil:
        cdef index_t node
        cdef bint unfinished = False
        for node in range(<index_t>self.network.nodes.size()):
            if self.network.nodes[node].excess > 0 and self.network.is_open(node):
                if self.drain(node, LOCAL_SEARCH_STEPS) == TRAPPED:
                    self.close_queue()
                unfinished |= self.network.nodes[node].excess > 0 and self.network.is_open(node)
                if spend(self.network.meter, 0):
                    return False
        if unfinished:
            if not self.push_relabel():
                return False
            for node in range(<index_t>self.network.nodes.size()):
                if self.network.nodes[node].excess > 0 and self.network.is_open(node):
                    self.drain(node, 1LL << 62)
                    self.close_queue()
        return True

    cdef int close_queue(self) except -1 nogil:
        cdef index_t node
        for node in self.queue:
            self.network.nodes[node].label = CLOSED
            self.true_literals.push_back(node)
        return 0

    # Short augmenting paths

    cdef int drain(self, index_t source, int64_t limit) except -1 nogil:
        """Send a node's excess to the nearest deficits. If TRAPPED, `queue` is all it reaches."""
        cdef int outcome = BLOCKED
        cdef index_t node
        cdef size_t done
        limit += self.network.rows[source >> 1].end - self.network.rows[source >> 1].begin
        while outcome == BLOCKED:
            self.queue.clear()
            self.queue.push_back(source)
            self.network.nodes[source].label = 1
            outcome = SEARCHING
            self.steps = 0
            done = 0
            while outcome == SEARCHING:
                if done == self.queue.size():
                    outcome = TRAPPED
                    break
                node = self.queue[done]
                done += 1
                self.steps += self.network.rows[node >> 1].end - self.network.rows[node >> 1].begin
                outcome = GAVE_UP if self.steps > limit else self.explore(source, node)
            for node in self.queue:
                self.network.nodes[node].label = 0
            limit -= self.steps
            spend(self.network.meter, 2 * self.steps)
        return outcome

    cdef inline int explore(self, index_t source, index_t tail) except -1 nogil:
        cdef Row row = self.network.rows[tail >> 1]
        cdef index_t slot, head
        cdef Node* node
        cdef int outcome
        for slot in range(row.begin, row.end):
            head = self.network.head(tail, slot)
            node = &self.network.nodes[head]
            if self.network.outward(tail, slot)[0] == 0 or node.label:
                continue
            node.slot = self.network.slots[slot].twin
            if node.excess < 0:
                outcome = self.augment(source, head)
                if outcome != SEARCHING:
                    return outcome
                if self.network.outward(tail, slot)[0] == 0:
                    continue
            node.label = 1
            self.queue.push_back(head)
        return SEARCHING

    cdef int augment(self, index_t source, index_t sink) except -1 nogil:
        cdef Node* nodes = self.network.nodes.data()
        cdef weight_t amount = lesser(nodes[source].excess, -nodes[sink].excess)
        cdef index_t node = sink
        cdef bint blocked = False
        while node != source:
            amount = lesser(amount, self.network.inward(node, nodes[node].slot)[0])
            node = self.network.head(node, nodes[node].slot)
            self.steps += 1
        node = sink
        while node != source:
            self.network.push(node, nodes[node].slot, -amount)
            blocked |= node != sink and self.network.inward(node, nodes[node].slot)[0] == 0
            node = self.network.head(node, nodes[node].slot)
        self.network.add(&nodes[source].excess, -amount)
        self.network.add(&nodes[sink].excess, amount)
        if nodes[source].excess == 0:
            return DRAINED
        return BLOCKED if blocked else SEARCHING

    # Push-relabel. A label is one more than a lower bound on the distance to a deficit.

    cdef int push_relabel(self) except -1 nogil:
        cdef index_t node
        cdef int64_t i, round_steps
        cdef bint moved = True
        while moved:
            round_steps = self.label_distances()
            # Farthest first, so that excesses join up on their way.
            self.steps = 0
            self.active.clear()
            moved = False
            for i in range(<int64_t>self.queue.size() - 1, -1, -1):
                if self.network.nodes[self.queue[i]].excess > 0:
                    moved = True
                    self.discharge(self.queue[i])
            i = 0
            while i < <int64_t>self.active.size() and self.steps < round_steps:
                self.discharge(self.active[i])
                i += 1
            for node in self.queue:
                self.network.nodes[node].label = UNREACHED
            if spend(self.network.meter, 0):
                return False
        return True

    cdef int64_t label_distances(self) except -1 nogil:
        """Label and queue all that can reach a deficit, and return the steps that took."""
        cdef Node* nodes = self.network.nodes.data()
        cdef index_t node, slot, tail
        cdef Row row
        cdef size_t done = 0
        cdef int64_t start = self.network.meter.work
        self.queue.clear()
        for node in range(<index_t>self.network.nodes.size()):
            if nodes[node].excess < 0:
                nodes[node].label = 1
                self.queue.push_back(node)
        while done < self.queue.size():
            node = self.queue[done]
            done += 1
            row = self.network.rows[node >> 1]
            for slot in range(row.begin, row.end):
                tail = self.network.head(node, slot)
                if nodes[tail].label == UNREACHED and self.network.inward(node, slot)[0] != 0:
                    nodes[tail].label = nodes[node].label + 1
                    self.queue.push_back(tail)
            spend(self.network.meter, 2 + row.end - row.begin)
        return self.network.meter.work - start

    cdef int discharge(self, index_t tail) except -1 nogil:
        """Push a node's excess downhill. If some is left, relabel the node and queue it again."""
        cdef Node* node = &self.network.nodes[tail]
        cdef Node* other
        cdef Row row = self.network.rows[tail >> 1]
        cdef index_t slot, head
        cdef int32_t lowest = CLOSED
        cdef weight_t amount
        if node.excess <= 0 or node.label == UNREACHED:
            return 0
        self.steps += 2 + row.end - row.begin
        spend(self.network.meter, 4 + row.end - row.begin)
        for slot in range(row.begin, row.end):
            amount = self.network.outward(tail, slot)[0]
            head = self.network.head(tail, slot)
            other = &self.network.nodes[head]
            if amount == 0 or other.label == UNREACHED:
                continue
            if other.label >= node.label:
                lowest = min(lowest, other.label)
                continue
            amount = lesser(amount, node.excess)
            self.network.push(tail, slot, amount)
            node.excess -= amount
            other.excess += amount
            if 0 < other.excess <= amount:
                self.active.push_back(head)
            if node.excess == 0:
                return 0
        if lowest >= <int64_t>self.queue.size():
            node.label = UNREACHED
        else:
            node.label = lowest + 1
            self.active.push_back(tail)
        return 0
