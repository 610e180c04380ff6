# Needs subgraph.pxi.

cdef enum:
    DEEPEST = 120
    STEPS_PER_PAIR = 40  # for one branch; past that, sorting and reducing its vertices pays

cdef enum:
    ALL_BOUNDED = -1
    NO_BRANCH = -2


@cython.final
cdef class ColourOrder:
    """Branches only on the vertices that a colouring cannot bound, the last first.

    It works on one matrix and copies nothing, and only rules branches out. A branch that it cannot
    is left to the search, as is whatever stays open in a piece that the child could take.

    Reference: Tomita and Seki 2003; San Segundo, Nikolaev and Batsyn 2015.
    """

    cdef Meter meter
    cdef int32_t max_size
    cdef int levels_in_a_piece
    cdef Subgraph* graph
    cdef int32_t words
    cdef int64_t last_step
    cdef double steps_per_pair  # falls while the branches outlast it
    cdef int32_t branches_left  # after `narrow`
    cdef vector[word_t] frames  # for each depth, the members and the branches
    cdef vector[word_t] classes
    cdef vector[word_t] candidates
    cdef vector[int32_t] free_classes
    cdef vector[int32_t] colour_class
    cdef vector[int128] uncovered

    def __init__(self, Meter meter, int32_t max_size, int levels_in_a_piece):
        self.meter = meter
        self.max_size = max_size
        self.levels_in_a_piece = levels_in_a_piece
        self.steps_per_pair = STEPS_PER_PAIR

    cdef int32_t narrow(self, Subgraph* graph, int128 needed) except -3 nogil:
        """Drop branches until one stays open, and return its vertex, or one of the two codes."""
        cdef int levels = self.levels_in_a_piece - (graph.count <= self.max_size)
        cdef int32_t v, count, colours = 0
        if needed < 0:
            return NO_BRANCH
        self.graph, self.words = graph, graph.words
        self.frames.resize(2 * (DEEPEST + 2) * <size_t>self.words)
        self.candidates.resize(self.words)
        if graph.is_uniform:
            while colours < graph.count and (colours + 1) * graph.weights[0] <= needed:
                colours += 1
            self.classes.resize(<size_t>(colours + 1) * self.words)
            self.free_classes.resize(colours)
        else:
            self.uncovered.resize(graph.size)
        cdef word_t* branches = self.frames.data()
        if not self.find_branches(graph.alive.data(), needed, colours, branches):
            return ALL_BOUNDED
        v = last_bit(branches, self.words)
        while v >= 0 and levels >= 0:
            count = intersect(self.members(1), graph.alive.data(), row(graph, v), self.words)
            self.last_step = self.meter.work + <int64_t>(self.steps_per_pair * count * count)
            if not self.rules_out(1, count, needed - graph.weights[v], colours - 1, levels):
                if self.meter.work > self.last_step:
                    self.steps_per_pair = max(0.8 * self.steps_per_pair, 1.0)
                break
            if 8 * (self.last_step - self.meter.work) < 7 * self.steps_per_pair * count * count:
                self.steps_per_pair = min(1.25 * self.steps_per_pair, <double>STEPS_PER_PAIR)
            discard(graph, v)
            clear_bit(branches, v)
            v = last_bit(branches, self.words)
        self.branches_left = intersect(branches, branches, branches, self.words)
        return v

    cdef inline word_t* members(self, int depth) noexcept nogil:
        return self.frames.data() + 2 * <size_t>depth * self.words

    cdef int rules_out(
        self, int depth, int32_t count, int128 needed, int32_t colours, int levels
    ) except -1 nogil:
        """Whether the members at this depth hold no clique above `needed`."""
        cdef word_t* members = self.members(depth)
        cdef word_t* branches = members + self.words
        cdef int32_t v, inner
        if needed < 0:
            return False
        if not self.find_branches(members, needed, colours, branches):
            return True
        levels -= count <= self.max_size
        if levels < 0 or depth == DEEPEST or self.meter.work > self.last_step:
            return False
        v = last_bit(branches, self.words)
        while v >= 0:
            inner = intersect(self.members(depth + 1), members, row(self.graph, v), self.words)
            if self.meter.timed_out or not self.rules_out(
                depth + 1, inner, needed - self.graph.weights[v], colours - 1, levels
            ):
                return False
            clear_bit(members, v)
            clear_bit(branches, v)
            v = last_bit(branches, self.words)
        return True

    cdef int find_branches(
        self, const word_t* members, int128 needed, int32_t colours, word_t* branches
    ) except -1 nogil:
        """Vertices without which no clique is above `needed`. False if there are none."""
        memcpy(branches, members, self.words * sizeof(word_t))
        if not self.graph.is_uniform:
            self.cover_weights(branches, needed)
        elif self.take_classes(branches, colours):
            self.absorb(branches, colours)
        return last_bit(branches, self.words) >= 0

    cdef int take_classes(self, word_t* uncoloured, int32_t colours) except -1 nogil:
        """Take independent sets out, greedily. False if nothing is left."""
        cdef int32_t colour, i, j, words = self.words, steps = 4
        cdef word_t* candidates = self.candidates.data()
        cdef word_t* colour_class = self.classes.data()
        cdef const word_t* matrix = self.graph.matrix
        cdef const word_t* neighbours
        cdef word_t bits, taken, left = 1
        for colour in range(colours):
            for i in range(words):
                candidates[i] = uncoloured[i]
            left = 0
            for i in range(words):
                bits, taken = candidates[i], 0
                while bits:
                    neighbours = matrix + <size_t>(64 * i + lowest_bit(bits)) * words
                    taken |= bits & ~(bits - 1)
                    bits &= (bits - 1) & ~neighbours[i]
                    for j in range(i + 1, words):
                        candidates[j] &= ~neighbours[j]
                    steps += 2 + words
                colour_class[i] = taken
                uncoloured[i] &= ~taken
                left |= uncoloured[i]
            colour_class += words
            if not left:
                break
        spend(self.meter, steps)
        return left != 0

    cdef int absorb(self, word_t* uncoloured, int32_t colours) except -1 nogil:
        """Excuse a vertex that forms no triangle with two classes, which are then used up."""
        cdef int32_t* free = self.free_classes.data()
        cdef int32_t first, second, only, i, words = self.words, count = colours, steps = 0
        cdef int32_t v = next_bit(uncoloured, words, -1)
        cdef word_t* common = self.candidates.data()
        cdef const word_t* around
        for i in range(colours):
            free[i] = i
        while v >= 0 and count > 1:
            around, second = row(self.graph, v), -1
            for first in range(count - 1, -1, -1):
                only = only_common_bit(&self.classes[free[first] * words], around, words)
                steps += words
                if only < 0:
                    continue
                for i in range(words):
                    common[i] = around[i] & row(self.graph, only)[i]
                second = count - 1
                while second >= 0 and (
                    second == first or meet(&self.classes[free[second] * words], common, words)
                ):
                    second -= 1
                steps += count - second
                if second >= 0:
                    clear_bit(uncoloured, v)
                    count -= 2
                    free[max(first, second)] = free[count + 1]
                    free[min(first, second)] = free[count]
                    break
            v = next_bit(uncoloured, words, v)
        return spend(self.meter, steps)

    cdef int cover_weights(self, word_t* uncovered, int128 needed) except -1 nogil:
        """Cover weights by independent sets, up to `needed` in all, and clear the covered."""
        cdef word_t* candidates = self.candidates.data()
        cdef int32_t i, words = self.words, v = next_bit(uncovered, words, -1)
        cdef int128 least
        while v >= 0:
            self.uncovered[v] = self.graph.weights[v]
            v = next_bit(uncovered, words, v)
        v = next_bit(uncovered, words, -1)
        while v >= 0 and needed > 0:
            memcpy(candidates, uncovered, words * sizeof(word_t))
            self.colour_class.clear()
            least = needed
            while v >= 0:
                self.colour_class.push_back(v)
                if self.uncovered[v] < least:
                    least = self.uncovered[v]
                for i in range(v >> 6, words):
                    candidates[i] &= ~row(self.graph, v)[i]
                v = next_bit(candidates, words, v)
            for v in self.colour_class:
                self.uncovered[v] -= least
                if self.uncovered[v] == 0:
                    clear_bit(uncovered, v)
            needed -= least
            spend(self.meter, (6 + words) * self.colour_class.size())
            v = next_bit(uncovered, words, -1)
        return spend(self.meter, 4)


cdef inline int32_t last_bit(const word_t* bits, int32_t words) noexcept nogil:
    while words:
        words -= 1
        if bits[words]:
            return 64 * words + highest_bit(bits[words])
    return -1


cdef inline bint meet(const word_t* a, const word_t* b, int32_t words) noexcept nogil:
    cdef word_t common = 0
    cdef int32_t i
    for i in range(words):
        common |= a[i] & b[i]
    return common != 0


cdef inline int32_t only_common_bit(const word_t* a, const word_t* b, int32_t words) noexcept nogil:
    """-1 unless there is exactly one."""
    cdef int32_t i, found = -1
    cdef word_t common
    for i in range(words):
        common = a[i] & b[i]
        if common:
            if found >= 0 or common & (common - 1):
                return -1
            found = 64 * i + lowest_bit(common)
    return found
