# An edge of the signed graph. Its variable is 1 if its ends differ.
cdef struct Link:
    double target  # the centre less the step against the reduced cost; clipped, it is the level
    double stride  # the step for a unit of cost; 0 for a decided edge
    index_t near
    index_t far

cdef struct Label:
    double length
    index_t source  # the number of the search that wrote it
    index_t link  # to the parent
    index_t depth
    bint is_odd
    bint is_final

cdef double HOP = 0.1  # added to an edge's length, so that cycles stay short
cdef double LEAST_VIOLATION = 0.01

cdef enum:
    MOST_POPS = 100
    UNCAPPED_EVERY = 32
    MOST_CANDIDATES = 40
    CUTS_PER_SOURCE = 10


cdef inline double level_of(Link* link) noexcept nogil:
    return min(max(link.target, 0.0), 1.0)


@cython.final
cdef class OddCycleFinder:
    """Finds violated cycle inequalities, as the fundamental cycles of shortest-path trees.

    A cut lists 2e for an edge e of its cycle, and 2e + 1 for one of its odd subset. The last node
    is the reference. It may be joined to all others, so only a search that starts there reads
    its row.
    """

    cdef Meter meter
    cdef vector[Link] links
    cdef Lists rows  # by node: 2e if it is the near end of the edge e, and else 2e + 1
    cdef index_t reference
    cdef vector[Label] labels
    cdef index_t searches
    cdef vector[Ranked] heap
    cdef vector[Ranked] candidates  # edges that close a cycle
    cdef vector[index_t] to_reference  # the ends that lead there from final nodes
    cdef Lists cuts  # of the last search

    def __init__(self, Meter meter):
        self.meter = meter
        self.rows, self.cuts = Lists(), Lists()

    cdef int index_links(self, index_t reference) except -1 nogil:
        cdef vector[index_t] nodes
        cdef Link link
        for link in self.links:
            nodes.push_back(link.near)
            nodes.push_back(link.far)
        self.reference = reference
        self.rows.bucket(nodes, reference + 1)
        self.labels.assign(reference + 1, Label(0, 0, 0, 0, False, False))
        self.searches = 0
        return spend(self.meter, 4 * nodes.size())

    cdef int search(self, index_t source) except -1 nogil:
        cdef index_t node, pops = 0
        cdef Ranked candidate
        if self.searches == 1 << 30:
            self.index_links(self.reference)
        self.searches += 1
        cdef bint is_capped = self.searches % UNCAPPED_EVERY and source != self.reference
        self.labels[source] = Label(0, self.searches, -1, 0, False, False)
        self.heap.assign(1, Ranked(0, source))
        self.candidates.clear()
        self.to_reference.clear()
        self.cuts.clear()
        while self.heap.size() and self.candidates.size() < MOST_CANDIDATES and not (
            spend(self.meter, 16) or (is_capped and pops == MOST_POPS)
        ):
            pop_heap(self.heap.begin(), self.heap.end())
            node = self.heap.back().second
            self.heap.pop_back()
            if self.labels[node].is_final:
                continue
            self.labels[node].is_final = True
            pops += 1
            if node == self.reference and node != source:
                self.scan(node, self.to_reference.data(), self.to_reference.size())
            else:
                self.scan(node, self.rows.at(node), self.rows.length(node))
        sort_ranked(self.candidates, self.meter)
        for candidate in self.candidates:
            if self.cuts.count() < CUTS_PER_SOURCE:
                self.trace(candidate.second)
        return 0

    cdef int scan(self, index_t node, const index_t* ends, index_t count) except -1 nogil:
        cdef Label here = self.labels[node]
        cdef Label* there
        cdef Link* link
        cdef index_t end, other
        cdef double level, length
        for end in ends[:count]:
            link = &self.links[end >> 1]
            other, level = link.near if end & 1 else link.far, level_of(link)
            there = &self.labels[other]
            if there.source == self.searches and there.is_final:
                length = here.length + there.length
                length += level if here.is_odd != there.is_odd else 1 - level
                if length < 1 - LEAST_VIOLATION and end >> 1 != here.link:
                    self.candidates.push_back(
                        Ranked(length + HOP * (here.depth + there.depth), end >> 1)
                    )
                continue
            if other == self.reference:
                self.to_reference.push_back(end ^ 1)
            length = here.length + min(level, 1 - level)
            if length < 0.5 and (there.source != self.searches or (
                length + HOP * (here.depth + 1) < there.length + HOP * there.depth
            )):
                there[0] = Label(
                    length, self.searches, end >> 1, here.depth + 1, here.is_odd != (level > 0.5),
                    False,
                )
                self.heap.push_back(Ranked(-length - HOP * there.depth, other))
                push_heap(self.heap.begin(), self.heap.end())
                spend(self.meter, 6)
        return spend(self.meter, 3 * count)

    cdef int trace(self, index_t closing) except -1 nogil:
        """Climb from both ends until they meet. The closing edge makes the subset odd."""
        cdef index_t u = self.links[closing].near, v = self.links[closing].far
        cdef bint is_odd = False, is_in_subset
        cdef Link* link
        while u != v:
            if self.labels[u].depth < self.labels[v].depth:
                u, v = v, u
            link = &self.links[self.labels[u].link]
            is_in_subset = level_of(link) > 0.5
            is_odd ^= is_in_subset
            self.cuts.items.push_back(2 * self.labels[u].link + is_in_subset)
            u = link.near + link.far - u
            spend(self.meter, 4)
        self.cuts.items.push_back(2 * closing + (not is_odd))
        return self.cuts.close()
