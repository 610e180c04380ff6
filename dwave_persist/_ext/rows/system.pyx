"""The rows of a model, stored by row and by column."""

cimport cython
from libc.stdint cimport int32_t as index_t, int64_t
from libcpp.vector cimport vector

MAX_SPAN = 2 ** 61  # of a row's sum of |weight| * upper, so that no kernel overflows


@cython.final
cdef class RowSystem:
    """Rows with nonzero weights. `starts` has the place of each row's first term, and the end."""

    def __init__(
        self, const int64_t[::1] upper, const int64_t[::1] low, const int64_t[::1] high,
        const int64_t[::1] starts, const index_t[::1] variables, const int64_t[::1] weights,
    ):
        cdef vector[size_t] filled
        cdef Py_ssize_t place
        cdef index_t i, r
        self.size, self.num_rows = upper.shape[0], low.shape[0]
        if not (
            high.shape[0] == starts.shape[0] - 1 == self.num_rows
            and starts[self.num_rows] == variables.shape[0] == weights.shape[0]
        ):
            raise ValueError("the arrays of the rows do not fit together")
        self.column_starts.assign(self.size + 1, 0)
        for place in range(variables.shape[0]):
            if not (0 <= variables[place] < self.size and weights[place]):
                raise ValueError(f"term {place} has no variable or no weight")
            self.row_terms.push_back(Term(weights[place], variables[place]))
            self.column_starts[variables[place] + 1] += 1
        for i in range(self.size):
            self.upper.push_back(upper[i])
            self.column_starts[i + 1] += self.column_starts[i]
        filled = self.column_starts
        self.column_terms.resize(self.row_terms.size())
        self.row_starts.assign(1, 0)
        for r in range(self.num_rows):
            self.low.push_back(low[r])
            self.high.push_back(high[r])
            self.row_starts.push_back(starts[r + 1])
            for place in range(starts[r], starts[r + 1]):
                self.column_terms[filled[variables[place]]] = Term(weights[place], r)
                filled[variables[place]] += 1
