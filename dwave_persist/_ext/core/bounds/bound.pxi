cdef class Bound:
    """A lower bound that improves step by step, for the states that obey the facts and decisions.

    Its multipliers may be floats. Its certificate is in integers, and holds whatever they are.
    """

    cdef Facts facts
    cdef Qubo qubo
    cdef Meter meter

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
        """Work on the multipliers for one round. True if a round without gain means little."""
        return False

    cdef int certify(self, Certificate certificate, bint in_full) except -1 nogil:
        """Give the bound and the outlooks, and if asked all the costs."""
        return 0

    cdef int suggest(self, vector[uint8_t]& state) except -1 nogil:
        """Round the multipliers to a state."""
        return 0
