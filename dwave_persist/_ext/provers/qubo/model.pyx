"""The model that the provers work on."""

cimport cython
from libc.stdint cimport int32_t as index_t, uint8_t

from dwave_persist._ext.meter cimport Meter, spend
from dwave_persist._ext.wide_int cimport int128


@cython.final
cdef class Qubo:
    """A connected model, sum linear_i x_i + sum coupling_ij x_i x_j, with a float copy."""

    def __init__(self, bint strict, Meter meter):
        self.strict = strict
        self.meter = meter


cdef int128 energy_of(Qubo qubo, const uint8_t* state) except? -1 nogil:
    cdef int128 energy = 0
    cdef index_t i, end
    for i in range(qubo.size):
        if state[i]:
            energy += qubo.linear[i]
            for end in range(qubo.starts[i], qubo.starts[i + 1]):
                if state[qubo.others[end]] and qubo.others[end] < i:
                    energy += qubo.couplings[end]
        spend(qubo.meter, 1 + state[i] * degree_of(qubo, i))
    return energy
