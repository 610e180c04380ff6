"""The rule "confinement"."""

cimport cython
from libc.stdint cimport int32_t as index_t, uint8_t
from libcpp.vector cimport vector

from dwave_persist._ext.meter cimport spend
from dwave_persist._ext.provers.arithmetic cimport (
    TRUE_LITERAL, greater, lesser, magnitude, negate_if, negative_part, positive_part,
)
from dwave_persist._ext.provers.prover cimport Prover
from dwave_persist._ext.provers.qubo.facts cimport Facts
from dwave_persist._ext.provers.qubo.model cimport degree_of
from dwave_persist._ext.wide_int cimport int128

# What is known of a variable.
cdef enum:
    FREE
    ASSIGNED  # its value follows from the supposition
    SETTLED

# What a move shows.
cdef enum:
    NOTHING
    EXTENSION
    CONTRADICTION

cdef enum:
    MOST_PARTNERS = 3
    MOST_ROUNDS = 12  # over the moves of one supposition

# A free variable's dearer literal after a move, and by how much it is dearer.
cdef struct Answer:
    int128 cost
    index_t literal

cdef struct Bias:
    int128 local  # the linear bias, plus the couplings to ones
    int128 lowest  # the sum of the negative couplings to free variables
    int128 highest  # and of the positive ones


@cython.final
cdef class Confinement(Prover):
    """Suppose that a variable has one value in every ground state, and look for a contradiction.

    A move flips a few assigned variables, and lets their free neighbours flip in answer. If it
    never raises the energy, it leads to a ground state without the values that all must have.

    Reference: Xiao and Nagamochi 2013, for independent sets.
    """

    cdef vector[uint8_t] known
    cdef vector[uint8_t] values
    cdef vector[Bias] biases
    cdef vector[index_t] assigned
    cdef vector[index_t] partner_ends
    cdef vector[int128] shifts  # what a move adds to each bias; 0 between moves
    cdef vector[index_t] shifted
    cdef vector[Answer] answers
    cdef vector[index_t] extensions  # literals

    def __init__(self, Facts facts):
        super().__init__(facts.qubo)

    cdef int work(self) except -1 nogil:
        cdef index_t i, value, fruitless = 0
        if self.qubo.strict:
            return True
        self.reset()
        while fruitless < self.qubo.size:
            if spend(self.meter, 1):
                return False
            self.cursor += 1
            i = self.cursor % self.qubo.size
            fruitless += 1
            for value in range(2):
                if self.known[i] == FREE and self.is_refuted(i, value):
                    self.settle(i, 1 - value)
                    fruitless = 0
        return True

    cdef int reset(self) except -1 nogil:
        cdef index_t i, end
        self.known.assign(self.qubo.size, FREE)
        self.values.resize(self.qubo.size)
        self.shifts.assign(self.qubo.size, 0)
        self.biases.resize(self.qubo.size)
        for i in range(self.qubo.size):
            self.biases[i] = Bias(self.qubo.linear[i], 0, 0)
            for end in range(self.qubo.starts[i], self.qubo.starts[i + 1]):
                self.biases[i].lowest += negative_part(self.qubo.couplings[end])
                self.biases[i].highest += positive_part(self.qubo.couplings[end])
            spend(self.meter, 4 + 2 * degree_of(self.qubo, i))
        return 0

    cdef int spread(self, index_t i, bint undoing) except -1 nogil:
        """Tell the neighbours that a variable is no longer free, or that it is again."""
        cdef const index_t* others = self.qubo.others.data()
        cdef const int128* couplings = self.qubo.couplings.data()
        cdef Bias* biases = self.biases.data()
        cdef int128 coupling
        cdef index_t end
        cdef bint is_set = self.values[i]
        for end in range(self.qubo.starts[i], self.qubo.starts[i + 1]):
            coupling = negate_if(undoing, couplings[end])
            if couplings[end] < 0:
                biases[others[end]].lowest -= coupling
            else:
                biases[others[end]].highest -= coupling
            if is_set:
                biases[others[end]].local += coupling
        return spend(self.meter, 4 + 2 * degree_of(self.qubo, i))

    cdef int assign(self, index_t i, bint value) except -1 nogil:
        self.known[i], self.values[i] = ASSIGNED, value
        self.assigned.push_back(i)
        return self.spread(i, False)

    cdef int settle(self, index_t i, bint value) except -1 nogil:
        """Fix a variable, and what then has one best value."""
        self.assign(i, value)
        self.assign_forced(0, self.qubo.size)
        for i in self.assigned:
            self.known[i] = SETTLED
            self.equate(2 * i + 1 - self.values[i], TRUE_LITERAL)
        self.assigned.clear()
        return 0

    cdef int assign_forced(self, size_t done, size_t most) except -1 nogil:
        """Assign the neighbours of which one value is better whatever the free variables are."""
        cdef index_t i, k, end
        cdef Bias* bias
        while done < min(self.assigned.size(), most) and not self.meter.timed_out:
            i = self.assigned[done]
            done += 1
            if self.biases[i].lowest == self.biases[i].highest:
                continue
            for end in range(self.qubo.starts[i], self.qubo.starts[i + 1]):
                k = self.qubo.others[end]
                if self.known[k] == FREE:
                    bias = &self.biases[k]
                    if bias.local + bias.lowest > 0:
                        self.assign(k, False)
                    elif bias.local + bias.highest < 0:
                        self.assign(k, True)
            spend(self.meter, 2 * degree_of(self.qubo, i))
        return 0

    cdef int is_refuted(self, index_t v, bint value) except -1 nogil:
        cdef size_t place = 0, fruitless = 0, moves = 0, done
        cdef size_t most = 16 + 4 * degree_of(self.qubo, v)
        cdef int outcome = NOTHING
        cdef index_t i, literal
        self.assign(v, value)
        self.assign_forced(0, most)
        while (
            outcome != CONTRADICTION and fruitless < self.assigned.size()
            and moves < MOST_ROUNDS * most and not spend(self.meter, 4)
        ):
            outcome = self.try_moves(self.assigned[place % self.assigned.size()])
            place, moves, fruitless = place + 1, moves + 1, fruitless + 1
            if outcome == EXTENSION and self.assigned.size() < most:
                done, fruitless = self.assigned.size(), 0
                for literal in self.extensions:
                    self.assign(literal >> 1, ~literal & 1)
                self.assign_forced(done, most)
        for i in self.assigned:
            self.spread(i, True)
            self.known[i] = FREE
        self.assigned.clear()
        return outcome == CONTRADICTION

    cdef int try_moves(self, index_t u) except -1 nogil:
        """Flip it with the assigned neighbours that gain by flipping along, and alone."""
        cdef index_t end, s
        cdef int outcome = NOTHING
        self.partner_ends.clear()
        for end in range(self.qubo.starts[u], self.qubo.starts[u + 1]):
            s = self.qubo.others[end]
            if self.known[s] == ASSIGNED and (
                (self.values[s] != self.values[u]) == (self.qubo.rough_couplings[end] > 0)
            ):
                self.partner_ends.push_back(end)
                if self.partner_ends.size() > MOST_PARTNERS:
                    break
        spend(self.meter, degree_of(self.qubo, u))
        if 0 < self.partner_ends.size() <= MOST_PARTNERS:
            outcome = self.try_move(u)
        if outcome == NOTHING:
            self.partner_ends.clear()
            outcome = self.try_move(u)
        return outcome

    cdef int128 change_among_assigned(self, index_t u) except? -1 nogil:
        cdef int128 change = negate_if(self.values[u], self.biases[u].local)
        cdef index_t end, other_end, s, t
        cdef size_t place
        for place in range(self.partner_ends.size()):
            end = self.partner_ends[place]
            s = self.qubo.others[end]
            change += negate_if(self.values[s], self.biases[s].local)
            change -= magnitude(self.qubo.couplings[end])
            for other_end in self.partner_ends.data()[:place]:
                t = self.qubo.others[other_end]
                for end in range(self.qubo.starts[s], self.qubo.starts[s + 1]):
                    if self.qubo.others[end] == t:
                        change += negate_if(
                            self.values[s] != self.values[t], self.qubo.couplings[end]
                        )
                spend(self.meter, degree_of(self.qubo, s))
        return change

    cdef int add_shifts(self, index_t s) except -1 nogil:
        cdef index_t end, k
        if self.biases[s].lowest == self.biases[s].highest:  # it has no free neighbour
            return 0
        for end in range(self.qubo.starts[s], self.qubo.starts[s + 1]):
            k = self.qubo.others[end]
            if self.known[k] == FREE:
                self.shifted.push_back(k)
                self.shifts[k] += negate_if(self.values[s], self.qubo.couplings[end])
        return spend(self.meter, 3 * degree_of(self.qubo, s))

    cdef inline int128 answer(self, index_t k, int128 shift, bint value) noexcept nogil:
        """The most that a free variable of this value adds to a move, if it may flip after it."""
        cdef Bias* bias = &self.biases[k]
        if value:
            return lesser(shift, -bias.local - bias.lowest)
        return negative_part(bias.local + bias.highest + shift)

    cdef int try_move(self, index_t u) except -1 nogil:
        cdef int128 change = self.change_among_assigned(u), hope = 0, if_set, if_clear, shift
        cdef index_t end, k
        cdef size_t place
        cdef bint is_hopeless = False
        self.shifted.clear()
        for end in self.partner_ends:
            self.add_shifts(self.qubo.others[end])
        # Answers seldom help, so a move is dropped as soon as one variable cannot save it.
        end = self.qubo.starts[u]
        place = 0
        self.answers.clear()
        while not is_hopeless and (end < self.qubo.starts[u + 1] or place < self.shifted.size()):
            if end < self.qubo.starts[u + 1]:
                k, end = self.qubo.others[end], end + 1
                if self.known[k] != FREE:
                    continue
                shift = self.shifts[k] + negate_if(self.values[u], self.qubo.couplings[end - 1])
            else:
                k, place = self.shifted[place], place + 1
                shift = self.shifts[k]
            self.shifts[k] = 0
            if shift != 0:
                if_set, if_clear = self.answer(k, shift, True), self.answer(k, shift, False)
                change += greater(if_set, if_clear)
                hope = greater(hope, magnitude(if_set - if_clear))
                self.answers.push_back(
                    Answer(magnitude(if_set - if_clear), 2 * k + (if_set < if_clear))
                )
                is_hopeless = change > hope
        for k in self.shifted:
            self.shifts[k] = 0
        spend(self.meter, 8 + end - self.qubo.starts[u] + 8 * self.answers.size())
        if is_hopeless:
            return NOTHING
        if change <= 0:
            return CONTRADICTION
        self.extensions.clear()
        for place in range(self.answers.size()):
            if change <= self.answers[place].cost:
                self.extensions.push_back(self.answers[place].literal)
        return NOTHING if self.extensions.empty() else EXTENSION
