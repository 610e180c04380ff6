# Needs subgraph.pxi.


@cython.final
cdef class SparseGraph:
    """A graph as lists, in the order in which splitting at a lowest degree removes its vertices.

    The branch that takes a vertex holds only its later neighbours, so it fits a small matrix.
    Vertices without weight must have no neighbours, and are left out.
    """

    cdef vector[int32_t] order
    cdef vector[int64_t] starts  # this and the rest go by place in the order
    cdef vector[int32_t] later
    cdef vector[int128] weights
    cdef vector[int32_t] place  # in the subgraph being loaded, or -1

    def __init__(self, const int64_t[::1] starts, const int32_t[::1] neighbours, list weights):
        cdef vector[int32_t] position
        cdef int32_t v
        cdef int64_t i
        cdef vector[int128] given
        for weight in weights:
            given.push_back(from_python_int(weight))
        with nogil:
            self.sort_by_removal(starts, neighbours, given, position)
            for v in self.order:
                self.weights.push_back(given[v])
                self.starts.push_back(self.later.size())
                for i in range(starts[v], starts[v + 1]):
                    if position[neighbours[i]] > position[v]:
                        self.later.push_back(position[neighbours[i]])
            self.starts.push_back(self.later.size())
            self.place.assign(self.order.size(), -1)

    cdef int sort_by_removal(
        self, const int64_t[::1] starts, const int32_t[::1] neighbours, vector[int128]& weights,
        vector[int32_t]& position,
    ) except -1 nogil:
        cdef int32_t u, v, lowest = 0, count = 0, size = starts.shape[0] - 1
        cdef vector[int32_t] degrees
        cdef vector[vector[int32_t]] by_degree  # with outdated entries
        cdef int64_t i
        position.assign(size, -1)
        degrees.resize(size)
        for v in range(size - 1, -1, -1):
            degrees[v] = starts[v + 1] - starts[v]
            by_degree.resize(max(by_degree.size(), <size_t>degrees[v] + 1))
            if weights[v] > 0:
                by_degree[degrees[v]].push_back(v)
                count += 1
        while <int32_t>self.order.size() < count:
            while by_degree[lowest].empty():
                lowest += 1
            v = by_degree[lowest].back()
            by_degree[lowest].pop_back()
            if position[v] >= 0:
                continue
            position[v] = self.order.size()
            self.order.push_back(v)
            for i in range(starts[v], starts[v + 1]):
                u = neighbours[i]
                if position[u] < 0:
                    degrees[u] -= 1
                    by_degree[degrees[u]].push_back(u)
                    lowest = min(lowest, degrees[u])
        return 0

    cdef int128 branch_weight(self, int32_t v) noexcept nogil:
        cdef int128 total = self.weights[v]
        cdef int64_t i
        for i in range(self.starts[v], self.starts[v + 1]):
            total += self.weights[self.later[i]]
        return total

    cdef int load_branch(self, Subgraph* graph, int32_t v) except -1 nogil:
        self.load(graph, self.later.data() + self.starts[v], self.starts[v + 1] - self.starts[v])
        graph.base = self.weights[v]
        graph.trail.push_back(Link(self.order[v], -1, True))
        return 0

    cdef int load_last(self, Subgraph* graph, int32_t first) except -1 nogil:
        cdef vector[int32_t] members
        cdef int32_t v
        for v in range(first, <int32_t>self.order.size()):
            members.push_back(v)
        return self.load(graph, members.data(), members.size())

    cdef int load(self, Subgraph* graph, const int32_t* members, int32_t size) except -1 nogil:
        cdef int32_t u, v
        cdef int64_t i
        reset_vertices(graph, size)
        graph.base = 0
        graph.trail.clear()
        for u in range(size):
            self.place[members[u]] = u
            graph.ids[u], graph.weights[u] = self.order[members[u]], self.weights[members[u]]
        for u in range(size):
            for i in range(self.starts[members[u]], self.starts[members[u] + 1]):
                v = self.place[self.later[i]]
                if v >= 0:
                    set_bit(row(graph, u), v)
                    set_bit(row(graph, v), u)
        for u in range(size):
            self.place[members[u]] = -1
        return 0
