"""A bound for one squared linear constraint over all variables."""

cimport cython
from libc.math cimport INFINITY, fabs, round
from libc.stdint cimport int32_t as index_t, uint8_t
from libcpp.vector cimport vector

from dwave_persist._ext.meter cimport spend
from dwave_persist._ext.provers.arithmetic cimport NEVER, lesser, negative_part, whole_up_to
from dwave_persist._ext.provers.bounds.bound cimport Bound
from dwave_persist._ext.provers.qubo.certificate cimport Certificate
from dwave_persist._ext.provers.qubo.model cimport is_complete
from dwave_persist._ext.provers.ranking cimport Ranked, sort_ranked
from dwave_persist._ext.wide_int cimport int128

cdef double RANK_ONE_TOLERANCE = 1e-6  # relative; what a coupling is off by is bounded apart

cdef enum:
    MOST_SUMS = 1 << 23  # in the table, at 16 bytes each
    STEPS_PER_SUM = 8
    MOST_LIGHTEST_WEIGHT = 4096  # each value up to this is tried, to make all weights whole


@cython.final
cdef class KnapsackBound(Bound):
    """One squared linear constraint makes each coupling penalty * w_i * w_j, for whole numbers w.

    A 1 then costs its bias, plus penalty * w_i times the sum of the weights before it, so dynamic
    programming over that sum is exact. What rounding has added to a coupling is bounded apart.
    """

    cdef vector[int] weights
    cdef int128 penalty
    cdef vector[int128] biases
    cdef vector[Ranked] order  # the lightest first, which keeps the sums few
    cdef vector[int] lowest_sums  # by place in the order: of the weights before it
    cdef vector[size_t] starts  # of each place's sums in `to_come`
    cdef vector[int128] to_come  # the least that the variables from a place on can add
    cdef vector[int128] least_with  # by literal

    cdef int prepare(self) except -1 nogil:
        if not (self.qubo.size > 2 and is_complete(self.qubo) and self.find_weights()):
            return False
        self.lay_out_sums()
        if self.starts.back() > MOST_SUMS or (
            STEPS_PER_SUM * <double>self.starts.back() > self.meter.steps_left()
        ):
            return False
        self.bound_the_rest()
        self.look_back()
        self.look_forward()
        return True

    cdef int find_weights(self) except -1 nogil:
        """False unless the couplings are of rank one, with weights that are small enough."""
        cdef vector[double] ratios  # penalty * w_0 * w_i
        cdef const double* couplings = self.qubo.rough_couplings.data()
        cdef index_t i, j, end
        cdef double smallest = INFINITY, product
        ratios.resize(self.qubo.size)
        for end in range(self.qubo.starts[1]):
            ratios[self.qubo.others[end]] = couplings[end]
        for i in range(1, self.qubo.size):
            for end in range(self.qubo.starts[i], self.qubo.starts[i + 1]):
                j = self.qubo.others[end]
                if j == 0:
                    continue
                product = ratios[i] * ratios[j] / couplings[end]
                ratios[0] = ratios[0] if ratios[0] else product
                if not fabs(product - ratios[0]) < RANK_ONE_TOLERANCE * ratios[0]:
                    return False
            spend(self.meter, 3 * self.qubo.size)
        for product in ratios:
            smallest = min(smallest, fabs(product))
        for i in range(1, MOST_LIGHTEST_WEIGHT + 1):
            if self.round_weights(ratios, smallest / i):
                product = ratios[0] / self.weights[0] / self.weights[0]
                self.penalty = whole_up_to(product + 0.5, NEVER)
                return True
        return False

    cdef int round_weights(self, vector[double]& ratios, double unit) except -1 nogil:
        cdef double ratio, weight, total = 0
        self.weights.clear()
        for ratio in ratios:
            weight = round(ratio / unit)
            total += fabs(weight)
            spend(self.meter, 8)
            if total > MOST_SUMS or fabs(ratio / unit - weight) > RANK_ONE_TOLERANCE * fabs(weight):
                return False
            self.weights.push_back(<int>weight)
        return True

    cdef int lay_out_sums(self) except -1 nogil:
        cdef index_t i
        cdef Ranked entry
        cdef size_t count = 1
        self.order.clear()
        for i in range(self.qubo.size):
            self.order.push_back(Ranked(fabs(self.weights[i]), i))
        sort_ranked(self.order, self.meter)
        self.lowest_sums.assign(1, 0)
        self.starts.assign(1, 0)
        for entry in self.order:
            self.starts.push_back(self.starts.back() + count)
            count += <size_t>entry.first
            self.lowest_sums.push_back(self.lowest_sums.back() + min(self.weights[entry.second], 0))
        self.starts.push_back(self.starts.back() + count)
        return 0

    cdef int bound_the_rest(self) except -1 nogil:
        """A product of two variables is at most either of them."""
        cdef index_t i, j, end
        cdef int128 slope
        self.biases = self.qubo.linear
        for i in range(self.qubo.size):
            slope = self.weights[i] * self.penalty
            for end in range(self.qubo.starts[i], self.qubo.starts[i + 1]):
                j = self.qubo.others[end]
                if j < i:
                    self.biases[i] += negative_part(
                        self.qubo.couplings[end] - self.weights[j] * slope
                    )
            spend(self.meter, 2 * self.qubo.size)
        return 0

    cdef inline int128 cost_of_one(self, index_t place, int total) noexcept nogil:
        cdef index_t i = self.order[place].second
        return self.biases[i] + total * (self.weights[i] * self.penalty)

    cdef inline int128* to_come_at(self, index_t place, int total) noexcept nogil:
        return &self.to_come[self.starts[place] + (total - self.lowest_sums[place])]

    cdef int look_back(self) except -1 nogil:
        cdef index_t place
        cdef size_t k, count
        cdef int lowest, weight
        cdef int128 cost, slope
        cdef int128* here
        cdef int128* if_clear
        self.to_come.assign(self.starts.back(), 0)
        for place in range(self.qubo.size - 1, -1, -1):
            lowest, weight = self.lowest_sums[place], self.weights[self.order[place].second]
            cost, slope = self.cost_of_one(place, lowest), weight * self.penalty
            here, if_clear = self.to_come_at(place, lowest), self.to_come_at(place + 1, lowest)
            count = self.starts[place + 1] - self.starts[place]
            for k in range(count):
                here[k] = lesser(if_clear[k], cost + (if_clear + weight)[k])
                cost += slope
            spend(self.meter, 3 * count)
        return 0

    cdef int look_forward(self) except -1 nogil:
        """The least energy with each literal. A sum that cannot be reached costs about NEVER."""
        cdef vector[int128] so_far, following
        cdef index_t i, place
        cdef size_t k
        cdef int lowest, weight
        cdef int128 cost, slope, with_one, if_set, if_clear
        cdef int128* ahead
        cdef int128* reached
        so_far.assign(1, 0)
        self.least_with.resize(2 * self.qubo.size)
        for place in range(self.qubo.size):
            i, lowest = self.order[place].second, self.lowest_sums[place]
            weight = self.weights[i]
            cost, slope = self.cost_of_one(place, lowest), weight * self.penalty
            following.assign(self.starts[place + 2] - self.starts[place + 1], NEVER)
            ahead = self.to_come_at(place + 1, lowest)
            reached = &following[lowest - self.lowest_sums[place + 1]]
            if_set = if_clear = NEVER
            for k in range(so_far.size()):
                with_one = so_far[k] + cost
                if_clear = lesser(if_clear, so_far[k] + ahead[k])
                if_set = lesser(if_set, with_one + (ahead + weight)[k])
                reached[k] = lesser(reached[k], so_far[k])
                (reached + weight)[k] = lesser((reached + weight)[k], with_one)
                cost += slope
            self.least_with[2 * i], self.least_with[2 * i + 1] = if_set, if_clear
            spend(self.meter, 5 * so_far.size())
            so_far.swap(following)
        return 0

    cdef int certify(self, Certificate certificate, bint in_full) except -1 nogil:
        cdef index_t literal
        certificate.reset(self.qubo.size)
        certificate.bound = self.to_come[0]
        for literal in range(2 * self.qubo.size):
            certificate.outlooks[literal] = self.least_with[literal] - certificate.bound
        return spend(self.meter, 4 * self.qubo.size)

    cdef int suggest(self, vector[uint8_t]& state) except -1 nogil:
        cdef index_t i, place
        cdef int total = 0
        state.resize(self.qubo.size)
        for place in range(self.qubo.size):
            i = self.order[place].second
            state[i] = self.to_come_at(place, total)[0] < self.to_come_at(place + 1, total)[0]
            total += state[i] * self.weights[i]
        return spend(self.meter, 8 * self.qubo.size)
