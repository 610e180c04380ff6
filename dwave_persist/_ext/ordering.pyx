"""Greedy elimination orders, and what dynamic programming along them would cost."""

cimport cython
from libc.math cimport ldexp, log2
from libc.stdint cimport uint64_t
from libcpp.algorithm cimport sort

from dwave_persist._ext.int_map cimport entry_for, pair_key
from dwave_persist._ext.machine cimport release, return_free_pages, scramble
from dwave_persist._ext.meter cimport spend

cdef double MEMORY_CAP = 2.0 ** 30  # bytes, for the tables and choices of one region

# Attempts take these in turn; from the second round on they break ties at random.
cdef enum:
    LEAST_DEGREE
    SWEEP  # from a far end, least degree next to what is ordered: suits strips and tori
    LEAST_FILL
    HEURISTICS

cdef enum:
    MOST_ATTEMPTS = 30
    MOST_EDGES_KEPT = 100000  # the copy of a larger graph is freed after use
    UNORDERED = -1
    VERTEX_BITS = 30
    NOISE_BITS = 12


cdef inline uint64_t edge_key(int32_t u, int32_t v) noexcept nogil:
    return pair_key(min(u, v), max(u, v))


@cython.final
cdef class Ordering:
    """Orders vertices so that each has few later neighbours, counting those that fill in."""

    def __init__(self, Meter meter):
        self.meter = meter
        self.adjacent = IntMap()

    cdef int width(self, int32_t turn) noexcept nogil:
        return self.scope_starts[turn + 1] - self.scope_starts[turn]

    cdef int32_t* scope(self, int32_t turn) noexcept nogil:
        return self.scopes.data() + self.scope_starts[turn]

    cdef int plan(
        self, int32_t size, double steps_per_vertex, int entry_bytes, bint thorough
    ) except -1 nogil:
        """Look for an order within the steps allowed and the memory cap."""
        cdef double most_cost = steps_per_vertex * size * 8 / entry_bytes
        cdef int64_t start = self.meter.work
        cdef int attempt, best = -1
        cdef size_t most_ordered = 0
        cdef bint is_current = False
        self.size = size
        self.entry_bytes = entry_bytes
        cdef int leeway = 5 if thorough else 3  # a few vertices may cost more than the average
        self.widest = <int>min(log2(steps_per_vertex + 1) + leeway, <double>MAX_WIDTH)
        self.lacked_steps = self.widest < MAX_WIDTH
        if self.edges.size() > <size_t>self.widest * size:
            return False
        for attempt in range(MOST_ATTEMPTS if thorough else 1):
            is_current = self.try_order(attempt, most_cost)
            most_ordered = max(most_ordered, self.order.size())
            if is_current:
                best, most_cost = attempt, self.cost - 1
            if spend(self.meter, 0) or 8 * (self.meter.work - start) > most_cost:
                break
            # Give up unless some attempt came close. Least fill is dear, but gains the most.
            if attempt >= SWEEP and size - most_ordered > <size_t>(
                4 * self.widest * (4 if attempt == SWEEP else 1)
            ):
                break
        self.lacked_steps &= best < 0
        cdef bint is_found = best >= 0 and (is_current or self.try_order(best, most_cost + 1))
        if self.edges.size() > MOST_EDGES_KEPT:
            self.free_graph()
        return is_found

    cdef int free_graph(self) except -1 nogil:
        cdef priority_queue[int64_t] no_heap
        release(self.neighbours)
        release(self.edges)
        self.heap.swap(no_heap)
        with gil:
            self.adjacent = IntMap()
        return_free_pages()
        return 0

    cdef int try_order(self, int attempt, double most_cost) except -1 nogil:
        cdef int32_t u
        cdef int64_t priority
        cdef double cost = 0
        self.attempt = attempt
        self.load()
        while not self.heap.empty() and cost <= most_cost and not self.meter.timed_out:
            priority = self.heap.top()
            self.heap.pop()
            u = -priority & ((1 << VERTEX_BITS) - 1)
            if self.turn[u] == UNORDERED and priority == self.priority[u]:
                if attempt % HEURISTICS == SWEEP and not self.reached[u] and self.order.size():
                    break  # the front has grown too wide
                cost += ldexp(1, self.degree[u])
                self.take(u)
        return <int32_t>self.order.size() == self.size and self.fits(most_cost)

    cdef int load(self) except -1 nogil:
        cdef int32_t u
        cdef size_t i
        while not self.heap.empty():
            self.heap.pop()
        self.adjacent.reset(2 * self.edges.size())
        if self.neighbours.size() < <size_t>self.size + 2:
            self.neighbours.resize(self.size + 2)
        for u in range(self.size + 2):
            self.neighbours[u].clear()
        self.degree.assign(self.size + 2, 0)
        self.reached.assign(self.size + 2, 0)
        self.priority.assign(self.size + 2, 1)
        self.turn.assign(self.size + 2, UNORDERED)
        self.order.clear()
        self.scopes.clear()
        self.scope_starts.assign(1, 0)
        for i in range(self.edges.size()):
            self.join(self.edges[i].first, self.edges[i].second)
            spend(self.meter, 10)
        if self.attempt % HEURISTICS == SWEEP:
            u = self.farthest_from(self.farthest_from(scramble(self.attempt) % self.size))
            self.reached[u] = 1
        for u in range(self.size):
            self.rank(u)
        return 0

    cdef int32_t farthest_from(self, int32_t root) except -1 nogil:
        """Of the farthest vertices, one of least degree."""
        cdef vector[int32_t] queue, depths
        cdef int32_t u, v, best = root
        cdef size_t done = 0
        depths.assign(self.size, -1)
        depths[root] = 0
        queue.push_back(root)
        while done < queue.size():
            u, done = queue[done], done + 1
            if self.degree[u] <= self.widest and (
                depths[u] > depths[best] or self.degree[u] < self.degree[best]
            ):
                best = u
            for v in self.neighbours[u]:
                if v < self.size and depths[v] < 0:
                    depths[v] = depths[u] + 1
                    queue.push_back(v)
            spend(self.meter, 4 + self.degree[u])
        return best

    cdef int join(self, int32_t u, int32_t v) except -1 nogil:
        if self.adjacent.put(edge_key(u, v), 0) < 0:
            self.neighbours[u].push_back(v)
            self.neighbours[v].push_back(u)
            self.degree[u] += 1
            self.degree[v] += 1
        return 0

    cdef void drop_ordered_neighbours(self, int32_t u) noexcept nogil:
        cdef size_t i = 0
        while self.neighbours[u].size() > <size_t>self.degree[u]:
            if self.turn[self.neighbours[u][i]] == UNORDERED:
                i += 1
            else:
                self.neighbours[u][i] = self.neighbours[u].back()
                self.neighbours[u].pop_back()

    cdef int rank(self, int32_t u) except -1 nogil:
        """Queue a vertex under its present score, if it is narrow enough to go."""
        cdef int i, j, degree = self.degree[u]
        cdef int64_t priority, score = degree, noise = 0
        cdef int32_t* around
        if u >= self.size or degree > self.widest:
            self.priority[u] = 1
            return 0
        if self.attempt % HEURISTICS == LEAST_FILL:
            self.drop_ordered_neighbours(u)
            around = self.neighbours[u].data()
            for i in range(degree):
                for j in range(i):
                    if entry_for(self.adjacent, edge_key(around[i], around[j])).value < 0:
                        score += 8
            spend(self.meter, 2 * degree * degree)
        elif self.attempt % HEURISTICS == SWEEP and not self.reached[u]:
            score += MAX_WIDTH
        if self.attempt >= HEURISTICS:
            noise = scramble(pair_key(self.attempt, u)) >> (64 - NOISE_BITS)
        if self.attempt % (2 * HEURISTICS) == SWEEP:  # the oldest first keeps the front straight
            noise = (<int64_t>self.reached[u] << NOISE_BITS) // (self.size + 2)
        priority = -((((score << NOISE_BITS) | noise) << VERTEX_BITS) | u)
        if priority != self.priority[u]:
            self.priority[u] = priority
            self.heap.push(priority)
            spend(self.meter, 30)
        return 0

    cdef int take(self, int32_t u) except -1 nogil:
        """Give a vertex the next turn, and join its neighbours to each other."""
        cdef int i, j, degree = self.degree[u]
        self.drop_ordered_neighbours(u)
        self.turn[u] = self.order.size()
        self.order.push_back(u)
        cdef int32_t* around = self.neighbours[u].data()
        for i in range(degree):
            self.scopes.push_back(around[i])
            self.degree[around[i]] -= 1
            if not self.reached[around[i]]:
                self.reached[around[i]] = self.order.size()
            for j in range(i):
                self.join(around[i], around[j])
        self.scope_starts.push_back(self.scopes.size())
        for i in range(degree):
            self.rank(around[i])
        spend(self.meter, 10 + 3 * degree * degree)
        return 0

    cdef int fits(self, double most_cost) except -1 nogil:
        """Restate the scopes in turns, and weigh the steps and the peak memory."""
        cdef vector[double] freed_bytes
        cdef double entries, table_bytes = 0, peak_bytes = 0, choice_bytes = 0
        cdef int32_t turn, parent
        cdef size_t i
        self.turn[self.size], self.turn[self.size + 1] = self.size, self.size + 1
        for i in range(self.scopes.size()):
            self.scopes[i] = self.turn[self.scopes[i]]
        freed_bytes.resize(self.size)
        self.cost = 0
        for turn in range(self.size):
            sort(self.scope(turn), self.scope(turn) + self.width(turn))
            entries = ldexp(1, self.width(turn))
            self.cost += entries
            choice_bytes += entries / 4  # a bit for the choice and one for a tie
            table_bytes += 2 * entries * self.entry_bytes  # a table may reuse one twice its size
            peak_bytes = max(peak_bytes, table_bytes)
            table_bytes -= freed_bytes[turn]
            parent = self.scope(turn)[0] if self.width(turn) else self.size
            if parent < self.size:
                freed_bytes[parent] += 2 * entries * self.entry_bytes
                self.cost += ldexp(1, self.width(parent))
        return self.cost <= most_cost and peak_bytes + choice_bytes <= MEMORY_CAP
