# Needs common.pxi, graph.pxi, shared.pxi and rule.pxi.

cdef enum:
    LARGEST_WINDOW = 16
    WINDOW_DEGREE = 64  # a spin with more neighbours joins no window


@cython.final
cdef class WindowDominance(Rule):
    """Satisfy a term that holds in the best state of a small window, whatever lies outside it.

    Going from one state of the window to another risks at most twice the weight that leaves the
    window at the flipped spins. A state is beaten if another gains more than that. A term is safe
    if every state that violates it is beaten by one that satisfies it. As risks add up spin by
    spin, all k-spin states are compared with each other in k * 2**k steps.

    Reference: the dead-end elimination of Desmet et al. 1992 and Goldstein 1994.
    """

    cdef int size
    cdef vector[index_t] window
    cdef vector[index_t] fringe
    cdef vector[weight_t] attachment  # of each spin to the window; 0 between visits
    cdef vector[uint8_t] bit  # one more than the place in the window; 0 between visits
    cdef weight_t risk[LARGEST_WINDOW]
    cdef vector[weight_t] energy  # by state, whose set bits are the spins at -1
    cdef vector[weight_t] rival  # the least energy plus risk among other states
    cdef weight_t unbeatable

    def __init__(self, Shared shared, int size):
        self.size = min(size, LARGEST_WINDOW)

    cdef int visit(self, index_t u) except -1 nogil:
        cdef index_t v, first = 0, second = 0
        if self.graph.spins[u].degree > WINDOW_DEGREE:
            return 0
        self.attachment.resize(self.graph.spins.size())
        self.bit.resize(self.graph.spins.size())
        self.grow(u)
        self.tabulate()
        cdef bint found = self.find_safe_term(&first, &second)
        for v in self.window:
            self.bit[v] = 0
        for v in self.fringe:
            self.attachment[v] = 0
        if found:
            self.graph.merge(first, second)
        return 0

    cdef int grow(self, index_t u) except -1 nogil:
        """Add the spin with the greatest part of its weight in the window, again and again."""
        cdef Spin* spin
        cdef index_t i, v
        cdef double part, best
        self.window.clear()
        self.fringe.clear()
        while u >= 0 and <int>self.window.size() < self.size:
            self.window.push_back(u)
            self.bit[u] = self.window.size()
            spin = &self.graph.spins[u]
            for i in range(spin.degree):
                v = spin.edges[i].spin
                if self.attachment[v] == 0:
                    self.fringe.push_back(v)
                self.attachment[v] += magnitude(spin.edges[i].weight)
            u, best = -1, 0
            for v in self.fringe:
                if not self.bit[v] and self.graph.spins[v].degree <= WINDOW_DEGREE:
                    part = <double>self.attachment[v] / <double>self.graph.spins[v].strength
                    if part > best:
                        u, best = v, part
            spend(self.meter, 3 * spin.degree + 2 * self.fringe.size())
        return 0

    cdef int tabulate(self) except -1 nogil:
        """Fill in `risk` and `energy`, the latter by doubling the table for each spin."""
        cdef int place, lower, state, count = self.window.size()
        cdef weight_t couplings[LARGEST_WINDOW]
        cdef Spin* spin
        cdef index_t i
        self.energy.resize(1 << count)
        self.rival.resize(1 << count)
        cdef weight_t* energy = self.energy.data()
        cdef weight_t* pull = self.rival.data()
        energy[0] = 0
        self.unbeatable = 1
        for place in range(count):
            spin = &self.graph.spins[self.window[place]]
            self.risk[place] = 2 * (spin.strength - self.attachment[self.window[place]])
            self.unbeatable += self.graph.load(self.window[place])
            pull[0] = spin.field
            for lower in range(place):
                couplings[lower] = 0
            for i in range(spin.degree):
                if 0 < self.bit[spin.edges[i].spin] <= place:
                    couplings[self.bit[spin.edges[i].spin] - 1] = spin.edges[i].weight
                    pull[0] += spin.edges[i].weight
            for lower in range(place):
                for state in range(1 << lower):
                    pull[(1 << lower) + state] = pull[state] - 2 * couplings[lower]
            for state in range(1 << place):
                energy[(1 << place) + state] = energy[state] - pull[state]
                energy[state] += pull[state]
        return 0

    cdef int spread(self) except -1 nogil:
        """Lower each `rival` to the least `rival` plus risk over all states."""
        cdef int place, block, state, stride, count = self.window.size()
        cdef weight_t* rival = self.rival.data()
        cdef weight_t risk, low, high
        for place in range(count):
            risk, stride = self.risk[place], 1 << place
            for block in range(1 << (count - place - 1)):
                for state in range(2 * block * stride, (2 * block + 1) * stride):
                    low, high = rival[state], rival[state + stride]
                    rival[state] = lesser(low, high + risk)
                    rival[state + stride] = lesser(high, low + risk)
        spend(self.meter, (count // 2 + 4) << count)
        return 0

    cdef int find_safe_term(self, index_t* first, index_t* second) except -1 nogil:
        """Try the terms that agree across the states which nothing beats or ties."""
        cdef int state, place, other, count = self.window.size()
        # By place, with the reference last: the places seen equal to it, and seen opposite.
        cdef int equal[LARGEST_WINDOW + 1]
        cdef int opposite[LARGEST_WINDOW + 1]
        cdef int differing
        for place in range(count + 1):
            equal[place] = opposite[place] = 0
        for state in range(1 << count):
            self.rival[state] = self.energy[state]
        self.spread()
        for state in range(1 << count):
            if self.rival[state] < self.energy[state] or (
                not self.graph.strict and self.is_tied(state)
            ):
                continue
            for place in range(count + 1):
                differing = ~state if state >> place & 1 else state
                opposite[place] |= differing
                equal[place] |= ~differing
            spend(self.meter, count)
        for place in range(count, 0, -1):
            for other in range(place):
                if equal[place] >> other & 1 == opposite[place] >> other & 1:
                    continue
                differing = opposite[place] >> other & 1
                first[0] = 2 * self.window[other] + differing
                second[0] = TRUE_LITERAL if place == count else 2 * self.window[place]
                if self.graph.may_merge(first[0] >> 1, second[0] >> 1) and self.is_safe(
                    place, other, differing
                ):
                    return True
        return False

    cdef bint is_tied(self, int state) noexcept nogil:
        """Whether another state is as good as this unbeaten one, risk included."""
        cdef int place, neighbour
        for place in range(<int>self.window.size()):
            neighbour = state ^ (1 << place)
            if self.energy[neighbour] <= self.energy[state] - self.risk[place] or (
                self.risk[place] > 0
                and self.rival[neighbour] <= self.energy[state] - self.risk[place]
            ):
                return True
        return False

    cdef int is_safe(self, int place, int other, int differing) except -1 nogil:
        cdef int state, size = self.energy.size()
        for state in range(size):
            if ((state >> place) ^ (state >> other)) & 1 == differing:
                self.rival[state] = self.energy[state]
            else:
                self.rival[state] = self.unbeatable
        self.spread()
        for state in range(size):
            if ((state >> place) ^ (state >> other)) & 1 != differing and not self.graph.accepts(
                self.energy[state] - self.rival[state]
            ):
                return False
        return True
