"""A bound for choosing a few of many variables."""

cimport cython
from libc.stdint cimport int32_t as index_t, uint8_t
from libcpp.algorithm cimport nth_element, sort
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from dwave_persist._ext.meter cimport spend
from dwave_persist._ext.provers.arithmetic cimport (
    NEVER, TRUE_LITERAL, greater, lesser, positive_part,
)
from dwave_persist._ext.provers.bounds.bound cimport Bound
from dwave_persist._ext.provers.qubo.certificate cimport Certificate
from dwave_persist._ext.provers.qubo.decisions cimport UNDECIDED, Decisions
from dwave_persist._ext.provers.qubo.model cimport is_complete
from dwave_persist._ext.wide_int cimport int128

ctypedef pair[int128, index_t] Priced

cdef enum:
    MOST_COUNTS = 6  # that get the dearer bound


@cython.final
cdef class CardinalityBound(Bound):
    """Among t ones, each pays its bias and at least half of its t - 1 lowest couplings.

    Where a penalty couples all pairs, few counts come into question. The others are bounded as if
    every coupling were the lowest of all, which is convex in t. It has no multipliers.
    """

    cdef vector[Priced] rows  # by end, but with each variable's couplings in rising order
    cdef int128 least_coupling
    cdef vector[uint8_t] values
    cdef vector[index_t] undecided
    cdef vector[int128] pulls  # by variable: its bias, with its couplings to the decided ones
    cdef vector[int128] floors  # by count: the convex bound
    cdef vector[int128] prices  # by place among the undecided: twice what it pays
    cdef vector[int128] ranked

    cdef bint is_current  # whether the next three are for the decisions as they are
    cdef int128 least
    cdef vector[int128] least_with  # by literal
    cdef vector[uint8_t] best_choice

    cdef int prepare(self) except -1 nogil:
        cdef int128 coupling
        cdef index_t i, end
        self.least_coupling = NEVER
        for coupling in self.qubo.couplings:
            if coupling < 0:
                return False
            self.least_coupling = lesser(self.least_coupling, coupling)
        if not (self.qubo.size > 2 and is_complete(self.qubo)):
            return False
        self.rows.clear()
        for i in range(self.qubo.size):
            for end in range(self.qubo.starts[i], self.qubo.starts[i + 1]):
                self.rows.push_back(Priced(self.qubo.couplings[end], self.qubo.others[end]))
            sort(self.rows.begin() + self.qubo.starts[i], self.rows.end())
            if spend(self.meter, 20 * self.qubo.size):
                return False
        return True

    cdef int restrict(self, Decisions decisions) except -1 nogil:
        cdef index_t i
        self.is_current = False
        self.values.resize(self.qubo.size)
        self.undecided.clear()
        for i in range(self.qubo.size):
            self.values[i] = decisions.value(i)
            if self.values[i] == UNDECIDED:
                self.undecided.push_back(i)
        spend(self.meter, 2 * self.qubo.size)
        return True

    cdef int evaluate(self) except -1 nogil:
        """Work outwards from the count with the lowest floor, until the floors are high enough."""
        cdef index_t i, below, above, _
        cdef index_t count = self.find_floors()
        cdef int128 rest = NEVER
        self.least = NEVER
        self.least_with.assign(2 * self.qubo.size, NEVER)
        below = above = count
        for _ in range(MOST_COUNTS):
            self.bound_count(count)
            below, above = min(below, count - 1), max(above, count + 1)
            count = below if self.floor_at(below) < self.floor_at(above) else above
            rest = self.floor_at(count)
            if rest > self.least + (self.least_coupling >> 2):
                break
        self.least = lesser(self.least, rest)
        for i in self.undecided:
            self.least_with[2 * i] = lesser(self.least_with[2 * i], rest)
            self.least_with[2 * i + 1] = lesser(self.least_with[2 * i + 1], rest)
        self.is_current = True
        return 0

    cdef inline int128 floor_at(self, index_t count) noexcept nogil:
        return self.floors[count] if <size_t>count < self.floors.size() else NEVER

    cdef index_t find_floors(self) except -1 nogil:
        """Returns the count of undecided ones that has the lowest floor."""
        cdef int128 pull, paid = 0, crowding = 0
        cdef index_t i, end, lowest = 0
        self.pulls = self.qubo.linear
        for i in range(self.qubo.size):
            if self.values[i] == 1:
                paid += self.pulls[i]
                for end in range(self.qubo.starts[i], self.qubo.starts[i + 1]):
                    self.pulls[self.qubo.others[end]] += self.qubo.couplings[end]
                spend(self.meter, self.qubo.size)
        self.ranked.clear()
        for i in self.undecided:
            self.ranked.push_back(self.pulls[i])
        sort(self.ranked.begin(), self.ranked.end())
        self.floors.assign(1, paid)
        for pull in self.ranked:
            lowest += pull + crowding < 0
            self.floors.push_back(self.floors.back() + pull + crowding)
            crowding += self.least_coupling
        spend(self.meter, 2 * self.qubo.size + 20 * self.ranked.size())
        return lowest

    cdef int find_prices(self, index_t count) except -1 nogil:
        cdef index_t i, end, missing
        cdef int128 price
        self.prices.clear()
        for i in self.undecided:
            price, missing, end = 2 * self.pulls[i], count - 1, self.qubo.starts[i]
            while missing > 0:
                if self.values[self.rows[end].second] == UNDECIDED:
                    price += self.rows[end].first
                    missing -= 1
                end += 1
            self.prices.push_back(price)
            spend(self.meter, 4 + end - self.qubo.starts[i])
        return 0

    cdef int bound_count(self, index_t count) except -1 nogil:
        """The cheapest are the ones. Any other choice pays at least for one exchange."""
        cdef int128 doubled = 2 * self.floors[0], dearest_in = -NEVER, cheapest_out = NEVER, price
        cdef index_t i, place, size = self.undecided.size()
        self.find_prices(count)
        self.ranked = self.prices
        if count < size:
            nth_element(self.ranked.begin(), self.ranked.begin() + count, self.ranked.end())
            cheapest_out = self.ranked[count]
        for place in range(count):
            doubled += self.ranked[place]
            dearest_in = greater(dearest_in, self.ranked[place])
        for place in range(size):
            i, price = self.undecided[place], self.prices[place]
            if count > 0:
                self.lower_to(2 * i, doubled + positive_part(price - dearest_in))
            if count < size:
                self.lower_to(2 * i + 1, doubled + positive_part(cheapest_out - price))
        if doubled >> 1 < self.least:
            self.least = doubled >> 1
            self.best_choice = self.values
            for place in range(size):
                self.best_choice[self.undecided[place]] = count and self.prices[place] <= dearest_in
                count -= self.best_choice[self.undecided[place]]
        return spend(self.meter, 16 * size)

    cdef inline void lower_to(self, index_t literal, int128 doubled) noexcept nogil:
        self.least_with[literal] = lesser(self.least_with[literal], doubled >> 1)

    cdef int certify(self, Certificate certificate, bint in_full) except -1 nogil:
        cdef index_t i
        if not self.is_current:
            self.evaluate()
        certificate.reset(self.qubo.size)
        certificate.bound = self.least
        for i in self.undecided:
            certificate.outlooks[2 * i] = self.least_with[2 * i] - self.least
            certificate.outlooks[2 * i + 1] = self.least_with[2 * i + 1] - self.least
        return spend(self.meter, 2 * self.qubo.size)

    cdef int suggest(self, vector[uint8_t]& state) except -1 nogil:
        cdef index_t i
        state.resize(self.qubo.size)
        for i in range(self.qubo.size):
            state[i] = self.best_choice[i]
        return 0

    cdef int choose_branch(
        self, Certificate certificate, Decisions decisions, pair[index_t, index_t]* chosen
    ) except -1 nogil:
        """The variable that the bound most wants to be 1. As a 1 it pays its couplings exactly."""
        cdef int128 want, most = -NEVER
        cdef index_t i
        for i in range(self.qubo.size):
            want = certificate.outlooks[2 * i + 1] - certificate.outlooks[2 * i]
            if decisions.value(i) == UNDECIDED and want > most:
                most, chosen.first, chosen.second = want, 2 * i + 1, TRUE_LITERAL
        return spend(self.meter, 4 * self.qubo.size)
