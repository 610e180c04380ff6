"""A bound for cliques of penalties, which may overlap."""

cimport cython
from libc.math cimport INFINITY, exp, fabs, log
from libc.stdint cimport int32_t as index_t, uint8_t
from libcpp.vector cimport vector

from dwave_persist._ext.meter cimport spend
from dwave_persist._ext.provers.arithmetic cimport (
    NEVER, lesser, magnitude, negative_part, whole_up_to,
)
from dwave_persist._ext.provers.bounds.bound cimport Bound
from dwave_persist._ext.provers.qubo.certificate cimport Certificate
from dwave_persist._ext.provers.qubo.decisions cimport UNDECIDED, Decisions
from dwave_persist._ext.provers.qubo.facts cimport EXCLUDES, Facts
from dwave_persist._ext.provers.qubo.lists cimport Lists
from dwave_persist._ext.provers.qubo.model cimport degree_of
from dwave_persist._ext.provers.ranking cimport Ranked, sort_ranked
from dwave_persist._ext.wide_int cimport int128

cdef double WEAKEST_PENALTY = 0.125  # as a share of the linear bias that it works against
cdef double COOLING = 0.6  # of the temperature in each round; slower cooling ends tighter
cdef double OVERSHOOT = 1.7  # of small steps, which speeds up scaling several times
cdef double FAINT = 1e-100  # the least level, so that a logarithm stays finite

cdef enum:
    STEPS_PER_END = 60  # for finding the cliques
    CLIQUE_SWEEPS = 12  # over the cliques in a round; more converge further at each temperature


@cython.final
cdef class CliqueBound(Bound):
    """A clique with S ones has (S - 1)(S - 2) / 2 >= 0, so S - 1 bounds its products from below.

    Each clique's multiplier draws on its couplings, without limit where they are conflicts. A
    negative coupling is split between its ends. The ascent is smoothed by an entropy, whose
    temperature falls: that makes each step a scaling, and ends inside the optimal face.
    """

    cdef Lists cliques
    cdef Lists drawn  # by clique: its couplings that are no conflicts, by their lower ends
    cdef vector[index_t] negative_ends  # one for each negative coupling
    cdef vector[double] multipliers
    cdef vector[double] splits  # how much of each negative coupling its near variable takes
    cdef vector[double] spare  # by end: what the multipliers leave of the coupling
    cdef vector[double] reduced  # by variable: its bias with its multipliers and splits
    cdef vector[double] levels  # by variable: its value in the smoothed relaxation
    cdef vector[uint8_t] values
    cdef double temperature

    cdef vector[uint8_t] is_covered  # by end
    cdef vector[uint8_t] is_member
    cdef vector[int128] exact_spare
    cdef vector[int128] exact_reduced
    cdef vector[int128] loads  # by variable: twice the magnitude of all its terms
    cdef vector[int128] allowances  # what its cliques' multipliers may still sum to
    cdef vector[Ranked] ranking

    def __init__(self, Facts facts):
        super().__init__(facts)
        self.needs_facts = self.is_for_penalties = True
        self.cliques, self.drawn = Lists(), Lists()

    cdef inline index_t owner(self, index_t end) noexcept nogil:
        return self.qubo.others[self.qubo.twins[end]]

    cdef int prepare(self) except -1 nogil:
        cdef index_t i, end
        self.find_cliques()
        if self.cliques.items.size() == 2 * <size_t>self.cliques.count() or spend(self.meter, 0):
            return False  # with pairs alone it is the roof dual
        self.multipliers.assign(self.cliques.count(), 0)
        self.spare = self.qubo.rough_couplings
        self.reduced = self.qubo.rough_linear
        self.levels.resize(self.qubo.size)
        self.negative_ends.clear()
        self.splits.clear()
        self.temperature = 0
        self.loads.clear()
        for i in range(self.qubo.size):
            self.loads.push_back(2 * magnitude(self.qubo.linear[i]))
            for end in range(self.qubo.starts[i], self.qubo.starts[i + 1]):
                self.loads[i] += 2 * magnitude(self.qubo.couplings[end])
            self.temperature += fabs(self.reduced[i]) / (2 * self.qubo.size)
        for end in range(<index_t>self.spare.size()):
            if self.spare[end] < 0:
                self.reduced[self.qubo.others[end]] += self.spare[end] / 2
                if end < self.qubo.twins[end]:
                    self.negative_ends.push_back(end)
                    self.splits.push_back(-self.spare[end] / 2)
        spend(self.meter, 2 * self.spare.size())
        return self.temperature > 0

    # Finding cliques

    cdef int find_cliques(self) except -1 nogil:
        """The groups, and then for each variable in turn one more of its uncovered penalties."""
        cdef vector[index_t] next_end = self.qubo.starts, waiting
        cdef double last_step = self.meter.work + STEPS_PER_END * <double>self.qubo.others.size()
        cdef index_t i, end
        cdef size_t done = 0
        last_step = min(last_step, self.meter.work + self.meter.steps_left() / 2)
        self.cliques.clear()
        self.drawn.clear()
        self.is_covered.assign(self.qubo.others.size(), False)
        self.is_member.assign(self.qubo.size, False)
        for i in range(self.facts.cliques.count()):
            self.add_clique(self.facts.cliques.at(i), self.facts.cliques.length(i))
        for i in range(self.qubo.size):
            waiting.push_back(i)
        while done < waiting.size() and self.meter.work < last_step and not spend(self.meter, 4):
            i, done = waiting[done], done + 1
            end = next_end[i]
            while end < self.qubo.starts[i + 1] and not self.is_open_penalty(end):
                end += 1
            spend(self.meter, end - next_end[i])
            next_end[i] = end + 1
            if end < self.qubo.starts[i + 1]:
                self.facts.grower.grow(
                    i, self.qubo.others[end], self.qubo.rough_couplings[end], NULL
                )
                self.add_clique(self.facts.grower.members.data(), self.facts.grower.members.size())
                waiting.push_back(i)
        return 0

    cdef inline bint is_open_penalty(self, index_t end) noexcept nogil:
        return not self.is_covered[end] and self.qubo.rough_couplings[end] > WEAKEST_PENALTY * max(
            min(
                -self.qubo.rough_linear[self.owner(end)],
                -self.qubo.rough_linear[self.qubo.others[end]],
            ),
            0.0,
        )

    cdef int add_clique(self, const index_t* members, index_t size) except -1 nogil:
        cdef index_t i, end
        for i in members[:size]:
            self.is_member[i] = True
        for i in members[:size]:
            for end in range(self.qubo.starts[i], self.qubo.starts[i + 1]):
                if self.is_member[self.qubo.others[end]]:
                    self.is_covered[end] = True
                    if end < self.qubo.twins[end] and not self.facts.relations[end] & EXCLUDES:
                        self.drawn.items.push_back(end)
            spend(self.meter, degree_of(self.qubo, i))
        for i in members[:size]:
            self.is_member[i] = False
        self.drawn.close()
        return self.cliques.append(members, size)

    # The ascent

    cdef int restrict(self, Decisions decisions) except -1 nogil:
        cdef index_t i, literal
        self.values.resize(self.qubo.size)
        for i in range(self.qubo.size):
            self.values[i] = decisions.value(i)
        for i in range(self.qubo.size):
            if self.values[i] != 1:
                continue
            spend(self.meter, self.facts.implied.length(2 * i))
            for literal in self.facts.implied.at(2 * i)[:self.facts.implied.length(2 * i)]:
                if literal & 1:
                    if self.values[literal >> 1] == 1:
                        return False
                    self.values[literal >> 1] = 0
        spend(self.meter, 4 * self.qubo.size)
        return True

    cdef int tighten(self, double gap) except -1 nogil:
        cdef index_t i, _
        for _ in range(CLIQUE_SWEEPS):
            self.balance_splits()
            for i in range(self.qubo.size):
                if self.values[i] != UNDECIDED:
                    self.levels[i] = self.values[i]
                else:
                    self.levels[i] = fade(self.reduced[i] / self.temperature)
            for i in range(self.cliques.count()):
                self.scale(i)
            if spend(self.meter, 10 * self.qubo.size):
                break
        # The entropy is worth about the temperature for each 1, so colder is of no use.
        cdef bint is_warm = self.temperature * self.qubo.size > gap
        if self.temperature * self.qubo.size > 0.1 * gap:
            self.temperature *= COOLING
        return is_warm

    cdef int scale(self, index_t clique) except -1 nogil:
        """Move a multiplier until the members' levels and the clique's slack sum to 1."""
        cdef index_t* members = self.cliques.at(clique)
        cdef index_t* drawn = self.drawn.at(clique)
        cdef index_t i, end, size = self.cliques.length(clique), count = self.drawn.length(clique)
        cdef double multiplier = self.multipliers[clique], total = 0, room = INFINITY
        for i in members[:size]:
            total += self.levels[i]
        total += fade(multiplier / self.temperature)
        cdef double error = log(total)
        cdef double step = self.temperature * error * (OVERSHOOT if fabs(error) < 0.5 else 1.0)
        if step > 0:
            for end in drawn[:count]:
                room = min(room, self.spare[end])
        step = max(-multiplier, min(step, room))
        self.multipliers[clique] += step
        for end in drawn[:count]:
            self.spare[end] -= step
        total = exp(-step / self.temperature)
        for i in members[:size]:
            self.reduced[i] += step
            if self.values[i] == UNDECIDED:
                self.levels[i] *= total
        return spend(self.meter, 24 + 3 * size + 2 * count)

    cdef int balance_splits(self) except -1 nogil:
        """Each negative coupling goes to the variable that is nearer to 0."""
        cdef index_t i, j, end
        cdef size_t which
        cdef double step
        for which in range(self.negative_ends.size()):
            end = self.negative_ends[which]
            i, j = self.owner(end), self.qubo.others[end]
            step = (self.reduced[i] - self.reduced[j]) / 2
            if self.values[i] != UNDECIDED:
                step = -INFINITY if self.values[i] else INFINITY
            elif self.values[j] != UNDECIDED:
                step = INFINITY if self.values[j] else -INFINITY
            step = max(-self.splits[which], min(step, -self.spare[end] - self.splits[which]))
            self.splits[which] += step
            self.reduced[i] -= step
            self.reduced[j] += step
        return spend(self.meter, 6 * self.negative_ends.size())

    cdef int suggest(self, vector[uint8_t]& state) except -1 nogil:
        """Set the variables from the highest level down, wherever that pays."""
        cdef vector[double] pulls = self.qubo.rough_linear
        cdef Ranked entry
        cdef index_t i, end
        self.ranking.clear()
        for i in range(self.qubo.size):
            if self.values[i]:
                self.ranking.push_back(Ranked(self.reduced[i], i))
                if self.values[i] == 1:
                    self.ranking.back().first = -INFINITY
        sort_ranked(self.ranking, self.meter)
        state.assign(self.qubo.size, False)
        for entry in self.ranking:
            i = entry.second
            if pulls[i] < 0:
                state[i] = True
                for end in range(self.qubo.starts[i], self.qubo.starts[i + 1]):
                    pulls[self.qubo.others[end]] += self.qubo.rough_couplings[end]
                spend(self.meter, degree_of(self.qubo, i))
        return 0

    # The certificate

    cdef int certify(self, Certificate certificate, bint in_full) except -1 nogil:
        cdef index_t i, j, end
        cdef size_t which
        cdef int128 split, reduced
        certificate.reset(self.qubo.size)
        self.exact_reduced = self.qubo.linear
        self.allowances = self.loads
        if in_full or self.drawn.items.size():
            self.exact_spare = self.qubo.couplings
            spend(self.meter, self.exact_spare.size())
        for i in range(self.cliques.count()):
            self.certify_clique(i, certificate, in_full)
        for which in range(self.negative_ends.size()):
            end = self.negative_ends[which]
            i, j = self.owner(end), self.qubo.others[end]
            split = whole_up_to(self.splits[which], -self.qubo.couplings[end])
            self.exact_reduced[i] -= split
            self.exact_reduced[j] += self.qubo.couplings[end] + split
            if in_full:
                certificate.add_clash(2 * i, 2 * j + 1, split)
                certificate.add_clash(2 * i + 1, 2 * j, -self.qubo.couplings[end] - split)
        for i in range(self.qubo.size):
            reduced = self.exact_reduced[i]
            if self.values[i] == UNDECIDED:
                certificate.bound += negative_part(reduced)
                certificate.costs[2 * i + (reduced < 0)] = magnitude(reduced)
            else:
                certificate.bound += reduced if self.values[i] else <int128>0
                certificate.costs[2 * i + self.values[i]] = NEVER
        certificate.outlooks = certificate.costs
        if in_full:
            self.list_spare_couplings(certificate)
        return spend(self.meter, 12 * (self.qubo.size + self.negative_ends.size()))

    cdef int list_spare_couplings(self, Certificate certificate) except -1 nogil:
        cdef index_t end
        for end in range(<index_t>self.exact_spare.size()):
            if end < self.qubo.twins[end] and not self.facts.relations[end] & EXCLUDES:
                certificate.add_clash(
                    2 * self.owner(end), 2 * self.qubo.others[end], self.exact_spare[end]
                )
        return spend(self.meter, 3 * self.exact_spare.size())

    cdef int certify_clique(
        self, index_t clique, Certificate certificate, bint in_full
    ) except -1 nogil:
        cdef index_t* members = self.cliques.at(clique)
        cdef index_t* drawn = self.drawn.at(clique)
        cdef index_t i, end, size = self.cliques.length(clique), count = self.drawn.length(clique)
        cdef int128 multiplier = whole_up_to(self.multipliers[clique], NEVER)
        # A useful multiplier is far below the allowances, but a wild one could overflow the sums.
        for i in members[:size]:
            multiplier = lesser(multiplier, self.allowances[i])
        for end in drawn[:count]:
            multiplier = lesser(multiplier, self.exact_spare[end])
        for end in drawn[:count]:
            self.exact_spare[end] -= multiplier
        certificate.bound -= multiplier
        for i in members[:size]:
            self.exact_reduced[i] += multiplier
            self.allowances[i] -= multiplier
        if in_full:
            certificate.add_cover(members, size, multiplier)
        return spend(self.meter, 8 + 2 * size + 4 * count)

    cdef int disturb(self) except -1 nogil:
        cdef size_t place
        for place in range(self.multipliers.size()):
            self.disturb_multiplier(&self.multipliers[place])
        for place in range(self.splits.size()):
            self.disturb_multiplier(&self.splits[place])
        return 0


cdef inline double fade(double exponent) noexcept nogil:
    """exp(-exponent), but from FAINT to 1."""
    return 1 if exponent <= 0 else FAINT if exponent > 230 else exp(-exponent)
