# Whether a spin's component has shown penalties.
cdef enum:
    UNJUDGED
    PLAIN_AT_FIRST
    PLAIN
    PENALISED

cdef enum:
    SMALL_COMPONENT = 64
    LEAST_RATION = 100  # rewards


@cython.final
cdef class Proving(ComponentRule):
    """Hands a component to a prover, and carries out the equalities that come back.

    Elimination and merges blur the constraints, so an early stage takes the components that show
    penalties before those rules do. A late one takes what shows them only then, and small ones.
    """

    cdef QuboView view
    cdef BoundLedger ledger
    cdef Prover prover
    cdef str name
    cdef bint is_early
    cdef double spins_served  # of this batch

    def __init__(self, QuboView view, BoundLedger ledger, str name, bint is_early):
        self.view = view
        self.ledger = ledger
        self.component = view.component
        self.prover = view.provers[name]
        self.name = name
        self.is_early = is_early

    def part_name(self):
        return self.name

    cdef int visit(self, index_t u) except -1 nogil:
        self.view.verdicts.resize(self.graph.spins.size())
        cdef int verdict = self.view.verdicts[u]
        if verdict == UNJUDGED or verdict == (PENALISED if self.is_early else PLAIN_AT_FIRST):
            ComponentRule.visit(self, u)
        return 0

    cdef int gather(self, index_t u) except -1 nogil:
        return self.view.gather(u)

    cdef int is_worth_a_look(self) except -1 nogil:
        cdef index_t u
        cdef int verdict = self.view.verdicts[self.component.spins[0]]
        cdef bint is_small = self.component.spins.size() <= SMALL_COMPONENT
        if verdict == PENALISED or (is_small and not self.is_early):
            return True
        if self.view.shows_penalties():
            verdict = PENALISED
        else:
            verdict = PLAIN_AT_FIRST if self.is_early else PLAIN
        for u in self.component.spins:
            self.view.verdicts[u] = verdict
        return verdict == PENALISED

    cdef int reduce(self) except -1 nogil:
        cdef pair[index_t, index_t] equality
        if not (self.is_worth_a_look() and self.view.load()):
            return True
        cdef double limit = self.meter.limit
        cdef weight_t offset = self.graph.offset
        self.ration()
        self.prover.equalities.clear()
        self.prover.has_lower_bound = self.prover.held_back = False
        self.prover.reward = self.reward
        cdef bint finished = self.prover.prove()
        self.meter.limit = limit
        self.held_back |= self.prover.held_back
        cdef weight_t bound = 0
        if self.prover.has_lower_bound:
            self.view.keep_hint()
            bound = self.view.outer_bound(self.prover.lower_bound)
        for equality in self.prover.equalities:
            self.graph.merge(
                self.view.outer_literal(equality.first), self.view.outer_literal(equality.second)
            )
        if self.prover.has_lower_bound:
            self.ledger.enter(self.component.spins, bound - (self.graph.offset - offset))
        return finished

    cdef void ration(self) noexcept nogil:
        """A hard component leaves the others in the batch their part of the credit."""
        cdef double size = self.component.spins.size(), credit = self.meter.limit - self.meter.work
        cdef double waiting = max(size, self.batch.size() - self.spins_served)
        self.spins_served += size
        if credit > LEAST_RATION * self.reward:
            self.meter.limit = self.meter.work + max(
                credit * size / waiting, LEAST_RATION * self.reward
            )

    cdef int after_visits(self) except -1 nogil:
        self.spins_served = 0
        return self.ledger.prove_total()
