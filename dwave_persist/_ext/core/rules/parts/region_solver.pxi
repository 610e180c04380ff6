# Needs common.pxi and graph.pxi.

from dwave_persist._ext.ordering cimport MAX_WIDTH, Ordering

cdef enum:
    BLOCK_BITS = 8  # tables are filled in blocks of 256 entries
    BLOCK = 256


@cython.final
cdef class RegionSolver:
    """Eliminates a narrow region with at most three neighbours, by bucket elimination.

    Spins go one at a time. Each leaves a table of its best energy for every state of its scope,
    the later spins that it depends on, and a bit for every choice it made. Only the choices for
    the boundary's four states are logged. A table's index has bit i set when scope[i] is -1.

    Reference: Bertele and Brioschi 1972.
    """

    cdef Graph graph
    cdef Ordering ordering
    cdef vector[index_t] members  # the region, then the boundary's a and b
    cdef vector[index_t] place  # in `members`; -1 between calls
    cdef Boundary boundary
    cdef index_t size

    # These go by turn in the ordering, where a and b have the last two.
    cdef vector[vector[weight_t]] tables
    cdef vector[index_t] first_child
    cdef vector[index_t] next_sibling
    cdef vector[size_t] first_word
    cdef vector[uint64_t] choices
    cdef vector[uint64_t] ties
    cdef vector[uint8_t] negative_in  # a bit for each state of the boundary

    cdef vector[weight_t] spare_table
    cdef weight_t no_child[2]  # zeros, as are the offsets into it
    cdef int32_t no_offsets[BLOCK]
    cdef vector[int32_t] child_strides
    cdef vector[int32_t] child_offsets

    def __init__(self, Graph graph):
        self.graph = graph
        self.ordering = Ordering(graph.meter)

    cdef int eliminate(
        self, vector[index_t]& region, Boundary boundary, double steps_per_spin, bint thorough
    ) except -1 nogil:
        """False if the region is too wide, if `strict` meets a tie, or if the step is refused."""
        cdef index_t u, turn
        cdef weight_t best[4]
        self.place.resize(self.graph.spins.size(), -1)
        self.boundary = boundary
        self.size = region.size()
        self.members.clear()
        for u in region:
            self.members.push_back(u)
        self.members.push_back(boundary.a)
        self.members.push_back(boundary.b)
        self.mark_members(True)
        cdef bint solved = self.plan(steps_per_spin, thorough) and self.solve(best)
        self.mark_members(False)
        self.tables.clear()
        if not (
            solved and self.trace_back()
            and self.graph.replace_region(self.members.data(), self.size, boundary, best)
        ):
            return False
        for turn in range(self.size):
            u = self.members[self.ordering.order[turn]]
            self.graph.eliminate(u, boundary, self.negative_in[turn])
        return True

    cdef void mark_members(self, bint marked) noexcept nogil:
        cdef index_t i
        for i in range(self.size + 2):
            if self.members[i] != REFERENCE:
                self.place[self.members[i]] = i if marked else -1

    cdef int plan(self, double steps_per_spin, bint thorough) except -1 nogil:
        cdef index_t u, i
        cdef Spin* spin
        self.ordering.edges.clear()
        for u in range(self.size):
            spin = &self.graph.spins[self.members[u]]
            for i in range(spin.degree):
                if self.place[spin.edges[i].spin] > u:
                    self.ordering.edges.push_back(
                        pair[int32_t, int32_t](u, self.place[spin.edges[i].spin])
                    )
            spend(self.graph.meter, 2 + spin.degree)
        return self.ordering.plan(self.size, steps_per_spin, sizeof(weight_t), thorough)

    cdef int solve(self, weight_t* best) except -1 nogil:
        """Find the region's best energy in each state of the boundary. False if time ran out."""
        cdef index_t turn, parent
        cdef int state
        cdef size_t words = 0
        self.first_word.resize(self.size)
        for turn in range(self.size):
            self.first_word[turn] = words
            words += ((<size_t>1 << self.ordering.width(turn)) + 63) // 64
        self.choices.assign(words, 0)
        self.ties.assign(words if self.graph.strict else 0, 0)
        self.tables.resize(self.size)
        self.first_child.assign(self.size, -1)
        self.next_sibling.resize(self.size)
        self.negative_in.assign(self.size, 0)
        self.negative_in.push_back(0b1010)
        self.negative_in.push_back(0b1100)
        for state in range(4):
            best[state] = 0
        for turn in range(self.size):
            if not self.fill_table(turn):
                return False
            parent = self.ordering.scope(turn)[0] if self.ordering.width(turn) else self.size
            if parent < self.size:
                self.next_sibling[turn] = self.first_child[parent]
                self.first_child[parent] = turn
            else:
                for state in range(4):
                    best[state] += self.tables[turn][self.entry_in(turn, state)]
        return True

    cdef inline size_t entry_in(self, index_t turn, int state) noexcept nogil:
        cdef index_t* scope = self.ordering.scope(turn)
        cdef size_t entry = 0
        cdef int i
        for i in range(self.ordering.width(turn)):
            entry |= <size_t>(self.negative_in[scope[i]] >> state & 1) << i
        return entry

    cdef int trace_back(self) except -1 nogil:
        """Read off the choices, last turn first. False if `strict` meets a tie on the way."""
        cdef index_t turn
        cdef int state
        cdef size_t entry, word
        for turn in range(self.size - 1, -1, -1):
            for state in range(4):
                entry = self.entry_in(turn, state)
                word = self.first_word[turn] + entry // 64
                if self.graph.strict and self.ties[word] >> (entry % 64) & 1:
                    return False
                self.negative_in[turn] |= (self.choices[word] >> (entry % 64) & 1) << state
        return True

    cdef weight_t read_terms(self, index_t turn, weight_t* couplings) noexcept nogil:
        """Note the spin's coupling to each of its scope, and return its pull with all at +1."""
        cdef Spin* spin = &self.graph.spins[self.members[self.ordering.order[turn]]]
        cdef weight_t pull = spin.field
        cdef index_t i, v
        for i in range(self.ordering.width(turn)):
            couplings[i] = 0
        for i in range(spin.degree):
            v = spin.edges[i].spin
            if v == self.boundary.c:
                pull += spin.edges[i].weight
            elif self.ordering.turn[self.place[v]] > turn:
                pull += spin.edges[i].weight
                couplings[self.bit_of(turn, self.ordering.turn[self.place[v]])] = (
                    spin.edges[i].weight
                )
        return pull

    cdef inline int bit_of(self, index_t turn, index_t later) noexcept nogil:
        cdef int bit = 0
        while self.ordering.scope(turn)[bit] != later:
            bit += 1
        return bit

    cdef int index_children(self, index_t turn, int low_bits) except -1 nogil:
        """For each child, note what each bit, and each entry of a block, adds to its index."""
        cdef index_t child = self.first_child[turn]
        cdef int i, bit, entry, count = 0
        cdef int32_t* strides
        cdef int32_t* offsets
        while child >= 0:
            self.child_strides.resize((count + 1) * MAX_WIDTH)
            self.child_offsets.resize((count + 1) << low_bits)
            strides = &self.child_strides[count * MAX_WIDTH]
            offsets = &self.child_offsets[count << low_bits]
            for bit in range(MAX_WIDTH):
                strides[bit] = 0
            for i in range(1, self.ordering.width(child)):  # bit 0 is this turn's spin
                strides[self.bit_of(turn, self.ordering.scope(child)[i])] = 1 << i
            offsets[0] = 0
            for bit in range(low_bits):
                for entry in range(1 << bit):
                    offsets[(1 << bit) + entry] = offsets[entry] + strides[bit]
            child = self.next_sibling[child]
            count += 1
        return 0

    cdef int make_table(self, index_t turn, size_t entries) except -1 nogil:
        if entries <= self.spare_table.size() <= 2 * entries:  # fresh pages cost as much as filling
            self.tables[turn].swap(self.spare_table)
        else:
            release(self.spare_table)
            resize_large(self.tables[turn], entries)
        return 0

    cdef int fill_table(self, index_t turn) except -1 nogil:
        cdef int bit, entry, count, width = self.ordering.width(turn)
        cdef int low_bits = min(width, BLOCK_BITS), block_size = 1 << low_bits
        cdef weight_t couplings[MAX_WIDTH]
        # The energies at +1 and at -1, interleaved: of the spin's own terms, and with children.
        cdef weight_t own[2 * BLOCK]
        cdef weight_t summed[2 * BLOCK]
        cdef weight_t* energies
        cdef weight_t* source
        cdef int32_t* offsets
        cdef weight_t high_pull
        cdef size_t block
        cdef index_t child

        own[0] = self.read_terms(turn, couplings)
        for bit in range(low_bits):
            for entry in range(1 << bit):
                own[2 * ((1 << bit) + entry)] = own[2 * entry] - 2 * couplings[bit]
        for entry in range(block_size):
            own[2 * entry + 1] = -own[2 * entry]
        self.index_children(turn, low_bits)
        self.make_table(turn, <size_t>1 << width)
        for block in range(<size_t>1 << (width - low_bits)):
            high_pull = 0
            for bit in range(low_bits, width):
                if block >> (bit - low_bits) & 1:
                    high_pull -= 2 * couplings[bit]
            energies, source, offsets = own, self.no_child, self.no_offsets
            child, count = self.first_child[turn], 0
            while child >= 0:
                if count:  # the last child is added while choosing
                    for entry in range(block_size):
                        summed[2 * entry] = energies[2 * entry] + source[offsets[entry]]
                        summed[2 * entry + 1] = energies[2 * entry + 1] + source[offsets[entry] + 1]
                    energies = summed
                source = self.tables[child].data()
                for bit in range(low_bits, width):
                    if block >> (bit - low_bits) & 1:
                        source += self.child_strides[count * MAX_WIDTH + bit]
                offsets = &self.child_offsets[count << low_bits]
                child, count = self.next_sibling[child], count + 1
            for entry in range((block_size + 63) // 64):
                self.choose(
                    turn, (block << low_bits) + 64 * entry, min(block_size, 64), high_pull,
                    energies + 128 * entry, source, offsets + 64 * entry,
                )
            spend(self.graph.meter, (count + 1) * block_size)
            if self.graph.meter.timed_out:
                return False

        child = self.first_child[turn]
        while child >= 0:
            if self.tables[child].size() > self.spare_table.size():
                self.spare_table.swap(self.tables[child])
            release(self.tables[child])
            child = self.next_sibling[child]
        return True

    cdef inline void choose(
        self, index_t turn, size_t first, int count, weight_t pull, const weight_t* energies,
        const weight_t* source, const int32_t* offsets,
    ) noexcept nogil:
        """Fill the entries whose choices share one word."""
        cdef weight_t* table = self.tables[turn].data() + first
        cdef size_t word = self.first_word[turn] + first // 64
        cdef weight_t up, down
        cdef uint64_t choices = 0, ties = 0
        cdef int i
        for i in range(count - 1, -1, -1):
            up = energies[2 * i] + source[offsets[i]] + pull
            down = energies[2 * i + 1] + source[offsets[i] + 1] - pull
            table[i] = lesser(down, up)
            choices = 2 * choices + (down < up)
            ties = 2 * ties + (down == up)
        self.choices[word] = choices
        if self.graph.strict:
            self.ties[word] = ties
