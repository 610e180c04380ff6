# Needs common.pxi, graph.pxi, component.pxi, qubo_view.pxi, component_notes.pxi, bound_ledger.pxi,
# shared.pxi and rule.pxi.

from dwave_persist._ext.provers.prover cimport Budget, Proof, Prover, Takes

cdef enum:
    TINY_COMPONENT = 16  # spins; a prover starts on so few whatever its credit
    SMALL_COMPONENT = 64  # spins; so few are worth a late look even without penalties
    LEAST_RATION = 100  # a component may spend what this many removals earn, however many wait

cdef double RETRY_SIZE = 0.75  # of a component where a bound failed, before it is tried again


@cython.final
cdef class Proving(ComponentRule):
    """Hands a component to a prover, and carries out the equalities that come back."""

    cdef QuboView view
    cdef ComponentNotes notes
    cdef BoundLedger ledger
    cdef object stage
    cdef Prover prover  # None until it is needed
    cdef size_t cursor_in_model  # that of the last prover, for the next
    cdef Takes takes
    cdef double start_cost
    cdef bint skips_hopeless
    cdef uint32_t bit  # of the prover's bound, in `notes.hopeless`
    cdef size_t last_size  # of a component that it worked on
    cdef double spins_served  # of this batch

    def __init__(self, Shared shared, stage):
        self.view, self.notes, self.ledger = shared.view, shared.notes, shared.ledger
        self.component = shared.view.component
        self.stage = stage
        self.takes = stage.takes
        self.start_cost = stage.start_cost
        self.skips_hopeless = stage.skips_hopeless
        self.bit = self.notes.bit_for(stage.bound)

    cdef int visit(self, index_t u) except -1 nogil:
        self.notes.cover(self.graph.spins.size())
        if self.may_take(self.notes.verdicts[u]) and not (
            self.skips_hopeless and self.notes.hopeless[u] & self.bit
        ):
            ComponentRule.visit(self, u)
        return 0

    cdef int gather(self, index_t u) except -1 nogil:
        return self.view.gather(u)

    cdef int reduce(self) except -1 nogil:
        if not (self.is_of_its_kind() and self.is_worth_a_start() and self.view.load()):
            return True
        if self.prover is None or self.prover.qubo is not self.view.qubo:
            with gil:
                self.prover = self.view.open_workspace().make(self.stage.prover, self.stage.bound)
            self.prover.cursor = self.cursor_in_model
        cdef Budget budget = Budget(self.ration(), self.reward, self.search_steps())
        cdef Proof* proof = self.prover.prove(budget)
        cdef size_t first_step = self.graph.log.size()
        self.lacked_effort |= proof.lacked_effort
        self.notes.set_hopeless(
            self.component, self.bit, proof.is_hopeless and proof.equalities.empty()
        )
        self.carry_out(proof)
        if proof.search_steps:
            self.meter.earn(proof.search_steps)  # since the follower pays for them
            self.by_follower.steps += proof.search_steps
            self.by_follower.seconds += proof.search_seconds
            if proof.is_by_search:
                self.by_follower.removed += self.graph.log.size() - first_step
        return not proof.was_stopped

    cdef int after_visits(self) except -1 nogil:
        self.spins_served = 0
        if self.prover is not None and self.view.is_large():
            self.cursor_in_model = self.prover.cursor
            with gil:
                self.prover = None
                self.view.open_workspace().forget(self.stage.bound)
            return_free_pages()
        return self.ledger.prove_total()

    cdef int carry_out(self, Proof* proof) except -1 nogil:
        cdef pair[index_t, index_t] equality
        cdef weight_t bound = 0, offset = self.graph.offset
        if proof.has_lower_bound:
            self.view.keep_hint()
            bound = self.view.outer_bound(proof.lower_bound)
        for equality in proof.equalities:
            self.graph.merge(
                self.view.outer_literal(equality.first), self.view.outer_literal(equality.second)
            )
        if proof.has_lower_bound:
            self.ledger.enter(self.component.spins, bound - (self.graph.offset - offset))
        return 0

    # Which components it takes

    cdef bint may_take(self, int verdict) noexcept nogil:
        """As far as the verdict of an earlier stage tells."""
        if self.takes == Takes.EARLY_PENALTIES:
            return verdict == UNJUDGED or verdict == PENALISED
        if self.takes == Takes.LATE_PENALTIES:
            return verdict == UNJUDGED or verdict == PLAIN_AT_FIRST
        if self.takes == Takes.ALL_PENALTIES:
            return verdict != PLAIN
        if self.takes == Takes.NO_PENALTIES:
            return verdict != PENALISED
        return True

    cdef int is_of_its_kind(self) except -1 nogil:
        cdef index_t u
        cdef int verdict = self.notes.verdicts[self.component.spins[0]]
        cdef size_t size = self.component.spins.size()
        cdef bint is_early = self.takes == Takes.EARLY_PENALTIES
        if self.takes == Takes.COMPLETE:
            return self.component.num_edges == size * (size - 1)
        if self.takes == Takes.NO_PENALTIES or self.takes == Takes.ANY or verdict == PENALISED:
            return True
        if size <= SMALL_COMPONENT and not is_early:
            return True
        if self.view.shows_penalties():
            verdict = PENALISED
        else:
            verdict = PLAIN_AT_FIRST if is_early else PLAIN
        for u in self.component.spins:
            self.notes.verdicts[u] = verdict
        return verdict == PENALISED

    cdef bint is_worth_a_start(self) noexcept nogil:
        """A bound starts from nothing each time, so it needs credit for many rounds.

        On a frustrated component where it failed, it also waits until that has shrunk.
        """
        cdef size_t size = self.component.spins.size()
        cdef bint has_failed = self.notes.hopeless[self.component.spins[0]] & self.bit != 0
        if self.takes == Takes.NO_PENALTIES and has_failed and (
            size > RETRY_SIZE * self.last_size > 0
        ):
            return False
        self.last_size = size
        if not self.can_afford(self.meter.steps_left()):
            self.lacked_effort = True
            return False
        return True

    cdef inline bint can_afford(self, double steps) noexcept nogil:
        return (
            self.component.spins.size() <= TINY_COMPONENT
            or steps >= self.start_cost * self.component.num_edges
        )

    # The budget

    cdef double ration(self) noexcept nogil:
        """A hard component leaves the others in the batch their part of the credit."""
        cdef double size = self.component.spins.size(), credit = self.meter.steps_left()
        cdef double waiting = max(size, self.batch.size() - self.spins_served)
        self.spins_served += size
        if credit <= LEAST_RATION * self.reward:
            return credit
        return max(credit * size / waiting, LEAST_RATION * self.reward)

    cdef double search_steps(self) noexcept nogil:
        """The follower's credit, if this is the last component and so may have all of it."""
        cdef size_t left = self.graph.spins.size() - self.graph.log.size()
        if self.follower is None or self.component.spins.size() < left:
            return 0
        cdef double credit = self.follower_credit - self.by_follower.steps
        return credit if credit > 0 and (<Proving>self.follower).can_afford(credit) else 0
