"""The reduction core, compiled for 64-bit weights."""

cdef extern from "wide_int.h":
    ctypedef long long weight_t "std::int64_t"

include "core/core.pxi"
