"""The reduction core, compiled for 128-bit weights."""

cdef extern from "wide_int.h":
    ctypedef long long weight_t "persist::int128"

include "core/core.pxi"
