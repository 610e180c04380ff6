# Needs common.pxi and network.pxi.

cdef struct TreeNode:
    index_t literal  # the spin's literal that is in the forest, or -1
    index_t parent  # a spin, ROOT or ORPHAN
    index_t slot  # the spin's own, towards its parent
    int32_t depth  # as of `stamp`
    int32_t stamp
    bint is_active

cdef enum:
    ROOT = -1
    ORPHAN = -2
    ROOT_BLOCK = 4096  # roots start a block at a time, so that their work stays in the cache
    FOREST_STEPS_PER_SLOT = 200


@cython.final
cdef class ForestFlow:
    """Augments a symmetric flow, each path together with its mirror image, at half the work.

    It is Boykov and Kolmogorov's method with one forest: that of the deficits is the mirror of
    that of the excesses. A path appears where an arc leads from the forest to the negation of
    a literal in it. If both ends hang from one root, their common stem carries the flow twice, and
    a single unit there cannot be split. That, or too many steps, leaves the rest to `MaxFlow`.
    """

    cdef Network network
    cdef vector[TreeNode] tree
    cdef vector[index_t] active
    cdef vector[index_t] next_active
    cdef vector[index_t] orphans
    cdef vector[index_t] path
    cdef int32_t clock
    cdef int64_t steps  # not yet reported
    cdef int64_t steps_left

    def __init__(self, Network network):
        self.network = network

    cdef int solve(self, vector[index_t]& reached) except -1 nogil:
        """True if the flow is now maximal. `reached` then gains all that the excess reaches."""
        cdef index_t u, started = 0, size = self.network.rows.size()
        cdef weight_t excess
        self.cancel_neighbours()
        resize_large(self.tree, size)
        self.next_active.clear()
        self.clock = 0
        self.steps_left = FOREST_STEPS_PER_SLOT * <int64_t>self.network.slots.size() + size
        self.steps = 0
        for u in range(size):
            excess = self.network.nodes[2 * u].excess
            self.tree[u] = TreeNode(2 * u + (excess < 0) if excess != 0 else -1, ROOT, 0, 1, 0, 0)
        while started < size or not self.next_active.empty():
            if self.next_active.empty():
                for u in range(started, min(started + ROOT_BLOCK, size)):
                    if self.tree[u].literal >= 0:  # a root, unless it has been adopted since
                        self.activate(u)
                started += ROOT_BLOCK
            self.active.swap(self.next_active)
            self.next_active.clear()
            for u in self.active:
                self.grow(u)
                if self.must_stop():
                    return False
        if not self.is_closed():
            return False
        for u in range(size):
            if self.tree[u].literal >= 0:
                reached.push_back(self.tree[u].literal)
        return True

    cdef int is_closed(self) except -1 nogil:
        """Whether no residual arc leaves the forest, which proves the flow maximal."""
        cdef index_t u, slot, tail, head
        for u in range(<index_t>self.tree.size()):
            tail = self.tree[u].literal
            if tail < 0:
                continue
            for slot in range(self.network.rows[u].begin, self.network.rows[u].end):
                head = self.network.head(tail, slot)
                if self.network.outward(tail, slot)[0] == 0:
                    continue
                if self.tree[head >> 1].literal != head:
                    return False
            spend(self.network.meter, self.network.rows[u].end - self.network.rows[u].begin)
        return True

    cdef inline int must_stop(self) except -1 nogil:
        cdef int64_t steps = self.steps
        self.steps = 0
        self.steps_left -= steps
        return spend(self.network.meter, steps) or self.steps_left < 0 or self.clock >= 1 << 30

    cdef inline void push(self, index_t tail, index_t slot, weight_t amount) noexcept nogil:
        cdef Slot* near = &self.network.slots[slot]
        cdef Slot* far = &self.network.slots[near.twin]
        cdef int side = tail & 1, far_side = (near.head ^ tail) & 1
        near.residual[side] -= amount
        near.residual[side ^ 1] += amount
        far.residual[far_side] += amount
        far.residual[far_side ^ 1] -= amount

    cdef inline void consume(self, index_t literal, weight_t amount) noexcept nogil:
        cdef Node* nodes = self.network.nodes.data()
        nodes[literal].excess -= amount
        nodes[literal ^ 1].excess += amount

    cdef int cancel_neighbours(self) except -1 nogil:
        """Use the paths of one arc, which in a dense network are nearly all that is needed."""
        cdef Node* nodes = self.network.nodes.data()
        cdef index_t u, tail, head, slot
        cdef weight_t amount
        for u in range(<index_t>self.network.rows.size()):
            tail = 2 * u + (nodes[2 * u].excess < 0)
            slot = self.network.rows[u].begin
            while slot < self.network.rows[u].end and nodes[tail].excess != 0:
                head = self.network.head(tail, slot)
                amount = lesser(-nodes[head].excess, self.network.outward(tail, slot)[0])
                if amount > 0:
                    amount = lesser(amount, nodes[tail].excess)
                    self.push(tail, slot, amount)
                    self.consume(tail, amount)
                    self.consume(head ^ 1, amount)
                slot += 1
            spend(self.network.meter, 4 + slot - self.network.rows[u].begin)
        return 0

    cdef inline int activate(self, index_t u) except -1 nogil:
        if not self.tree[u].is_active:
            self.tree[u].is_active = True
            self.next_active.push_back(u)
        return 0

    cdef inline int grow(self, index_t u) except -1 nogil:
        cdef TreeNode* node = &self.tree[u]
        cdef TreeNode* other
        cdef index_t head, tail = node.literal
        cdef index_t slot = self.network.rows[u].begin, end = self.network.rows[u].end
        node.is_active = False
        while slot < end and tail >= 0 and node.literal == tail:
            self.steps += 1
            if self.network.outward(tail, slot)[0] != 0:
                head = self.network.head(tail, slot)
                other = &self.tree[head >> 1]
                if other.literal == head ^ 1:
                    if self.augment(tail, slot):
                        self.adopt_orphans()
                        if self.must_stop():
                            return 0
                        continue
                elif other.literal < 0 or (other.stamp <= node.stamp and other.depth > node.depth):
                    if other.literal < 0:
                        self.activate(head >> 1)
                    other.literal, other.parent = head, u
                    other.slot = self.network.slots[slot].twin
                    other.depth, other.stamp = node.depth + 1, node.stamp
            slot += 1
        return 0

    cdef inline weight_t capacity_above(self, index_t u) noexcept nogil:
        """What can reach a spin from its parent, or a root's excess."""
        cdef TreeNode* node = &self.tree[u]
        if node.parent == ROOT:
            return self.network.nodes[node.literal].excess
        return self.network.outward(node.literal ^ 1, node.slot)[0]

    cdef inline weight_t climb(self, index_t u, weight_t amount) except -1 nogil:
        while u != ROOT:
            self.path.push_back(u)
            amount = lesser(amount, self.capacity_above(u))
            u = self.tree[u].parent
        return amount

    cdef int augment(self, index_t tail, index_t slot) except -1 nogil:
        cdef weight_t amount = self.network.outward(tail, slot)[0]
        cdef index_t u, first, second
        cdef TreeNode* node
        self.path.clear()
        amount = self.climb(tail >> 1, amount)
        first = self.path.size() - 1
        amount = self.climb(self.network.head(tail, slot) >> 1, amount)
        second = self.path.size() - 1
        self.steps += 4 * second
        while first >= 0 and self.path[first] == self.path[second]:
            amount = lesser(amount, self.capacity_above(self.path[first]) >> 1)
            first -= 1
            second -= 1
        if amount == 0:
            return False

        self.push(tail, slot, amount)
        for u in self.path:
            node = &self.tree[u]
            if node.parent == ROOT:
                self.consume(node.literal, amount)
            else:
                self.push(node.literal ^ 1, node.slot, amount)
            if self.capacity_above(u) == 0:
                node.parent = ORPHAN
                self.orphans.push_back(u)
        return True

    cdef int adopt_orphans(self) except -1 nogil:
        cdef size_t done = 0
        self.clock += 1
        while done < self.orphans.size():
            if not self.adopt(self.orphans[done]):
                self.release(self.orphans[done])
            done += 1
        self.orphans.clear()
        return 0

    cdef inline int32_t rooted_depth(self, index_t start) noexcept nogil:
        """A spin's depth, or 0 if it hangs from an orphan. The way up is stamped for next time."""
        cdef TreeNode* tree = self.tree.data()
        cdef index_t u = start
        cdef int32_t depth = 0
        while tree[u].stamp != self.clock and tree[u].parent >= 0:
            u = tree[u].parent
            depth += 1
        self.steps += depth
        if tree[u].parent == ORPHAN:
            return 0
        if tree[u].parent == ROOT:
            tree[u].stamp, tree[u].depth = self.clock, 1
        depth += tree[u].depth
        u = start
        while tree[u].stamp != self.clock:
            tree[u].stamp, tree[u].depth = self.clock, depth
            u = tree[u].parent
            depth -= 1
        return tree[start].depth

    cdef inline bint adopt(self, index_t u) noexcept nogil:
        cdef TreeNode* node = &self.tree[u]
        cdef Row row = self.network.rows[u]
        cdef index_t _, other, best_slot = -1, slot = max(node.slot, row.begin)
        cdef int32_t depth, best_depth = CLOSED
        for _ in range(row.end - row.begin):  # from the last parent on, which spares a long row
            slot = slot + 1 if slot + 1 < row.end else row.begin
            self.steps += 1
            other = self.network.head(node.literal, slot)
            if (
                self.network.outward(node.literal ^ 1, slot)[0] != 0
                and self.tree[other >> 1].literal == other
            ):
                depth = self.rooted_depth(other >> 1)
                if 0 < depth < best_depth:
                    best_slot, best_depth = slot, depth
                    if depth == 1:
                        break
        if best_slot < 0:
            return False
        node.parent, node.slot = self.network.slots[best_slot].head >> 1, best_slot
        node.stamp, node.depth = self.clock, best_depth + 1
        return True

    cdef inline int release(self, index_t u) except -1 nogil:
        """Take an orphan out of the forest, and wake the neighbours that could claim it."""
        cdef index_t slot, v
        cdef TreeNode* other
        self.tree[u].literal = -1
        self.steps += self.network.rows[u].end - self.network.rows[u].begin
        for slot in range(self.network.rows[u].begin, self.network.rows[u].end):
            v = self.network.slots[slot].head >> 1
            other = &self.tree[v]
            if other.literal < 0:
                continue
            if self.network.outward(self.network.head(other.literal, slot) ^ 1, slot)[0] != 0:
                self.activate(v)
            if other.parent == u:
                other.parent = ORPHAN
                self.orphans.push_back(v)
        return 0
