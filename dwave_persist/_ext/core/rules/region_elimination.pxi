# Needs common.pxi, graph.pxi, component.pxi, separators.pxi, region_solver.pxi, shared.pxi and
# rule.pxi.

# Steps that dynamic programming may take for each spin that it is sure to remove. Doubling them
# adds one to the width that can be eliminated.
cdef double NARROW_STEPS = 16000  # in the early stage, whatever the effort above 1
cdef double WIDE_STEPS = 135000  # in the thorough stage, for each unit of effort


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

    def __init__(self, Shared shared, bint thorough):
        cdef double effort = shared.effort, ramp = shared.ramp
        self.component = shared.component
        self.solver = shared.solver
        self.search = SeparatorSearch(shared.component)
        self.thorough = thorough
        if thorough:
            self.steps_per_spin = WIDE_STEPS * effort * min(1.0, ramp ** 3 * max(1.0, effort))
        else:
            self.steps_per_spin = NARROW_STEPS * min(effort * ramp, 1.0)

    cdef int reduce(self) except -1 nogil:
        cdef index_t u, start = self.component.spins[0]
        cdef int most
        cdef bint may_refuse = self.graph.may_refuse() | self.graph.strict | self.graph.short_chains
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
            self.meter.earn(self.solver.ordering.cost)  # paid for by steps_per_spin
            return True
        self.lacked_effort |= self.thorough and self.solver.ordering.lacked_steps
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
