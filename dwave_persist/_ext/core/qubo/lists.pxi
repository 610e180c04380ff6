@cython.final
cdef class Lists:
    """Lists of indices in one array, written one after the other."""

    cdef vector[index_t] items
    cdef vector[index_t] starts

    def __init__(self):
        self.clear()

    cdef int clear(self) except -1 nogil:
        self.items.clear()
        self.starts.assign(1, 0)
        return 0

    cdef inline index_t count(self) noexcept nogil:
        return self.starts.size() - 1

    cdef inline index_t length(self, index_t which) noexcept nogil:
        return self.starts[which + 1] - self.starts[which]

    cdef inline index_t* at(self, index_t which) noexcept nogil:
        return self.items.data() + self.starts[which]

    cdef inline int close(self) except -1 nogil:
        """End the list whose items were pushed last."""
        self.starts.push_back(self.items.size())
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


ctypedef pair[double, index_t] Ranked


cdef int sort_ranked(vector[Ranked]& items, Meter meter) except -1 nogil:
    sort(items.begin(), items.end())
    return spend(meter, 24 * items.size())
