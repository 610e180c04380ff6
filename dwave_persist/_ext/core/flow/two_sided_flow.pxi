# Needs common.pxi and network.pxi.

# One of the two breadth-first searches.
cdef struct Front:
    size_t done  # nodes whose arcs were followed
    int64_t cost  # arcs at the others


@cython.final
cdef class TwoSidedFlow:
    """The flow from a literal to its negation, in a network with no excess at any open node.

    Dinic's algorithm, with the layers grown from both ends, so that it costs what lies between
    them and not the size of the network. Labels rise from the source and fall from the sink.
    """

    cdef Network network
    cdef vector[index_t] forward
    cdef vector[index_t] backward
    cdef vector[index_t] path
    cdef vector[index_t] implied  # all that the literal reaches, if `assume` returned True
    cdef weight_t value
    cdef double longest_row  # reading a hub for each of its neighbours would be quadratic
    cdef bint met_hub

    def __init__(self, Network network):
        self.network = network

    cdef int assume(self, index_t literal, weight_t enough, bint avoid_hubs) except -1 nogil:
        """Push all the flow there is. False once `value` is enough, or if it had to stop."""
        cdef index_t node
        cdef bint connected = True
        cdef Row row = self.network.rows[literal >> 1]
        self.longest_row = 4 * HUB_DEGREE + 64.0 * (row.end - row.begin) if avoid_hubs else INFINITY
        self.met_hub = False
        self.value = 0
        while (
            connected and self.value < enough and not self.met_hub
            and not spend(self.network.meter, 20)
        ):
            connected = self.build_layers(literal)
            if connected and not self.met_hub:
                self.push_blocking_flow(literal, enough)
            for node in self.forward:
                self.network.nodes[node].label = 0
            for node in self.backward:
                self.network.nodes[node].label = 0
        return not connected

    cdef inline int enter(
        self, vector[index_t]& side, Front* front, index_t node, int32_t label
    ) except -1 nogil:
        cdef Row row = self.network.rows[node >> 1]
        self.network.nodes[node].label = label
        self.network.nodes[node].slot = row.begin
        front.cost += row.end - row.begin
        self.met_hub |= row.end - row.begin > self.longest_row
        side.push_back(node)
        return 0

    cdef int build_layers(self, index_t source) except -1 nogil:
        """Grow the cheaper side until the two meet (True), or one ends and gives `implied`."""
        cdef Front ahead = Front(0, 0), behind = Front(0, 0)
        cdef index_t node
        self.forward.clear()
        self.backward.clear()
        self.implied.clear()
        self.enter(self.forward, &ahead, source, 1)
        self.enter(self.backward, &behind, source ^ 1, CLOSED - 1)
        while ahead.done < self.forward.size() and behind.done < self.backward.size():
            if min(ahead.cost, behind.cost) > self.longest_row and self.met_hub:
                return True
            if ahead.cost <= behind.cost:
                if self.grow(self.forward, &ahead, True):
                    return True
            elif self.grow(self.backward, &behind, False):
                return True
        if ahead.done == self.forward.size():
            for node in self.forward:
                self.implied.push_back(node)
        else:
            for node in self.backward:
                self.implied.push_back(node ^ 1)
        return False

    cdef inline int grow(self, vector[index_t]& side, Front* front, bint outward) except -1 nogil:
        """Add a layer to one side. True as soon as it touches the other."""
        cdef size_t layer_end = side.size()
        cdef index_t node, slot, other
        cdef int32_t label, next_label
        cdef Row row
        front.cost = 0
        while front.done < layer_end:
            node = side[front.done]
            front.done += 1
            next_label = self.network.nodes[node].label + (1 if outward else -1)
            row = self.network.rows[node >> 1]
            spend(self.network.meter, 4 + 2 * (row.end - row.begin))
            for slot in range(row.begin, row.end):
                other = self.network.head(node, slot)
                label = self.network.nodes[other].label
                if label == CLOSED or (label and (label < CLOSED // 2) == outward):
                    continue
                if (
                    self.network.outward(node, slot) if outward else self.network.inward(node, slot)
                )[0] == 0:
                    continue
                if label:
                    return True
                self.enter(side, front, other, next_label)
        return False

    cdef int push_blocking_flow(self, index_t source, weight_t enough) except -1 nogil:
        cdef Node* nodes = self.network.nodes.data()
        cdef index_t node, slot, end
        cdef int32_t label
        self.path.clear()
        self.path.push_back(source)
        while not self.path.empty() and self.value < enough:
            node = self.path.back()
            if node == source ^ 1:
                self.augment(enough - self.value)
                continue
            slot = nodes[node].slot
            end = self.network.rows[node >> 1].end
            while slot < end:
                label = nodes[self.network.head(node, slot)].label
                if nodes[node].label < label < CLOSED and self.network.outward(node, slot)[0] != 0:
                    break
                slot += 1
            spend(self.network.meter, 4 + slot - nodes[node].slot)
            nodes[node].slot = slot
            if slot < end:
                self.path.push_back(self.network.head(node, slot))
            else:
                nodes[node].label = 0
                self.path.pop_back()
        return 0

    cdef int augment(self, weight_t amount) except -1 nogil:
        """Push along `path`, and cut the path back to its first full arc."""
        cdef Node* nodes = self.network.nodes.data()
        cdef size_t i, length = self.path.size() - 1, narrowest = 0
        cdef weight_t residual
        for i in range(length):
            residual = self.network.outward(self.path[i], nodes[self.path[i]].slot)[0]
            if residual < amount:
                amount, narrowest = residual, i
        for i in range(length):
            self.network.push(self.path[i], nodes[self.path[i]].slot, amount)
        self.value += amount
        self.path.resize(narrowest + 1)
        spend(self.network.meter, 6 * length)
        return 0
