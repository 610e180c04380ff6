"""An open-addressing hash map, several times faster than ``unordered_map`` for lack of removal."""

cimport cython


@cython.final
cdef class IntMap:
    """Maps 64-bit keys to non-negative values."""

    def __cinit__(self):
        self.reset(0)

    cdef int reset(self, size_t expected) except -1 nogil:
        cdef MapEntry vacant = MapEntry(0, -1)
        cdef int bits = 4
        while (<size_t>1 << bits) < 2 * expected:
            bits += 1
        self.entries.assign(<size_t>1 << bits, vacant)
        self.shift = 64 - bits
        self.count = 0
        return 0

    cdef int32_t put(self, uint64_t key, int32_t value) except -2 nogil:
        """Set the key's value and return the one before, or -1."""
        cdef vector[MapEntry] old
        cdef MapEntry* entry = entry_for(self, key)
        cdef int32_t before = entry.value
        cdef size_t i
        entry.key = key
        entry.value = value
        self.count += before < 0
        if 3 * self.count > 2 * self.entries.size():
            old.swap(self.entries)
            self.reset(old.size())
            for i in range(old.size()):
                if old[i].value >= 0:
                    entry_for(self, old[i].key)[0] = old[i]
                    self.count += 1
        return before
