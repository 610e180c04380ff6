# Needs subgraph.pxi.


@cython.final
cdef class LocalRules:
    """Rules that keep at least one heaviest clique, whatever is known of its weight."""

    cdef Meter meter
    cdef vector[word_t] conflicts
    cdef vector[word_t] around

    def __init__(self, Meter meter):
        self.meter = meter

    cdef int drop_dominated(self, Subgraph* graph) except -1 nogil:
        """Drop a vertex that one it conflicts with, and no lighter, can replace in every clique."""
        cdef int32_t rival, witness, count = graph.count, v = next_alive(graph, -1)
        self.conflicts.resize(graph.words)
        self.around.resize(graph.words)
        cdef word_t* rivals = self.conflicts.data()
        while v >= 0 and not spend(self.meter, 10 * graph.words):
            find_conflicts(graph, v, rivals)
            intersect(self.around.data(), graph.alive.data(), row(graph, v), graph.words)
            rival = next_bit(rivals, graph.words, -1)
            while rival >= 0:
                witness = first_outside(self.around.data(), row(graph, rival), graph.words)
                if witness >= 0:
                    intersect(rivals, rivals, row(graph, witness), graph.words)
                elif graph.weights[rival] >= graph.weights[v]:
                    discard(graph, v)
                    break
                rival = next_bit(rivals, graph.words, rival)
            v = next_alive(graph, v)
        return graph.count < count

    cdef int fold(self, Subgraph* graph) except -1 nogil:
        """Settle the vertices with at most two conflicts (Chen, Kanj and Jia 2001)."""
        cdef int32_t count = graph.count, v = next_alive(graph, -1)
        self.conflicts.resize(graph.words)
        while v >= 0 and not spend(self.meter, 2 * graph.words):
            if degree(graph, v) >= graph.count - 3:
                self.fold_vertex(graph, v)
            v = next_alive(graph, v)
        return graph.count < count

    cdef int fold_vertex(self, Subgraph* graph, int32_t v) except -1 nogil:
        """Some heaviest clique holds either v or all its rivals, so these become one vertex."""
        find_conflicts(graph, v, self.conflicts.data())
        cdef int32_t u, first = next_bit(self.conflicts.data(), graph.words, -1)
        cdef int32_t second = next_bit(self.conflicts.data(), graph.words, first)
        cdef int128 weight = graph.weights[v], together = 0
        if first >= 0:
            together = graph.weights[first]
        if second >= 0:
            if weight < graph.weights[first] or weight < graph.weights[second]:
                return 0
            if has_bit(row(graph, first), second):
                together += graph.weights[second]
        if weight >= together:
            return take(graph, v)

        if second >= 0:
            if not owns_matrix(graph):
                return 0
            u = next_alive(graph, -1)
            while u >= 0:
                if not has_bit(row(graph, second), u):
                    disconnect(graph, first, u)
                u = next_alive(graph, u)
            graph.trail.push_back(Link(graph.ids[second], graph.ids[first], True))
            discard(graph, second)
        graph.trail.push_back(Link(graph.ids[v], graph.ids[first], False))
        discard(graph, v)
        graph.base += weight
        graph.weights[first] = together - weight
        return 0
