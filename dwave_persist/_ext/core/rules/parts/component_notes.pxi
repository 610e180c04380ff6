# Needs common.pxi and component.pxi.

# Whether a spin's component has shown penalties.
cdef enum:
    UNJUDGED
    PLAIN_AT_FIRST  # it showed none to the early stages, and the late ones are still to look
    PLAIN
    PENALISED


@cython.final
cdef class ComponentNotes:
    """What the provers' stages have learned about components. It is kept by spin."""

    cdef vector[uint8_t] verdicts
    cdef vector[uint32_t] hopeless  # a bit for each bound that is too weak for a search there
    cdef dict bits

    def __init__(self):
        self.bits = {}

    cdef int64_t bit_for(self, bound) except -1:
        return self.bits.setdefault(bound, 1 << len(self.bits))

    cdef inline int cover(self, size_t num_spins) except -1 nogil:
        self.verdicts.resize(num_spins)
        self.hopeless.resize(num_spins)
        return 0

    cdef void set_hopeless(self, Component component, uint32_t bit, bint value) noexcept nogil:
        cdef index_t u
        for u in component.spins:
            if value:
                self.hopeless[u] |= bit
            else:
                self.hopeless[u] &= ~bit
