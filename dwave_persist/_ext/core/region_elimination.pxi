cdef enum:
    UNSEEN = -1
    FREE = -1


@cython.final
cdef class SeparatorSearch:
    """Finds the few spins that cut a seed off from a set of anchors, by Menger's theorem.

    It looks for paths from the seed to distinct anchors that share no spin. Each spin, by its
    place u in the component, has an entrance 2u and an exit 2u + 1; the reference comes last and
    is always an anchor.
    """

    cdef Component component
    cdef vector[uint8_t] is_anchor
    cdef vector[index_t] comes_from  # on a path, or FREE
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
        self.comes_from.assign(size + 1, FREE)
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
            self.comes_from[node] = FREE
        self.on_paths.clear()
        return not found

    cdef inline int reach(self, index_t node, index_t parent) except -1 nogil:
        """True if the node is the entrance of an anchor that no path ends at yet."""
        if self.parent[node] != UNSEEN:
            return False
        self.parent[node] = parent
        self.queue.push_back(node)
        return self.is_anchor[node >> 1] and self.comes_from[node >> 1] == FREE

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
                self.reach(2 * (u if self.comes_from[u] == FREE else self.comes_from[u]) + 1, node)
                continue
            spin = &self.component.graph.spins[self.component.spins[u]]
            if spin.field != 0 and self.reach(2 * reference, node):
                return self.reroute(seed)
            for i in range(spin.degree):
                self.component.graph.meter.work += 2
                if self.reach(2 * self.component.place[spin.edges[i].spin], node):
                    return self.reroute(seed)
            if self.comes_from[u] != FREE:
                self.reach(2 * u, node)
            spend(self.component.graph.meter, 6)
        return False

    cdef int reroute(self, index_t seed) except -1 nogil:
        cdef index_t parent, node = self.queue.back()
        while node != 2 * seed + 1:
            parent = self.parent[node]
            if not node & 1:
                self.comes_from[node >> 1] = FREE if parent == node + 1 else parent >> 1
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


@cython.final
cdef class RegionElimination(ComponentRule):
    """Eliminate a narrow component, or else its narrow regions behind at most three spins.

    Seeds go in breadth-first order, and each that cannot be cut off becomes an anchor, so the
    next one's paths are short (Even 1975).

    Reference: Charfreitag et al. 2024.
    """

    cdef RegionSolver solver
    cdef SeparatorSearch search
    cdef double steps_per_spin
    cdef bint thorough
    cdef index_t in_largest_refusal

    def __init__(self, Component component, RegionSolver solver, double steps_per_spin,
                 bint thorough):
        self.component = component
        self.solver = solver
        self.search = SeparatorSearch(component)
        self.steps_per_spin = steps_per_spin
        self.thorough = thorough

    cdef int reduce(self) except -1 nogil:
        cdef index_t u, start = self.component.spins[0]
        cdef int most
        cdef bint may_refuse = (
            self.graph.strict or self.graph.keep_structure or self.graph.short_chains
        )
        if self.eliminate(self.component.spins, Boundary(REFERENCE, REFERENCE, REFERENCE)):
            return True
        for u in self.component.spins:
            if self.graph.spins[u].degree > self.graph.spins[start].degree:
                start = u
        # A small region that must stay hides a larger one behind fewer spins, so those go first.
        for most in range(1 if may_refuse else 3, 4):
            if not self.sweep(start, most):
                return False
            # If most of the component lay behind a cut, the anchors were on the small side.
            if self.in_largest_refusal >= 0 and not self.sweep(self.in_largest_refusal, most):
                return False
        return True

    cdef int eliminate(self, vector[index_t]& region, Boundary boundary) except -1 nogil:
        if self.solver.eliminate(region, boundary, self.steps_per_spin, self.thorough):
            self.meter.limit += self.solver.ordering.cost  # paid for by steps_per_spin
            return True
        self.held_back |= self.thorough and self.solver.ordering.lacked_steps
        return False

    cdef int sweep(self, index_t start, int most) except -1 nogil:
        cdef index_t u
        cdef size_t largest = 0
        self.in_largest_refusal = -1
        if not self.graph.has(start):
            return True
        self.component.gather(start)
        self.search.reset()
        for u in range(<index_t>self.component.spins.size()):
            if spend(self.meter, 4):
                return False
            if not self.graph.has(self.component.spins[u]):
                continue
            if u >= most and self.search.separates(u, most):
                if self.graph.short_chains and self.search.region.size() == 1:
                    pass  # the rule for single spins has passed it over
                elif self.eliminate(self.search.region, self.search.boundary):
                    continue
                if self.search.region.size() > max(largest, self.component.spins.size() // 4):
                    largest = self.search.region.size()
                    self.in_largest_refusal = self.search.region[largest // 2]
            self.search.is_anchor[u] = True
        return True
