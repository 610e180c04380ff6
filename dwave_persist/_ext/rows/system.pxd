cimport cython
from libc.stdint cimport int32_t as index_t, int64_t
from libcpp.vector cimport vector

cdef struct Term:
    int64_t weight
    index_t index  # of the variable in a row, and of the row in a column


@cython.final
cdef class RowSystem:
    cdef index_t size
    cdef index_t num_rows
    cdef vector[int64_t] upper
    cdef vector[int64_t] low
    cdef vector[int64_t] high
    cdef vector[size_t] row_starts
    cdef vector[Term] row_terms
    cdef vector[size_t] column_starts
    cdef vector[Term] column_terms

    cdef inline Term* row(self, index_t r) noexcept nogil:
        return self.row_terms.data() + self.row_starts[r]

    cdef inline index_t row_length(self, index_t r) noexcept nogil:
        return self.row_starts[r + 1] - self.row_starts[r]

    cdef inline Term* column(self, index_t i) noexcept nogil:
        return self.column_terms.data() + self.column_starts[i]

    cdef inline index_t column_length(self, index_t i) noexcept nogil:
        return self.column_starts[i + 1] - self.column_starts[i]
