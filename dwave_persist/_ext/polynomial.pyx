"""Anneals a polynomial of spins or bits by single flips."""

from libc.math cimport hypot, log, pow, sqrt
from libc.stdint cimport int8_t, int32_t as index_t, int64_t, uint64_t
from libcpp.vector cimport vector

from dwave_persist._ext.machine cimport scramble
from dwave_persist._ext.meter cimport Meter, spend

cdef double LAST_HEAT = 0.04
cdef int64_t DESCENTS = 4  # sweeps at the end, which take no move for the worse


cdef inline int value_of(index_t lows, bint are_spins) noexcept nogil:
    """Of a product in which so many variables are at -1, or at 0."""
    return 1 - 2 * (lows & 1) if are_spins else lows == 0


def anneal_polynomial(
    const index_t[::1] starts, const index_t[::1] members, const double[::1] biases,
    bint are_spins, int8_t[:, ::1] states, int64_t sweeps, double heat, uint64_t seed,
    Meter meter not None,
):
    """Replace each state by the best that an anneal from it meets.

    Args:
        starts: Where each term's variables begin in ``members``, and then their end.
        heat: The first temperature, as a share of what a typical flip changes.
    """
    cdef Py_ssize_t size = states.shape[1], row, i
    cdef vector[vector[index_t]] terms_of = vector[vector[index_t]](size)
    cdef vector[index_t] lows = vector[index_t](biases.shape[0])
    cdef vector[int8_t] state = vector[int8_t](size)
    cdef double typical = 0, energy, lowest, temperature, rise, chance
    cdef uint64_t draws = scramble(seed)
    cdef int8_t low = -1 if are_spins else 0
    cdef int64_t sweep
    cdef index_t term, end, step
    for term in range(biases.shape[0]):
        for end in range(starts[term], starts[term + 1]):
            terms_of.at(members[end]).push_back(term)
            typical = hypot(typical, biases[term])
    typical *= (1 if are_spins else 0.5) / sqrt(max(size, 1))
    with nogil:
        for row in range(states.shape[0]):
            lows.assign(biases.shape[0], 0)
            for i in range(size):
                state[i] = states[row, i]
                for term in terms_of[i]:
                    lows[term] += state[i] != 1
            energy = lowest = 0
            for sweep in range(sweeps + DESCENTS):
                temperature = 0
                if sweep < sweeps:
                    temperature = typical * heat * pow(LAST_HEAT / heat, <double>sweep / sweeps)
                for i in range(size):
                    step, rise = 1 if state[i] == 1 else -1, 0
                    for term in terms_of[i]:
                        rise += biases[term] * (
                            value_of(lows[term] + step, are_spins) - value_of(lows[term], are_spins)
                        )
                    if rise > 0:
                        if rise > 16 * temperature:
                            continue
                        draws += 1
                        chance = ((scramble(draws) >> 11) + 1) * 2.0 ** -53
                        if rise > -temperature * log(chance):
                            continue
                    state[i] = 1 + low - state[i]
                    energy += rise
                    for term in terms_of[i]:
                        lows[term] += step
                if energy < lowest:
                    lowest = energy
                    for i in range(size):
                        states[row, i] = state[i]
                if spend(meter, size + members.shape[0]):
                    break
