@cython.final
cdef class BestState:
    """The best state known, with its exact energy."""

    cdef Qubo qubo
    cdef size_t version
    cdef weight_t energy
    cdef weight_t quantum  # every energy is a multiple of this
    cdef vector[uint8_t] varies  # by variable: whether a state of the same energy differs there

    def __init__(self, Qubo qubo):
        self.qubo = qubo

    cdef int reset(self) except -1 nogil:
        """Start from the model's hint, which then always holds the best state."""
        if self.version != self.qubo.version:
            self.version = self.qubo.version
            self.quantum = common_divisor(common_divisor(0, self.qubo.linear), self.qubo.couplings)
            spend(self.qubo.meter, 4 * self.qubo.couplings.size())
        self.qubo.hint.resize(self.qubo.size)
        self.energy = energy_of(self.qubo, self.qubo.hint.data())
        self.varies.assign(self.qubo.size, False)
        return 0

    cdef inline bint satisfies(self, index_t literal) noexcept nogil:
        if literal < 0:
            return literal == TRUE_LITERAL
        return self.qubo.hint[literal >> 1] != literal & 1

    cdef inline weight_t ceiling(self) noexcept nogil:
        """The highest energy of a state that must not be lost."""
        return self.energy if self.qubo.strict else self.energy - self.quantum

    cdef weight_t round_up(self, weight_t bound) noexcept nogil:
        """The least multiple of the quantum from `bound` on, but at most the best energy."""
        if bound >= self.energy:
            return self.energy
        return bound + (self.energy - bound) % self.quantum

    cdef int offer(self, vector[uint8_t]& state) except -1 nogil:
        """Keep the state, and say so, if it is better."""
        cdef weight_t energy = energy_of(self.qubo, state.data())
        cdef index_t i
        if energy == self.energy:
            for i in range(self.qubo.size):
                self.varies[i] |= state[i] != self.qubo.hint[i]
        if energy >= self.energy:
            return False
        self.energy = energy
        self.qubo.hint = state
        self.varies.assign(self.qubo.size, False)
        return True
