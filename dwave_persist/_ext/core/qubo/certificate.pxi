# A cost that a state pays if both literals are true.
cdef struct Clash:
    weight_t cost
    index_t first
    index_t second


@cython.final
cdef class Certificate:
    """A sum of costs, none negative, that stays below the energy. All of it is in integers.

    A state pays `bound`, the cost of each of its true literals and of its clashes, and the cost
    of each cover that has no 1. Only states that obey the facts and the decisions are meant.
    """

    cdef weight_t bound
    cdef vector[weight_t] costs  # by literal
    cdef vector[weight_t] outlooks  # by literal: the least that a state with it pays beyond `bound`
    cdef vector[Clash] clashes
    cdef vector[Clash] preferences  # outlooks for two literals that differ
    cdef Lists covers
    cdef vector[weight_t] cover_costs

    def __init__(self):
        self.covers = Lists()

    cdef int reset(self, index_t size) except -1 nogil:
        self.bound = 0
        self.costs.assign(2 * size, 0)
        self.outlooks.assign(2 * size, 0)
        self.clashes.clear()
        self.preferences.clear()
        self.covers.clear()
        self.cover_costs.clear()
        return 0

    cdef inline int add_clash(self, index_t first, index_t second, weight_t cost) except -1 nogil:
        if cost > 0:
            self.clashes.push_back(Clash(cost, first, second))
        return 0

    cdef int add_cover(self, const index_t* members, index_t size, weight_t cost) except -1 nogil:
        if cost > 0:
            self.covers.append(members, size)
            self.cover_costs.push_back(cost)
        return 0
