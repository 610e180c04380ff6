"""Looks for states by propagation and backtracking."""

cimport cython
from libc.stdint cimport int32_t as index_t

from dwave_persist._ext.meter cimport spend
from dwave_persist._ext.provers.arithmetic cimport NEVER, lesser
from dwave_persist._ext.provers.qubo.clauses cimport IS_TRUE, OPEN, Clauses, Cover, Mark
from dwave_persist._ext.provers.search.best_state cimport BestState
from dwave_persist._ext.wide_int cimport int128

cdef enum:
    FIRST_RESTART = 50  # failures


@cython.final
cdef class Backtracking:
    """Looks for states under a ceiling by propagation alone, with one certificate throughout.

    It fills the cover that has the fewest members left for the failures that it has caused.

    Reference: Boussemart, Hemery, Lecoutre and Sais 2004.
    """

    def __init__(self, Clauses clauses, BestState best):
        self.clauses = clauses
        self.best = best

    cdef int exhaust(self, int128 ceiling, double steps) except -1 nogil:
        """True if it has offered every state up to the ceiling that could matter."""
        cdef Mark root = self.clauses.mark()
        cdef double last_step = self.clauses.meter.work + steps, restart = FIRST_RESTART
        cdef int failures = 0
        cdef index_t literal
        self.choices.clear()
        self.clauses.ceiling = ceiling
        cdef bint is_possible = self.clauses.propagate()
        while (is_possible or self.choices.size()) and not (
            spend(self.clauses.meter, 8) or self.clauses.meter.work > last_step
        ):
            if not is_possible:
                failures += 1
                self.clauses.undo(self.choices.back().mark)
                literal = self.choices.back().literal
                self.choices.pop_back()
                is_possible = self.clauses.assume(literal ^ 1)
            elif failures > restart and self.choices.size():
                failures, restart = 0, 1.5 * restart
                self.clauses.undo(self.choices[0].mark)
                self.choices.clear()
            else:
                literal = self.choose()
                if literal < 0:
                    self.offer()
                    is_possible = False
                else:
                    self.choices.resize(self.choices.size() + 1)
                    self.choices.back().mark = self.clauses.mark()
                    self.choices.back().literal = literal
                    is_possible = self.clauses.assume(literal)
        self.clauses.undo(root)
        self.clauses.ceiling = self.best.ceiling()
        return not is_possible and self.choices.empty()

    cdef int offer(self) except -1 nogil:
        cdef index_t i
        self.state.resize(self.clauses.size)
        for i in range(self.clauses.size):
            self.state[i] = self.clauses.states[2 * i] == IS_TRUE
        self.best.offer(self.state)
        self.clauses.ceiling = lesser(self.clauses.ceiling, self.best.ceiling())
        return 0

    cdef index_t choose(self) except -2 nogil:
        """The literal to try first, or -1 if every variable has a value."""
        cdef int128 room = self.clauses.room()
        cdef double urgency, highest = 0
        cdef index_t which, i, chosen = -1
        cdef Cover* cover
        for which in range(<index_t>self.clauses.covers.size()):
            cover = &self.clauses.covers[which]
            if cover.open and not cover.ones:
                urgency = (1.0 if cover.cost > room else 1e-9) * cover.failures / cover.open
                if urgency > highest:
                    chosen, highest = which, urgency
        spend(self.clauses.meter, 2 * self.clauses.covers.size())
        if chosen >= 0:
            return self.cheapest_member(chosen)
        spend(self.clauses.meter, self.clauses.unsettled.size())
        for i in self.clauses.unsettled:
            if self.clauses.states[2 * i] == OPEN:
                return 2 * i + (self.clauses.costs[2 * i + 1] <= self.clauses.costs[2 * i])
        return -1

    cdef index_t cheapest_member(self, index_t cover) noexcept nogil:
        cdef int128 cost, least = NEVER
        cdef index_t i, chosen = -1
        for i in self.clauses.members.at(cover)[:self.clauses.members.length(cover)]:
            cost = self.clauses.costs[2 * i] - self.clauses.costs[2 * i + 1]
            if self.clauses.states[2 * i] == OPEN and (
                cost < least or (cost == least and self.best.satisfies(2 * i))
            ):
                chosen, least = 2 * i, cost
        return chosen
