cimport cython
from libc.stdint cimport int32_t, uint32_t, uint64_t
from libcpp.vector cimport vector


cdef packed struct MapEntry:
    uint64_t key
    int32_t value


@cython.final
cdef class IntMap:
    cdef vector[MapEntry] entries
    cdef size_t count
    cdef int shift

    cdef int reset(self, size_t expected) except -1 nogil
    cdef int32_t put(self, uint64_t key, int32_t value) except -2 nogil


cdef inline uint64_t pair_key(int32_t first, int32_t second) noexcept nogil:
    return (<uint64_t>first << 32) | <uint32_t>second


cdef inline MapEntry* entry_for(IntMap table, uint64_t key) noexcept nogil:
    """The key's entry, or else the vacant one, of value -1, where it would go."""
    cdef size_t mask = (<size_t>1 << (64 - table.shift)) - 1
    cdef size_t at = ((key ^ (key >> 29)) * 0x9e3779b97f4a7c15ULL) >> table.shift
    while table.entries[at].value >= 0 and table.entries[at].key != key:
        at = (at + 1) & mask
    return &table.entries[at]
