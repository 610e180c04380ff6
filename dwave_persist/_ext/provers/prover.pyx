"""What every prover offers to the core."""

from libc.stdint cimport int32_t as index_t
from libcpp.utility cimport pair

from dwave_persist._ext.meter cimport Loan
from dwave_persist._ext.provers.qubo.model cimport Qubo


cdef class Prover:
    """Gets a model and a budget, and returns equalities, a lower bound and a status.

    The core loads one model after another into the `Qubo` that the prover was made for. What a
    prover keeps between calls is only valid while `qubo.version` stays the same.
    """

    def __init__(self, Qubo qubo):
        self.qubo = qubo
        self.meter = qubo.meter

    cdef Proof* prove(self, Budget budget) except NULL nogil:
        """The result is valid until the next call. Subclasses define `work` instead."""
        cdef Proof* proof = &self.proof
        cdef Loan loan = self.meter.lend(budget.steps)
        self.budget = budget
        proof.equalities.clear()
        proof.has_lower_bound = proof.lacked_effort = proof.is_hopeless = False
        proof.search_steps, proof.search_seconds, proof.is_by_search = 0, 0, False
        proof.was_stopped = not self.work()
        self.meter.end_loan(loan)
        return proof

    cdef int work(self) except -1 nogil:
        """Fill in `proof`. False if the meter stopped it."""
        return True

    cdef int equate(self, index_t first, index_t second) except -1 nogil:
        self.proof.equalities.push_back(pair[index_t, index_t](first, second))
        self.meter.earn(self.budget.reward)  # an advance on the reward for the merge to come
        return 0
