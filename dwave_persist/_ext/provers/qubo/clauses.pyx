"""Propagates the facts and the costs of a certificate."""

cimport cython
from libc.stdint cimport int32_t as index_t, int64_t
from libcpp.vector cimport vector

from dwave_persist._ext.meter cimport spend
from dwave_persist._ext.provers.arithmetic cimport NEVER, lesser
from dwave_persist._ext.provers.qubo.certificate cimport Certificate, Clash
from dwave_persist._ext.provers.qubo.facts cimport Facts
from dwave_persist._ext.provers.qubo.lists cimport Lists
from dwave_persist._ext.provers.ranking cimport Ranked, sort_ranked
from dwave_persist._ext.wide_int cimport int128


@cython.final
cdef class Clauses:
    """Draws the consequences of assumptions, for states that pay no more than a ceiling.

    The facts are hard clauses. A certificate's costs become hard as they outgrow the room between
    the ceiling and the floor, which is what the true literals have paid so far.
    """

    def __init__(self, Facts facts):
        self.facts = facts
        self.meter = facts.qubo.meter
        self.clash_places, self.members, self.covers_of = Lists(), Lists(), Lists()

    # Loading

    cdef int load_facts(self) except -1 nogil:
        self.reset(0, 0)
        self.facts.find_wider_covers()
        cdef index_t cover
        for cover in range(self.facts.wider_covers.count()):
            self.add_cover(self.facts.wider_covers, cover, NEVER)
        return self.finish_loading()

    cdef int load_certificate(self, Certificate certificate, int128 ceiling) except -1 nogil:
        """False if no state stays under the ceiling."""
        cdef vector[index_t] keys
        cdef Clash clash
        cdef index_t cover, place
        self.reset(certificate.bound, ceiling)
        self.has_costs = True
        self.costs = certificate.costs
        for clash in certificate.clashes:
            keys.push_back(clash.first)
            keys.push_back(clash.second)
        self.clash_places.bucket(keys, 2 * self.size)
        self.clashes.clear()
        for place in self.clash_places.items:
            self.clashes.push_back(Charge(certificate.clashes[place >> 1].cost, keys[place ^ 1]))
        spend(self.meter, 6 * keys.size())
        for cover in range(certificate.covers.count()):
            self.add_cover(certificate.covers, cover, certificate.cover_costs[cover])
        return self.finish_loading()

    cdef int reset(self, int128 floor, int128 ceiling) except -1 nogil:
        cdef index_t group
        self.size = self.facts.qubo.size
        self.floor, self.ceiling = floor, ceiling
        self.has_costs = False
        self.states.assign(2 * self.size, OPEN)
        self.trail.clear()
        self.charges.clear()
        self.done = 0
        self.members.clear()
        self.covers.clear()
        for group in range(self.facts.groups.count()):
            if self.facts.is_cover[group]:
                self.add_cover(self.facts.groups, group, NEVER)
        return 0

    cdef int add_cover(self, Lists lists, index_t which, int128 cost) except -1 nogil:
        self.members.append(lists.at(which), lists.length(which))
        self.covers.push_back(Cover(cost, 0, lists.length(which), 0, 1))
        return 0

    cdef int finish_loading(self) except -1 nogil:
        cdef index_t i, cover
        cdef bint is_possible = True
        self.covers_of.invert(self.members, self.size)
        self.unsettled.clear()
        for i in range(self.size):
            self.unsettled.push_back(i)
        if self.has_costs:
            self.choose_disjoint_covers()
        for i in self.facts.true_literals:
            is_possible &= self.enqueue(i)
        for cover in range(self.members.count()):
            is_possible &= self.check_cover(cover)
        spend(self.meter, 8 * (self.size + self.members.items.size()))
        return is_possible and self.propagate()

    cdef int choose_disjoint_covers(self) except -1 nogil:
        cdef vector[Ranked] order
        cdef Ranked entry
        cdef index_t i, cover
        self.disjoint.clear()
        self.disjoint_cover_of.assign(self.size, -1)
        for cover in range(self.members.count()):
            order.push_back(Ranked(-<double>self.covers[cover].cost, cover))
        sort_ranked(order, self.meter)
        for entry in order:
            cover = entry.second
            for i in self.members.at(cover)[:self.members.length(cover)]:
                if self.disjoint_cover_of[i] >= 0:
                    break
            else:
                self.disjoint.push_back(cover)
                for i in self.members.at(cover)[:self.members.length(cover)]:
                    self.disjoint_cover_of[i] = cover
        return 0

    cdef void forget_settled(self) noexcept nogil:
        """Stop looking at the variables that have a value, which is then never undone."""
        cdef size_t kept = 0
        cdef index_t i
        for i in self.unsettled:
            if self.states[2 * i] == OPEN:
                self.unsettled[kept] = i
                kept += 1
        self.unsettled.erase(self.unsettled.begin() + kept, self.unsettled.end())

    # Assuming

    cdef int undo(self, Mark mark) except -1 nogil:
        cdef index_t literal, cover
        spend(self.meter, 2 * (self.trail.size() - mark.literals))
        spend(self.meter, 2 * (self.charges.size() - mark.charges))
        while self.trail.size() > mark.literals:
            literal = self.trail.back()
            self.trail.pop_back()
            if self.states[literal] == IS_TRUE:
                for cover in self.covers_of.at(literal >> 1)[:self.covers_of.length(literal >> 1)]:
                    self.covers[cover].open += 1
                    self.covers[cover].ones -= ~literal & 1
            self.states[literal] = self.states[literal ^ 1] = OPEN
        while self.charges.size() > mark.charges:
            self.costs[self.charges.back().literal] -= self.charges.back().cost
            self.charges.pop_back()
        self.done = min(self.done, mark.literals)
        self.floor = mark.floor
        return 0

    cdef int enqueue(self, index_t literal) except -1 nogil:
        if self.states[literal] == OPEN:
            self.states[literal], self.states[literal ^ 1] = QUEUED, IS_FALSE
            self.trail.push_back(literal)
        elif self.states[literal] == IS_FALSE:
            self.blame(literal >> 1)
            return False
        return True

    cdef void blame(self, index_t i) noexcept nogil:
        cdef index_t cover
        for cover in self.covers_of.at(i)[:self.covers_of.length(i)]:
            self.covers[cover].failures += self.covers[cover].failures < 1 << 30

    cdef int propagate(self) except -1 nogil:
        while True:
            while self.done < self.trail.size():
                self.done += 1
                if not self.draw_consequences(self.trail[self.done - 1]):
                    return False
            # A look ahead reads every variable, and may be needed again for each that it sets.
            if self.has_costs and not spend(self.meter, 0) and not self.look_ahead():
                return False
            if self.done == self.trail.size():
                return True

    cdef int draw_consequences(self, index_t literal) except -1 nogil:
        cdef index_t* covers = self.covers_of.at(literal >> 1)
        cdef index_t cover, other, count = self.covers_of.length(literal >> 1)
        cdef bint is_possible = True
        self.states[literal] = IS_TRUE
        for cover in covers[:count]:
            self.covers[cover].open -= 1
            self.covers[cover].ones += ~literal & 1
            if self.covers[cover].open <= 1 and is_possible:
                is_possible = self.check_cover(cover)
        spend(self.meter, 8 + 3 * count + self.facts.implied.length(literal))
        if not is_possible:
            return False
        for other in self.facts.implied.at(literal)[:self.facts.implied.length(literal)]:
            if not self.enqueue(other):
                return False
        return not self.has_costs or self.pay_for(literal)

    cdef int check_cover(self, index_t which) except -1 nogil:
        cdef Cover* cover = &self.covers[which]
        cdef index_t i
        if cover.ones or cover.open > 1:
            return True
        if cover.cost <= self.room():
            if not cover.open:
                self.floor += cover.cost
            return True
        spend(self.meter, self.members.length(which))
        for i in self.members.at(which)[:self.members.length(which)]:
            if self.states[2 * i] != IS_FALSE:
                return self.enqueue(2 * i)
        cover.failures += cover.failures < 1 << 30
        return False

    cdef int pay_for(self, index_t literal) except -1 nogil:
        cdef index_t place
        cdef Charge* clash
        self.floor += self.costs[literal]
        cdef int128 room = self.room()
        if room < 0:
            self.blame(literal >> 1)
            return False
        for place in range(self.clash_places.length(literal)):
            clash = &self.clashes[self.clash_places.starts[literal] + place]
            if self.states[clash.literal] == IS_FALSE or self.states[clash.literal] == IS_TRUE:
                continue  # a true literal has charged this one already
            if self.costs[clash.literal] + clash.cost <= room:
                self.costs[clash.literal] += clash.cost
                self.charges.push_back(clash[0])
            elif not self.enqueue(clash.literal ^ 1):
                return False
        spend(self.meter, 2 * self.clash_places.length(literal))
        return True

    cdef int look_ahead(self) except -1 nogil:
        """Each disjoint cover without a 1 will pay for its cheapest member, or else for itself."""
        cdef int128 room = self.room(), counted
        cdef Cover* cover
        cdef index_t which, i
        cdef int64_t steps = 2 * self.unsettled.size() + 2 * self.disjoint.size()
        for which in self.disjoint:
            cover = &self.covers[which]
            cover.least = 0
            if cover.open and not cover.ones:
                cover.least = cover.cost
                steps += self.members.length(which)
                for i in self.members.at(which)[:self.members.length(which)]:
                    if self.states[2 * i] == OPEN:
                        cover.least = lesser(cover.least, self.costs[2 * i])
                room -= cover.least
                if room < 0:
                    break
        spend(self.meter, steps)
        if room < 0:
            if not self.trail.empty():
                self.blame(self.trail.back() >> 1)
            return False
        for i in self.unsettled:
            if self.states[2 * i] != OPEN:
                continue
            which = self.disjoint_cover_of[i]
            counted = self.covers[which].least if which >= 0 else <int128>0
            if self.costs[2 * i] - counted > room:
                self.enqueue(2 * i + 1)
            elif self.costs[2 * i + 1] > room:
                self.enqueue(2 * i)
        return True
