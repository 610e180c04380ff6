"""Tightens a bound, looks for states, and draws the decisions that the two allow."""

cimport cython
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

# When tightening goes on. Stricter values save time on hopeless models, and lose slow successes.
cdef double LEAST_GAIN = 0.02  # the share of the gap that a round must close
cdef double LEAST_DECIDED = 1.0 / 16  # or the share of the open variables that it must decide
cdef int IDLE_ROUNDS = 3  # in a row with neither, after which it stops
cdef double HOPELESS_GAP = 6  # times what one decision adds; no search closes a wider gap
cdef double OUTCLASSED = 2  # times the gap of the best bound; a wider one is not worth more work
cdef double ROUNDING_SHARE = 0.125  # of a round's steps, for improving the state that it suggests

# When tightening starts again, after looking for states and propagating.
cdef double RESTART_GAP = 0.7  # the gap has fallen to this share
cdef double RESTART_DECIDED = 0.125  # or this share of the open variables was decided

# The allowance for one such look, in steps for each variable and end. It grows while nothing is
# gained, up to the first allowance times the effort times a patience.
cdef double FIRST_ALLOWANCE = 20
cdef double ALLOWANCE_GROWTH = 3
cdef double PENALTY_PATIENCE = 4  # propagation can finish a penalty model
cdef double PLAIN_PATIENCE = 0.3  # elsewhere only the state can improve
cdef double MOST_EFFORT = 100  # that counts for this, so that an infinite effort ends
cdef double SEARCH_HEAT = 0.05  # the share of worsening moves that is accepted at first

# Backtracking supposes ceilings at 2 ** -shift of the gap above the bound: first the bound itself,
# last the true ceiling. More of them find more states, and each gets the same allowance.
cdef int[4] CEILING_SHIFTS = [63, 6, 2, 0]


@cython.final
cdef class BoundDriver:
    """Fixes and merges with any bound: what would lift the bound above the ceiling is ruled out.

    The decisions hold in every state up to the ceiling. Unless strict, that lies just below the
    best known state. Then either that state is a ground state or the decisions hold in one, so
    those that it obeys are safe both ways.
    """

    def __init__(self, Bound bound, LocalSearch search, double effort):
        self.bound = bound
        self.qubo, self.meter = bound.qubo, bound.meter
        self.clauses = Clauses(bound.facts)
        self.search = search
        self.best = search.best
        self.effort = min(effort, MOST_EFFORT)
        self.probing = ClauseProbing(self.clauses)
        self.backtracking = Backtracking(self.clauses, self.best)
        self.decisions = Decisions()
        self.certificate, self.first_certificate = Certificate(), Certificate()

    cdef int solve_root(self, double reward) except -1 nogil:
        """Start on the model that is loaded. Each decision earns so many more steps."""
        self.version, self.reward, self.rewarded = self.qubo.version, reward, 0
        self.is_solved = self.lacked_effort = False
        # Without facts there is no backtracking, which might have found a state at the bound.
        self.is_loose = not self.bound.needs_facts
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
        self.best.highest_bound = greater(self.best.highest_bound, self.lower_bound)

    cdef int work(self) except -1 nogil:
        cdef double steps = FIRST_ALLOWANCE * (self.qubo.size + self.qubo.others.size()), gap
        cdef double patience = PENALTY_PATIENCE if self.bound.is_for_penalties else PLAIN_PATIENCE
        cdef double most_steps = patience * self.effort * steps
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
            if self.gap() < RESTART_GAP * gap or self.share_decided(decided) > RESTART_DECIDED:
                self.ascend()
            elif self.is_out_of_reach(1):
                break
            elif steps < most_steps:
                steps *= ALLOWANCE_GROWTH
            else:
                self.lacked_effort = self.effort < MOST_EFFORT
                break
        return 0

    cdef int look_for_states(self, double steps) except -1 nogil:
        if not self.bound.is_for_penalties:
            self.search.anneal(4 * steps, self.bound.unit(self.certificate))
        elif self.is_loose:  # no state meets the bound, so backtracking gets most of the time
            steps /= 3
        return self.search.run(self.qubo.hint, self.undecided, steps, SEARCH_HEAT)

    cdef bint is_out_of_reach(self, double leeway) noexcept nogil:
        """Whether another bound is far better, or the gap dwarfs what any decision adds."""
        if self.gap() > leeway * OUTCLASSED * <double>(self.best.energy - self.best.highest_bound):
            return True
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
            self.round_off(ROUNDING_SHARE * self.round_steps)
            self.decide()
            if self.gap() < (1 - LEAST_GAIN) * gap or self.share_decided(decided) > LEAST_DECIDED:
                idle, gap = 0, self.gap()
            else:
                idle += not is_early
            # With so wide a gap nothing will be decided, so slow gains are not worth their time.
            gain = <double>(self.certificate.bound - before)
            if self.is_out_of_reach(2) and self.effort * gain < 10 * LEAST_GAIN * self.gap():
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
            self.meter.earn(self.reward * (self.decisions.trail.size() - self.rewarded))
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
        for shift in CEILING_SHIFTS:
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

    cdef int offer_decisions(self) except -1 nogil:
        """Offer the state in which every variable is decided."""
        cdef index_t i
        self.state.resize(self.qubo.size)
        for i in range(self.qubo.size):
            self.state[i] = self.decisions.value(i)
        return self.best.offer(self.state)

    cdef void declare_solved(self) noexcept nogil:
        """For a search that has offered every state up to the ceiling."""
        self.is_solved, self.lower_bound = True, self.best.energy

    cdef int report(self, Prover prover) except -1 nogil:
        """Give the prover the decisions that are safe."""
        cdef index_t i, literal, root
        if self.is_solved:
            self.declare_solved()
        for i in range(self.qubo.size):
            literal = 2 * i + (not self.best.satisfies(2 * i))
            root = self.decisions.root(literal)
            if self.is_solved and not (self.qubo.strict and self.best.varies[i]):
                prover.equate(literal, TRUE_LITERAL)
            elif root != literal and self.best.satisfies(root):
                prover.equate(literal, root)
        return 0
