cimport cython
from libc.stdint cimport int32_t as index_t, uint8_t
from libcpp.vector cimport vector

from dwave_persist._ext.meter cimport Meter
from dwave_persist._ext.provers.qubo.certificate cimport Certificate
from dwave_persist._ext.provers.qubo.facts cimport Facts
from dwave_persist._ext.provers.qubo.lists cimport Lists
from dwave_persist._ext.wide_int cimport int128

# The state of a literal.
cdef enum:
    OPEN
    IS_FALSE
    QUEUED  # true, with its consequences still to be drawn
    IS_TRUE

cdef struct Cover:
    int128 cost
    int128 least  # that it must still add, if it is one of the disjoint covers
    index_t open
    index_t ones
    index_t failures

cdef struct Charge:
    int128 cost
    index_t literal

cdef struct Mark:
    int128 floor
    size_t literals
    size_t charges


@cython.final
cdef class Clauses:
    cdef Facts facts
    cdef Meter meter
    cdef index_t size
    cdef int128 floor
    cdef int128 ceiling
    cdef vector[uint8_t] states  # by literal
    cdef vector[index_t] trail  # the true literals
    cdef size_t done  # how many of them are no longer queued
    cdef vector[index_t] unsettled  # the variables that were open after loading

    cdef bint has_costs
    cdef vector[int128] costs  # by literal, with its clashes with true literals
    cdef vector[Charge] charges  # the additions to `costs`, to be undone
    cdef Lists clash_places  # by literal; only its starts are kept
    cdef vector[Charge] clashes

    cdef Lists members
    cdef Lists covers_of
    cdef vector[Cover] covers
    cdef vector[index_t] disjoint  # covers that share no member
    cdef vector[index_t] disjoint_cover_of  # by variable, or -1

    cdef int load_facts(self) except -1 nogil
    cdef int load_certificate(self, Certificate certificate, int128 ceiling) except -1 nogil
    cdef int reset(self, int128 floor, int128 ceiling) except -1 nogil
    cdef int add_cover(self, Lists lists, index_t which, int128 cost) except -1 nogil
    cdef int finish_loading(self) except -1 nogil
    cdef int choose_disjoint_covers(self) except -1 nogil
    cdef void forget_settled(self) noexcept nogil
    cdef int undo(self, Mark mark) except -1 nogil
    cdef int enqueue(self, index_t literal) except -1 nogil
    cdef void blame(self, index_t i) noexcept nogil
    cdef int propagate(self) except -1 nogil
    cdef int draw_consequences(self, index_t literal) except -1 nogil
    cdef int check_cover(self, index_t which) except -1 nogil
    cdef int pay_for(self, index_t literal) except -1 nogil
    cdef int look_ahead(self) except -1 nogil

    cdef inline Mark mark(self) noexcept nogil:
        return Mark(self.floor, self.trail.size(), self.charges.size())

    cdef inline int128 room(self) noexcept nogil:
        return self.ceiling - self.floor

    cdef inline int assume(self, index_t literal) except -1 nogil:
        """False on a contradiction, which the caller must then undo."""
        return self.enqueue(literal) and self.propagate()
