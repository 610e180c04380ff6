# Needs common.pxi, graph.pxi and component.pxi.

# One end of an edge. It holds an arc from each of its spin's two literals.
cdef struct Slot:
    index_t head  # where the even literal's arc leads; the odd one's leads to head ^ 1
    index_t twin  # the slot of the reverse arcs
    weight_t residual[2]

cdef struct Row:
    index_t begin
    index_t end
    index_t limit

cdef struct Node:
    weight_t excess  # negative for a deficit
    int32_t label  # 0 between searches, unless CLOSED
    index_t slot  # a search's way back, or the next arc to try

cdef struct Change:
    weight_t* place
    weight_t before

cdef enum:
    CLOSED = 0x7fffffff  # the label of a node that no search enters


@cython.final
cdef class Network:
    """A component's implication network, with a flow that can be continued and undone.

    The nodes are the literals. An edge joins the literals that it wants equal, by arcs of capacity
    |weight| each way, and a field puts an excess on one literal and a deficit on the other. The
    cut around a state's true literals then costs the state's energy plus the sum of all
    magnitudes. Pushing flow lowers every cut alike, so excess may rest anywhere: the flow is
    maximal once no excess can reach a deficit. The flow itself need not be symmetric under
    negation, since the set of minimum cuts is.

    Reference: Boros, Hammer and Tavares 2006.
    """

    cdef vector[Row] rows
    cdef vector[Slot] slots
    cdef vector[Node] nodes
    cdef vector[Change] trail
    cdef bint recording
    cdef Meter meter

    def __init__(self, Meter meter):
        self.meter = meter

    cdef void free_if_large(self) noexcept nogil:
        if self.slots.capacity() > LARGE_MODEL:
            release(self.rows)
            release(self.slots)
            release(self.nodes)
            release(self.trail)
            return_free_pages()

    cdef int build(self, Component component, bint signed_, int scale) except -1 nogil:
        """Load a component. Without signs, the even literals form its graph under |weight|."""
        cdef weight_t field
        cdef index_t u, v, i, size = component.spins.size(), begin = 0
        cdef Spin* spin
        cdef Slot* slot
        self.recording = False
        resize_large(self.rows, size)
        resize_large(self.nodes, 2 * size)
        spend(self.meter, size)
        resize_large(self.slots, component.num_edges)
        for u in range(size):
            i = component.spin_at(u).degree
            self.rows[u] = Row(begin, begin + i, begin + i)
            begin += i
        for u in range(size):
            spin = component.spin_at(u)
            field = scale * (spin.field if signed_ else magnitude(spin.field))
            self.nodes[2 * u] = Node(-field, 0, 0)
            self.nodes[2 * u + 1] = Node(field, 0, 0)
            for i in range(spin.degree):
                v = component.place[spin.edges[i].spin]
                slot = &self.slots[self.rows[u].begin + i]
                slot.head = favoured_literal(v, spin.edges[i].weight) if signed_ else 2 * v
                slot.twin = self.rows[v].begin + spin.edges[i].twin
                slot.residual[0] = scale * magnitude(spin.edges[i].weight)
                slot.residual[1] = slot.residual[0]
            spend(self.meter, 4 + 2 * spin.degree)
        return 0

    cdef inline index_t head(self, index_t tail, index_t slot) noexcept nogil:
        return self.slots[slot].head ^ (tail & 1)

    cdef inline weight_t* outward(self, index_t node, index_t slot) noexcept nogil:
        """The residual capacity from a node through one of its slots."""
        return &self.slots[slot].residual[node & 1]

    cdef inline weight_t* inward(self, index_t node, index_t slot) noexcept nogil:
        """The residual capacity towards a node through one of its slots."""
        return self.outward(self.head(node, slot), self.slots[slot].twin)

    cdef inline int add(self, weight_t* place, weight_t amount) except -1 nogil:
        if self.recording:
            self.trail.push_back(Change(place, place[0]))
        place[0] += amount
        return 0

    cdef inline int push(self, index_t node, index_t slot, weight_t amount) except -1 nogil:
        """Send flow out of a node, or into it if negative. The caller sees to the excesses."""
        self.add(self.outward(node, slot), -amount)
        return self.add(self.inward(node, slot), amount)

    cdef void checkpoint(self) noexcept nogil:
        self.trail.clear()
        self.recording = True

    cdef void keep(self) noexcept nogil:
        self.recording = False

    cdef void undo(self) noexcept nogil:
        while not self.trail.empty():
            self.trail.back().place[0] = self.trail.back().before
            self.trail.pop_back()
        self.recording = False

    cdef inline bint is_open(self, index_t node) noexcept nogil:
        return self.nodes[node].label != CLOSED

    cdef inline void close_spin(self, index_t literal) noexcept nogil:
        self.nodes[literal].label = CLOSED
        self.nodes[literal ^ 1].label = CLOSED

    cdef index_t new_slot(self, index_t u) except -1 nogil:
        cdef Row* row = &self.rows[u]
        cdef index_t i, degree = row.end - row.begin, begin = self.slots.size()
        if row.end == row.limit:
            self.slots.resize(begin + degree + degree // 2 + 4)
            for i in range(degree):
                self.slots[begin + i] = self.slots[row.begin + i]
                self.slots[self.slots[begin + i].twin].twin = begin + i
            row[0] = Row(begin, begin + degree, self.slots.size())
        row.end += 1
        return row.end - 1

    cdef index_t connect(self, index_t tail, index_t head) except -1 nogil:
        """Add arcs of no capacity between literals of two spins, and return the tail's slot."""
        cdef index_t near = self.new_slot(tail >> 1)
        cdef index_t far = self.new_slot(head >> 1)
        self.slots[near].head = head ^ (tail & 1)
        self.slots[near].twin = far
        self.slots[far].head = tail ^ (head & 1)
        self.slots[far].twin = near
        return near

    cdef int widen(self, index_t tail, index_t slot, weight_t amount) except -1 nogil:
        """Add capacity to an arc and to its contrapositive."""
        self.add(self.outward(tail, slot), amount)
        return self.add(self.inward(tail ^ 1, slot), amount)
