# The provers' numbers. All of their exact values have 128 bits.

from libc.stdint cimport int64_t

from dwave_persist._ext.wide_int cimport int128

cdef extern from *:
    const int128 NEVER "persist::from_words(1LL << 61, 0)"  # above every sum of biases

cdef enum:
    TRUE_LITERAL = -2  # and TRUE_LITERAL ^ 1 is always false


cdef inline int128 magnitude(int128 value) noexcept nogil:
    return -value if value < 0 else value


cdef inline int128 negate_if(bint negate, int128 value) noexcept nogil:
    return -value if negate else value


cdef inline int128 lesser(int128 a, int128 b) noexcept nogil:
    return a if a < b else b


cdef inline int128 greater(int128 a, int128 b) noexcept nogil:
    return b if a < b else a


cdef inline int128 positive_part(int128 value) noexcept nogil:
    return value if value > 0 else <int128>0


cdef inline int128 negative_part(int128 value) noexcept nogil:
    return value if value < 0 else <int128>0


cdef inline int128 whole_up_to(double value, int128 most) noexcept nogil:
    """An integer near a multiplier and from 0 to `most`, whatever the float is."""
    if not value > 0:
        return 0
    if value < 9e18:
        return lesser(<int128>(<int64_t>value), most)
    return lesser(<int128>min(value, 1e37), most)
