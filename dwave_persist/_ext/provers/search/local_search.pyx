"""Looks for good states of a QUBO."""

cimport cython
from libc.math cimport INFINITY, exp, fabs
from libc.stdint cimport int32_t as index_t, uint64_t, uint8_t
from libcpp.vector cimport vector

from dwave_persist._ext.machine cimport scramble
from dwave_persist._ext.meter cimport spend
from dwave_persist._ext.provers.qubo.model cimport Qubo, degree_of
from dwave_persist._ext.provers.search.best_state cimport BestState

cdef enum:
    SHORTLIST = 64  # a descent takes the best of this many candidates

# The tolerance for a worsening move shrinks by this share when one is accepted, and grows when one
# is refused. A higher share follows the landscape faster, and with more noise.
cdef double ADAPTATION = 0.3
# Temperatures for single flips, as shares of a typical slope. A spin glass freezes between them.
cdef double HOTTEST = 0.45
cdef double COOLING_RANGE = 0.38


@cython.final
cdef class LocalSearch:
    """Anneals by moves that cross a penalty: force one flip, and let the neighbours settle.

    So a 1 moves within its group, or drives out the ones that conflict with it, whose groups then
    fill up again. It reckons in floats, and only proposes.
    """

    def __init__(self, Qubo qubo):
        self.best = BestState(qubo)
        self.qubo = qubo

    cdef uint64_t draw(self) noexcept nogil:
        self.draws += 0x9e3779b97f4a7c15ULL
        return scramble(self.draws)

    cdef int start(self, vector[uint8_t]& state) except -1 nogil:
        cdef index_t i
        self.state.assign(self.qubo.size, False)
        self.slopes = self.qubo.rough_linear
        self.energy = self.noise = 0
        for i in range(self.qubo.size):
            self.noise = max(self.noise, 1e-12 * fabs(self.slopes[i]))
        for i in range(self.qubo.size):
            if state[i]:
                self.flip(i, False)
        self.candidates.clear()
        for i in range(self.qubo.size):
            if self.slopes[i] < -self.noise:
                self.candidates.push_back(i)
        spend(self.qubo.meter, 4 * self.qubo.size)
        self.descend(-1)
        self.flips.clear()
        return 0

    cdef int flip(self, index_t i, bint noting) except -1 nogil:
        cdef const index_t* others = self.qubo.others.data()
        cdef const double* couplings = self.qubo.rough_couplings.data()
        cdef const uint8_t* state = self.state.data()
        cdef double* slopes = self.slopes.data()
        cdef double[2] signs = [1, -1]
        cdef double threshold = -self.noise if noting else -INFINITY
        cdef index_t end, k
        cdef uint8_t was_set = state[i]
        self.energy += slopes[i]
        slopes[i] = -slopes[i]
        self.state[i] = not was_set
        for end in range(self.qubo.starts[i], self.qubo.starts[i + 1]):
            k = others[end]
            slopes[k] += signs[was_set ^ state[k]] * couplings[end]
            if slopes[k] < threshold:
                self.candidates.push_back(k)
        return spend(self.qubo.meter, 6 + degree_of(self.qubo, i))

    cdef int descend(self, index_t held) except -1 nogil:
        cdef index_t k, chosen, _
        cdef size_t place, seen
        cdef double steepest
        for _ in range(4 * self.qubo.size):  # rounding errors could make a descent go in circles
            chosen, steepest, seen = -1, 0, 0
            place = self.candidates.size()
            while place and seen < SHORTLIST:
                place -= 1
                k = self.candidates[place]
                if k == held or self.slopes[k] >= -self.noise:
                    self.candidates[place] = self.candidates.back()
                    self.candidates.pop_back()
                    continue
                seen += 1
                if self.slopes[k] < steepest or (self.slopes[k] == steepest and self.draw() & 1):
                    chosen, steepest = k, self.slopes[k]
            spend(self.qubo.meter, 4 + 4 * seen)
            if chosen < 0 or self.qubo.meter.timed_out:
                break
            self.flip(chosen, True)
            self.flips.push_back(chosen)
        self.candidates.clear()
        return 0

    cdef int take_back(self, size_t count) except -1 nogil:
        while self.flips.size() > count:
            self.flip(self.flips.back(), False)
            self.flips.pop_back()
        return 0

    cdef int run(
        self, vector[uint8_t]& state, vector[index_t]& movable, double steps, double heat
    ) except -1 nogil:
        """Improve on a state, and offer the result. True if it is the new best."""
        self.improve(state, movable, steps, heat)
        return self.best.offer(self.lowest_state)

    cdef int improve(
        self, vector[uint8_t]& state, vector[index_t]& movable, double steps, double heat
    ) except -1 nogil:
        """`heat` is the share of the worsening moves that is accepted at first. It falls to 0."""
        cdef double last_step = self.qubo.meter.work + steps, tolerance = 0, before, rise, share
        cdef size_t count
        cdef index_t i
        self.start(state)
        cdef double lowest = self.energy
        self.lowest_state = self.state
        while movable.size() and not spend(self.qubo.meter, 16) and (
            self.qubo.meter.work < last_step
        ):
            i = movable[self.draw() % movable.size()]
            before, count = self.energy, self.flips.size()
            self.flip(i, True)
            self.flips.push_back(i)
            self.descend(i)
            if self.slopes[i] < -self.noise and self.flips.size() > count + 1:
                self.candidates.push_back(i)
                self.descend(-1)
            rise = self.energy - before
            if rise > self.noise:
                # The tolerance tracks the quantile of the rises that the heat asks for.
                share = heat * (last_step - self.qubo.meter.work) / steps
                if tolerance == 0:
                    tolerance = heat * rise
                if rise > tolerance:
                    tolerance *= 1 + ADAPTATION * share
                    self.take_back(count)
                    self.energy = before
                else:
                    tolerance *= 1 - ADAPTATION
            if self.energy < lowest - self.noise:
                lowest = self.energy
                for i in self.flips:
                    self.lowest_state[i] ^= 1
                self.flips.clear()
            elif self.flips.size() > 2 * <size_t>self.qubo.size:
                self.shorten_flips()
        return 0

    cdef int shorten_flips(self) except -1 nogil:
        """Keep only the net flips, or a long walk above the lowest state would fill memory."""
        cdef index_t i
        self.flips.clear()
        for i in range(self.qubo.size):
            if self.state[i] != self.lowest_state[i]:
                self.flips.push_back(i)
        return 0

    cdef int anneal(self, double steps, double spread) except -1 nogil:
        self.cool(self.qubo.hint, steps, spread)
        return self.best.offer(self.state)

    cdef int cool(self, vector[uint8_t]& state, double steps, double spread) except -1 nogil:
        """By single flips, which suits frustration better. `spread` is the size of a slope."""
        cdef double first_step = self.qubo.meter.work, progress = 0, temperature, slope
        cdef index_t i
        self.start(state)
        while progress < 1 and not spend(self.qubo.meter, 3 * self.qubo.size):
            temperature = spread * (HOTTEST - COOLING_RANGE * progress)
            for i in range(self.qubo.size):
                slope = self.slopes[i] / temperature
                if slope <= 0 or (slope < 8 and self.draw() >> 11 < exp(-slope) * 2.0 ** 53):
                    self.flip(i, False)
            progress = (self.qubo.meter.work - first_step) / steps
        self.lowest_state = self.state
        return self.start(self.lowest_state)
