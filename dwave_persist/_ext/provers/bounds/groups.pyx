"""A bound for one-hot groups, by message passing."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t as index_t, uint8_t
from libcpp.vector cimport vector

from dwave_persist._ext.meter cimport spend
from dwave_persist._ext.provers.arithmetic cimport NEVER, greater, lesser, magnitude, whole_up_to
from dwave_persist._ext.provers.bounds.bound cimport Bound
from dwave_persist._ext.provers.qubo.certificate cimport Certificate
from dwave_persist._ext.provers.qubo.decisions cimport UNDECIDED, Decisions
from dwave_persist._ext.provers.qubo.facts cimport EXCLUDES, Facts
from dwave_persist._ext.provers.qubo.model cimport degree_of
from dwave_persist._ext.wide_int cimport int128

ctypedef fused number_t:
    double
    int128

# A coupling between the values of two groups, each counted from its group's first.
cdef struct Entry:
    double rough
    index_t near
    index_t far
    index_t end

# The couplings of a group to one other. Each pair of groups has two sides.
cdef struct Side:
    index_t group
    index_t mirror
    index_t first_entry
    index_t last_entry
    size_t message  # where the other group's message to this one starts

cdef enum:
    MESSAGES_PER_END = 16  # at most, or large and sparsely coupled groups would fill memory
    SWEEPS_PER_ROUND = 2  # forwards and back; a certificate costs about as much as one


@cython.final
cdef class GroupBound(Bound):
    """Sequential tree-reweighted message passing, with each group as one variable.

    A group's values are its members, and last "none". Tables hold only the couplings.

    Reference: Kolmogorov 2006.
    """

    cdef vector[index_t] order  # the groups, by their first members
    cdef vector[index_t] first_value  # by group
    cdef vector[index_t] value_of  # by variable, counted from its group's first
    cdef vector[uint8_t] is_alive  # by value
    cdef vector[index_t] table_counts  # by value: the tables in which it has a coupling
    cdef vector[index_t] first_side  # by group
    cdef vector[Side] sides
    cdef vector[Entry] entries  # of a side, by their near values
    cdef vector[double] messages

    cdef vector[double] beliefs
    cdef vector[double] offers
    cdef vector[int128] shares  # the certificate's messages
    cdef vector[int128] residuals  # by value
    cdef vector[int128] outlooks  # by value
    cdef vector[int128] exact_offers
    cdef vector[int128] exact_sums
    cdef vector[uint8_t] in_row
    cdef vector[index_t] chosen  # by group

    def __init__(self, Facts facts):
        super().__init__(facts)
        self.needs_facts = self.is_for_penalties = True

    cdef inline index_t count_values(self, index_t group) noexcept nogil:
        return self.first_value[group + 1] - self.first_value[group]

    cdef inline index_t far_group(self, Side* side) noexcept nogil:
        return self.sides[side.mirror].group

    cdef inline bint looks_back(self, Side* side) noexcept nogil:
        """Whether the other group comes earlier in the order."""
        return self.facts.groups.at(self.far_group(side))[0] < self.facts.groups.at(side.group)[0]

    cdef int prepare(self) except -1 nogil:
        cdef index_t group, place, widest = 0
        self.first_value.assign(1, 0)
        self.value_of.resize(self.qubo.size)
        self.order.clear()
        for group in range(self.facts.groups.count()):
            for place in range(self.facts.groups.length(group)):
                self.value_of[self.facts.groups.at(group)[place]] = place
            self.first_value.push_back(self.facts.groups.starts[group + 1] + group + 1)
            widest = max(widest, self.count_values(group))
        for place in range(self.qubo.size):
            if self.value_of[place] == 0:
                self.order.push_back(self.facts.group_of[place])
        if widest <= 2 or not self.build_tables():
            return False
        self.beliefs.resize(widest)
        self.offers.resize(widest)
        self.exact_offers.resize(widest)
        self.exact_sums.resize(widest)
        self.in_row.assign(widest, False)
        return True

    cdef int build_tables(self) except -1 nogil:
        """False if the messages would outgrow the model."""
        cdef vector[index_t] side_to, side_of_end
        cdef index_t group, other, i, end, which
        cdef size_t total = 0
        cdef Side* side
        self.sides.clear()
        self.first_side.assign(1, 0)
        side_to.assign(self.facts.groups.count(), -1)
        side_of_end.assign(self.qubo.others.size(), -1)
        for group in range(self.facts.groups.count()):
            for i in self.facts.groups.at(group)[:self.facts.groups.length(group)]:
                for end in range(self.qubo.starts[i], self.qubo.starts[i + 1]):
                    other = self.facts.group_of[self.qubo.others[end]]
                    if other == group:
                        continue
                    if side_to[other] < self.first_side.back():
                        side_to[other] = self.sides.size()
                        self.sides.push_back(Side(group, 0, 0, 0, total))
                        total += self.count_values(group)
                    side_of_end[end] = side_to[other]
                    self.sides[side_to[other]].last_entry += 1
                spend(self.meter, 4 + 2 * degree_of(self.qubo, i))
            self.first_side.push_back(self.sides.size())
        if total > MESSAGES_PER_END * self.qubo.others.size():
            return False
        self.messages.assign(total, 0)
        self.shares.resize(total)
        end = 0
        for which in range(<index_t>self.sides.size()):
            side = &self.sides[which]
            side.first_entry, end = end, end + side.last_entry
            side.last_entry = side.first_entry
        self.entries.resize(end)
        self.table_counts.assign(self.first_value.back(), 0)
        for i in range(self.qubo.size):
            for end in range(self.qubo.starts[i], self.qubo.starts[i + 1]):
                if side_of_end[end] >= 0:
                    side = &self.sides[side_of_end[end]]
                    side.mirror = side_of_end[self.qubo.twins[end]]
                    self.table_counts[self.first_value[side.group] + self.value_of[i]] += (
                        side.last_entry == side.first_entry
                        or self.entries[side.last_entry - 1].near != self.value_of[i]
                    )
                    self.entries[side.last_entry] = Entry(
                        self.qubo.rough_couplings[end], self.value_of[i],
                        self.value_of[self.qubo.others[end]], end,
                    )
                    side.last_entry += 1
            spend(self.meter, 4 + 3 * degree_of(self.qubo, i))
        return not spend(self.meter, total)

    cdef int restrict(self, Decisions decisions) except -1 nogil:
        cdef index_t group, place, size, ones, alive
        cdef uint8_t* is_alive
        cdef index_t* members
        self.is_alive.resize(self.first_value.back())
        spend(self.meter, 4 * self.qubo.size)
        for group in range(self.facts.groups.count()):
            members, size = self.facts.groups.at(group), self.facts.groups.length(group)
            is_alive = &self.is_alive[self.first_value[group]]
            ones = 0
            for place in range(size):
                ones += decisions.value(members[place]) == 1
            alive = is_alive[size] = not (ones or self.facts.is_cover[group])
            for place in range(size):
                is_alive[place] = decisions.value(members[place]) == (1 if ones else UNDECIDED)
                alive += is_alive[place]
            if ones > 1 or not alive:
                return False
        return True

    cdef int least_sums(self, Side* side, number_t* offers, number_t* sums) except -1 nogil:
        """For each near value, the least coupling plus offer among the live far values."""
        cdef index_t far_count = self.count_values(self.far_group(side))
        cdef const uint8_t* near_alive = &self.is_alive[self.first_value[side.group]]
        cdef const uint8_t* far_alive = &self.is_alive[self.first_value[self.far_group(side)]]
        cdef Entry* entry = self.entries.data() + side.first_entry
        cdef Entry* last = self.entries.data() + side.last_entry
        cdef Entry* row
        cdef index_t value, near, cheapest = 0, steps = 8 + far_count
        cdef number_t least, total, dead
        cdef bint has_cheapest
        if number_t is double:
            dead = INFINITY
        else:
            dead = NEVER
        for value in range(far_count):
            if not far_alive[value]:
                offers[value] = dead
            if offers[value] < offers[cheapest]:
                cheapest = value
        for value in range(self.count_values(side.group)):
            sums[value] = offers[cheapest]
        while entry < last:
            row, near, least, has_cheapest = entry, entry.near, dead, False
            while entry < last and entry.near == near:
                if number_t is double:
                    total = entry.rough + offers[entry.far]
                else:
                    total = self.qubo.couplings[entry.end] + offers[entry.far]
                least = total if total < least else least
                has_cheapest |= entry.far == cheapest
                entry += 1
            if not has_cheapest:
                least = least if least < sums[near] else sums[near]
            elif near_alive[near] and least > offers[cheapest]:  # look among the uncoupled values
                while row < entry:
                    self.in_row[row.far] = True
                    row += 1
                for value in range(far_count):
                    if not self.in_row[value] and offers[value] < least:
                        least = offers[value]
                    self.in_row[value] = False
                steps += far_count
            sums[near] = least
        steps += self.count_values(side.group) // 2 + side.last_entry - side.first_entry
        return spend(self.meter, steps * (sizeof(number_t) // 8))

    cdef void load_biases(self, index_t group) noexcept nogil:
        cdef index_t place, size = self.facts.groups.length(group)
        for place in range(size):
            self.beliefs[place] = self.qubo.rough_linear[self.facts.groups.at(group)[place]]
        self.beliefs[size] = 0

    cdef inline void add_message(self, Side* side) noexcept nogil:
        cdef double* beliefs = self.beliefs.data()
        cdef double* message = &self.messages[side.message]
        cdef index_t value
        for value in range(self.count_values(side.group)):
            beliefs[value] += message[value]

    cdef index_t best_value(self, index_t group) noexcept nogil:
        cdef const uint8_t* is_alive = &self.is_alive[self.first_value[group]]
        cdef index_t value, best = -1
        for value in range(self.count_values(group)):
            if is_alive[value] and (best < 0 or self.beliefs[value] < self.beliefs[best]):
                best = value
        return best

    cdef int pass_messages(self, index_t group, bint backwards) except -1 nogil:
        """A value's belief goes only to the tables that tell it from the best value.

        Equal shares for all tables would leave a sparse one too little to work with.
        """
        cdef index_t which, value, behind = 0, count = self.count_values(group)
        cdef index_t first = self.first_side[group], last = self.first_side[group + 1]
        cdef const index_t* tables = &self.table_counts[self.first_value[group]]
        self.load_biases(group)
        for which in range(first, last):
            self.add_message(&self.sides[which])
            behind += self.looks_back(&self.sides[which])
        cdef index_t best = self.best_value(group), most = max(behind, last - first - behind)
        cdef double least = self.beliefs[best]
        for value in range(count):
            self.beliefs[value] -= least
            self.beliefs[value] /= max(1, min(most, tables[value] + tables[best]))
        for which in range(first, last):
            if self.looks_back(&self.sides[which]) == backwards:
                self.send(&self.sides[which], best)
        return spend(self.meter, 8 * count + (last - first) * (8 + count // 2))

    cdef int send(self, Side* side, index_t best) except -1 nogil:
        cdef Side* mirror = &self.sides[side.mirror]
        cdef const double* received = &self.messages[side.message]
        cdef const double* beliefs = self.beliefs.data()
        cdef double* message = &self.messages[mirror.message]
        cdef double* offers = self.offers.data()
        cdef index_t place, value, count = self.count_values(side.group)
        cdef double least = INFINITY
        cdef bint has_best = False
        for value in range(count):
            offers[value] = -received[value]
        for place in range(side.first_entry, side.last_entry):
            value = self.entries[place].near
            offers[value] = beliefs[value] - received[value]
            has_best |= value == best
        if has_best:
            for value in range(count):
                offers[value] = beliefs[value] - received[value]
        self.least_sums(mirror, offers, message)
        for value in range(self.count_values(mirror.group)):
            least = min(least, message[value])
        for value in range(self.count_values(mirror.group)):
            message[value] -= least
        return 0

    cdef int tighten(self, double gap) except -1 nogil:
        cdef index_t place, count = self.order.size(), _
        for _ in range(SWEEPS_PER_ROUND):
            for place in range(count):
                self.pass_messages(self.order[place], False)
            for place in range(count):
                self.pass_messages(self.order[count - 1 - place], True)
            if spend(self.meter, 0):
                break
        return False

    cdef int suggest(self, vector[uint8_t]& state) except -1 nogil:
        """Give each group in turn its best value beside those chosen before it."""
        cdef index_t group, which, place, best
        cdef Side* side
        state.assign(self.qubo.size, False)
        self.chosen.resize(self.order.size())
        for group in self.order:
            self.load_biases(group)
            for which in range(self.first_side[group], self.first_side[group + 1]):
                side = &self.sides[which]
                if not self.looks_back(side):
                    self.add_message(side)
                    continue
                for place in range(side.first_entry, side.last_entry):
                    if self.entries[place].far == self.chosen[self.far_group(side)]:
                        self.beliefs[self.entries[place].near] += self.entries[place].rough
            best = self.best_value(group)
            self.chosen[group] = best
            if best < self.facts.groups.length(group):
                state[self.facts.groups.at(group)[best]] = True
        spend(self.meter, (self.entries.size() + self.messages.size()) // 2)
        return 0

    # The certificate. Each table gives shares to the values on its two sides, and keeps the rest.

    cdef int certify(self, Certificate certificate, bint in_full) except -1 nogil:
        cdef index_t group, i, which
        certificate.reset(self.qubo.size)
        self.residuals.assign(self.first_value.back(), 0)
        for i in range(self.qubo.size):
            self.residuals[self.first_value[self.facts.group_of[i]] + self.value_of[i]] = (
                self.qubo.linear[i]
            )
        for which in range(<index_t>self.sides.size()):
            if not self.looks_back(&self.sides[which]):
                self.share_out(&self.sides[which])
        for group in range(self.facts.groups.count()):
            certificate.bound += self.take_least(group)
        self.outlooks = self.residuals
        for which in range(<index_t>self.sides.size()):
            # An earlier group has its share of what lies ahead already.
            if in_full or self.looks_back(&self.sides[which]):
                self.look_across(&self.sides[which])
            if in_full and self.looks_back(&self.sides[which]):
                self.list_clashes(&self.sides[which], certificate)
        for group in range(self.facts.groups.count()):
            self.list_costs(group, certificate)
        return spend(self.meter, 16 * self.qubo.size)

    cdef int share_out(self, Side* side) except -1 nogil:
        """The near shares are the rounded messages, and the far ones are all that they leave."""
        cdef Side* mirror = &self.sides[side.mirror]
        cdef int128 most = 0
        cdef index_t value
        for value in range(side.first_entry, side.last_entry):
            most = greater(most, magnitude(self.qubo.couplings[self.entries[value].end]))
        for value in range(self.count_values(side.group)):
            self.exact_offers[value] = -whole_up_to(self.messages[side.message + value], 2 * most)
            self.shares[side.message + value] = -self.exact_offers[value]
            self.residuals[self.first_value[side.group] + value] -= self.exact_offers[value]
        self.least_sums(mirror, self.exact_offers.data(), &self.shares[mirror.message])
        for value in range(self.count_values(mirror.group)):
            if self.is_alive[self.first_value[mirror.group] + value]:
                self.residuals[self.first_value[mirror.group] + value] += (
                    self.shares[mirror.message + value]
                )
        spend(self.meter, side.last_entry - side.first_entry)
        return spend(self.meter, 2 * self.count_values(side.group))

    cdef int128 take_least(self, index_t group) noexcept nogil:
        cdef int128 least = NEVER
        cdef index_t value
        for value in range(self.first_value[group], self.first_value[group + 1]):
            if self.is_alive[value]:
                least = lesser(least, self.residuals[value])
        for value in range(self.first_value[group], self.first_value[group + 1]):
            self.residuals[value] -= least
        return least

    cdef int look_across(self, Side* side) except -1 nogil:
        cdef Side* mirror = &self.sides[side.mirror]
        cdef index_t value
        for value in range(self.count_values(mirror.group)):
            if self.is_alive[self.first_value[mirror.group] + value]:
                self.exact_offers[value] = (
                    self.residuals[self.first_value[mirror.group] + value]
                    - self.shares[mirror.message + value]
                )
        self.least_sums(side, self.exact_offers.data(), self.exact_sums.data())
        for value in range(self.count_values(side.group)):
            if self.is_alive[self.first_value[side.group] + value]:
                self.outlooks[self.first_value[side.group] + value] += (
                    self.exact_sums[value] - self.shares[side.message + value]
                )
        return 0

    cdef int list_clashes(self, Side* side, Certificate certificate) except -1 nogil:
        """What a table keeps for coupled values. The rest would not be sparse, and is let go."""
        cdef Side* mirror = &self.sides[side.mirror]
        cdef Entry* entry
        cdef index_t place
        for place in range(side.first_entry, side.last_entry):
            entry = &self.entries[place]
            if (
                self.is_alive[self.first_value[side.group] + entry.near]
                and self.is_alive[self.first_value[mirror.group] + entry.far]
                and not self.facts.relations[entry.end] & EXCLUDES
            ):
                certificate.add_clash(
                    2 * self.facts.groups.at(side.group)[entry.near],
                    2 * self.qubo.others[entry.end],
                    self.qubo.couplings[entry.end] - self.shares[side.message + entry.near]
                    - self.shares[mirror.message + entry.far],
                )
        return spend(self.meter, 4 * (side.last_entry - side.first_entry))

    cdef int list_costs(self, index_t group, Certificate certificate) except -1 nogil:
        cdef index_t* members = self.facts.groups.at(group)
        cdef index_t place, size = self.facts.groups.length(group), first = self.first_value[group]
        cdef index_t best = -1
        cdef int128 second = NEVER
        for place in range(size + 1):
            if not self.is_alive[first + place]:
                self.residuals[first + place] = self.outlooks[first + place] = NEVER
            elif best < 0 or self.outlooks[first + place] < self.outlooks[first + best]:
                second, best = self.outlooks[first + best] if best >= 0 else NEVER, place
            else:
                second = lesser(second, self.outlooks[first + place])
        for place in range(size):
            certificate.costs[2 * members[place]] = self.residuals[first + place]
            certificate.outlooks[2 * members[place]] = self.outlooks[first + place]
            certificate.outlooks[2 * members[place] + 1] = (
                second if place == best else self.outlooks[first + best]
            )
        if not self.facts.is_cover[group]:
            certificate.add_cover(members, size, self.residuals[first + size])
        return 0

    cdef int disturb(self) except -1 nogil:
        cdef size_t place
        for place in range(self.messages.size()):
            self.disturb_multiplier(&self.messages[place])
        return 0
