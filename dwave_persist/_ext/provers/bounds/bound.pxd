from libc.stdint cimport int32_t as index_t, uint64_t, uint8_t
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from dwave_persist._ext.meter cimport Meter
from dwave_persist._ext.provers.qubo.certificate cimport Certificate
from dwave_persist._ext.provers.qubo.decisions cimport Decisions
from dwave_persist._ext.provers.qubo.facts cimport Facts
from dwave_persist._ext.provers.qubo.model cimport Qubo


cdef class Bound:
    cdef Facts facts
    cdef Qubo qubo
    cdef Meter meter
    # It holds only for states that obey the facts. It must then be able to list all of its costs,
    # which are propagated together with the facts.
    cdef bint needs_facts
    cdef bint is_for_penalties  # then states come from moves that cross a penalty, not single flips

    # Tests spoil this share of the multipliers while each certificate is made from them.
    cdef public double disturbed_share
    cdef readonly size_t num_disturbed
    cdef vector[pair[size_t, double]] disturbed  # each address, and what it held
    cdef uint64_t draws

    cdef int prepare(self) except -1 nogil
    cdef int restrict(self, Decisions decisions) except -1 nogil
    cdef int tighten(self, double gap) except -1 nogil
    cdef int certify(self, Certificate certificate, bint in_full) except -1 nogil
    cdef int suggest(self, vector[uint8_t]& state) except -1 nogil
    cdef double unit(self, Certificate certificate) noexcept nogil
    cdef int choose_branch(
        self, Certificate certificate, Decisions decisions, pair[index_t, index_t]* chosen
    ) except -1 nogil
    cdef int disturb(self) except -1 nogil
    cdef int disturb_multiplier(self, double* multiplier) except -1 nogil
    cdef int certify_as_tested(self, Certificate certificate, bint in_full) except -1 nogil
