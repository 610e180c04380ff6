"""What every prover offers to the core."""

from libc.stdint cimport int32_t as index_t
from libcpp.utility cimport pair

from dwave_persist._ext.provers.qubo.model cimport Qubo


cdef class Prover:
    """Finds equalities between literals that all hold in one ground state, or if strict in all."""

    def __init__(self, Qubo qubo):
        self.qubo = qubo
        self.meter = qubo.meter

    cdef int prove(self) except -1 nogil:
        """Add to `equalities`. False if the meter stopped it."""
        return True

    cdef int equate(self, index_t first, index_t second) except -1 nogil:
        self.equalities.push_back(pair[index_t, index_t](first, second))
        self.meter.limit += self.reward  # an advance on the reward for the merge to come
        return 0
