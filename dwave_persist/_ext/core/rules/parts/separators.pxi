# Needs common.pxi, graph.pxi and component.pxi.

cdef enum:
    UNSEEN = -1
    UNUSED = -1


@cython.final
cdef class SeparatorSearch:
    """Finds the few spins that cut a seed off from a set of anchors, by Menger's theorem.

    It looks for paths from the seed to distinct anchors that share no spin. Each spin, by its
    place u in the component, has an entrance 2u and an exit 2u + 1; the reference comes last and
    is always an anchor.
    """

    cdef Component component
    cdef vector[uint8_t] is_anchor
    cdef vector[index_t] comes_from  # on a path, or UNUSED
    cdef vector[index_t] on_paths
    cdef vector[index_t] parent  # by entrance or exit, or UNSEEN
    cdef vector[index_t] queue
    cdef vector[index_t] region  # the graph's spins behind the separator
    cdef Boundary boundary

    def __init__(self, Component component):
        self.component = component

    cdef int reset(self) except -1 nogil:
        cdef size_t size = self.component.spins.size()
        self.is_anchor.assign(size, False)
        self.is_anchor.push_back(True)
        self.comes_from.assign(size + 1, UNUSED)
        self.parent.assign(2 * size + 2, UNSEEN)
        return 0

    cdef int separates(self, index_t seed, int most) except -1 nogil:
        """Whether at most `most` spins cut the seed off. If so, set `region` and `boundary`."""
        cdef int paths = 0
        cdef index_t node
        cdef bint found = True
        while found and paths <= most:
            found = self.add_path(seed)
            paths += 1
            if not found:
                self.read_cut()
            for node in self.queue:
                self.parent[node] = UNSEEN
        for node in self.on_paths:
            self.comes_from[node] = UNUSED
        self.on_paths.clear()
        return not found

    cdef inline int reach(self, index_t node, index_t parent) except -1 nogil:
        """True if the node is the entrance of an anchor that no path ends at yet."""
        if self.parent[node] != UNSEEN:
            return False
        self.parent[node] = parent
        self.queue.push_back(node)
        return self.is_anchor[node >> 1] and self.comes_from[node >> 1] == UNUSED

    cdef int add_path(self, index_t seed) except -1 nogil:
        cdef index_t node, u, i, reference = self.component.spins.size()
        cdef Spin* spin
        cdef size_t done = 0
        self.queue.clear()
        self.reach(2 * seed + 1, 2 * seed + 1)
        while done < self.queue.size():
            node = self.queue[done]
            done += 1
            u = node >> 1
            if not node & 1:
                i = u if self.comes_from[u] == UNUSED else self.comes_from[u]
                self.reach(2 * i + 1, node)
                continue
            spin = self.component.spin_at(u)
            if spin.field != 0 and self.reach(2 * reference, node):
                return self.reroute(seed)
            for i in range(spin.degree):
                spend(self.component.graph.meter, 2)
                if self.reach(2 * self.component.place[spin.edges[i].spin], node):
                    return self.reroute(seed)
            if self.comes_from[u] != UNUSED:
                self.reach(2 * u, node)
            spend(self.component.graph.meter, 6)
        return False

    cdef int reroute(self, index_t seed) except -1 nogil:
        cdef index_t parent, node = self.queue.back()
        while node != 2 * seed + 1:
            parent = self.parent[node]
            if not node & 1:
                self.comes_from[node >> 1] = UNUSED if parent == node + 1 else parent >> 1
                self.on_paths.push_back(node >> 1)
            node = parent
        return True

    cdef int read_cut(self) except -1 nogil:
        cdef index_t node, reference = self.component.spins.size()
        cdef index_t cut[3]
        cdef int count = 0
        self.region.clear()
        for node in self.queue:
            if node & 1:
                self.region.push_back(self.component.spins[node >> 1])
            elif self.parent[node + 1] == UNSEEN and node != 2 * reference:
                cut[count] = self.component.spins[node >> 1]
                count += 1
        self.boundary = boundary_of(cut, count, self.parent[2 * reference] != UNSEEN)
        return 0
