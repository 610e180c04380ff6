from libc.stdint cimport int64_t, uint64_t


cdef extern from "wide_int.h" namespace "persist" nogil:
    ctypedef long long int128

    int64_t high_word(int128 value)
    uint64_t low_word(int128 value)
    int128 from_words(int64_t high, uint64_t low)
    bint products_equal(int128 a, int128 b, int128 c, int128 d)


cdef inline object to_python_int(int128 value):
    return (<object>high_word(value) << 64) + <object>low_word(value)


cdef inline int128 from_python_int(object value) except *:
    return from_words(value >> 64, value & 0xffffffffffffffff)
