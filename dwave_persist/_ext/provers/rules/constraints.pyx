"""The rule "constraints"."""

cimport cython
from libc.stdint cimport int32_t as index_t
from libcpp.utility cimport pair

from dwave_persist._ext.meter cimport spend
from dwave_persist._ext.provers.arithmetic cimport TRUE_LITERAL
from dwave_persist._ext.provers.prover cimport Prover
from dwave_persist._ext.provers.qubo.clause_probing cimport ClauseProbing
from dwave_persist._ext.provers.qubo.clauses cimport OPEN, Clauses
from dwave_persist._ext.provers.qubo.facts cimport Facts
from dwave_persist._ext.provers.rules.dead_ends cimport DeadEnds


@cython.final
cdef class Constraints(Prover):
    """Probe on the facts, and clear the dead ends.

    Moving a 1 keeps the number of ones, so the facts outlive each fixing.
    """

    cdef Clauses clauses
    cdef ClauseProbing probing
    cdef DeadEnds dead_ends
    cdef size_t reported  # literals of the trail

    def __init__(self, Facts facts):
        super().__init__(facts.qubo)
        self.clauses = Clauses(facts)
        self.probing = ClauseProbing(self.clauses)
        self.dead_ends = DeadEnds(self.clauses)

    cdef int work(self) except -1 nogil:
        cdef pair[index_t, index_t] equality
        if not self.clauses.facts.find():
            return False
        expect_a_state(self.clauses.load_facts())
        self.reported = 0
        self.report()
        self.probing.reset()
        self.dead_ends.reset()
        cdef bint finished = self.go_round(True) and self.go_round(False)
        if self.proof.equalities.empty():  # merges blur the groups, so they come last
            for equality in self.probing.equalities:
                self.equate(equality.first, equality.second)
        return finished

    cdef int report(self) except -1 nogil:
        """Pass on the new true literals, and tell whether there were any."""
        cdef size_t before = self.reported
        while self.reported < self.clauses.trail.size():
            self.equate(self.clauses.trail[self.reported], TRUE_LITERAL)
            self.reported += 1
        return self.reported > before

    cdef int go_round(self, bint dead_ends) except -1 nogil:
        cdef index_t i, fruitless = 0
        while fruitless < self.qubo.size:
            if spend(self.meter, 1):
                return False
            self.cursor += 1
            i = self.cursor % self.qubo.size
            if not dead_ends:
                expect_a_state(self.probing.probe(i))
            elif self.clauses.states[2 * i] == OPEN and self.dead_ends.is_dead_end(i):
                expect_a_state(self.clauses.assume(2 * i + 1))
            fruitless = 0 if self.report() else fruitless + 1
        return True


cdef inline int expect_a_state(bint is_possible) except -1 nogil:
    assert is_possible, "no state obeys the facts and the fixings"
    return 0
