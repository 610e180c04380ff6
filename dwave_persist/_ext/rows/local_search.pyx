"""Looks for good states that satisfy the rows. It reckons in floats, and only proposes."""

cimport cython
from libc.math cimport INFINITY, fabs, log, pow
from libc.stdint cimport int32_t as index_t, int64_t, uint64_t, uint8_t
from libcpp.vector cimport vector

from dwave_persist._ext.machine cimport scramble
from dwave_persist._ext.meter cimport Meter, spend
from dwave_persist._ext.rows.system cimport RowSystem, Term

# A chain mends one row a move. Most chains are short; a long one can close a plant or shift a job.
cdef int SHORT_CHAIN = 6
cdef int LONG_CHAIN = 48
cdef int LONG_CHAIN_EVERY = 8
cdef int SHORTLIST = 32  # moves that are compared to mend a row
cdef int LONGEST_SCAN = 256  # terms of a row that are read to find them
cdef int SKIP_EVERY = 16  # one move in so many is passed over, so that chains do not repeat

# A row's price for a unit of violation rises when a chain fails to mend it, and falls a little when
# a chain breaks it. A faster fall spends more time among infeasible states.
cdef double PRICE_RISE = 1.1
cdef double PRICE_FALL = 0.998
# A large model nearly always has some violated row. So after this share of a cycle, mending comes
# first and prices only rise.
cdef double FINISH = 0.8
cdef double PRICE_RANGE = 1e9  # on either side of the first price

# The temperature is steered so that a falling share of the worsening chains is accepted.
cdef double ADAPTATION = 0.05
cdef double LAST_SHARE = 0.02  # of the first share, at the end of a cycle

cdef struct Move:
    int64_t step
    index_t variable

cdef struct Coupling:
    double bias
    index_t other


@cython.final
cdef class ChainSearch:
    """Anneals on the objective plus priced violations, by ejection chains.

    A chain moves one variable, then the best one in a row that this broke, and so on. The best of
    its beginnings is then accepted or undone. So a 1 moves within its group, two items swap, or a
    product follows its factors.

    Reference: Glover 1996 (ejection chains); Morris 1993 (prices that rise).
    """

    cdef RowSystem rows
    cdef Meter meter
    cdef vector[double] linear
    cdef vector[double] squares
    cdef vector[vector[Coupling]] couplings
    cdef index_t num_hard  # the rows after these are soft, and their price is their weight
    cdef vector[uint8_t] is_squared  # by row
    cdef vector[double] first_prices
    cdef double typical_change  # of the objective, for one step

    cdef vector[int64_t] state
    cdef double objective
    cdef vector[double] slopes  # the linear bias plus the couplings times the others' values
    cdef vector[int64_t] sums
    cdef vector[double] prices
    cdef vector[index_t] violated
    cdef vector[index_t] place_in_violated  # by row, or -1
    cdef bint is_finishing
    cdef uint64_t draws
    cdef int64_t unreported  # steps

    cdef vector[Move] chain
    cdef vector[index_t] broken  # rows that the chain has made worse
    cdef vector[uint8_t] is_in_chain

    cdef vector[int64_t] best_state
    cdef double best_objective  # infinite until a state is feasible
    cdef vector[index_t] changed  # since the best state
    cdef vector[uint8_t] is_changed

    def __init__(
        self, RowSystem rows not None, const double[::1] linear, const index_t[::1] firsts,
        const index_t[::1] seconds, const double[::1] quadratic, list soft not None,
        Meter meter not None,
    ):
        """The objective is linear . x plus each quadratic[k] * x[firsts[k]] * x[seconds[k]].

        The last rows add to it too: ``soft`` has the weight of each, and whether it is squared.
        """
        cdef Py_ssize_t k
        self.rows, self.meter = rows, meter
        if linear.shape[0] != rows.size or not len(firsts) == len(seconds) == len(quadratic):
            raise ValueError("the arrays of the objective do not fit together")
        if len(soft) > rows.num_rows:
            raise ValueError("there are more soft rows than rows")
        self.num_hard = rows.num_rows - len(soft)
        self.squares.assign(rows.size, 0)
        self.couplings.resize(rows.size)
        for k in range(rows.size):
            self.linear.push_back(linear[k])
            self.typical_change += fabs(linear[k]) / rows.size
        for k in range(quadratic.shape[0]):
            if not (0 <= firsts[k] < rows.size and 0 <= seconds[k] < rows.size):
                raise IndexError(f"product {k} does not join two variables")
            self.typical_change += fabs(quadratic[k]) / rows.size / 2
            if firsts[k] == seconds[k]:
                self.squares[firsts[k]] += quadratic[k]
            else:
                self.couplings[firsts[k]].push_back(Coupling(quadratic[k], seconds[k]))
                self.couplings[seconds[k]].push_back(Coupling(quadratic[k], firsts[k]))
        self.typical_change = self.typical_change or self.lightest_step(soft)
        self.set_first_prices()
        self.is_squared.assign(self.num_hard, False)
        for weight, is_squared in soft:
            self.first_prices.push_back(weight)
            self.is_squared.push_back(is_squared)

    cdef double lightest_step(self, list soft) except -1:
        """What a step in the cheapest soft row costs, for a model that has no other objective."""
        return min([
            weight * fabs(self.rows.row(self.num_hard + k)[0].weight) ** (1 + is_squared)
            for k, (weight, is_squared) in enumerate(soft)
        ], default=0) or 1

    cdef int set_first_prices(self) except -1:
        cdef double total
        cdef Term term
        cdef index_t r
        for r in range(self.num_hard):
            total = 1e-9
            for term in self.rows.row(r)[:self.rows.row_length(r)]:
                total += fabs(term.weight)
            self.first_prices.push_back(self.typical_change * self.rows.row_length(r) / total)
        return 0

    def improve(self, start, double steps, int cycles, double heat, double goal, uint64_t seed):
        """The best feasible state that it meets, or else its last state.

        Args:
            cycles: How often it heats up and cools down.
            heat: The share of the worsening chains that is accepted at the start of a cycle.
            goal: An objective at which it stops.
        """
        cdef vector[int64_t] values = start
        cdef int _
        if values.size() != <size_t>self.rows.size or values.empty():
            raise ValueError("the state needs a value for each variable, and there must be one")
        self.draws = scramble(seed)
        with nogil:
            self.load(values)
            for _ in range(cycles):
                self.cool(steps / cycles, heat, goal)
        return self.best_state if self.best_objective < INFINITY else self.state

    cdef inline uint64_t draw(self) noexcept nogil:
        self.draws += 0x9e3779b97f4a7c15ULL
        return scramble(self.draws)

    cdef inline double uniform(self) noexcept nogil:
        return ((self.draw() >> 11) + 1) * 2.0 ** -53

    cdef inline int64_t violation(self, index_t r, int64_t total) noexcept nogil:
        return max(total - self.rows.high[r], self.rows.low[r] - total, 0)

    cdef inline bint holds(self, index_t r) noexcept nogil:
        return not self.violation(r, self.sums[r])

    cdef inline double charge(self, index_t r, int64_t total) noexcept nogil:
        cdef double violation = self.violation(r, total)
        return self.prices[r] * (violation * violation if self.is_squared[r] else violation)

    cdef int load(self, vector[int64_t]& values) except -1 nogil:
        cdef index_t i, r
        self.state.assign(self.rows.size, 0)
        self.best_state = self.state
        self.objective, self.best_objective = 0, INFINITY
        self.slopes, self.prices = self.linear, self.first_prices
        self.sums.assign(self.rows.num_rows, 0)
        self.violated.clear()
        self.place_in_violated.assign(self.rows.num_rows, -1)
        self.changed.clear()
        self.is_changed.assign(self.rows.size, False)
        self.is_in_chain.assign(self.rows.size, False)
        for r in range(self.num_hard):
            self.note_violation(r)
        for r in range(self.num_hard, self.rows.num_rows):
            self.objective += self.charge(r, 0)
        for i in range(self.rows.size):
            self.move(i, min(max(values[i], 0), self.rows.upper[i]))
        self.keep_if_best()
        return 0

    cdef inline int note_violation(self, index_t r) except -1 nogil:
        cdef index_t place = self.place_in_violated[r]
        if self.violation(r, self.sums[r]):
            if place < 0:
                self.place_in_violated[r] = self.violated.size()
                self.violated.push_back(r)
        elif place >= 0:
            self.violated[place] = self.violated.back()
            self.place_in_violated[self.violated.back()] = place
            self.place_in_violated[r] = -1
            self.violated.pop_back()
        return 0

    cdef inline double cost_of(self, index_t i, int64_t step) noexcept nogil:
        """What a move adds to the objective."""
        return step * (self.slopes[i] + self.squares[i] * (2 * self.state[i] + step))

    cdef inline double rise_of(self, index_t i, int64_t step) noexcept nogil:
        """What a move adds to the objective and the priced violations."""
        cdef double rise = self.cost_of(i, step)
        cdef int64_t total
        cdef Term term
        for term in self.rows.column(i)[:self.rows.column_length(i)]:
            total = self.sums[term.index]
            if term.index < self.num_hard:
                rise += self.prices[term.index] * (
                    self.violation(term.index, total + term.weight * step)
                    - self.violation(term.index, total)
                )
            else:
                rise += self.charge(term.index, total + term.weight * step)
                rise -= self.charge(term.index, total)
        return rise

    cdef int move(self, index_t i, int64_t step) except -1 nogil:
        cdef Coupling coupling
        cdef int64_t before, total
        cdef Term term
        self.objective += self.cost_of(i, step)
        self.state[i] += step
        if not self.is_changed[i]:
            self.is_changed[i] = True
            self.changed.push_back(i)
        for coupling in self.couplings[i]:
            self.slopes[coupling.other] += coupling.bias * step
        for term in self.rows.column(i)[:self.rows.column_length(i)]:
            total = self.sums[term.index]
            before = self.violation(term.index, total)
            self.sums[term.index] += term.weight * step
            if self.violation(term.index, self.sums[term.index]) > before:
                self.broken.push_back(term.index)
            if term.index < self.num_hard:
                self.note_violation(term.index)
            else:
                self.objective += (
                    self.charge(term.index, self.sums[term.index]) - self.charge(term.index, total)
                )
        return spend(self.meter, 8 + self.couplings[i].size() // 2 + 4 * self.rows.column_length(i))

    cdef void keep_if_best(self) noexcept nogil:
        cdef index_t i
        if self.violated.empty() and self.objective < self.best_objective:
            self.best_objective = self.objective
            for i in self.changed:
                self.best_state[i], self.is_changed[i] = self.state[i], False
            self.changed.clear()

    cdef int cool(self, double steps, double heat, double goal) except -1 nogil:
        cdef double first_step = self.meter.work, temperature = heat * self.typical_change
        cdef double rise, share
        cdef size_t length
        cdef index_t target
        while self.best_objective > goal and self.meter.work - first_step < steps and not (
            spend(self.meter, 24)
        ):
            target = -1
            self.is_finishing = self.meter.work - first_step > FINISH * steps
            if self.violated.size() and (self.is_finishing or self.draw() & 1):
                target = self.violated[self.draw() % self.violated.size()]
            rise = self.grow_chain(target, &length)
            if length and rise > 0:
                share = heat * pow(LAST_SHARE, (self.meter.work - first_step) / steps)
                if rise > -temperature * log(self.uniform()):
                    length, temperature = 0, temperature * (1 + ADAPTATION * share)
                else:
                    temperature *= 1 - ADAPTATION * (1 - share)
            self.cut_chain(length)
            spend(self.meter, self.unreported)
            self.unreported = 0
            if target >= 0 and self.place_in_violated[target] >= 0:
                self.reprice(target, PRICE_RISE)
        return 0

    cdef inline void reprice(self, index_t r, double factor) noexcept nogil:
        if 1 / PRICE_RANGE < self.prices[r] * factor / self.first_prices[r] < PRICE_RANGE:
            self.prices[r] *= factor

    cdef double grow_chain(self, index_t target, size_t* best_length) except? -1 nogil:
        """Start at a violated row, or with any move. Returns the rise of the best beginning."""
        cdef size_t longest = SHORT_CHAIN if self.draw() % LONG_CHAIN_EVERY else LONG_CHAIN
        cdef Move move = self.any_move() if target < 0 else self.best_move_in(target)
        cdef double rise = 0, least = INFINITY
        self.broken.clear()
        if target >= 0:
            self.broken.push_back(target)
        best_length[0] = 0
        while move.step:
            rise += self.rise_of(move.variable, move.step)
            self.move(move.variable, move.step)
            self.chain.push_back(move)
            self.is_in_chain[move.variable] = True
            self.keep_if_best()
            if rise < least:
                least, best_length[0] = rise, self.chain.size()
            while self.broken.size() and self.holds(self.broken.back()):
                self.broken.pop_back()
            if self.broken.empty() or self.chain.size() == longest:
                break
            if not self.is_finishing and self.broken.back() < self.num_hard:
                self.reprice(self.broken.back(), PRICE_FALL)
            move = self.best_move_in(self.broken.back())
        return least

    cdef int cut_chain(self, size_t length) except -1 nogil:
        """Undo all but so many of its moves."""
        cdef Move move
        while self.chain.size():
            move = self.chain.back()
            if self.chain.size() > length:
                self.move(move.variable, -move.step)
            self.is_in_chain[move.variable] = False
            self.chain.pop_back()
        return 0

    cdef Move any_move(self) noexcept nogil:
        """Mostly by 1. Otherwise every order of magnitude is as likely."""
        cdef index_t i = self.draw() % self.rows.size
        cdef int64_t value = self.state[i], upper = self.rows.upper[i], step = 1
        cdef bint is_up = value == 0 or (value < upper and self.draw() & 1)
        cdef int64_t room = upper - value if is_up else value
        if room > 1 and self.draw() & 1:
            step = <int64_t>pow(room + 1.0, self.uniform())
        step = min(step, room)
        return Move(step if is_up else -step, i)

    cdef Move best_move_in(self, index_t r) noexcept nogil:
        """The cheapest move towards mending a violated row. Its step is 0 if there is none."""
        cdef index_t length = self.rows.row_length(r), seen = 0, compared = 0, i
        cdef int64_t excess = self.violation(r, self.sums[r]), step, room, size
        cdef bint is_above = self.sums[r] > self.rows.high[r], is_up
        cdef size_t place = self.draw() % max(length, 1)
        cdef double rise, least = INFINITY
        cdef Move best = Move(0, 0)
        cdef Term term
        while seen < min(length, LONGEST_SCAN) and compared < SHORTLIST:
            term, seen = self.rows.row(r)[place], seen + 1
            place = place + 1 if place + 1 < <size_t>length else 0
            i, is_up = term.index, (term.weight > 0) != is_above
            room = self.rows.upper[i] - self.state[i] if is_up else self.state[i]
            if not room or self.is_in_chain[i] or (compared and not self.draw() % SKIP_EVERY):
                continue
            step = 1
            if room > 1:  # just enough, or at times just too little
                size = max(term.weight, -term.weight)
                step = min(max((excess + (size - 1 if self.draw() % 4 else 0)) // size, 1), room)
            rise = self.rise_of(i, step if is_up else -step)
            if rise < least:
                least, best = rise, Move(step if is_up else -step, i)
            compared += 1
            self.unreported += 6 + 2 * self.rows.column_length(i)
        self.unreported += seen
        return best
