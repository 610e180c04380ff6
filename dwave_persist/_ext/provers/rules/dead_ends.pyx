"""Dead-end elimination, for the rule "constraints"."""

cimport cython
from libc.stdint cimport int32_t as index_t

from dwave_persist._ext.meter cimport spend
from dwave_persist._ext.provers.arithmetic cimport magnitude, positive_part
from dwave_persist._ext.provers.qubo.clauses cimport IS_FALSE, OPEN, Clauses
from dwave_persist._ext.provers.qubo.facts cimport EXCLUDES
from dwave_persist._ext.provers.qubo.lists cimport Lists
from dwave_persist._ext.provers.qubo.model cimport accepts, degree_of
from dwave_persist._ext.wide_int cimport int128


@cython.final
cdef class DeadEnds:
    """Tells whether a 1 can always move to a variable that it excludes, at no cost.

    Reference: Desmet et al. 1992; Goldstein 1994.
    """

    def __init__(self, Clauses clauses):
        self.clauses = clauses
        self.facts = clauses.facts
        self.qubo = clauses.facts.qubo
        self.outer_ends = Lists()

    cdef int reset(self) except -1 nogil:
        cdef index_t i, end
        self.outer_ends.clear()
        self.handicaps.assign(self.facts.groups.count(), Handicap(0, 0))
        self.own_ends.assign(self.qubo.size, -1)
        self.last_rival.assign(self.qubo.size, -1)
        for i in range(self.qubo.size):
            for end in range(self.qubo.starts[i], self.qubo.starts[i + 1]):
                if self.facts.group_of[self.qubo.others[end]] != self.facts.group_of[i]:
                    self.outer_ends.items.push_back(end)
            self.outer_ends.close()
            spend(self.qubo.meter, 4 + degree_of(self.qubo, i))
        return 0

    cdef bint is_possible(self, index_t k) noexcept nogil:
        """Whether a variable can be 1 beside the candidate."""
        return self.clauses.states[2 * k] != IS_FALSE and not (
            self.own_ends[k] >= 0 and self.facts.relations[self.own_ends[k]] & EXCLUDES
        )

    cdef int is_dead_end(self, index_t i) except -1 nogil:
        cdef index_t end
        cdef bint is_beaten = False
        for end in range(self.qubo.starts[i], self.qubo.starts[i + 1]):
            self.own_ends[self.qubo.others[end]] = end
        cdef int128 burden = self.burden_of_covers(i)
        for end in range(self.qubo.starts[i], self.qubo.starts[i + 1]):
            if self.facts.relations[end] & EXCLUDES and (
                self.clauses.states[2 * self.qubo.others[end]] == OPEN
            ):
                is_beaten = self.is_beaten_by(i, end, burden)
                if is_beaten or spend(self.qubo.meter, 0):
                    break
        for end in range(self.qubo.starts[i], self.qubo.starts[i + 1]):
            self.own_ends[self.qubo.others[end]] = -1
        spend(self.qubo.meter, 8 + 2 * degree_of(self.qubo, i))
        return is_beaten

    cdef int count(self, index_t k, int128 difference, int128* total) except -1 nogil:
        """Take one more member into its group's handicap. `total` sums the positive handicaps."""
        cdef Handicap* handicap = &self.handicaps[self.facts.group_of[k]]
        if not handicap.counted:
            self.touched.push_back(self.facts.group_of[k])
            handicap.most = difference
            total[0] += positive_part(difference)
        elif difference > handicap.most:
            total[0] += positive_part(difference) - positive_part(handicap.most)
            handicap.most = difference
        handicap.counted += 1
        return 0

    cdef int128 sum_negative_handicaps(self, bint wanted) except? -1 nogil:
        """A cover must choose a member, so it may count against the candidate. Clears all."""
        cdef int128 total = 0
        cdef index_t group, k, possible
        for group in self.touched:
            if wanted and self.facts.is_cover[group] and self.handicaps[group].most < 0:
                possible = 0
                for k in self.facts.groups.at(group)[:self.facts.groups.length(group)]:
                    possible += self.is_possible(k)
                spend(self.qubo.meter, self.facts.groups.length(group))
                if possible == self.handicaps[group].counted:
                    total += self.handicaps[group].most
            self.handicaps[group].counted = 0
        self.touched.clear()
        return total

    cdef int128 burden_of_covers(self, index_t i) except? -1 nogil:
        """About the most that covers can count against it. It only cuts comparisons short."""
        cdef int128 total = 0
        cdef index_t end, k
        for end in self.outer_ends.at(i)[:self.outer_ends.length(i)]:
            k = self.qubo.others[end]
            if self.facts.is_cover[self.facts.group_of[k]] and self.is_possible(k):
                self.count(k, magnitude(self.qubo.couplings[end]), &total)
        self.sum_negative_handicaps(False)
        spend(self.qubo.meter, 3 * self.outer_ends.length(i))
        return total

    cdef int is_beaten_by(self, index_t i, index_t rival_end, int128 burden) except -1 nogil:
        cdef index_t end, k, j = self.qubo.others[rival_end], steps = 8
        cdef int128 difference, change = self.qubo.linear[j] - self.qubo.linear[i]
        cdef bint is_outside = self.facts.group_of[j] != self.facts.group_of[i]
        cdef index_t* ends = self.outer_ends.at(j)
        cdef index_t place
        for place in range(degree_of(self.qubo, j) if is_outside else self.outer_ends.length(j)):
            if change > burden:
                break
            end = self.qubo.starts[j] + place if is_outside else ends[place]
            k = self.qubo.others[end]
            steps += 2
            if k != i and self.is_possible(k):
                difference = self.qubo.couplings[end]
                if self.own_ends[k] >= 0:
                    difference -= self.qubo.couplings[self.own_ends[k]]
                self.last_rival[k] = rival_end
                self.count(k, difference, &change)
                steps += 3
        for end in self.outer_ends.at(i)[:self.outer_ends.length(i)]:
            if change > burden:
                break
            k = self.qubo.others[end]
            steps += 3
            if self.last_rival[k] != rival_end and self.is_possible(k):
                self.count(k, -self.qubo.couplings[end], &change)
        spend(self.qubo.meter, steps)
        cdef bint is_complete = change <= burden
        change += self.sum_negative_handicaps(is_complete)
        return is_complete and accepts(self.qubo, -change)
