# Types and arithmetic that all parts of the core share. Needs `weight_t`, the integer of 64 or
# 128 bits that core64.pyx and core128.pyx define.
#
# A literal is 2u for "spin u is +1" and 2u + 1 for "spin u is -1"; `literal ^ 1` negates it.
# The reference spin is always +1 and has the index -1.

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.stdint cimport int32_t as index_t
from libcpp.algorithm cimport is_sorted, nth_element, sort
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from dwave_persist._ext.int_map cimport IntMap, entry_for, pair_key
from dwave_persist._ext.machine cimport (
    lowest_bit, prefetch, release, reserve_large, resize_large, return_free_pages,
)
from dwave_persist._ext.meter cimport Loan, Meter, spend
from dwave_persist._ext.replay cimport ELIMINATED_FLAG
from dwave_persist._ext.wide_int cimport products_equal, to_python_int

cdef enum:
    REFERENCE = -1
    TRUE_LITERAL = -2
    HUB_DEGREE = 1024  # rules avoid longer rows, since reading one for each neighbour is quadratic
    LARGE_MODEL = 200000  # ends of couplings; above this, workspaces are freed after use


cdef inline weight_t magnitude(weight_t value) noexcept nogil:
    return -value if value < 0 else value


cdef inline weight_t negate_if(bint negate, weight_t value) noexcept nogil:
    return -value if negate else value


cdef inline weight_t lesser(weight_t a, weight_t b) noexcept nogil:
    return a if a < b else b


cdef inline weight_t greater(weight_t a, weight_t b) noexcept nogil:
    return b if a < b else a


cdef inline weight_t rounding_error(weight_t value) noexcept nogil:
    """What the nearest float64 lacks."""
    return value - <weight_t>(<double>value)


cdef inline index_t favoured_literal(index_t spin, weight_t weight) noexcept nogil:
    """The literal of `spin` that a term of this weight wants equal to its other end."""
    return 2 * spin + (weight > 0)
