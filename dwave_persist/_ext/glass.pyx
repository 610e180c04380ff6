"""The inner loops of recombining: descent, crossover, blocks, contraction and annealing."""

cimport cython
from libc.math cimport fabs, log, pow
from libc.stdint cimport int8_t, int32_t as index_t, int64_t, uint8_t, uint64_t
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

from dwave_persist._ext.machine cimport lowest_bit, scramble
from dwave_persist._ext.meter cimport Meter, spend

import numpy as np

cdef enum:
    MOST_PARENTS = 64  # each has one bit in a word
    NUM_THRESHOLDS = 16384

# Metropolis accepts a rise below the temperature times an exponential variate. Each sweep reads
# this table of such variates from a random place on, which is far cheaper than drawing them.
cdef double[NUM_THRESHOLDS + 64] THRESHOLDS
for _place in range(NUM_THRESHOLDS + 64):
    THRESHOLDS[_place] = -log(((scramble(_place + 1) >> 11) + 1) * 2.0 ** -53)


cdef inline index_t find_root(index_t* parent, index_t u) noexcept nogil:
    while parent[u] != u:
        parent[u] = parent[parent[u]]
        u = parent[u]
    return u


@cython.final
cdef class Glass:
    """An Ising model without fields, by each spin's neighbours. States hold -1 and 1.

    The couplings should be whole numbers whose magnitudes sum to less than 2**52. Then every
    energy is exact, and no descent can go in circles.
    """

    cdef const index_t[::1] starts
    cdef const index_t[::1] others
    cdef const double[::1] couplings
    cdef readonly index_t size
    cdef Meter meter
    cdef vector[double] pulls  # on each spin, the sum of its couplings times its neighbours

    def __init__(
        self, const index_t[::1] starts, const index_t[::1] others, const double[::1] couplings,
        Meter meter not None,
    ):
        cdef Py_ssize_t end
        self.starts, self.others, self.couplings, self.meter = starts, others, couplings, meter
        self.size = starts.shape[0] - 1
        if self.size < 1 or not starts[self.size] == others.shape[0] == couplings.shape[0]:
            raise ValueError("the arrays of the model do not fit together")
        for end in range(others.shape[0]):
            if not 0 <= others[end] < self.size:
                raise IndexError(f"end {end} names no spin")
        self.pulls.resize(self.size)

    cdef int check(self, Py_ssize_t length) except -1:
        if length != self.size:
            raise ValueError("a state needs a value for each spin")
        return 0

    cdef int set_pulls(self, const int8_t* state) except -1 nogil:
        cdef index_t u, end
        cdef double pull
        for u in range(self.size):
            pull = 0
            for end in range(self.starts[u], self.starts[u + 1]):
                pull += self.couplings[end] * state[self.others[end]]
            self.pulls[u] = pull
        return spend(self.meter, self.size + self.others.shape[0])

    cdef inline index_t flip(self, int8_t* state, index_t u) noexcept nogil:
        """Returns the work."""
        cdef double* pulls = self.pulls.data()
        cdef const index_t* others = &self.others[0] if self.others.shape[0] else NULL
        cdef const double* couplings = &self.couplings[0] if self.others.shape[0] else NULL
        cdef double change = -2 * state[u]
        cdef index_t end, first = self.starts[u], last = self.starts[u + 1]
        state[u] = -state[u]
        for end in range(first, last):
            pulls[others[end]] += change * couplings[end]
        return 12 + last - first

    cdef double settle(self, int8_t* state) except? -1 nogil:
        """Descend to a local minimum, and return its energy. The pulls must be set."""
        cdef double energy = 0
        cdef int64_t work = 1
        cdef index_t u
        while work:
            work = 0
            for u in range(self.size):
                if state[u] * self.pulls[u] > 0:
                    work += self.flip(state, u)
            spend(self.meter, work + self.size)
            if self.meter.timed_out:
                break
        for u in range(self.size):
            energy += state[u] * self.pulls[u]
        return energy / 2

    def descend(self, int8_t[::1] state):
        """Flip single spins in place while that gains, and return the energy."""
        cdef double energy
        self.check(state.shape[0])
        with nogil:
            self.set_pulls(&state[0])
            energy = self.settle(&state[0])
        return energy

    def anneal(self, int8_t[::1] state, double hottest, double coldest, int sweeps, uint64_t seed):
        """Cool a state in place, and then descend. The last spin does not take part in cooling."""
        cdef double temperature, energy
        cdef const double* thresholds
        cdef index_t[64] candidates
        cdef int8_t* spins
        cdef double* pulls = self.pulls.data()
        cdef uint64_t place
        cdef int64_t work
        cdef index_t first, k, found, last = self.size - 1
        cdef int sweep
        self.check(state.shape[0])
        with nogil:
            spins = &state[0]
            self.set_pulls(spins)
            for sweep in range(sweeps):
                # Half the temperature, since a flip changes the energy by twice the pull.
                temperature = hottest * pow(coldest / hottest, sweep / <double>sweeps) / 2
                place, work = scramble(scramble(seed) + sweep), self.size
                for first in range(0, last, 64):
                    # Few spins flip, so they are found without a branch, and then checked again.
                    thresholds, found = &THRESHOLDS[(place + first) % NUM_THRESHOLDS], 0
                    for k in range(min(64, last - first)):
                        candidates[found] = k
                        found += -spins[first + k] * pulls[first + k] < temperature * thresholds[k]
                    for k in candidates[:found]:
                        if -spins[first + k] * pulls[first + k] < temperature * thresholds[k]:
                            work += self.flip(spins, first + k)
                spend(self.meter, work)
                if self.meter.timed_out:
                    break
            energy = self.settle(spins)
        return energy

    def cross(self, int8_t[::1] state, const int8_t[::1] other, int sign=1):
        """Take each connected set of differing spins from ``other`` times the sign, if that gains.

        No coupling joins two such sets, so each is chosen alone. Returns the change of energy.
        """
        cdef vector[uint8_t] status  # 1 for a spin that differs, and 2 once it has been reached
        cdef vector[index_t] members
        cdef double total = 0, change
        cdef int64_t work = self.size
        cdef index_t first, u, v, end
        cdef size_t done
        self.check(state.shape[0])
        self.check(other.shape[0])
        with nogil:
            status.resize(self.size)
            for u in range(self.size):
                status[u] = state[u] != sign * other[u]
            for first in range(self.size):
                if status[first] != 1:
                    continue
                members.assign(1, first)
                status[first], change, done = 2, 0, 0
                while done < members.size():
                    u, done = members[done], done + 1
                    for end in range(self.starts[u], self.starts[u + 1]):
                        v = self.others[end]
                        if not status[v]:
                            change -= 2 * self.couplings[end] * (state[u] * state[v])
                        elif status[v] == 1:
                            status[v] = 2
                            members.push_back(v)
                    work += 3 * (2 + self.starts[u + 1] - self.starts[u])
                if change < 0:
                    total += change
                    for u in members:
                        state[u] = -state[u]
            spend(self.meter, work)
        return total

    def blocks(self, list parents not None, index_t most):
        """Name each spin's block: the spins that are joined by couplings on which parents agree.

        It takes as many parents, from the first on, as leave at most so many blocks, and at least
        two. A block's name is one of its spins.
        """
        cdef const int8_t[::1] first = parents[0], parent
        cdef int count = min(len(parents), MOST_PARENTS), k
        cdef vector[uint64_t] patterns  # of the parents in which a spin differs from the first
        cdef vector[vector[index_t]] ends_by_parent  # the first parent that disagrees on a coupling
        cdef index_t[::1] names = np.arange(self.size, dtype=np.int32)
        cdef index_t* roots = &names[0]
        cdef index_t num_blocks = self.size, u, v, end
        cdef uint64_t disagreeing
        cdef size_t place
        self.check(first.shape[0])
        patterns.resize(self.size)
        for k in range(1, count):
            parent = parents[k]
            self.check(parent.shape[0])
            for u in range(self.size):
                patterns[u] |= <uint64_t>(parent[u] != first[u]) << k
        with nogil:
            ends_by_parent.resize(count + 1)
            for u in range(self.size):
                for end in range(self.starts[u], self.starts[u + 1]):
                    v = self.others[end]
                    if v < u:
                        disagreeing = patterns[u] ^ patterns[v]
                        k = lowest_bit(disagreeing) if disagreeing else count
                        ends_by_parent[k].push_back(u)
                        ends_by_parent[k].push_back(v)
            # Leaving out the last parent joins the couplings on which only that one disagrees.
            for k in range(count, min(1, count - 1), -1):
                for place in range(0, ends_by_parent[k].size(), 2):
                    u = find_root(roots, ends_by_parent[k][place])
                    v = find_root(roots, ends_by_parent[k][place + 1])
                    roots[max(u, v)] = min(u, v)
                    num_blocks -= u != v
                if num_blocks <= most:
                    break
            for u in range(self.size):  # a root comes before the rest of its block
                roots[u] = roots[roots[u]]
            spend(self.meter, count * self.size // 2 + 5 * self.others.shape[0])
        return np.asarray(names)

    def contract(self, const index_t[::1] places, index_t count, const int8_t[::1] state):
        """The model in which the spins of each place flip together, and all 1 stands for ``state``.

        Spins at the place -1 are held. Returns fields, the two ends of couplings, and couplings.
        """
        cdef vector[index_t] firsts, following, touched, rows, columns
        cdef vector[double] sums, couplings
        cdef vector[uint8_t] is_touched
        cdef double[::1] fields = np.zeros(count)
        cdef index_t u, p, q, end
        cdef int64_t work = 4 * self.size
        cdef double coupling
        self.check(places.shape[0])
        self.check(state.shape[0])
        firsts.assign(count, -1)
        following.resize(self.size)
        for u in range(self.size):
            if not -1 <= places[u] < count:
                raise IndexError(f"spin {u} has no valid place")
            if places[u] >= 0:
                following[u], firsts[places[u]] = firsts[places[u]], u
        with nogil:
            sums.resize(count)
            is_touched.resize(count)
            for p in range(count):
                u = firsts[p]
                while u >= 0:
                    for end in range(self.starts[u], self.starts[u + 1]):
                        q = places[self.others[end]]
                        coupling = self.couplings[end] * (state[u] * state[self.others[end]])
                        if q < 0:
                            fields[p] += coupling
                        elif q < p:
                            sums[q] += coupling
                            if not is_touched[q]:
                                is_touched[q] = True
                                touched.push_back(q)
                    work += 4 * (2 + self.starts[u + 1] - self.starts[u])
                    u = following[u]
                sort(touched.begin(), touched.end())
                for q in touched:
                    if fabs(sums[q]) > 0:
                        rows.push_back(p)
                        columns.push_back(q)
                        couplings.push_back(sums[q])
                    sums[q], is_touched[q] = 0, False
                touched.clear()
            spend(self.meter, work)
        cdef index_t[:, ::1] ends = np.empty((2, rows.size()), np.int32)
        cdef double[::1] biases = np.empty(rows.size())
        for end in range(<index_t>rows.size()):
            ends[0, end], ends[1, end], biases[end] = rows[end], columns[end], couplings[end]
        return np.asarray(fields), *np.asarray(ends), np.asarray(biases)
