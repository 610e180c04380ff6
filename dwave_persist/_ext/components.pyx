"""Connected components of a graph that is given by the ends of its edges."""

from libc.stdint cimport int32_t, int64_t, uint8_t
from libcpp.vector cimport vector

from dwave_persist._ext.machine cimport prefetch

import numpy as np


cdef inline int32_t find_root(int32_t* parent, int32_t u) noexcept nogil:
    while parent[u] != u:
        parent[u] = parent[parent[u]]
        u = parent[u]
    return u


def component_roots(int32_t size, const int32_t[::1] rows, const int32_t[::1] columns):
    """For each vertex, the first vertex of its component."""
    cdef int32_t[::1] parent = np.arange(size, dtype=np.int32)
    cdef int32_t u, v
    cdef Py_ssize_t i
    with nogil:
        for i in range(rows.shape[0]):
            if i + 16 < rows.shape[0]:
                prefetch(&parent[columns[i + 16]])
            u, v = find_root(&parent[0], rows[i]), find_root(&parent[0], columns[i])
            parent[max(u, v)] = min(u, v)
        for u in range(size):  # a parent comes before its children
            parent[u] = parent[parent[u]]
    return np.asarray(parent)


def second_half(const int32_t[::1] roots):
    """Deal the components into two halves, and return a mask of the second one's vertices."""
    cdef uint8_t[::1] in_second = np.empty(roots.shape[0], np.uint8)
    cdef vector[int32_t] members
    cdef int64_t[2] totals = [0, 0]
    cdef Py_ssize_t u
    with nogil:
        members.resize(roots.shape[0])
        for u in range(roots.shape[0]):
            members[roots[u]] += 1
        for u in range(roots.shape[0]):
            in_second[u] = totals[1] < totals[0] if roots[u] == u else in_second[roots[u]]
            totals[in_second[u]] += members[u]
    return np.asarray(in_second).view(bool)
