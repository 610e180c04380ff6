# Whether a spin's component has shown penalties.
cdef enum:
    UNJUDGED
    PLAIN_AT_FIRST
    PLAIN
    PENALISED

# The components that a stage takes.
cdef enum:
    EARLY  # those that show penalties, before elimination and merges blur them
    LATE  # those that show them only afterwards, and small ones
    EITHER  # what the two above took
    FRUSTRATED  # those without penalties
    ANY
    COMPLETE  # those in which all pairs are coupled
    WAITING  # the one whose equalities were held back for a search

cdef enum:
    TINY_COMPONENT = 16
    SMALL_COMPONENT = 64
    STEPS_FOR_FACTS = 8
    STEPS_FOR_A_BOUND = 50
    LEAST_RATION = 100  # rewards


@cython.final
cdef class Proving(ComponentRule):
    """Hands a component to a prover, and carries out the equalities that come back."""

    cdef QuboView view
    cdef BoundLedger ledger
    cdef Prover prover
    cdef str name
    cdef int takes
    cdef bint is_search
    cdef bint precedes_search
    cdef uint32_t bit  # of the prover's bound, in the view's `hopeless`
    cdef size_t last_size  # of a component that it worked on
    cdef double spins_served  # of this batch

    def __init__(self, QuboView view, BoundLedger ledger, str name, int takes,
                 bint precedes_search=False):
        self.view = view
        self.ledger = ledger
        self.component = view.component
        self.name = name
        self.takes = takes
        self.precedes_search = precedes_search
        self.is_search = name.endswith("Search")
        self.bit = view.bit_for(name.removesuffix("Search" if self.is_search else "Bound"))

    def part_name(self):
        return self.name

    cdef int visit(self, index_t u) except -1 nogil:
        if self.takes == WAITING and not (self.view.has_waiting and self.view.holds(u)):
            return 0
        self.view.verdicts.resize(self.graph.spins.size())
        self.view.hopeless.resize(self.graph.spins.size())
        if self.may_take(self.view.verdicts[u]) and not (
            self.is_search and self.view.hopeless[u] & self.bit
        ):
            ComponentRule.visit(self, u)
        return 0

    cdef bint may_take(self, int verdict) noexcept nogil:
        if verdict == PENALISED:
            return self.takes != LATE and self.takes != FRUSTRATED
        if self.takes == LATE or self.takes == EITHER:
            return verdict != PLAIN
        return self.takes != EARLY or verdict == UNJUDGED

    cdef int gather(self, index_t u) except -1 nogil:
        return self.view.gather(u)

    cdef int is_worth_a_look(self) except -1 nogil:
        cdef index_t u
        cdef int verdict = self.view.verdicts[self.component.spins[0]]
        cdef size_t size = self.component.spins.size()
        cdef bint is_small = size <= SMALL_COMPONENT
        if self.takes == COMPLETE:
            return self.component.num_edges == size * (size - 1)
        if self.takes >= FRUSTRATED or verdict == PENALISED or (is_small and self.takes != EARLY):
            return True
        if self.view.shows_penalties():
            verdict = PENALISED
        else:
            verdict = PLAIN_AT_FIRST if self.takes == EARLY else PLAIN
        for u in self.component.spins:
            self.view.verdicts[u] = verdict
        return verdict == PENALISED

    cdef int least_steps(self) noexcept nogil:
        """For each end. A search needs its root first, which for a complete model is one round."""
        if self.takes == EARLY or self.takes == LATE:
            return STEPS_FOR_FACTS * (self.takes == LATE)
        return STEPS_FOR_A_BOUND * (4 if self.is_search and self.takes != COMPLETE else 1)

    cdef bint is_worth_a_start(self) noexcept nogil:
        """A bound starts from nothing, so it needs many rounds, and news since it last failed."""
        cdef size_t size = self.component.spins.size()
        if self.last_size and self.view.hopeless[self.component.spins[0]] & self.bit and (
            self.takes == FRUSTRATED and 4 * size > 3 * self.last_size
        ):
            return False
        self.last_size = size
        if size > TINY_COMPONENT and (
            self.meter.limit - self.meter.work < self.least_steps() * self.component.num_edges
        ):
            self.held_back = True
            return False
        return True

    cdef int reduce(self) except -1 nogil:
        cdef pair[index_t, index_t] equality
        cdef index_t u
        if not (self.is_worth_a_look() and self.is_worth_a_start() and self.view.load()):
            return True
        if self.prover is None:
            with gil:
                self.prover = self.view.prover(self.name)
        cdef double limit = self.meter.limit
        cdef weight_t offset = self.graph.offset
        self.ration()
        self.prover.equalities.clear()
        self.prover.has_lower_bound = self.prover.held_back = self.prover.is_hopeless = False
        self.prover.reward = self.reward
        self.prover.may_wait = self.precedes_search and (
            self.component.spins.size() + self.graph.log.size() == self.graph.spins.size()
        )
        cdef bint finished = self.prover.prove()
        self.meter.limit = limit
        self.held_back |= self.prover.held_back
        if not self.is_search:
            self.view.has_waiting = self.prover.is_waiting
        cdef weight_t bound = 0
        cdef bint is_hopeless = self.prover.is_hopeless and self.prover.equalities.empty()
        for u in self.component.spins:
            self.view.hopeless[u] = self.view.hopeless[u] & ~self.bit | self.bit * is_hopeless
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
