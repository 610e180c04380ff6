# Sorts indices by a float key, and counts the work.

from libc.stdint cimport int32_t as index_t
from libcpp.algorithm cimport sort
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from dwave_persist._ext.meter cimport Meter, spend

ctypedef pair[double, index_t] Ranked


cdef inline int sort_ranked(vector[Ranked]& items, Meter meter) except -1 nogil:
    sort(items.begin(), items.end())
    return spend(meter, 24 * items.size())
