from libc.stdint cimport uint64_t
from libcpp.vector cimport vector


cdef extern from "machine.h" namespace "persist" nogil:
    int count_bits(uint64_t word)
    int lowest_bit(uint64_t word)
    int highest_bit(uint64_t word)
    double seconds_now()
    void reserve_large[T](vector[T]& items, size_t size) except +
    void resize_large[T](vector[T]& items, size_t size) except +
    void release[T](vector[T]& items)
    void return_free_pages()
    void prefetch(const void* address)


cdef inline uint64_t scramble(uint64_t key) noexcept nogil:
    """A hash in which every bit depends on all of the key (the SplitMix64 finaliser)."""
    key = (key ^ (key >> 30)) * 0xbf58476d1ce4e5b9ULL
    key = (key ^ (key >> 27)) * 0x94d049bb133111ebULL
    return key ^ (key >> 31)
