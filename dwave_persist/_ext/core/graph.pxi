# Needs common.pxi, worklist.pxi and float_guard.pxi. The guard and the graph refer to each other.

cdef struct Edge:
    index_t spin  # the other end
    index_t twin  # where the other end lists this edge
    weight_t weight

cdef struct Spin:
    Edge* edges
    index_t degree
    index_t room
    weight_t field
    weight_t strength  # the sum of |weight| over the edges
    weight_t heaviest  # no less than any |weight| among the edges

# One line of the log; `replay.pyx` defines its meaning.
cdef struct Step:
    index_t spin
    index_t a
    index_t b
    index_t c
    int32_t table

# The up to three neighbours of a region. Unused places hold REFERENCE, and so does `c` if the
# region has a field. A "state" of the boundary has bit 0 for a = -1, bit 1 for b = -1, and c = +1.
cdef struct Boundary:
    index_t a
    index_t b
    index_t c

cdef enum:
    NO_ALIAS = -3
    SHORT_ROW = 32  # longer rows are searched through a hash index
    SPARE_BLOCK = 4096


@cython.final
cdef class Graph:
    """The model offset + sum field_u s_u + sum weight_uv s_u s_v, and the log of its reduction.

    Invariants: no edge has weight 0, the sum of all magnitudes never grows, and any two energies
    differ by a multiple of 4, which keeps the weights that `replace_region` adds integral.
    """

    cdef vector[Spin] spins
    cdef vector[index_t] alias  # the literal that a spin equals: its own while it is in the graph
    cdef weight_t offset
    cdef weight_t coupling_sum  # of magnitudes
    cdef weight_t proven_bound
    cdef bint has_proven_bound
    cdef bint strict
    cdef bint keep_structure
    cdef bint short_chains  # whether the result is to be embedded
    cdef FloatGuard guard  # None unless float64 could not hold the result of an earlier run
    cdef vector[Step] log
    cdef bint has_stale_rows  # from `fix_loosely` until `unlink_since`
    cdef Worklist worklist
    cdef Meter meter

    cdef vector[vector[Edge]] blocks  # rows point into these, which never move
    cdef size_t spare  # unused edges at the end of the last block
    cdef vector[uint8_t] indexed
    cdef IntMap edge_index  # (indexed spin, neighbour) to a place in the row, maybe outdated

    def __init__(self, index_t size, bint strict, bint keep_structure, Meter meter):
        cdef index_t u
        self.strict = strict
        self.keep_structure = keep_structure
        self.meter = meter
        self.edge_index = IntMap()
        self.worklist = Worklist(size)
        with nogil:
            resize_large(self.spins, size)
            spend(meter, size)
            self.indexed.resize(size)
            resize_large(self.alias, size)
            reserve_large(self.log, size)
            for u in range(size):
                self.alias[u] = 2 * u

    cdef inline bint has(self, index_t u) noexcept nogil:
        return self.alias[u] == 2 * u

    cdef inline bint accepts(self, weight_t margin) noexcept nogil:
        """Whether a rule whose inequality holds by this margin may fire."""
        return margin > 0 or (margin == 0 and not self.strict)

    cdef inline weight_t load(self, index_t u) noexcept nogil:
        """The magnitude of all terms at a spin."""
        return self.spins[u].strength + magnitude(self.spins[u].field)

    cdef inline bint may_refuse(self) noexcept nogil:
        """Whether a step that keeps the optimum may still be turned down."""
        return self.keep_structure or self.guard is not None

    cdef weight_t output_field(self, index_t u, bint binary) noexcept nogil:
        """The spin's linear bias in the input's vartype."""
        cdef weight_t field = self.spins[u].field
        cdef index_t i
        if not binary:
            return field
        for i in range(self.spins[u].degree):  # s = 2x - 1
            field -= self.spins[u].edges[i].weight
        return 2 * field

    cdef inline void prefetch_neighbours(self, index_t u, bint rows) noexcept nogil:
        """Ask for a spin's first neighbours, or, once those have come, for their rows."""
        cdef Spin* other
        cdef index_t i
        for i in range(min(self.spins[u].degree, 6)):
            other = &self.spins[self.spins[u].edges[i].spin]
            if rows:
                prefetch(other.edges)
            else:
                prefetch(other)

    # Rows

    cdef Edge* allocate(self, size_t count) except NULL nogil:
        if count > self.spare or self.blocks.empty():
            self.spare = count + min(<size_t>SPARE_BLOCK, 4 * self.spins.size()) + 1
            self.blocks.resize(self.blocks.size() + 1)
            resize_large(self.blocks.back(), self.spare)
        self.spare -= count
        return self.blocks.back().data() + (self.blocks.back().size() - self.spare - count)

    cdef int allocate_rows(self) except -1 nogil:
        """Give each spin the room that it asks for, in one block."""
        cdef size_t u, total = 0
        for u in range(self.spins.size()):
            total += self.spins[u].room
        cdef Edge* row = self.allocate(total)
        spend(self.meter, total)
        for u in range(self.spins.size()):
            self.spins[u].edges = row
            row += self.spins[u].room
        return 0

    cdef int grow_row(self, Spin* spin) except -1 nogil:
        cdef index_t i
        cdef Edge* row = self.allocate(2 * spin.room + 2)
        for i in range(spin.degree):
            row[i] = spin.edges[i]
        spin.edges = row
        spin.room = 2 * spin.room + 2
        return 0

    cdef inline int append(self, index_t u, Edge edge) except -1 nogil:
        cdef Spin* spin = &self.spins[u]
        if spin.degree == spin.room:
            self.grow_row(spin)
        if self.indexed[u]:
            self.edge_index.put(pair_key(u, edge.spin), spin.degree)
        spin.edges[spin.degree] = edge
        spin.degree += 1
        spin.strength += magnitude(edge.weight)
        spin.heaviest = greater(spin.heaviest, magnitude(edge.weight))
        return 0

    cdef inline int drop(self, index_t u, index_t place) except -1 nogil:
        """Take an edge out of a row, once its weight is out of the spin's strength."""
        cdef Spin* spin = &self.spins[u]
        cdef Edge last = spin.edges[spin.degree - 1]
        spin.degree -= 1
        if place != spin.degree:
            spin.edges[place] = last
            self.spins[last.spin].edges[last.twin].twin = place
            if self.indexed[u]:
                self.edge_index.put(pair_key(u, last.spin), place)
        return 0

    cdef inline int link(self, index_t u, index_t v, weight_t weight) except -1 nogil:
        """Add an edge that is not there yet."""
        self.append(u, Edge(v, self.spins[v].degree, weight))
        self.append(v, Edge(u, self.spins[u].degree - 1, weight))
        self.coupling_sum += magnitude(weight)
        return 0

    cdef index_t find(self, index_t u, index_t v) except -2 nogil:
        """The place of v in the row of u, or -1, in constant amortised time."""
        cdef Spin* near = &self.spins[u]
        cdef Spin* far = &self.spins[v]
        cdef index_t i
        if far.degree < near.degree and far.degree <= SHORT_ROW:
            for i in range(far.degree):
                if far.edges[i].spin == u:
                    return far.edges[i].twin
            return -1
        if near.degree <= SHORT_ROW:
            for i in range(near.degree):
                if near.edges[i].spin == v:
                    return i
            return -1
        if not self.indexed[u]:
            self.indexed[u] = True
            for i in range(near.degree):
                self.edge_index.put(pair_key(u, near.edges[i].spin), i)
        i = entry_for(self.edge_index, pair_key(u, v)).value
        return i if 0 <= i < near.degree and near.edges[i].spin == v else -1

    cdef inline void reweigh(self, index_t u, index_t place, weight_t weight) noexcept nogil:
        cdef Spin* spin = &self.spins[u]
        spin.strength += magnitude(weight) - magnitude(spin.edges[place].weight)
        spin.heaviest = greater(spin.heaviest, magnitude(weight))
        spin.edges[place].weight = weight

    cdef inline int recount_heaviest(self, index_t u) except -1 nogil:
        """Make `heaviest` exact. It is not lowered when an edge shrinks or goes."""
        cdef Spin* spin = &self.spins[u]
        cdef index_t i
        spin.heaviest = 0
        for i in range(spin.degree):
            spin.heaviest = greater(spin.heaviest, magnitude(spin.edges[i].weight))
        return spend(self.meter, spin.degree)

    cdef int add_term(self, index_t u, index_t v, weight_t weight) except -1 nogil:
        """Add weight * s_u * s_v, where either may be the reference."""
        if u == v:
            self.offset += weight
            return 0
        if weight == 0:
            return 0
        if u == REFERENCE or v == REFERENCE:
            self.spins[max(u, v)].field += weight
            return self.worklist.touch(max(u, v))
        self.worklist.touch(u)
        self.worklist.touch(v)
        cdef index_t place = self.find(u, v)
        if place < 0:
            return self.link(u, v, weight)
        cdef Edge edge = self.spins[u].edges[place]
        weight += edge.weight
        self.coupling_sum += magnitude(weight) - magnitude(edge.weight)
        self.reweigh(u, place, weight)
        self.reweigh(v, edge.twin, weight)
        if weight == 0:
            self.drop(u, place)
            self.drop(v, edge.twin)
        return 0

    cdef inline int record(self, Step step, index_t alias) except -1 nogil:
        self.alias[step.spin] = alias
        self.worklist.retire(step.spin)
        self.log.push_back(step)
        self.meter.progress += 1
        spend(self.meter, 8 + 8 * self.spins[step.spin].degree)
        return 0

    cdef int remove(self, Step step, index_t alias) except -1 nogil:
        """Take a spin and its terms out of the graph. Its row stays readable."""
        cdef Spin* spin = &self.spins[step.spin]
        cdef index_t i
        assert not self.has_stale_rows, "a step came between fix_loosely and unlink_since"
        for i in range(spin.degree):
            prefetch(self.spins[spin.edges[i].spin].edges)
            self.spins[spin.edges[i].spin].strength -= magnitude(spin.edges[i].weight)
        self.coupling_sum -= spin.strength
        self.record(step, alias)
        return self.unlink(step.spin)

    cdef inline int unlink(self, index_t u) except -1 nogil:
        cdef Spin* spin = &self.spins[u]
        cdef index_t i
        for i in range(spin.degree):
            if self.has(spin.edges[i].spin):
                self.drop(spin.edges[i].spin, spin.edges[i].twin)
                self.worklist.touch(spin.edges[i].spin)
        return 0

    # Fixing many spins at once, which spares the rows of those that go anyway

    cdef inline int fix_loosely(self, index_t literal) except -1 nogil:
        """Fix a spin but leave it in its neighbours' rows. Call `unlink_since` before all else.

        False if the guard forbids it.
        """
        cdef Spin* spin = &self.spins[literal >> 1]
        cdef Spin* other
        cdef index_t i
        if self.guard is not None and not self.guard.take_merge(
            self, literal >> 1, REFERENCE, literal & 1
        ):
            return False
        self.has_stale_rows = True
        self.offset += negate_if(literal & 1, spin.field)
        self.coupling_sum -= spin.strength
        if spin.strength != 0:  # or else all of its neighbours are gone
            for i in range(spin.degree):
                if self.has(spin.edges[i].spin):
                    other = &self.spins[spin.edges[i].spin]
                    other.field += negate_if(literal & 1, spin.edges[i].weight)
                    other.strength -= magnitude(spin.edges[i].weight)
        self.record(
            Step(literal >> 1, REFERENCE, REFERENCE, REFERENCE, 2 - (literal & 1)),
            TRUE_LITERAL + (literal & 1),
        )
        return True

    cdef int unlink_since(self, size_t first_step) except -1 nogil:
        cdef size_t step
        cdef index_t u
        self.has_stale_rows = False
        if 4 * (self.log.size() - first_step) > self.spins.size():
            for u in range(<index_t>self.spins.size()):
                if <size_t>u + 24 < self.spins.size():
                    if self.has(u + 24):
                        self.prefetch_neighbours(u + 24, False)
                    if self.has(u + 12):
                        self.prefetch_neighbours(u + 12, True)
                if self.has(u):
                    spend(self.meter, 1 + self.spins[u].degree)
                    self.compact(u)
            return 0
        for step in range(first_step, self.log.size()):
            spend(self.meter, 4)
            if step + 12 < self.log.size():
                prefetch(&self.spins[self.log[step + 12].spin])
                prefetch(self.spins[self.log[step + 9].spin].edges)
                self.prefetch_neighbours(self.log[step + 6].spin, False)
                self.prefetch_neighbours(self.log[step + 3].spin, True)
            if self.spins[self.log[step].spin].strength != 0:
                self.unlink(self.log[step].spin)
        return 0

    cdef inline int compact(self, index_t u) except -1 nogil:
        cdef index_t place
        for place in range(self.spins[u].degree - 1, -1, -1):
            if not self.has(self.spins[u].edges[place].spin):
                self.drop(u, place)
                self.worklist.touch(u)
        return 0

    # Merging

    cdef index_t resolve(self, index_t literal) noexcept nogil:
        """The literal, of a spin in the graph or the reference, that this one was merged into."""
        cdef index_t parent
        while literal >= 0 and not self.has(literal >> 1):
            parent = self.alias[literal >> 1]
            if parent >= 0:
                self.alias[literal >> 1] = self.alias[parent >> 1] ^ (parent & 1)
            literal = parent ^ (literal & 1)
        return literal

    cdef int may_merge(self, index_t gone, index_t kept) except -1 nogil:
        """Whether `keep_structure` allows it: one's neighbours are all the other's too."""
        if not self.keep_structure or gone == REFERENCE or kept == REFERENCE:
            return True
        if self.spins[gone].degree > self.spins[kept].degree:
            gone, kept = kept, gone
        cdef Spin* spin = &self.spins[gone]
        cdef index_t i
        for i in range(spin.degree):
            if spin.edges[i].spin != kept and self.find(kept, spin.edges[i].spin) < 0:
                return False
        return True

    cdef int merge(self, index_t first, index_t second) except -1 nogil:
        """Make two literals equal. False if they already are, or if the step is refused."""
        first, second = self.resolve(first), self.resolve(second)
        cdef index_t i, gone = first >> 1, kept = second >> 1
        cdef bint opposite = (first ^ second) & 1
        if gone == kept or not self.may_merge(gone, kept):
            return False
        if gone == REFERENCE or (
            kept != REFERENCE and self.spins[gone].degree > self.spins[kept].degree
        ):
            gone, kept = kept, gone
        if self.guard is not None and not self.guard.take_merge(self, gone, kept, opposite):
            return False

        self.remove(Step(gone, kept, REFERENCE, REFERENCE, 2 - opposite), 2 * kept + opposite)
        cdef Spin* spin = &self.spins[gone]
        self.add_term(kept, REFERENCE, negate_if(opposite, spin.field))
        for i in range(spin.degree):
            self.add_term(kept, spin.edges[i].spin, negate_if(opposite, spin.edges[i].weight))
        return True

    cdef inline int fix(self, index_t literal) except -1 nogil:
        return self.merge(literal, TRUE_LITERAL)

    # Eliminating

    cdef int may_couple(self, index_t u, index_t v, weight_t weight) except -1 nogil:
        return weight == 0 or u == REFERENCE or v == REFERENCE or self.find(u, v) >= 0

    cdef int replace_region(
        self, const index_t* region, index_t size, Boundary boundary, const weight_t* best
    ) except -1 nogil:
        """Add the terms that take the value best[state] in each of the boundary's four states.

        The caller then eliminates the region's spins. False if the step is refused.
        """
        cdef weight_t ac = (best[0] - best[1] + best[2] - best[3]) >> 2
        cdef weight_t bc = (best[0] + best[1] - best[2] - best[3]) >> 2
        cdef weight_t ab = (best[0] - best[1] - best[2] + best[3]) >> 2
        if self.keep_structure and not (
            self.may_couple(boundary.a, boundary.c, ac)
            and self.may_couple(boundary.b, boundary.c, bc)
            and self.may_couple(boundary.a, boundary.b, ab)
        ):
            return False
        cdef weight_t[3] opposing = [bc, ac, ab]
        if self.guard is not None and not self.guard.take_region(
            self, region, size, boundary, opposing
        ):
            return False
        self.offset += best[0] - ac - bc - ab
        self.add_term(boundary.a, boundary.c, ac)
        self.add_term(boundary.b, boundary.c, bc)
        self.add_term(boundary.a, boundary.b, ab)
        return True

    cdef int eliminate(self, index_t u, Boundary boundary, int choices) except -1 nogil:
        """Remove a spin that is to be -1 in the states of the boundary set in `choices`."""
        cdef int state, table = choices | ELIMINATED_FLAG
        for state in range(4):  # with c = -1 everything is mirrored
            table |= (~choices >> state & 1) << (7 - state)
        return self.remove(Step(u, boundary.a, boundary.b, boundary.c, table), NO_ALIAS)

    # Bounds

    cdef void prove_bound(self, weight_t bound) noexcept nogil:
        if not self.has_proven_bound or bound > self.proven_bound:
            self.proven_bound = bound
        self.has_proven_bound = True

    cdef weight_t lower_bound(self) noexcept nogil:
        cdef weight_t termwise = self.offset - self.coupling_sum
        cdef index_t u
        for u in range(<index_t>self.spins.size()):
            if self.has(u):
                termwise -= magnitude(self.spins[u].field)
        self.prove_bound(termwise)
        return self.proven_bound


cdef inline Boundary boundary_of(const index_t* spins, int count, bint has_field) noexcept nogil:
    """Arrange up to three neighbours, or up to two beside a field."""
    cdef Boundary boundary = Boundary(REFERENCE, REFERENCE, REFERENCE)
    if count and not has_field:
        count -= 1
        boundary.c = spins[count]
    if count > 0:
        boundary.a = spins[0]
    if count > 1:
        boundary.b = spins[1]
    return boundary
