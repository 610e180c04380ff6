# Needs subgraph.pxi.


@cython.final
cdef class Bounds:
    """Rules out vertices and edges that are in no clique heavier than `needed`."""

    cdef Meter meter
    cdef vector[word_t] uncoloured
    cdef vector[word_t] candidates
    cdef vector[word_t] around
    cdef vector[word_t] shared
    cdef vector[int32_t] colour_class
    cdef vector[int128] uncovered

    def __init__(self, Meter meter):
        self.meter = meter

    cdef int128 total_weight(self, Subgraph* graph, const word_t* members) noexcept nogil:
        cdef int128 total = 0
        cdef int32_t i, count = 0
        if graph.is_uniform and graph.size:
            for i in range(graph.words):
                count += count_bits(members[i])
            return count * graph.weights[0]
        i = next_bit(members, graph.words, -1)
        while i >= 0:
            total += graph.weights[i]
            i = next_bit(members, graph.words, i)
        return total

    cdef int128 colouring(
        self, Subgraph* graph, const word_t* members, int128 enough
    ) except? -1 nogil:
        """Cover the weights by independent sets, of which a clique meets each at most once.

        Each set covers the least weight left in it, so a heavy vertex is in several. The total
        bounds every clique among the members, unless it exceeds `enough`, where counting stops.
        """
        cdef int128 total = 0, least
        cdef int32_t v, i, words = graph.words
        self.uncoloured.assign(members, members + words)
        self.candidates.resize(words)
        cdef word_t* uncoloured = self.uncoloured.data()
        cdef word_t* candidates = self.candidates.data()
        cdef word_t* neighbours
        if not graph.is_uniform:
            self.uncovered = graph.weights
        v = next_bit(uncoloured, words, -1)
        while v >= 0 and total <= enough:
            for i in range(words):
                candidates[i] = uncoloured[i]
            self.colour_class.clear()
            while v >= 0:
                self.colour_class.push_back(v)
                neighbours = row(graph, v)
                for i in range(v >> 6, words):
                    candidates[i] &= ~neighbours[i]
                v = next_bit(candidates, words, v)
            least = graph.weights[0] if graph.is_uniform else self.uncovered[self.colour_class[0]]
            if not graph.is_uniform:
                for v in self.colour_class:
                    least = self.uncovered[v] if self.uncovered[v] < least else least
                for v in self.colour_class:
                    self.uncovered[v] -= least
            for v in self.colour_class:
                if graph.is_uniform or self.uncovered[v] == 0:
                    clear_bit(uncoloured, v)
            total += least
            spend(self.meter, (4 + words) * self.colour_class.size())
            v = next_bit(uncoloured, words, -1)
        return total

    cdef int128 upper_bound(self, Subgraph* graph) except? -1 nogil:
        cdef int128 total = self.total_weight(graph, graph.alive.data())
        return graph.base + self.colouring(graph, graph.alive.data(), total)

    cdef inline int is_too_light(
        self, Subgraph* graph, const word_t* members, int128 needed, bint by_colouring
    ) except -1 nogil:
        if self.total_weight(graph, members) <= needed:
            return True
        return by_colouring and self.colouring(graph, members, needed) <= needed

    cdef int is_hopeless(
        self, Subgraph* graph, int32_t v, int128 needed, bint by_colouring
    ) except -1 nogil:
        self.around.resize(graph.words)
        intersect(self.around.data(), graph.alive.data(), row(graph, v), graph.words)
        return self.is_too_light(graph, self.around.data(), needed - graph.weights[v], by_colouring)

    cdef int drop_vertices(self, Subgraph* graph, int128 needed, bint by_colouring) except -1 nogil:
        """One pass, lowest degrees first. Without colouring it peels down to a core."""
        cdef int32_t v, count = graph.count
        for v in range(graph.size - 1, -1, -1):
            if has_bit(graph.alive.data(), v):
                if self.is_hopeless(graph, v, needed, by_colouring):
                    discard(graph, v)
                if spend(self.meter, 4 * graph.words):
                    break
        return graph.count < count

    cdef int drop_edges(self, Subgraph* graph, int128 needed, bint by_colouring) except -1 nogil:
        """One pass over the edges, by the common neighbours of their ends.

        The lowest degrees come first, so colouring ends early if it finds nothing there.
        """
        cdef int32_t u, v, tried = 0
        cdef bint changed = False
        self.around.resize(graph.words)
        self.shared.resize(graph.words)
        cdef word_t* around = self.around.data()
        for v in range(graph.size - 1, -1, -1):
            if not has_bit(graph.alive.data(), v):
                continue
            tried += 1
            if by_colouring and not changed and tried > 8 and graph.count > 64:
                break
            if spend(self.meter, graph.words * intersect(
                around, graph.alive.data(), row(graph, v), graph.words
            )):
                break
            for u in range(v - 1, -1, -1):
                if not has_bit(around, u):
                    continue
                intersect(self.shared.data(), around, row(graph, u), graph.words)
                if self.is_too_light(
                    graph, self.shared.data(), needed - graph.weights[u] - graph.weights[v],
                    by_colouring,
                ):
                    disconnect(graph, u, v)
                    clear_bit(around, u)
                    changed = True
        return changed
