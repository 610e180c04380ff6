# Needs subgraph.pxi.

from dwave_persist._ext.machine cimport scramble

cdef enum:
    MOVES_PER_RESTART = 1000


@cython.final
cdef class Tabu:
    """Looks for a heavy clique: put in the vertex that gains most, and evict its conflicts."""

    cdef Meter meter
    cdef vector[int32_t] best
    cdef vector[word_t] inside
    cdef vector[word_t] conflicts
    cdef vector[double] gain  # a vertex's weight less that of its conflicts inside
    cdef vector[int64_t] barred_until
    cdef int128 weight
    cdef uint64_t draws

    def __init__(self, Meter meter):
        self.meter = meter

    cdef inline uint64_t draw(self) noexcept nogil:
        self.draws += 0x9e3779b97f4a7c15ULL
        return scramble(self.draws) >> 8

    cdef int128 search(self, Subgraph* graph, int64_t moves) except -1 nogil:
        """The weight of the best clique met, which is left in `best`."""
        cdef int128 best_weight = 0
        cdef int64_t move
        cdef int32_t v
        self.best.clear()
        self.weight = 0
        self.inside.assign(graph.words, 0)
        self.conflicts.resize(graph.words)
        self.barred_until.assign(graph.size, 0)
        self.gain.resize(graph.size)
        for v in range(graph.size):
            self.gain[v] = <double>graph.weights[v]
        for move in range(moves):
            v = self.choose(graph, move, move % MOVES_PER_RESTART == MOVES_PER_RESTART - 1)
            if v >= 0:
                self.put_in(graph, v, move)
            if self.weight > best_weight:
                best_weight = self.weight
                self.best.clear()
                v = next_bit(self.inside.data(), graph.words, -1)
                while v >= 0:
                    self.best.push_back(v)
                    v = next_bit(self.inside.data(), graph.words, v)
            if spend(self.meter, 3 * graph.size):
                break
        return best_weight

    cdef int32_t choose(self, Subgraph* graph, int64_t move, bint at_random) noexcept nogil:
        cdef int32_t chosen = -1, ties = 0, v = next_alive(graph, -1)
        while v >= 0:
            if self.barred_until[v] <= move and not has_bit(self.inside.data(), v):
                if chosen < 0 or (not at_random and self.gain[v] > self.gain[chosen]):
                    chosen, ties = v, 1
                elif at_random or self.gain[v] == self.gain[chosen]:
                    ties += 1
                    if self.draw() % ties == 0:
                        chosen = v
            v = next_alive(graph, v)
        return chosen

    cdef void put_in(self, Subgraph* graph, int32_t v, int64_t move) noexcept nogil:
        cdef int32_t evicted = first_outside(self.inside.data(), row(graph, v), graph.words)
        while evicted >= 0:
            clear_bit(self.inside.data(), evicted)
            self.account(graph, evicted, -graph.weights[evicted])
            self.barred_until[evicted] = move + 4 + self.draw() % 8
            evicted = first_outside(self.inside.data(), row(graph, v), graph.words)
        set_bit(self.inside.data(), v)
        self.account(graph, v, graph.weights[v])

    cdef void account(self, Subgraph* graph, int32_t v, int128 change) noexcept nogil:
        cdef double loss = <double>change
        cdef word_t bits
        cdef int32_t word
        self.weight += change
        find_conflicts(graph, v, self.conflicts.data())
        for word in range(graph.words):
            bits = self.conflicts[word]
            while bits:
                self.gain[64 * word + lowest_bit(bits)] -= loss
                bits &= bits - 1
