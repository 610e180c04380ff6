cimport cython
from libc.stdint cimport int32_t as index_t, uint8_t
from libcpp.vector cimport vector

from dwave_persist._ext.meter cimport Meter
from dwave_persist._ext.provers.bounds.bound cimport Bound
from dwave_persist._ext.provers.prover cimport Prover
from dwave_persist._ext.provers.qubo.certificate cimport Certificate
from dwave_persist._ext.provers.qubo.clause_probing cimport ClauseProbing
from dwave_persist._ext.provers.qubo.clauses cimport Clauses
from dwave_persist._ext.provers.qubo.decisions cimport Decisions
from dwave_persist._ext.provers.qubo.model cimport Qubo
from dwave_persist._ext.provers.search.backtracking cimport Backtracking
from dwave_persist._ext.provers.search.best_state cimport BestState
from dwave_persist._ext.provers.search.local_search cimport LocalSearch
from dwave_persist._ext.wide_int cimport int128


@cython.final
cdef class BoundDriver:
    cdef Qubo qubo
    cdef Meter meter
    cdef Bound bound
    cdef BestState best
    cdef LocalSearch search
    cdef Clauses clauses
    cdef ClauseProbing probing
    cdef Backtracking backtracking
    cdef Decisions decisions
    cdef Certificate certificate
    cdef Certificate first_certificate  # without multipliers, so exact where states tie
    cdef int128 lower_bound
    cdef double effort
    cdef double reward
    cdef bint lacked_effort
    cdef size_t version  # of the model that it last worked on
    cdef bint is_prepared  # whether the bound is of use on that model
    cdef double round_steps  # what the last round of tightening cost
    cdef bint is_solved  # whether every state up to the ceiling has been offered to `best`
    cdef bint is_loose  # whether backtracking has shown that no state meets the bound
    cdef size_t rewarded  # decisions
    cdef size_t next_probe
    cdef vector[uint8_t] state
    cdef vector[index_t] undecided

    cdef int solve_root(self, double reward) except -1 nogil
    cdef int certify(self, bint in_full) except -1 nogil
    cdef bint is_over(self) except -1 nogil
    cdef double share_decided(self, size_t before) noexcept nogil
    cdef void raise_bound(self, int128 bound) noexcept nogil
    cdef int work(self) except -1 nogil
    cdef int look_for_states(self, double steps) except -1 nogil
    cdef bint is_out_of_reach(self, double leeway) noexcept nogil
    cdef int ascend(self) except -1 nogil
    cdef int round_off(self, double steps) except -1 nogil
    cdef int decide(self) except -1 nogil
    cdef int draw_decisions(self) except -1 nogil
    cdef int pass_on_decisions(self) except -1 nogil
    cdef int list_undecided(self) except -1 nogil
    cdef int reason(self, Certificate certificate, double steps) except -1 nogil
    cdef int suppose_ceilings(self, double steps) except -1 nogil
    cdef int probe(self, double steps) except -1 nogil
    cdef int offer_decisions(self) except -1 nogil
    cdef void declare_solved(self) noexcept nogil
    cdef int report(self, Prover prover) except -1 nogil

    cdef inline double gap(self) noexcept nogil:
        return <double>(self.best.energy - self.lower_bound)
