"""Finds cliques of penalties, which are the candidates for one-hot groups."""

cimport cython
from libc.stdint cimport int32_t as index_t, uint8_t
from libcpp.vector cimport vector

from dwave_persist._ext.meter cimport spend
from dwave_persist._ext.provers.qubo.lists cimport Lists
from dwave_persist._ext.provers.qubo.model cimport Qubo, degree_of
from dwave_persist._ext.provers.ranking cimport Ranked, sort_ranked

# One constraint gives all its couplings the same penalty, up to the objective's share in them.
cdef double SAME_PENALTY = 0.7


@cython.final
cdef class CliqueGrower:
    """Grows a clique of positive couplings greedily, from a variable or from a coupling."""

    def __init__(self, Qubo qubo):
        self.qubo = qubo

    cdef int grow(
        self, index_t first, index_t second, double penalty, const uint8_t* taken
    ) except -1 nogil:
        """`second` may be -1, and `taken`, which marks variables to leave out, NULL."""
        cdef index_t end, k
        cdef size_t place, kept = 0
        self.hits.resize(self.qubo.size)
        self.level = SAME_PENALTY * penalty
        self.members.assign(1, first)
        self.candidates.clear()
        for end in range(self.qubo.starts[first], self.qubo.starts[first + 1]):
            k = self.qubo.others[end]
            if self.qubo.rough_couplings[end] >= self.level and not (taken and taken[k]):
                self.hits[k] = 1
                self.candidates.push_back(Ranked(0, k))
        spend(self.qubo.meter, 4 + degree_of(self.qubo, first))
        if second >= 0:
            self.admit(second)
            for place in range(self.candidates.size()):
                k = self.candidates[place].second
                if self.hits[k] == 2:
                    self.candidates[kept].second = k
                    kept += 1
                else:
                    self.hits[k] = 0
            self.candidates.resize(kept)
        self.rank_candidates()
        for place in range(self.candidates.size()):
            k = self.candidates[place].second
            if self.hits[k] == <index_t>self.members.size():
                self.admit(k)
            self.hits[k] = 0
        return 0

    cdef int rank_candidates(self) except -1 nogil:
        """Those coupled to the most other candidates go first."""
        cdef const index_t* others = self.qubo.others.data()
        cdef const double* couplings = self.qubo.rough_couplings.data()
        cdef index_t end, k, count
        cdef size_t place
        for place in range(self.candidates.size()):
            k, count = self.candidates[place].second, 0
            for end in range(self.qubo.starts[k], self.qubo.starts[k + 1]):
                count += (self.hits[others[end]] != 0) & (couplings[end] >= self.level)
            self.candidates[place].first = -count
            if spend(self.qubo.meter, degree_of(self.qubo, k)):
                break
        return sort_ranked(self.candidates, self.qubo.meter)

    cdef int admit(self, index_t member) except -1 nogil:
        cdef const index_t* others = self.qubo.others.data()
        cdef const double* couplings = self.qubo.rough_couplings.data()
        cdef index_t end, count = self.members.size()
        for end in range(self.qubo.starts[member], self.qubo.starts[member + 1]):
            self.hits[others[end]] += (
                (self.hits[others[end]] == count) & (couplings[end] >= self.level)
            )
        self.members.push_back(member)
        return spend(self.qubo.meter, degree_of(self.qubo, member))

    cdef int partition(self, Lists cliques) except -1 nogil:
        """Disjoint cliques, those of the highest penalties first. False if the meter stopped it."""
        cdef vector[Ranked] order
        cdef vector[uint8_t] taken
        cdef Ranked entry
        cdef index_t i
        cdef double penalty
        cliques.clear()
        taken.resize(self.qubo.size)
        for i in range(self.qubo.size):
            penalty = self.heaviest_coupling(i, taken.data())
            order.push_back(Ranked(-penalty * (1 + 1e-6 * degree_of(self.qubo, i)), i))
        sort_ranked(order, self.qubo.meter)
        for entry in order:
            if spend(self.qubo.meter, 1):
                return False
            if taken[entry.second]:
                continue
            penalty = self.heaviest_coupling(entry.second, taken.data())
            if penalty > 0:
                self.grow(entry.second, -1, penalty, taken.data())
                cliques.append(self.members.data(), self.members.size())
                for i in self.members:
                    taken[i] = True
        return True

    cdef double heaviest_coupling(self, index_t i, const uint8_t* taken) except -1 nogil:
        cdef double heaviest = 0
        cdef index_t end
        for end in range(self.qubo.starts[i], self.qubo.starts[i + 1]):
            if not taken[self.qubo.others[end]]:
                heaviest = max(heaviest, self.qubo.rough_couplings[end])
        spend(self.qubo.meter, degree_of(self.qubo, i))
        return heaviest
