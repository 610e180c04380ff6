# A graph on bitsets, and the operations that every rule ends in. Two vertices "conflict" if they
# are not adjacent.

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy
from libcpp.algorithm cimport sort
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from dwave_persist._ext.machine cimport count_bits, highest_bit, lowest_bit
from dwave_persist._ext.meter cimport Meter, spend
from dwave_persist._ext.wide_int cimport from_python_int, int128, to_python_int

ctypedef uint64_t word_t

# A line of `Piece.trail`.
cdef struct Link:
    int32_t vertex
    int32_t leader
    bint same

cdef struct Flow:
    int32_t tail
    int32_t head
    int128 amount


cdef cppclass Subgraph:
    int32_t size  # of the matrix
    int32_t words
    word_t* matrix  # `own_matrix`, or that of a subgraph lower on the stack
    vector[word_t] own_matrix
    vector[int32_t] ids
    vector[int128] weights  # all positive
    bint is_uniform
    vector[word_t] alive
    int32_t count  # of those alive
    int128 base
    vector[Link] trail
    vector[Flow] flow
    bint is_whole  # whether it is the problem itself, rather than a branch
    bint wants_start  # whether to look for a starting clique in it
    int32_t count_when_reduced


cdef inline bint has_bit(const word_t* bits, int32_t v) noexcept nogil:
    return bits[v >> 6] >> (v & 63) & 1


cdef inline void set_bit(word_t* bits, int32_t v) noexcept nogil:
    bits[v >> 6] |= <word_t>1 << (v & 63)


cdef inline void clear_bit(word_t* bits, int32_t v) noexcept nogil:
    bits[v >> 6] &= ~(<word_t>1 << (v & 63))


cdef inline int32_t next_bit(const word_t* bits, int32_t words, int32_t after) noexcept nogil:
    """The first member above `after`, or -1."""
    cdef int32_t i = (after + 1) >> 6
    if i >= words:
        return -1
    cdef word_t word = bits[i] & (~<word_t>0 << ((after + 1) & 63))
    while word == 0:
        i += 1
        if i == words:
            return -1
        word = bits[i]
    return 64 * i + lowest_bit(word)


cdef inline int32_t first_outside(
    const word_t* bits, const word_t* excluded, int32_t words
) noexcept nogil:
    cdef int32_t i
    for i in range(words):
        if bits[i] & ~excluded[i]:
            return 64 * i + lowest_bit(bits[i] & ~excluded[i])
    return -1


cdef inline int32_t intersect(
    word_t* result, const word_t* a, const word_t* b, int32_t words
) noexcept nogil:
    """Returns the number of members."""
    cdef int32_t i, count = 0
    for i in range(words):
        result[i] = a[i] & b[i]
        count += count_bits(result[i])
    return count


cdef inline word_t* row(Subgraph* graph, int32_t v) noexcept nogil:
    return graph.matrix + <size_t>v * graph.words


cdef inline int32_t next_alive(Subgraph* graph, int32_t after) noexcept nogil:
    return next_bit(graph.alive.data(), graph.words, after)


cdef inline int32_t degree(Subgraph* graph, int32_t v) noexcept nogil:
    cdef int32_t i, count = 0
    for i in range(graph.words):
        count += count_bits(row(graph, v)[i] & graph.alive[i])
    return count


cdef inline void find_conflicts(Subgraph* graph, int32_t v, word_t* result) noexcept nogil:
    cdef int32_t i
    for i in range(graph.words):
        result[i] = graph.alive[i] & ~row(graph, v)[i]
    clear_bit(result, v)


cdef inline bint owns_matrix(Subgraph* graph) noexcept nogil:
    return graph.matrix == graph.own_matrix.data()


cdef inline void discard(Subgraph* graph, int32_t v) noexcept nogil:
    clear_bit(graph.alive.data(), v)
    graph.count -= 1


cdef inline int disconnect(Subgraph* graph, int32_t u, int32_t v) except -1 nogil:
    assert owns_matrix(graph), "an edge would vanish from the subgraphs that share the matrix"
    clear_bit(row(graph, u), v)
    clear_bit(row(graph, v), u)
    return 0


cdef int take(Subgraph* graph, int32_t v) except -1 nogil:
    """Put a vertex in the clique, which leaves only its neighbours."""
    graph.base += graph.weights[v]
    graph.trail.push_back(Link(graph.ids[v], -1, True))
    graph.count = intersect(graph.alive.data(), graph.alive.data(), row(graph, v), graph.words)
    return 0


cdef int reset_vertices(Subgraph* graph, int32_t size) except -1 nogil:
    """Make room for this many vertices, all alive and none adjacent."""
    graph.size = graph.count = size
    graph.words = size // 64 + 1
    graph.own_matrix.assign(<size_t>size * graph.words + 1, 0)
    graph.matrix = graph.own_matrix.data()
    graph.alive.assign(graph.words, ~<word_t>0)
    graph.alive[size // 64] = (<word_t>1 << (size % 64)) - 1
    graph.ids.resize(size)
    graph.weights.resize(size)
    graph.flow.clear()
    graph.is_uniform = False
    return 0


cdef int copy_history(Subgraph* graph, Subgraph* source) except -1 nogil:
    graph.base = source.base
    graph.trail = source.trail
    graph.is_whole = source.is_whole
    graph.wants_start = source.wants_start
    graph.count_when_reduced = source.count_when_reduced
    return 0


@cython.final
cdef class Copier:
    cdef Meter meter
    cdef vector[pair[int32_t, int32_t]] order
    cdef vector[int32_t] place
    cdef bint peels

    def __init__(self, Meter meter, bint peels):
        self.meter = meter
        self.peels = peels

    cdef int peel(self, Subgraph* source) except -1 nogil:
        """Reorder so that each vertex has the fewest neighbours among those up to it."""
        cdef pair[int32_t, int32_t]* order = self.order.data()
        cdef int32_t i, lowest, last
        cdef const word_t* around
        for last in range(<int32_t>self.order.size() - 1, 0, -1):
            lowest = last
            for i in range(last - 1, -1, -1):
                if order[i].first > order[lowest].first:
                    lowest = i
            around = row(source, order[lowest].second)
            for i in range(lowest, last):  # keeps the order by degree, which breaks the ties
                order[i], order[i + 1] = order[i + 1], order[i]
            for i in range(last):
                order[i].first += has_bit(around, order[i].second)
            spend(self.meter, 2 * last)
        return 0

    cdef int share(self, Subgraph* graph, Subgraph* source) except -1 nogil:
        """Copy all but the matrix."""
        graph.size, graph.words, graph.matrix = source.size, source.words, source.matrix
        graph.count, graph.is_uniform = source.count, source.is_uniform
        graph.ids = source.ids
        graph.weights = source.weights
        graph.alive = source.alive
        graph.flow = source.flow
        return copy_history(graph, source)

    cdef int compact(self, Subgraph* graph, Subgraph* source) except -1 nogil:
        """Copy the live vertices to a new matrix, by falling degree, which colours best."""
        cdef int32_t i, word, v = next_alive(source, -1)
        cdef word_t bits
        cdef word_t* target
        cdef Flow flow
        self.order.clear()
        while v >= 0:
            self.order.push_back(pair[int32_t, int32_t](-degree(source, v), v))
            v = next_alive(source, v)
        sort(self.order.begin(), self.order.end())
        if self.peels:
            self.peel(source)
        self.place.assign(source.size, -1)
        reset_vertices(graph, source.count)
        graph.is_uniform = True
        for i in range(graph.size):
            v = self.order[i].second
            self.place[v] = i
            graph.ids[i], graph.weights[i] = source.ids[v], source.weights[v]
            graph.is_uniform &= graph.weights[i] == graph.weights[0]
        for i in range(graph.size):
            target = row(graph, i)
            for word in range(source.words):
                bits = row(source, self.order[i].second)[word] & source.alive[word]
                while bits:
                    set_bit(target, self.place[64 * word + lowest_bit(bits)])
                    bits &= bits - 1
            spend(self.meter, source.words - (1 + self.peels) * self.order[i].first)
        for flow in source.flow:
            flow.tail, flow.head = self.place[flow.tail], self.place[flow.head]
            if flow.tail >= 0 and flow.head >= 0:
                graph.flow.push_back(flow)
        return copy_history(graph, source)
