# Needs common.pxi, graph.pxi, component.pxi, network.pxi, max_flow.pxi, two_sided_flow.pxi,
# incumbent.pxi, shared.pxi and rule.pxi.

cdef enum:
    NEW_ARCS_PER_BRANCH = 64
    SPARE_SLOTS = 1 << 18  # implications may double the network, and add this many slots


@cython.final
cdef class Probing(ComponentRule):
    """Run roof duality with each spin at +1 and at -1, and keep what follows either way.

    All conclusions hold together in every ground state, or, once the incumbent is a ground state
    and a tie has been cut, in the incumbent. That is why a branch yields only its strong
    persistencies, and why the incumbent changes only for the better. The graph changes at the end.

    Reference: Boros, Hammer and Tavares 2006; Rother, Kolmogorov, Lempitsky and Szummer 2007.
    """

    cdef Network network
    cdef MaxFlow base_flow
    cdef TwoSidedFlow flow
    cdef Incumbent incumbent
    cdef weight_t bound
    cdef weight_t quantum  # any two energies differ by a multiple of this
    cdef weight_t first_energy
    cdef vector[pair[index_t, index_t]] equalities
    cdef vector[uint8_t] follows_another  # by place
    cdef vector[index_t] if_true
    cdef vector[index_t] if_false
    cdef vector[index_t] agreed
    cdef vector[index_t] marks  # by literal; -1 between uses
    cdef size_t slot_cap
    cdef size_t next_probe  # kept between visits, so that a short budget does not start over
    cdef bint learned

    def __init__(self, Shared shared):
        self.component = shared.component
        self.network = shared.network
        self.base_flow = MaxFlow(shared.network)
        self.flow = TwoSidedFlow(shared.network)
        self.incumbent = Incumbent(shared.component)

    cdef int reduce(self) except -1 nogil:
        cdef index_t literal
        cdef size_t i
        cdef bint finished = True
        self.equalities.clear()
        self.network.build(self.component, True, 1)
        if not self.base_flow.solve():
            return False
        for literal in self.base_flow.true_literals:
            self.equalities.push_back(pair[index_t, index_t](literal, TRUE_LITERAL))
        if self.equalities.empty():
            self.prepare()
            self.first_energy = self.incumbent.energy
            finished = self.probe_all()
            assert self.incumbent.energy == self.incumbent.recount(), "the incumbent drifted"
        for i in range(self.equalities.size()):
            self.graph.merge(
                self.component.outer_literal(self.equalities[i].first),
                self.component.outer_literal(self.equalities[i].second),
            )
        return finished

    cdef int prepare(self) except -1 nogil:
        cdef weight_t bits = 0, local_field, strengths = 0
        cdef Spin* spin
        cdef index_t u, i
        for u in self.component.spins:
            spin = &self.graph.spins[u]
            strengths += spin.strength
            local_field = spin.field
            for i in range(spin.degree):
                local_field += spin.edges[i].weight
                bits = bits | (4 * spin.edges[i].weight)
            bits = bits | (2 * local_field)
        self.quantum = greater(bits & -bits, 4)
        self.bound = -(strengths >> 1)  # the roof dual of a component where it fixes nothing
        self.incumbent.reset()
        self.follows_another.assign(self.component.spins.size(), False)
        self.marks.assign(self.network.nodes.size(), -1)
        self.slot_cap = min(2 * self.network.slots.size() + SPARE_SLOTS, 1U << 30)
        return 0

    cdef int probe_all(self) except -1 nogil:
        """Go round until nothing is learned, or until there is something for the other rules."""
        cdef size_t size = self.component.spins.size(), probes = 0, fruitless = 0, found
        cdef index_t u
        cdef Loan loan = self.meter.lend(self.meter.steps_left())
        while fruitless < size and (
            probes < size or self.equalities.empty() or self.graph.may_refuse()
        ):
            if spend(self.meter, 1):
                self.meter.end_loan(loan)
                return False
            self.next_probe += 1
            u = self.next_probe % size
            self.learned = False
            found = self.equalities.size()
            if self.network.is_open(2 * u) and not self.follows_another[u]:
                self.probe(2 * u + (not self.incumbent.negative[u]))
            if self.equalities.size() > found:  # an advance on the reward for the merges to come
                self.meter.earn(self.reward * (self.equalities.size() - found))
            probes += 1
            fruitless = 0 if self.learned else fruitless + 1
        self.meter.end_loan(loan)
        return True

    cdef inline weight_t gap(self) noexcept nogil:
        return self.incumbent.energy - self.bound

    cdef int branch(self, index_t literal, vector[index_t]& implied) except -1 nogil:
        """Find what a literal implies. False if it is ruled out, or if the flow had to stop."""
        cdef weight_t enough = self.gap() + 1
        assert self.gap() >= 0, "the bound is above a state's energy"
        assert self.incumbent.energy <= self.first_energy, "the incumbent got worse"
        assert (self.first_energy - self.incumbent.energy) & (self.quantum - 1) == 0, (
            "two energies differ by no multiple of the quantum"
        )
        if not (self.graph.strict or self.incumbent.satisfies(literal)):
            enough -= self.quantum  # a branch that can at best tie with the incumbent
        self.network.checkpoint()
        cdef bint is_open = self.flow.assume(literal, enough, True)
        self.network.undo()
        if is_open:
            implied.swap(self.flow.implied)
            self.learned |= self.incumbent.improve_with(implied)
        elif self.flow.value >= enough:
            self.settle(literal ^ 1)
        return is_open

    cdef int probe(self, index_t literal) except -1 nogil:
        cdef index_t other
        if not (self.branch(literal, self.if_true) and self.branch(literal ^ 1, self.if_false)):
            return 0
        self.agreed.clear()
        for other in self.if_true:
            self.marks[other] = 0
        for other in self.if_false:
            if self.marks[other] == 0:
                self.agreed.push_back(other)
            elif self.marks[other ^ 1] == 0 and other != literal ^ 1:
                self.equate(other ^ 1, literal)
        for other in self.if_true:
            self.marks[other] = -1
        self.keep_implications(literal, self.if_true)
        self.keep_implications(literal ^ 1, self.if_false)
        for other in self.agreed:
            if self.network.is_open(other):
                self.settle(other)
        return 0

    cdef int equate(self, index_t follower, index_t leader) except -1 nogil:
        if not self.follows_another[follower >> 1]:
            self.follows_another[follower >> 1] = True
            self.equalities.push_back(pair[index_t, index_t](follower, leader))
            self.learned = True
        return 0

    cdef int settle(self, index_t literal) except -1 nogil:
        """Fix a literal and all that it implies, and keep the flow that shows it."""
        cdef index_t other
        self.network.checkpoint()
        if not self.flow.assume(literal, self.gap() + 1, False):
            self.network.undo()
            return self.equate(literal, TRUE_LITERAL)  # once only, or it would earn without end
        self.network.keep()
        self.learned = True
        self.bound += self.flow.value
        for other in self.flow.implied:
            self.network.close_spin(other)
            self.equalities.push_back(pair[index_t, index_t](other, TRUE_LITERAL))
        self.incumbent.improve_with(self.flow.implied)
        return 0

    cdef int keep_implications(self, index_t literal, vector[index_t]& implied) except -1 nogil:
        """Join a literal to what it implies by arcs wider than the gap, which no probe can fill."""
        cdef Row row = self.network.rows[literal >> 1]
        cdef index_t slot, other
        cdef int new_arcs = 0
        if implied.size() == 1:
            return 0
        for slot in range(row.begin, row.end):
            self.marks[self.network.head(literal, slot)] = slot - row.begin
        for other in implied:
            if other == literal:
                continue
            if self.marks[other] >= 0:
                slot = self.network.rows[literal >> 1].begin + self.marks[other]
            elif new_arcs < NEW_ARCS_PER_BRANCH and self.network.slots.size() < self.slot_cap:
                new_arcs += 1
                slot = self.network.connect(literal, other)
            else:
                continue
            if self.network.outward(literal, slot)[0] <= self.gap():
                self.network.widen(literal, slot, self.gap() + 1)
                self.learned = True
            assert self.network.outward(literal, slot)[0] > self.gap(), "a probe could fill the arc"
        row = self.network.rows[literal >> 1]
        for slot in range(row.begin, row.end):
            self.marks[self.network.head(literal, slot)] = -1
        spend(self.meter, 2 * (row.end - row.begin) + 4 * implied.size())
        return 0
