cimport cython
from libc.stdint cimport int32_t as index_t
from libcpp.vector cimport vector


@cython.final
cdef class Lists:
    cdef vector[index_t] items
    cdef vector[index_t] starts

    cdef int clear(self) except -1 nogil
    cdef int append(self, const index_t* items, index_t length) except -1 nogil
    cdef int bucket(self, vector[index_t]& keys, index_t count) except -1 nogil
    cdef int invert(self, Lists source, index_t count) except -1 nogil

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
