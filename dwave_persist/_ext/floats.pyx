"""Passes over a model's float biases."""

from libc.math cimport fabs, ldexp
from libc.stdint cimport int8_t, int32_t, uint64_t
from libcpp.vector cimport vector
from libc.string cimport memcpy

from dwave_persist._ext.machine cimport lowest_bit
from dwave_persist._ext.meter cimport Meter, spend

import numpy as np

cdef enum:
    LANES = 8


def exponent_range(const double[::1] values):
    """(low, high) such that every value is a multiple of 2**low and smaller than 2**high.

    ``high`` is below ``low`` if all are zero.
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


def magnitude_sum(const double[::1] values, int exponent):
    """The sum of the magnitudes, each times 2**exponent."""
    cdef double first = ldexp(1, exponent // 2), second = ldexp(1, exponent - exponent // 2)
    cdef double total = 0
    cdef Py_ssize_t i
    with nogil:
        for i in range(values.shape[0]):
            total += fabs(values[i]) * first * second
    return total


def scaled(values, int exponent):
    """The values times 2**exponent, which itself need not be a float. Faster than ``ldexp``."""
    with np.errstate(under="ignore"):
        result = values * ldexp(1, exponent // 2)
        result *= ldexp(1, exponent - exponent // 2)
    return result


def energies(
    const double[::1] linear, const int32_t[::1] rows, const int32_t[::1] columns,
    const double[::1] quadratic, double offset, const int8_t[:, ::1] samples,
):
    """The energy of each sample. It adds in dimod's order, so it rounds as dimod does."""
    cdef double[::1] result = np.empty(samples.shape[0])
    cdef Py_ssize_t batch, sample, u, i
    cdef double energy
    cdef int product, lane
    cdef vector[double] values
    cdef double[LANES] sums
    cdef const double* first
    cdef const double* second
    cdef Meter meter = Meter()
    if samples.shape[1] != linear.shape[0]:
        raise ValueError("the samples need one column for each variable")
    with nogil:
        # One sum must wait for each addition, so several samples are summed side by side.
        values.resize(LANES * linear.shape[0] if samples.shape[0] >= LANES else 0)
        for batch in range(samples.shape[0] // LANES):
            sample = LANES * batch
            for u in range(linear.shape[0]):
                for lane in range(LANES):
                    values[LANES * u + lane] = samples[sample + lane, u]
            i = 0
            for lane in range(LANES):
                sums[lane] = offset
            for u in range(linear.shape[0]):
                for lane in range(LANES):
                    sums[lane] += linear[u] * values[LANES * u + lane]
                while i < rows.shape[0] and rows[i] <= u:
                    first, second = &values[LANES * rows[i]], &values[LANES * columns[i]]
                    for lane in range(LANES):
                        sums[lane] += quadratic[i] * (first[lane] * second[lane])
                    i += 1
            for lane in range(LANES):
                result[sample + lane] = sums[lane]
            spend(meter, LANES * (linear.shape[0] + rows.shape[0]))
        for sample in range(samples.shape[0] - samples.shape[0] % LANES, samples.shape[0]):
            energy, i = offset, 0
            for u in range(linear.shape[0]):
                energy += linear[u] * samples[sample, u]
                while i < rows.shape[0] and rows[i] <= u:
                    product = samples[sample, rows[i]] * samples[sample, columns[i]]
                    energy += quadratic[i] * product
                    i += 1
            result[sample] = energy
            spend(meter, linear.shape[0] + rows.shape[0])
    return np.asarray(result)
