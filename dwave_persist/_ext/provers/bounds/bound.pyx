"""What every lower bound offers to the driver."""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t as index_t, uint64_t, uint8_t
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from dwave_persist._ext.machine cimport scramble
from dwave_persist._ext.meter cimport spend
from dwave_persist._ext.provers.arithmetic cimport NEVER, TRUE_LITERAL, greater
from dwave_persist._ext.provers.qubo.certificate cimport Certificate
from dwave_persist._ext.provers.qubo.decisions cimport UNDECIDED, Decisions
from dwave_persist._ext.provers.qubo.facts cimport Facts
from dwave_persist._ext.provers.qubo.model cimport degree_of
from dwave_persist._ext.wide_int cimport int128


cdef class Bound:
    """A lower bound that improves step by step, for the states that obey the facts and decisions.

    Its multipliers may be floats. Its certificate is in integers, and holds whatever they are.
    """

    def __init__(self, Facts facts):
        self.facts = facts
        self.qubo = facts.qubo
        self.meter = facts.qubo.meter

    cdef int prepare(self) except -1 nogil:
        """Start on a new model. False if the bound is of no use there."""
        return False

    cdef int restrict(self, Decisions decisions) except -1 nogil:
        """Take note of the decisions as they are now. False if no state obeys them."""
        return True

    cdef int tighten(self, double gap) except -1 nogil:
        """Work on the multipliers for one round.

        True if it is still warming up, so that a round without gain is no reason to stop.
        """
        return False

    cdef int certify(self, Certificate certificate, bint in_full) except -1 nogil:
        """Reset the certificate, and give the bound and the outlooks.

        A bound that needs the facts must also list all of its costs, if `in_full` is true.
        """
        return 0

    cdef int suggest(self, vector[uint8_t]& state) except -1 nogil:
        """Round the multipliers to a state."""
        return 0

    cdef double unit(self, Certificate certificate) noexcept nogil:
        """About the most that one decision adds to the bound."""
        cdef int128 cost, dearest = 0
        for cost in certificate.outlooks:
            dearest = greater(dearest, cost) if cost < NEVER else dearest
        for cost in certificate.cover_costs:
            dearest = greater(dearest, cost) if cost < NEVER else dearest
        return <double>dearest

    cdef int choose_branch(
        self, Certificate certificate, Decisions decisions, pair[index_t, index_t]* chosen
    ) except -1 nogil:
        """Two literals that are likely equal, but not decided. Some variable must be undecided."""
        cdef double score, highest = -1, unit = 1 + self.unit(certificate) / 16
        cdef int128 if_set, if_clear
        cdef index_t i
        chosen.second = TRUE_LITERAL
        for i in range(self.qubo.size):
            if decisions.value(i) == UNDECIDED:
                if_set, if_clear = certificate.outlooks[2 * i], certificate.outlooks[2 * i + 1]
                score = degree_of(self.qubo, i) / (unit + <double>greater(if_set, if_clear))
                if score > highest:
                    highest, chosen.first = score, 2 * i + (if_clear <= if_set)
        spend(self.meter, 12 * self.qubo.size)
        return 0

    # Tests show with these that no decision rests on the floats.

    cdef int disturb(self) except -1 nogil:
        """Call `disturb_multiplier` on each."""
        return 0

    cdef int disturb_multiplier(self, double* multiplier) except -1 nogil:
        cdef double[8] factors = [0, 0.5, 0.999, 1.001, 3, -1, 1e30, INFINITY]
        self.draws += 1
        cdef uint64_t draw = scramble(self.draws)
        if draw % 1024 < 1024 * self.disturbed_share:
            self.num_disturbed += multiplier[0] != 0
            self.disturbed.push_back(pair[size_t, double](<size_t>multiplier, multiplier[0]))
            multiplier[0] *= factors[draw >> 61]
        return 0

    cdef int certify_as_tested(self, Certificate certificate, bint in_full) except -1 nogil:
        cdef pair[size_t, double] entry
        if self.disturbed_share:
            self.disturb()
        self.certify(certificate, in_full)
        for entry in self.disturbed:
            (<double*>entry.first)[0] = entry.second
        self.disturbed.clear()
        return 0
