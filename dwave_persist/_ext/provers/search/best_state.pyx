"""The incumbent, which sets the ceiling for every bound."""

cimport cython
from libc.stdint cimport int32_t as index_t, uint8_t
from libcpp.vector cimport vector

from dwave_persist._ext.meter cimport spend
from dwave_persist._ext.provers.arithmetic cimport NEVER, magnitude
from dwave_persist._ext.provers.qubo.model cimport Qubo, energy_of
from dwave_persist._ext.wide_int cimport int128


@cython.final
cdef class BestState:
    """The best state known, with its exact energy."""

    def __init__(self, Qubo qubo):
        self.qubo = qubo

    cdef int reset(self) except -1 nogil:
        """Start from the model's hint, which then always holds the best state."""
        if self.version != self.qubo.version:
            self.version = self.qubo.version
            self.highest_bound = -NEVER
            self.quantum = common_divisor(common_divisor(0, self.qubo.linear), self.qubo.couplings)
            spend(self.qubo.meter, 4 * self.qubo.couplings.size())
        self.qubo.hint.resize(self.qubo.size)
        self.energy = energy_of(self.qubo, self.qubo.hint.data())
        self.varies.assign(self.qubo.size, False)
        return 0

    cdef int128 round_up(self, int128 bound) noexcept nogil:
        """The least multiple of the quantum from `bound` on, but at most the best energy."""
        if bound >= self.energy:
            return self.energy
        return bound + (self.energy - bound) % self.quantum

    cdef int offer(self, vector[uint8_t]& state) except -1 nogil:
        """Keep the state, and say so, if it is better."""
        cdef int128 energy = energy_of(self.qubo, state.data())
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


cdef int128 common_divisor(int128 divisor, vector[int128]& biases) noexcept nogil:
    cdef int128 rest, bias, previous = 0
    for bias in biases:
        if bias != previous:
            previous, rest = bias, magnitude(bias)
            while divisor != 0:
                divisor, rest = rest % divisor, divisor
            divisor = rest
    return divisor
