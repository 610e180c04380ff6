"""Reads floats as integers times powers of two."""

from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from dwave_persist._ext.machine cimport lowest_bit


def exponent_range(const double[::1] values):
    """(low, high) such that every value is a multiple of 2**low and smaller than 2**high.

    ``high`` exceeds 1024 if a value is not finite, and is below ``low`` if all are zero.
    """
    cdef int exponent, low = 2000, high = -2000
    cdef uint64_t bits
    cdef Py_ssize_t i
    with nogil:
        for i in range(values.shape[0]):
            if values[i] != 0:
                memcpy(&bits, &values[i], sizeof(bits))
                exponent = max(<int>(bits >> 52 & 0x7ff), 1) - 1075
                low = min(low, exponent + lowest_bit(bits | (1ULL << 52)))
                high = max(high, exponent + 53)
    return low, high
