# Needs common.pxi and graph.pxi.

cdef struct LedgerEntry:
    weight_t bound
    weight_t termwise  # twice the sum of the magnitudes of its spins' terms
    size_t size
    size_t unchanged


@cython.final
cdef class BoundLedger:
    """Adds up the bounds on single components, for as long as those stay as they are."""

    cdef Graph graph
    cdef int channel  # tells which spins have changed
    cdef vector[LedgerEntry] entries
    cdef vector[index_t] entry_of  # by spin, or -1
    cdef vector[index_t] changed
    cdef bint has_news

    def __init__(self, Graph graph):
        self.graph = graph
        self.channel = graph.worklist.open_channel()

    cdef int void_changed(self) except -1 nogil:
        cdef index_t u
        self.entry_of.resize(self.graph.spins.size(), -1)
        self.graph.worklist.take(self.channel, self.changed)
        for u in self.changed:
            self.graph.worklist.claim(self.channel, u)
            self.entry_of[u] = -1
        return 0

    cdef int enter(self, vector[index_t]& spins, weight_t bound) except -1 nogil:
        """Note a bound on the terms at what is left of a component."""
        cdef size_t size = 0
        cdef index_t u, first = -1
        cdef bint is_same = True
        self.void_changed()
        for u in spins:
            if self.graph.has(u):
                first = first if size else self.entry_of[u]
                is_same &= self.entry_of[u] == first
                self.entry_of[u] = self.entries.size()
                size += 1
        if first >= 0 and is_same and self.entries[first].size == size:
            bound = greater(bound, self.entries[first].bound)
        self.entries.push_back(LedgerEntry(bound, 0, size, 0))
        self.has_news = True
        return 0

    cdef int prove_total(self) except -1 nogil:
        cdef weight_t doubled = 0, terms, total = self.graph.offset
        cdef LedgerEntry* entry
        cdef index_t u
        cdef size_t which
        if not self.has_news:
            return 0
        self.has_news = False
        self.void_changed()
        for u in range(<index_t>self.graph.spins.size()):
            if self.graph.has(u):
                terms = self.graph.load(u) + magnitude(self.graph.spins[u].field)
                doubled += terms
                if self.entry_of[u] >= 0:
                    self.entries[self.entry_of[u]].unchanged += 1
                    self.entries[self.entry_of[u]].termwise += terms
        for which in range(self.entries.size()):
            entry = &self.entries[which]
            if entry.unchanged == entry.size and 2 * entry.bound > -entry.termwise:
                total += entry.bound
                doubled -= entry.termwise
            entry.unchanged, entry.termwise = 0, 0
        self.graph.prove_bound(total - (doubled >> 1))
        return spend(self.graph.meter, self.graph.spins.size() // 4 + self.entries.size())
