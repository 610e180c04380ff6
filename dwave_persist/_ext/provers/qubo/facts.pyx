"""Proves the groups, conflicts and implications that the penalties of a QUBO enforce."""

cimport cython
from libc.stdint cimport int32_t as index_t

from dwave_persist._ext.meter cimport spend
from dwave_persist._ext.provers.arithmetic cimport NEVER, greater, lesser
from dwave_persist._ext.provers.qubo.clique_grower cimport CliqueGrower
from dwave_persist._ext.provers.qubo.lists cimport Lists
from dwave_persist._ext.provers.qubo.model cimport Qubo, accepts, degree_of
from dwave_persist._ext.wide_int cimport int128


@cython.final
cdef class Facts:
    """The constraints that the penalties enforce.

    A fact holds in every ground state that has the fewest ones, or if strict in every ground
    state. Each is proved by a flip that would improve a state that breaks it.
    """

    def __init__(self, Qubo qubo):
        self.qubo = qubo
        self.grower = CliqueGrower(qubo)
        self.cliques, self.groups = Lists(), Lists()
        self.implied, self.wider_covers = Lists(), Lists()

    cdef int find(self) except -1 nogil:
        """False if the meter stopped it."""
        cdef index_t i
        if self.version == self.qubo.version:
            return True
        if not (self.grower.partition(self.cliques) and self.prove_groups()):
            return False
        self.relations.assign(self.qubo.others.size(), UNRELATED)
        self.is_cover.assign(self.groups.count(), False)
        self.true_literals.clear()
        for i in range(self.qubo.size):
            self.relate(i)
            if self.must_be_set(i, False):
                self.is_cover[self.group_of[i]] = True
            if spend(self.qubo.meter, 0):
                return False
        self.list_implications()
        self.version = self.qubo.version
        return True

    cdef int prove_groups(self) except -1 nogil:
        """Shrink the cliques until the fullest group can always lose a 1, if it has t >= 2.

        That saves at least linear + singles + (t - 1) inside + t groups.
        """
        cdef Surroundings around
        cdef int128 saving, step
        cdef index_t i, group
        cdef bint has_shrunk = True
        self.group_sizes.clear()
        self.group_of.assign(self.qubo.size, -1)
        self.touched.clear()
        self.extremes.assign(2 * self.qubo.size, 0)
        for group in range(self.cliques.count()):
            self.group_sizes.push_back(self.cliques.length(group))
            for i in self.cliques.at(group)[:self.cliques.length(group)]:
                self.group_of[i] = group
        for i in range(self.qubo.size):
            if self.group_of[i] < 0:
                self.isolate(i)
        while has_shrunk:
            has_shrunk = False
            for i in range(self.qubo.size):
                if self.group_sizes[self.group_of[i]] == 1:
                    continue
                self.survey(i, &around)
                step = around.least_inside + around.least_from_groups
                saving = self.qubo.linear[i] + around.least_from_singles + around.least_from_groups
                if step < 0 or not accepts(self.qubo, saving + step):
                    self.group_sizes[self.group_of[i]] -= 1
                    self.isolate(i)
                    has_shrunk = True
                if spend(self.qubo.meter, 0):
                    return False
        self.groups.bucket(self.group_of, self.group_sizes.size())
        return True

    cdef int isolate(self, index_t i) except -1 nogil:
        self.group_of[i] = self.group_sizes.size()
        self.group_sizes.push_back(1)
        return 0

    cdef int stretch(self, index_t group, int128 amount) except -1 nogil:
        if self.extremes[group] == 0:
            self.touched.push_back(group)
        self.extremes[group] = greater(self.extremes[group], amount)
        return 0

    cdef void clear_extremes(self) noexcept nogil:
        cdef index_t group
        for group in self.touched:
            self.extremes[group] = 0
        self.touched.clear()

    cdef int survey(self, index_t i, Surroundings* around) except -1 nogil:
        """Leaves in `extremes` the most that each other group can take off the variable's bias."""
        cdef index_t end, group
        around[0] = Surroundings(NEVER, 0, 0)
        self.clear_extremes()
        for end in range(self.qubo.starts[i], self.qubo.starts[i + 1]):
            group = self.group_of[self.qubo.others[end]]
            if group == self.group_of[i]:
                around.least_inside = lesser(around.least_inside, self.qubo.couplings[end])
            elif self.qubo.couplings[end] < 0:
                self.stretch(group, -self.qubo.couplings[end])
        for group in self.touched:
            if self.group_sizes[group] == 1:
                around.least_from_singles -= self.extremes[group]
            else:
                around.least_from_groups -= self.extremes[group]
        return spend(self.qubo.meter, 8 + 2 * degree_of(self.qubo, i))

    cdef int relate(self, index_t i) except -1 nogil:
        """Find the values of one neighbour under which clearing the variable never costs."""
        cdef Surroundings around
        self.survey(i, &around)
        cdef int128 coupling
        cdef int128 saving = (
            self.qubo.linear[i] + around.least_from_singles + around.least_from_groups
        )
        cdef index_t end, group
        if accepts(self.qubo, saving):
            self.true_literals.push_back(2 * i + 1)
            return 0
        for end in range(self.qubo.starts[i], self.qubo.starts[i + 1]):
            group, coupling = self.group_of[self.qubo.others[end]], self.qubo.couplings[end]
            if group == self.group_of[i] or (
                coupling > 0 and accepts(self.qubo, saving + self.extremes[group] + coupling)
            ):
                self.relations[end] |= EXCLUDES
                self.relations[self.qubo.twins[end]] |= EXCLUDES
            elif coupling < 0 and self.group_sizes[group] == 1 and accepts(
                self.qubo, saving - coupling
            ):
                self.relations[end] |= REQUIRES
        return spend(self.qubo.meter, 2 * degree_of(self.qubo, i))

    cdef int must_be_set(self, index_t i, bint without_conflicts) except -1 nogil:
        """Whether setting it pays when its group is empty, and if asked all that exclude it."""
        cdef int128 cost = self.qubo.linear[i]
        cdef index_t end, group
        self.clear_extremes()
        for end in range(self.qubo.starts[i], self.qubo.starts[i + 1]):
            group = self.group_of[self.qubo.others[end]]
            if group != self.group_of[i] and self.qubo.couplings[end] > 0 and not (
                without_conflicts and self.relations[end] & EXCLUDES
            ):
                self.stretch(group, self.qubo.couplings[end])
        for group in self.touched:
            cost += self.extremes[group]
        spend(self.qubo.meter, 8 + 2 * degree_of(self.qubo, i))
        return cost < 0

    cdef int list_implications(self) except -1 nogil:
        cdef index_t i, end
        self.implied.clear()
        for i in range(self.qubo.size):
            for end in range(self.qubo.starts[i], self.qubo.starts[i + 1]):
                if self.relations[end] & EXCLUDES:
                    self.implied.items.push_back(2 * self.qubo.others[end] + 1)
                if self.relations[end] & REQUIRES:
                    self.implied.items.push_back(2 * self.qubo.others[end])
            self.implied.close()
            for end in range(self.qubo.starts[i], self.qubo.starts[i + 1]):
                if self.qubo.couplings[end] < 0 and self.relations[self.qubo.twins[end]] & REQUIRES:
                    self.implied.items.push_back(2 * self.qubo.others[end] + 1)
            self.implied.close()
            spend(self.qubo.meter, 4 + 2 * degree_of(self.qubo, i))
        return 0

    cdef int find_wider_covers(self) except -1 nogil:
        cdef index_t i, end
        self.wider_covers.clear()
        for i in range(self.qubo.size):
            if not self.is_cover[self.group_of[i]] and self.must_be_set(i, True):
                self.wider_covers.items.push_back(i)
                for end in range(self.qubo.starts[i], self.qubo.starts[i + 1]):
                    if self.relations[end] & EXCLUDES:
                        self.wider_covers.items.push_back(self.qubo.others[end])
                self.wider_covers.close()
        return 0
