"""Deals a model's connected components into two halves."""

from libc.stdint cimport int32_t, int64_t, uint8_t
from libcpp.vector cimport vector

from dwave_persist._ext.machine cimport prefetch, resize_large

import numpy as np


cdef inline int32_t find_root(int32_t* parent, int32_t u) noexcept nogil:
    while parent[u] != u:
        parent[u] = parent[parent[u]]
        u = parent[u]
    return u


def second_half(int32_t size, const int32_t[::1] rows, const int32_t[::1] columns):
    """A mask of the second half's variables, or None if a half would have under a quarter."""
    cdef vector[int32_t] parent, members
    cdef uint8_t[::1] in_second = np.empty(size, np.uint8)
    cdef int64_t[2] totals = [0, 0]
    cdef int32_t u, v, largest = 0
    cdef Py_ssize_t i
    with nogil:
        resize_large(parent, size)
        resize_large(members, size)
        for u in range(size):
            parent[u], members[u] = u, 1
        for i in range(rows.shape[0]):
            if i + 16 < rows.shape[0]:
                prefetch(&parent[columns[i + 16]])
            u, v = find_root(parent.data(), rows[i]), find_root(parent.data(), columns[i])
            if u != v:
                u, v = min(u, v), max(u, v)
                parent[v] = u
                members[u] += members[v]
                largest = max(largest, members[u])
        if largest <= size - size // 4:
            for u in range(size):  # a parent comes before its children
                if parent[u] == u:
                    in_second[u] = totals[1] < totals[0]
                    totals[in_second[u]] += members[u]
                else:
                    in_second[u] = in_second[parent[u]]
    return np.asarray(in_second).view(bool) if min(totals[0], totals[1]) > size // 4 else None
