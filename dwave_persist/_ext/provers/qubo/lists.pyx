"""Lists of indices, stored in one array."""

cimport cython
from libc.stdint cimport int32_t as index_t
from libcpp.vector cimport vector


@cython.final
cdef class Lists:
    """Lists of indices in one array, written one after the other."""

    def __init__(self):
        self.clear()

    cdef int clear(self) except -1 nogil:
        self.items.clear()
        self.starts.assign(1, 0)
        return 0

    cdef int append(self, const index_t* items, index_t length) except -1 nogil:
        cdef index_t i
        for i in range(length):
            self.items.push_back(items[i])
        return self.close()

    cdef int bucket(self, vector[index_t]& keys, index_t count) except -1 nogil:
        """List for each key below `count` the places in `keys` that hold it, in order."""
        cdef index_t key, place
        self.starts.assign(count + 2, 0)
        for key in keys:
            self.starts[key + 2] += 1
        for key in range(count):
            self.starts[key + 2] += self.starts[key + 1]
        self.items.resize(keys.size())
        for place in range(<index_t>keys.size()):
            self.items[self.starts[keys[place] + 1]] = place
            self.starts[keys[place] + 1] += 1
        self.starts.pop_back()
        return 0

    cdef int invert(self, Lists source, index_t count) except -1 nogil:
        """List for each item below `count` the lists of `source` that hold it."""
        cdef vector[index_t] owners
        cdef index_t which
        cdef size_t place
        for which in range(source.count()):
            owners.resize(source.starts[which + 1], which)
        self.bucket(source.items, count)
        for place in range(self.items.size()):
            self.items[place] = owners[self.items[place]]
        return 0
