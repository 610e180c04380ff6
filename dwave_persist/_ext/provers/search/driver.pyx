"""Tightens a bound, looks for states, and draws the decisions that the two allow."""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t as index_t, int64_t
from libcpp.utility cimport pair

from dwave_persist._ext.meter cimport spend
from dwave_persist._ext.provers.arithmetic cimport NEVER, TRUE_LITERAL, greater
from dwave_persist._ext.provers.bounds.bound cimport Bound
from dwave_persist._ext.provers.prover cimport Prover
from dwave_persist._ext.provers.qubo.certificate cimport Certificate, Clash
from dwave_persist._ext.provers.qubo.clause_probing cimport ClauseProbing
from dwave_persist._ext.provers.qubo.clauses cimport Clauses
from dwave_persist._ext.provers.qubo.decisions cimport UNDECIDED, Decisions
from dwave_persist._ext.provers.search.backtracking cimport Backtracking
from dwave_persist._ext.provers.search.local_search cimport LocalSearch
from dwave_persist._ext.wide_int cimport int128

cdef double LEAST_GAIN = 0.02  # the share of the gap that a round must close
cdef double HOPELESS_GAP = 6
cdef double MOST_PATIENCE = 100

cdef enum:
    IDLE_ROUNDS = 3


cdef class BoundDriver(Prover):
    """Fixes and merges with any bound: what would lift the bound above the ceiling is ruled out.

    The decisions hold in every state up to the ceiling. Unless strict, that lies just below the
    best known state. Then either that state is a ground state or the decisions hold in one, so
    those that it obeys are safe both ways.
    """

    def __init__(self, Bound bound, Clauses clauses, LocalSearch search, double effort):
        super().__init__(bound.qubo)
        self.bound = bound
        self.clauses = clauses
        self.search = search
        self.best = search.best
        self.patience = min(effort, MOST_PATIENCE)
        self.probing = ClauseProbing(clauses)
        self.backtracking = Backtracking(clauses, self.best)
        self.decisions = Decisions()
        self.certificate, self.first_certificate = Certificate(), Certificate()

    cdef int prove(self) except -1 nogil:
        if self.is_waiting and self.version == self.qubo.version:
            self.is_waiting = False
            if not self.is_solved:  # or else the search has reported
                self.report(self)
            self.is_hopeless = True
            return True
        self.solve_root()
        self.has_lower_bound = self.is_prepared
        self.is_hopeless = not self.is_prepared or self.is_out_of_reach(1)
        self.is_waiting = self.may_wait and not (
            self.is_hopeless or self.is_solved or self.meter.timed_out
            or self.share_decided(0) > 0.5
        )
        if self.is_waiting:
            return True
        if self.is_prepared:
            self.report(self)
        return self.is_solved or not spend(self.meter, 0)

    cdef int solve_root(self) except -1 nogil:
        self.version = self.qubo.version
        self.is_waiting = False  # decisions that were held back belong to an earlier model
        self.is_solved, self.is_loose, self.rewarded = False, not self.bound.needs_facts, 0
        self.is_prepared = (
            not self.bound.needs_facts or self.clauses.facts.find()
        ) and self.bound.prepare()
        if not self.is_prepared:
            return 0
        self.best.reset()
        self.decisions.reset(self.qubo.size)
        self.bound.restrict(self.decisions)
        self.bound.certify(self.first_certificate, True)
        self.certify(False)
        self.lower_bound = self.best.round_up(self.first_certificate.bound)
        self.list_undecided()
        return self.work()

    cdef int certify(self, bint in_full) except -1 nogil:
        return self.bound.certify_as_tested(self.certificate, in_full)

    cdef bint is_over(self) except -1 nogil:
        self.is_solved |= self.lower_bound > self.best.ceiling()
        return self.is_solved or spend(self.meter, 0)

    cdef double share_decided(self, size_t before) noexcept nogil:
        """Of the variables that were left when there were so many decisions."""
        return (self.decisions.trail.size() - before) / (1.0 + self.qubo.size - before)

    cdef void raise_bound(self, int128 bound) noexcept nogil:
        self.lower_bound = self.best.round_up(greater(self.lower_bound, bound))

    cdef int work(self) except -1 nogil:
        cdef double steps = 20.0 * (self.qubo.size + self.qubo.others.size()), gap
        cdef double most_steps = (4 if self.bound.needs_facts else 0.3) * self.patience * steps
        cdef size_t decided
        self.ascend()
        while not self.is_over():
            gap, decided = self.gap(), self.decisions.trail.size()
            self.look_for_states(steps)
            self.certify(True)
            self.decide()
            if self.bound.needs_facts:
                self.reason(self.certificate, steps)
                if <double>(self.best.energy - self.first_certificate.bound) <= 4 * self.gap():
                    self.reason(self.first_certificate, steps)
            if self.is_over():
                break
            if self.gap() < 0.7 * gap or self.share_decided(decided) > 1.0 / 8:
                self.ascend()
            elif self.is_out_of_reach(1):
                break
            elif steps < most_steps:
                steps *= 3
            else:
                self.held_back = self.patience < MOST_PATIENCE
                break
        return 0

    cdef int look_for_states(self, double steps) except -1 nogil:
        if not self.bound.needs_facts:
            self.search.anneal(4 * steps, self.bound.unit(self.certificate))
        elif self.is_loose:  # then no state ends the work, and only backtracking can
            steps /= 3
        return self.search.run(self.qubo.hint, self.undecided, steps, 0.05)

    cdef bint is_out_of_reach(self, double leeway) noexcept nogil:
        """Whether no state meets the bound, and the gap dwarfs what any decision adds."""
        return self.is_loose and (
            self.gap() > leeway * HOPELESS_GAP * self.bound.unit(self.certificate)
        )

    cdef int ascend(self) except -1 nogil:
        """Tighten the bound and round it to states, until that stalls."""
        cdef int idle = 0
        cdef int64_t start
        cdef double gap = INFINITY, gain
        cdef int128 before
        cdef bint is_early = False
        cdef size_t decided
        while idle < IDLE_ROUNDS and not self.is_over():
            start, decided = self.meter.work, self.decisions.trail.size()
            before = self.certificate.bound
            is_early = self.bound.tighten(self.gap() + <double>self.best.quantum)
            self.certify(False)
            self.round_steps = self.meter.work - start
            self.round_off(self.round_steps / 8)
            self.decide()
            if self.gap() < (1 - LEAST_GAIN) * gap or self.share_decided(decided) > 1.0 / 16:
                idle, gap = 0, self.gap()
            else:
                idle += not is_early
            # Far from any decision, only `lower_bound` gains.
            gain = <double>(self.certificate.bound - before)
            if self.is_out_of_reach(2) and self.patience * gain < 10 * LEAST_GAIN * self.gap():
                break
        return 0

    cdef int round_off(self, double steps) except -1 nogil:
        self.bound.suggest(self.state)
        return self.search.run(self.state, self.undecided, steps, 0)

    cdef int decide(self) except -1 nogil:
        self.raise_bound(self.certificate.bound)
        self.is_solved = self.is_solved or not self.draw_decisions()
        return self.pass_on_decisions()

    cdef int draw_decisions(self) except -1 nogil:
        """False if no state stays under the ceiling."""
        cdef int128 room = self.best.ceiling() - self.certificate.bound
        cdef bint is_possible = room >= 0
        cdef Clash preference
        cdef index_t literal
        for literal in range(2 * self.qubo.size):
            if is_possible and self.certificate.outlooks[literal] > room:
                is_possible = self.decisions.equate(literal ^ 1, TRUE_LITERAL)
        for preference in self.certificate.preferences:
            if is_possible and preference.cost > room:
                is_possible = self.decisions.equate(preference.first, preference.second)
        spend(self.meter, 4 * self.qubo.size + 2 * self.certificate.preferences.size())
        return is_possible

    cdef int pass_on_decisions(self) except -1 nogil:
        if self.decisions.trail.size() > self.rewarded and not self.is_solved:
            self.meter.limit += self.reward / 2 * (self.decisions.trail.size() - self.rewarded)
            self.rewarded = self.decisions.trail.size()
            self.is_solved = not self.bound.restrict(self.decisions)
            self.list_undecided()
        return 0

    cdef int list_undecided(self) except -1 nogil:
        cdef index_t i
        self.undecided.clear()
        for i in range(self.qubo.size):
            if self.decisions.value(i) == UNDECIDED:
                self.undecided.push_back(i)
        return 0

    cdef int reason(self, Certificate certificate, double steps) except -1 nogil:
        """Propagate a full certificate: first to find states, then to decide."""
        cdef index_t i, literal
        cdef pair[index_t, index_t] equality
        if self.is_over():
            return 0
        cdef bint is_possible = self.clauses.load_certificate(certificate, self.best.ceiling())
        for i in self.decisions.trail:
            if self.decisions.value(i) != UNDECIDED:
                is_possible &= self.clauses.enqueue(2 * i + 1 - self.decisions.value(i))
        if not (is_possible and self.clauses.propagate()):
            self.is_solved = True
            return 0
        self.clauses.forget_settled()
        self.suppose_ceilings(steps if self.is_loose else steps / 4)
        if self.is_solved:
            return 0
        self.is_solved = not (self.clauses.propagate() and self.probe(steps))
        if not self.is_solved:
            for literal in self.clauses.trail:
                self.is_solved |= not self.decisions.equate(literal, TRUE_LITERAL)
            for equality in self.probing.equalities:
                self.is_solved |= not self.decisions.equate(equality.first, equality.second)
        return self.pass_on_decisions()

    cdef int suppose_ceilings(self, double steps) except -1 nogil:
        """A low ceiling makes soft clauses hard, and so leads to states that no descent finds."""
        cdef int128 ceiling, tried = -NEVER
        cdef int shift
        cdef int[4] shifts = [63, 6, 2, 0]
        for shift in shifts:
            ceiling = self.best.ceiling() - self.lower_bound
            ceiling = self.lower_bound + (ceiling >> shift if shift else ceiling)
            if self.is_over() or self.best.round_up(ceiling + 1) <= tried:
                continue
            tried = self.best.round_up(ceiling + 1)
            if self.backtracking.exhaust(ceiling, steps):
                self.raise_bound(ceiling + 1)
                self.is_loose = True
                self.is_solved = ceiling >= self.best.ceiling()
        return 0

    cdef int probe(self, double steps) except -1 nogil:
        """False if no state stays under the ceiling."""
        cdef size_t settled, fruitless = 0, count = self.clauses.unsettled.size()
        cdef double last_step = self.meter.work + steps
        self.probing.reset()
        while fruitless < count and self.meter.work < last_step and not spend(self.meter, 1):
            settled = self.clauses.trail.size()
            self.next_probe += 1
            if not self.probing.probe(self.clauses.unsettled[self.next_probe % count]):
                return False
            fruitless += 1
            if self.clauses.trail.size() > settled:
                fruitless, last_step = 0, last_step + steps / 16
        return True

    cdef int report(self, Prover prover) except -1 nogil:
        cdef index_t i, literal, root
        if self.is_solved:
            self.lower_bound = self.best.energy
        for i in range(self.qubo.size):
            literal = 2 * i + (not self.best.satisfies(2 * i))
            root = self.decisions.root(literal)
            if self.is_solved and not (self.qubo.strict and self.best.varies[i]):
                prover.equate(literal, TRUE_LITERAL)
            elif root != literal and self.best.satisfies(root):
                prover.equate(literal, root)
        return 0
