"""A bound for frustrated models, by cycle inequalities."""

cimport cython
from libc.math cimport fabs, sqrt
from libc.stdint cimport int32_t as index_t, int64_t, uint64_t, uint8_t
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from dwave_persist._ext.int_map cimport IntMap
from dwave_persist._ext.machine cimport scramble
from dwave_persist._ext.meter cimport spend
from dwave_persist._ext.provers.arithmetic cimport (
    NEVER, TRUE_LITERAL, magnitude, negate_if, negative_part, whole_up_to,
)
from dwave_persist._ext.provers.bounds.bound cimport Bound
from dwave_persist._ext.provers.bounds.odd_cycles cimport OddCycleFinder, SignedEdge, swing_of
from dwave_persist._ext.provers.qubo.certificate cimport Certificate, Clash
from dwave_persist._ext.provers.qubo.decisions cimport UNDECIDED, Decisions
from dwave_persist._ext.provers.qubo.facts cimport Facts
from dwave_persist._ext.provers.qubo.lists cimport Lists
from dwave_persist._ext.provers.qubo.model cimport QUBO_BITS, degree_of
from dwave_persist._ext.provers.ranking cimport Ranked, sort_ranked
from dwave_persist._ext.wide_int cimport int128

cdef struct Cut:
    double multiplier
    double step  # a half over the strides of its edges, or 0 if all are decided
    uint64_t key

cdef enum:
    CYCLE_SWEEPS = 12  # over the cuts in a round; more converge further before new cuts are sought
    FEWEST_SWEEPS = 4  # between two looks at the budget
    SWEEPS_PER_CENTRE = 2  # fewer move faster, on a less exact projection
    MOST_ENTRIES_PER_EDGE = 64  # in all cuts together, which limits memory
    SOURCE_STRIDE = 1000003  # a prime, so that one round's searches start far from each other

# An edge's level moves by STRIDE for a cost of the mean, and by less if its own cost is high.
# Longer strides converge faster, until the projection cannot keep up.
cdef double STRIDE = 4.5
cdef double OWN_COST_SHARE = 0.3


@cython.final
cdef class CycleBound(Bound):
    """Around a cycle an even number of edges have ends that differ, which frustration must pay for.

    With d_e = 1 where the ends differ, each odd subset F of a cycle has
    sum_F (1 - d_e) + sum_rest d_e >= 1. The multipliers of these cuts come from projecting a
    step against the costs onto the cuts, and then moving the centre to that point.

    Reference: Barahona and Mahjoub 1986.
    """

    cdef OddCycleFinder finder  # holds the edges
    cdef vector[int128] costs  # by edge, as are the next four
    cdef vector[double] rough_costs
    cdef vector[double] centres
    cdef vector[uint8_t] values
    cdef vector[int128] reduced
    cdef double mean_cost
    cdef double spread  # the root mean square of what a flip changes
    cdef index_t next_source

    cdef Lists members
    cdef vector[Cut] cuts
    cdef IntMap known_cuts
    cdef Decisions rounding
    cdef vector[Ranked] ranking

    def __init__(self, Facts facts):
        super().__init__(facts)
        self.finder = OddCycleFinder(self.meter)
        self.members, self.known_cuts, self.rounding = Lists(), IntMap(), Decisions()

    cdef inline index_t literal_of(self, index_t node) noexcept nogil:
        """The reference is a variable that is always 0."""
        return 2 * node if node < self.qubo.size else TRUE_LITERAL ^ 1

    cdef int prepare(self) except -1 nogil:
        """x_i x_j = (x_i + x_j - d_ij) / 2, and x_i = d between i and the reference."""
        cdef index_t i, end, size = self.qubo.size
        cdef int128 field
        self.finder.links.clear()
        self.costs.clear()
        self.rough_costs.clear()
        self.mean_cost = self.spread = 0
        for i in range(size):
            field = self.qubo.linear[i]
            for end in range(self.qubo.starts[i], self.qubo.starts[i + 1]):
                field += self.qubo.couplings[end] >> 1
                if i < self.qubo.others[end]:
                    self.add_edge(i, self.qubo.others[end], -(self.qubo.couplings[end] >> 1))
            if field != 0:
                self.add_edge(i, size, field)
            spend(self.meter, 4 + 6 * degree_of(self.qubo, i))
        if self.costs.empty():
            return False
        self.mean_cost /= self.costs.size()
        self.spread = sqrt(2 * self.spread / size)
        self.centres.clear()
        for i in range(<index_t>self.costs.size()):
            self.centres.push_back(self.costs[i] < 0)
        self.members.clear()
        self.cuts.clear()
        self.finder.index_links(size)
        return not spend(self.meter, 0)

    cdef int add_edge(self, index_t near, index_t far, int128 cost) except -1 nogil:
        self.finder.links.push_back(SignedEdge(0, 0, near, far))
        self.costs.push_back(cost)
        self.rough_costs.push_back(<double>cost)
        self.mean_cost += fabs(self.rough_costs.back())
        self.spread += self.rough_costs.back() * self.rough_costs.back()
        return 0

    cdef double unit(self, Certificate certificate) noexcept nogil:
        return self.spread

    cdef int restrict(self, Decisions decisions) except -1 nogil:
        cdef SignedEdge* links = self.finder.links.data()
        cdef index_t edge, cut, member, near, far
        self.values.resize(self.costs.size())
        for edge in range(<index_t>self.costs.size()):
            near = decisions.root(self.literal_of(links[edge].near))
            far = decisions.root(self.literal_of(links[edge].far))
            if near >> 1 == far >> 1:
                self.values[edge] = near != far
                links[edge].stride, links[edge].target = 0, near != far
            else:
                self.values[edge] = UNDECIDED
                links[edge].stride = STRIDE / (
                    OWN_COST_SHARE * fabs(self.rough_costs[edge]) + self.mean_cost
                )
                links[edge].target = self.centres[edge]
                links[edge].target -= links[edge].stride * self.rough_costs[edge]
        for cut in range(<index_t>self.cuts.size()):
            self.cuts[cut].step = self.step_of(self.members.at(cut), self.members.length(cut))
            if self.cuts[cut].step == 0:
                self.cuts[cut].multiplier = 0
            for member in self.members.at(cut)[:self.members.length(cut)]:
                links[member >> 1].target += (
                    (1 - 2 * (member & 1)) * self.cuts[cut].multiplier * links[member >> 1].stride
                )
        spend(self.meter, 8 * self.costs.size() + 3 * self.members.items.size())
        return True

    cdef double step_of(self, const index_t* members, index_t count) noexcept nogil:
        cdef double total = 0
        cdef index_t member
        for member in members[:count]:
            total += self.finder.links[member >> 1].stride
        return 0.5 / total if total else 0

    cdef int tighten(self, double gap) except -1 nogil:
        cdef int sweep
        self.drop_idle_cuts()
        self.separate()
        for sweep in range(1, CYCLE_SWEEPS + 1):
            self.project()
            if sweep % SWEEPS_PER_CENTRE == 0:
                self.move_centre()
            if self.meter.timed_out or (sweep % FEWEST_SWEEPS == 0 and spend(self.meter, 0)):
                break
        return False

    cdef int drop_idle_cuts(self) except -1 nogil:
        cdef index_t cut, place, first, last = 0, kept = 0, filled = 0
        self.known_cuts.reset(2 * self.cuts.size())
        for cut in range(<index_t>self.cuts.size()):
            first, last = last, self.members.starts[cut + 1]
            if self.cuts[cut].multiplier > 0:
                for place in range(first, last):
                    self.members.items[filled + place - first] = self.members.items[place]
                filled += last - first
                self.cuts[kept] = self.cuts[cut]
                self.known_cuts.put(self.cuts[cut].key, 0)
                kept += 1
                self.members.starts[kept] = filled
        spend(self.meter, 8 * self.cuts.size() + filled)
        self.cuts.resize(kept)
        self.members.items.resize(filled)
        self.members.starts.resize(kept + 1)
        return 0

    cdef int separate(self) except -1 nogil:
        """From a quarter of the nodes in turn, leaving steps for the sweeps that must follow."""
        cdef index_t size = self.qubo.size, _
        self.finder.read_levels()
        self.add_cuts_from(size)
        for _ in range(size // 4 + 1):
            if self.meter.timed_out or (
                CYCLE_SWEEPS * self.members.items.size() > self.meter.steps_left()
                or self.members.items.size() > MOST_ENTRIES_PER_EDGE * self.costs.size()
            ):
                break
            self.next_source = (self.next_source + 1) % size
            self.add_cuts_from(<int64_t>self.next_source * SOURCE_STRIDE % size)
        return 0

    cdef int add_cuts_from(self, index_t source) except -1 nogil:
        cdef index_t cut, member, count
        cdef index_t* members
        cdef uint64_t key
        self.finder.search(source)
        for cut in range(self.finder.cuts.count()):
            members, count, key = self.finder.cuts.at(cut), self.finder.cuts.length(cut), 0
            for member in members[:count]:
                key += scramble(member + 1)
            if self.known_cuts.put(key, 0) < 0:
                self.members.append(members, count)
                self.cuts.push_back(Cut(0, self.step_of(members, count), key))
            spend(self.meter, 12 + 3 * count)
        return 0

    cdef int project(self) except -1 nogil:
        cdef SignedEdge* links = self.finder.links.data()
        cdef const index_t* items = self.members.items.data()
        cdef const index_t* starts = self.members.starts.data()
        cdef Cut* cuts = self.cuts.data()
        cdef double[2] signs = [1, -1]
        cdef index_t cut, member
        cdef double lack, change
        cdef SignedEdge* link
        for cut in range(<index_t>self.cuts.size()):
            lack = 2 - (starts[cut + 1] - starts[cut])
            for member in items[starts[cut]:starts[cut + 1]]:
                lack -= signs[member & 1] * swing_of(&links[member >> 1])
            change = max(-cuts[cut].multiplier, lack * cuts[cut].step)
            if change != 0:
                cuts[cut].multiplier += change
                for member in items[starts[cut]:starts[cut + 1]]:
                    link = &links[member >> 1]
                    link.target += signs[member & 1] * change * link.stride
            if cut % 4096 == 4095:
                spend(self.meter, 0)
        return spend(self.meter, self.members.items.size() + 3 * self.cuts.size())

    cdef int move_centre(self) except -1 nogil:
        cdef SignedEdge* link
        cdef double level
        cdef size_t edge
        for edge in range(self.costs.size()):
            link = &self.finder.links[edge]
            if link.stride:
                level = (1 + swing_of(link)) / 2
                link.target += level - self.centres[edge]
                self.centres[edge] = level
        return spend(self.meter, self.costs.size())

    cdef int certify(self, Certificate certificate, bint in_full) except -1 nogil:
        cdef double room = 2.0 ** (QUBO_BITS + 3)  # keeps every sum in range
        cdef int128 multiplier, reduced
        cdef index_t cut, member, edge
        cdef SignedEdge* link
        certificate.reset(self.qubo.size)
        self.reduced = self.costs
        for cut in range(<index_t>self.cuts.size()):
            if not 0 < self.cuts[cut].multiplier * self.members.length(cut) < room:
                continue
            room -= self.cuts[cut].multiplier * self.members.length(cut)
            multiplier = whole_up_to(self.cuts[cut].multiplier, NEVER)
            certificate.bound += multiplier
            for member in self.members.at(cut)[:self.members.length(cut)]:
                if member & 1:
                    certificate.bound -= multiplier
                self.reduced[member >> 1] -= negate_if(member & 1, multiplier)
        for edge in range(<index_t>self.costs.size()):
            reduced, link = self.reduced[edge], &self.finder.links[edge]
            if self.values[edge] == UNDECIDED:
                certificate.bound += negative_part(reduced)
                certificate.preferences.push_back(Clash(
                    magnitude(reduced), 2 * link.near, self.literal_of(link.far) ^ (reduced < 0)
                ))
            elif self.values[edge]:
                certificate.bound += reduced
        return spend(self.meter, 3 * self.members.items.size() + 6 * self.costs.size())

    cdef int suggest(self, vector[uint8_t]& state) except -1 nogil:
        """Obey a spanning forest of the edges that are surest."""
        cdef SignedEdge* link
        cdef Ranked entry
        cdef index_t i, edge
        self.ranking.clear()
        for edge in range(<index_t>self.costs.size()):
            link = &self.finder.links[edge]
            self.ranking.push_back(Ranked(-fabs(link.target - 0.5) if link.stride else -1e9, edge))
        sort_ranked(self.ranking, self.meter)
        self.rounding.reset(self.qubo.size)
        for entry in self.ranking:
            link = &self.finder.links[entry.second]
            self.rounding.equate(2 * link.near, self.literal_of(link.far) ^ (link.target > 0.5))
        state.resize(self.qubo.size)
        for i in range(self.qubo.size):
            state[i] = self.rounding.root(2 * i) & 1 == 0
        return spend(self.meter, 8 * self.costs.size())

    cdef int choose_branch(
        self, Certificate certificate, Decisions decisions, pair[index_t, index_t]* chosen
    ) except -1 nogil:
        """The edge that is most in doubt, weighed by all that is still open at its two ends."""
        cdef vector[double] weights
        cdef SignedEdge* link
        cdef index_t edge, near, far
        cdef double score, highest = -1
        Bound.choose_branch(self, certificate, decisions, chosen)  # if every edge is decided
        weights.resize(self.qubo.size + 1)
        for edge in range(<index_t>self.costs.size()):
            link = &self.finder.links[edge]
            if link.stride:
                near = decisions.root(2 * link.near) >> 1
                far = decisions.root(self.literal_of(link.far)) >> 1
                weights[near + 1] += fabs(self.rough_costs[edge])
                weights[far + 1] += fabs(self.rough_costs[edge])
        for edge in range(<index_t>self.costs.size()):
            link = &self.finder.links[edge]
            if link.stride:
                near = decisions.root(2 * link.near) >> 1
                far = decisions.root(self.literal_of(link.far)) >> 1
                score = 1e-6 + min(self.centres[edge], 1 - self.centres[edge])
                score *= weights[near + 1] * weights[far + 1]
                if score > highest:
                    highest, chosen.first = score, 2 * link.near
                    chosen.second = self.literal_of(link.far) ^ (self.centres[edge] > 0.5)
        spend(self.meter, 12 * self.costs.size())
        return 0

    cdef int disturb(self) except -1 nogil:
        cdef size_t cut
        for cut in range(self.cuts.size()):
            self.disturb_multiplier(&self.cuts[cut].multiplier)
        return 0
