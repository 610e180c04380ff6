"""Separation of the inequalities that the cycle bound uses."""

cimport cython
from libc.stdint cimport int32_t, int32_t as index_t, uint32_t, uint64_t
from libcpp.algorithm cimport nth_element, sort
from libcpp.vector cimport vector

from dwave_persist._ext.meter cimport Meter, spend
from dwave_persist._ext.provers.qubo.lists cimport Lists

# Levels and lengths are whole numbers here, so that a row can be read without branching.
cdef enum:
    FULL = 4095  # a level of 1
    HALF = 2048
    HOP = 410  # added to an edge's length, so that cycles stay short
    LONGEST_VIOLATED = 4013  # 98 % of FULL: a cycle that is violated by less is not worth a cut
    NO_PATH = 1 << 30
    BUCKETS = 32  # of the queue, which span more than any edge with its hop
    BUCKET_WIDTH = 128

    MOST_POPS = 50  # nodes in most searches; more find longer cycles, and fewer for the time
    MOST_UNCAPPED_POPS = 1 << 20  # keeps the keys below NO_PATH
    UNCAPPED_EVERY = 32  # one search in so many has no such limit
    MOST_CANDIDATES = 30  # violated cycles, after which a search ends
    CUTS_PER_SOURCE = 20  # the shortest of these are kept


@cython.final
cdef class OddCycleFinder:
    """Finds violated cycle inequalities, as the fundamental cycles of shortest-path trees.

    A cut lists 2e for an edge e of its cycle, and 2e + 1 for one of its odd subset. The last node
    is the reference. It may be joined to all others, so only a search that starts there reads
    its row.
    """

    def __init__(self, Meter meter):
        self.meter = meter
        self.rows, self.cuts = Lists(), Lists()

    cdef int index_links(self, index_t reference) except -1 nogil:
        cdef vector[index_t] nodes
        cdef SignedEdge link
        cdef index_t end
        for link in self.links:
            nodes.push_back(link.near)
            nodes.push_back(link.far)
        self.reference, self.searches = reference, 0
        self.rows.bucket(nodes, reference + 1)
        self.arcs.clear()
        for end in self.rows.items:
            self.arcs.push_back(Arc(nodes[end ^ 1], end >> 1, 0))
        self.labels.assign(reference + 1, Label(NO_PATH, NO_PATH, 0, 0, 0, 0, 0))
        self.reached.clear()
        self.promising.resize(reference + 1)
        self.queue.resize(BUCKETS)
        return spend(self.meter, 4 * nodes.size())

    cdef int read_levels(self) except -1 nogil:
        cdef size_t place
        cdef double level
        for place in range(self.arcs.size()):
            level = (1 + swing_of(&self.links[self.arcs[place].link])) * (FULL / 2.0) + 0.5
            self.arcs[place].level = <int32_t>level if 0 <= level < FULL + 1 else 0
        return spend(self.meter, self.arcs.size())

    cdef int search(self, index_t source) except -1 nogil:
        cdef index_t node
        cdef uint64_t candidate
        for node in self.reached:
            self.labels[node].key = self.labels[node].final_length = NO_PATH
        for node in range(BUCKETS):
            self.queue[node].clear()
        self.reached.clear()
        self.candidates.clear()
        self.from_reference.clear()
        self.cuts.clear()
        self.queued = 0
        self.searches += 1
        self.reach(source, Label(0, NO_PATH, 0, 0, -1, -1, 0))
        cdef bint is_capped = self.searches % UNCAPPED_EVERY and source != self.reference
        self.grow_tree(source, MOST_POPS if is_capped else MOST_UNCAPPED_POPS)
        if self.candidates.size() > CUTS_PER_SOURCE:
            nth_element(
                self.candidates.begin(), self.candidates.begin() + CUTS_PER_SOURCE,
                self.candidates.end(),
            )
            spend(self.meter, 8 * self.candidates.size())
            self.candidates.resize(CUTS_PER_SOURCE)
        sort(self.candidates.begin(), self.candidates.end())
        for candidate in self.candidates:
            self.trace(<uint32_t>candidate)
        return spend(self.meter, BUCKETS + 16 * self.candidates.size())

    cdef int reach(self, index_t node, Label label) except -1 nogil:
        self.labels[node] = label
        self.reached.push_back(node)
        self.queue[label.key // BUCKET_WIDTH % BUCKETS].push_back(node)
        self.queued += 1
        return 0

    cdef int grow_tree(self, index_t source, index_t most_pops) except -1 nogil:
        """Dial's algorithm. A hop is wider than a bucket, so no bucket grows while it is read."""
        cdef index_t node, bucket = 0, pops = 0
        while self.queued:
            for node in self.queue[bucket]:
                if self.labels[node].key < 0:
                    continue
                self.labels[node].key, self.labels[node].final_length = -1, self.labels[node].length
                if node == self.reference and node != source:
                    self.scan(node, self.from_reference.data(), self.from_reference.size())
                else:
                    self.scan(
                        node, self.arcs.data() + self.rows.starts[node], self.rows.length(node)
                    )
                pops += 1
                if spend(self.meter, 16) or self.candidates.size() >= MOST_CANDIDATES or (
                    pops == most_pops
                ):
                    return 0
            self.queued -= self.queue[bucket].size()
            self.queue[bucket].clear()
            bucket = (bucket + 1) % BUCKETS
        return 0

    cdef int scan(self, index_t node, const Arc* arcs, index_t count) except -1 nogil:
        cdef Label here = self.labels[node]
        cdef Label* labels = self.labels.data()
        cdef index_t* promising = self.promising.data()
        cdef Label* there
        cdef index_t place, found = 0
        cdef int32_t length, parity, hops = HOP * (here.depth + 1)
        cdef Arc arc
        for place in range(count):
            arc = arcs[place]
            there, length = &labels[arc.head], here.length + min(arc.level, FULL - arc.level)
            promising[found] = place
            found += (closed_length(&here, there, arc.level) < LONGEST_VIOLATED) | (
                (length < HALF) & (length + hops < there.key)
            )
        for place in promising[:found]:
            arc = arcs[place]
            there = &labels[arc.head]
            if there.key < 0:
                length = closed_length(&here, there, arc.level) + hops + HOP * there.depth
                self.candidates.push_back(<uint64_t>length << 32 | arc.link)
            else:
                parity = FULL * (arc.level >= HALF)
                length = here.length + (arc.level ^ parity)
                self.reach(arc.head, Label(
                    length + hops, NO_PATH, length, here.parity ^ parity,
                    2 * arc.link + (parity & 1), node, here.depth + 1,
                ))
        if count and arcs[count - 1].head == self.reference:
            self.from_reference.push_back(Arc(node, arcs[count - 1].link, arcs[count - 1].level))
        return spend(self.meter, 3 * count + 6 * found)

    cdef int trace(self, index_t closing) except -1 nogil:
        """Climb from both ends until they meet. The closing edge makes the subset odd."""
        cdef index_t u = self.links[closing].near, v = self.links[closing].far
        cdef bint is_odd = False
        while u != v:
            if self.labels[u].depth < self.labels[v].depth:
                u, v = v, u
            is_odd ^= self.labels[u].entry & 1
            self.cuts.items.push_back(self.labels[u].entry)
            u = self.labels[u].parent
            spend(self.meter, 4)
        self.cuts.items.push_back(2 * closing + (not is_odd))
        return self.cuts.close()


cdef inline int32_t closed_length(Label* here, Label* there, int32_t level) noexcept nogil:
    """Of the cycle that an edge between the two closes, once its subset is made odd."""
    return here.length + there.final_length + (level ^ here.parity ^ there.parity ^ FULL)
