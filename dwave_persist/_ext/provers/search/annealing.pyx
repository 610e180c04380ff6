"""The local search on a model of floats, for callers in Python."""

from libc.math cimport INFINITY, sqrt
from libc.stdint cimport int32_t as index_t, uint64_t, uint8_t
from libcpp.vector cimport vector

from dwave_persist._ext.machine cimport scramble
from dwave_persist._ext.meter cimport Meter
from dwave_persist._ext.provers.qubo.model cimport Qubo
from dwave_persist._ext.provers.search.local_search cimport LocalSearch

cdef double FIRST_HEAT = 0.1  # the share of worsening moves that is accepted at first


def search_locally(
    const double[::1] linear, const index_t[::1] starts, const index_t[::1] others,
    const double[::1] couplings, uint8_t[::1] state, double steps, uint64_t seed,
    Meter meter not None,
):
    """Anneal a state of a QUBO in place, by single flips and then by moves that cross a penalty.

    Each row lists all its couplings. The search reads only floats, so the exact biases stay empty.
    """
    cdef Qubo qubo = Qubo(False, meter)
    cdef LocalSearch search = LocalSearch(qubo)
    cdef vector[index_t] everyone
    cdef double squares = 0
    cdef index_t i
    qubo.size, search.draws = linear.shape[0], scramble(seed)
    with nogil:
        qubo.starts.push_back(0)
        for i in range(qubo.size):
            qubo.rough_linear.push_back(linear[i])
            qubo.starts.push_back(starts[i + 1])
            qubo.hint.push_back(state[i])
            everyone.push_back(i)
        for i in range(<index_t>others.shape[0]):
            qubo.others.push_back(others[i])
            qubo.rough_couplings.push_back(couplings[i])
            squares += couplings[i] * couplings[i]
        if steps > 0 and 0 < squares < INFINITY:
            search.cool(qubo.hint, steps / 2, sqrt(squares / qubo.size) / 2)
            qubo.hint = search.state
        search.improve(qubo.hint, everyone, steps / 2, FIRST_HEAT)
        for i in range(qubo.size):
            state[i] = search.lowest_state[i]
