"""Reads the log of a reduction.

A line of the log is ``(variable, a, b, c, table)``. The variable takes its lower value where bit
``i + 2j + 4k`` of the table is set, with i, j and k being 1 where a, b and c take theirs. The index
-1 is the reference, which always has its higher value. Bit 8 marks an elimination; any other line
is a merge with a, of table 2 for equal and 1 for opposite. A line names only variables that are
kept or that come later in the log.
"""

from libc.stdint cimport int8_t, int32_t, uint32_t
from libcpp.vector cimport vector

from dwave_persist._ext.meter cimport Meter, spend

import numpy as np

cdef enum:
    ROWS_PER_WORD = 32
    COMPUTED = -3

ELIMINATED = <int>COMPUTED


def is_valid(const int32_t[::1] kept, const int32_t[:, ::1] log):
    """Whether the other functions here can safely read these arrays."""
    cdef Py_ssize_t line, place, size = kept.shape[0] + log.shape[0]
    cdef vector[int8_t] known
    cdef int32_t variable
    if log.shape[1] != 5:
        return False
    known.resize(size + 1)
    known[0] = True
    for line in range(size - 1, -1, -1):
        if line < log.shape[0]:
            variable = log[line, 0]
            for place in range(1, 4):
                if not (-1 <= log[line, place] < size and known[log[line, place] + 1]):
                    return False
            if not (1 <= log[line, 4] <= 2 or 0 <= log[line, 4] - ELIMINATED_FLAG < 256):
                return False
        else:
            variable = kept[line - log.shape[0]]
        if not 0 <= variable < size or known[variable + 1]:
            return False
        known[variable + 1] = True
    return True


def trace_literals(const int32_t[::1] kept, const int32_t[:, ::1] log):
    """For each variable, 2v if it equals the kept variable or reference v, 2v + 1 if opposite.

    It is ``ELIMINATED`` for a variable that depends on an elimination.
    """
    cdef int32_t[::1] literals = np.empty(kept.shape[0] + log.shape[0], np.int32)
    cdef Py_ssize_t i
    cdef int32_t literal
    for i in range(kept.shape[0]):
        literals[kept[i]] = 2 * kept[i]
    for i in range(log.shape[0] - 1, -1, -1):
        literal = -2 if log[i, 1] < 0 else literals[log[i, 1]]
        if log[i, 4] & ELIMINATED_FLAG or literal == COMPUTED:
            literals[log[i, 0]] = COMPUTED
        else:
            literals[log[i, 0]] = literal ^ (log[i, 4] & 1)
    return np.asarray(literals)


cdef inline uint32_t select(uint32_t mask, uint32_t if_clear, uint32_t if_set) noexcept nogil:
    return if_clear ^ (mask & (if_clear ^ if_set))


cdef inline uint32_t look_up(int table, uint32_t a) noexcept nogil:
    return select(a, -(table & 1), -(table >> 1 & 1))


cdef void replay_words(const int32_t[:, ::1] log, uint32_t* is_low) noexcept nogil:
    cdef Py_ssize_t line
    cdef uint32_t a, b
    cdef int table
    for line in range(log.shape[0] - 1, -1, -1):
        a, table = is_low[log[line, 1]], log[line, 4]
        if not table & ELIMINATED_FLAG:
            is_low[log[line, 0]] = look_up(table, a)
            continue
        b = is_low[log[line, 2]]
        is_low[log[line, 0]] = select(
            is_low[log[line, 3]],
            select(b, look_up(table, a), look_up(table >> 2, a)),
            select(b, look_up(table >> 4, a), look_up(table >> 6, a)),
        )


def expand(
    const int32_t[::1] kept, const int32_t[:, ::1] log, const int8_t[:, ::1] samples, int8_t low
):
    """Extend rows over ``kept`` to rows over all variables, whose values are ``low`` and 1."""
    cdef Py_ssize_t row, i, first = 0, size = kept.shape[0] + log.shape[0]
    cdef int8_t[:, ::1] expanded = np.empty((samples.shape[0], size), np.int8)
    cdef vector[uint32_t] words, packed
    cdef Meter meter = Meter()
    if samples.shape[1] != kept.shape[0]:
        raise ValueError("the samples need one column for each kept variable")
    words.resize(size + 1)
    cdef uint32_t* is_low = words.data() + 1
    with nogil:
        while first < samples.shape[0] and size:
            packed.assign(kept.shape[0], 0)
            for row in range(first, min(first + ROWS_PER_WORD, samples.shape[0])):
                for i in range(kept.shape[0]):
                    packed[i] |= <uint32_t>(samples[row, i] != 1) << (row - first)
            for i in range(kept.shape[0]):
                is_low[kept[i]] = packed[i]
            replay_words(log, is_low)
            for row in range(first, min(first + ROWS_PER_WORD, samples.shape[0])):
                unpack(is_low, row - first, low, &expanded[row, 0], size)
            first += ROWS_PER_WORD
            spend(meter, ROWS_PER_WORD * size)
    return np.asarray(expanded)


cdef void unpack(
    const uint32_t* is_low, int bit, int8_t low, int8_t* row, Py_ssize_t size
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(size):
        row[i] = low if is_low[i] >> bit & 1 else 1
