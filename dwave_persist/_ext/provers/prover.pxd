from libc.stdint cimport int32_t as index_t, int64_t
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from dwave_persist._ext.meter cimport Meter
from dwave_persist._ext.provers.qubo.model cimport Qubo
from dwave_persist._ext.wide_int cimport int128

# The components that a stage hands to its prover.
cpdef enum Takes:
    ANY
    EARLY_PENALTIES  # those that show penalties before elimination and merges blur them
    LATE_PENALTIES  # those that show them only afterwards, and small ones
    ALL_PENALTIES  # both of these
    NO_PENALTIES
    COMPLETE  # those in which all pairs are coupled

cdef struct Budget:
    double steps
    double reward  # more steps for each equality that is found
    double search_steps  # for a search that follows a bound at once; may be 0

cdef struct Proof:
    # These hold together in one ground state, or if the model is strict in all.
    vector[pair[index_t, index_t]] equalities
    bint has_lower_bound
    int128 lower_bound

    bint was_stopped  # by the meter, so another call may find more
    bint lacked_effort  # a higher effort might have found more
    bint is_hopeless  # a search with the same bound need not try this model

    int64_t search_steps  # what was spent of the budget's
    double search_seconds
    bint is_by_search  # the equalities are those of that search


cdef class Prover:
    cdef Qubo qubo
    cdef Meter meter
    cdef Budget budget
    cdef Proof proof
    cdef size_t cursor  # among the variables, so that calls on a short budget do not start over

    cdef Proof* prove(self, Budget budget) except NULL nogil
    cdef int work(self) except -1 nogil
    cdef int equate(self, index_t first, index_t second) except -1 nogil
