"""Branch and bound."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t as index_t
from libcpp.utility cimport pair

from dwave_persist._ext.meter cimport spend
from dwave_persist._ext.provers.arithmetic cimport greater
from dwave_persist._ext.provers.search.driver cimport BoundDriver

cdef double NODE_GAIN = 0.2  # the share of the gap that two rounds must close to earn another
cdef double FIRST_REVIEW = 0.125  # the share of the budget after which it may first give up
cdef double MOST_OVERRUN = 3  # of the budget, that the rest may need at the recent pace
cdef double MOST_STEPS = 2e10  # about a minute
cdef double MOST_STEPS_PER_TERM = 6e7
cdef double ENDS_PER_TERM = 64

cdef enum:
    FEWEST_ROUNDS = 12  # that the budget must pay for


@cython.final
cdef class BranchAndBound:
    """Branches depth first on a driver's bound, until no better state can be left.

    All nodes work on the same multipliers. A node adds one decision at least, so the stack has
    at most one branch for each variable.
    """

    def __init__(self, BoundDriver driver):
        self.driver = driver
        self.qubo, self.meter, self.decisions = driver.qubo, driver.meter, driver.decisions

    cdef double within_limit(self, double steps) noexcept nogil:
        """A search could go on for ever, so it has a limit even without a budget."""
        cdef double terms = self.qubo.size + self.qubo.others.size() / ENDS_PER_TERM
        return min(steps, MOST_STEPS + MOST_STEPS_PER_TERM * terms)

    cdef int run(self) except -1 nogil:
        """Search from the driver's root, if the budget pays for a few nodes."""
        if FEWEST_ROUNDS * self.driver.round_steps < self.meter.steps_left() and self.explore():
            self.driver.declare_solved()
        return 0

    cdef int explore(self) except -1 nogil:
        """True if every state up to the ceiling has been offered."""
        cdef size_t root = self.decisions.trail.size()
        cdef double start = self.meter.work, allowance = self.meter.steps_left()
        cdef double share = 1, done = 0, done_before = 0, review = FIRST_REVIEW / 2
        cdef pair[index_t, index_t] equality
        cdef Branch branch
        cdef bint is_finished = False
        self.waiting.clear()
        self.node_bound = self.driver.lower_bound
        while not spend(self.meter, 1):
            if self.is_open():
                self.driver.bound.choose_branch(self.driver.certificate, self.decisions, &equality)
                share /= 2
                self.waiting.push_back(Branch(
                    self.node_bound, self.decisions.trail.size(), share, equality.first,
                    equality.second,
                ))
                self.decisions.equate(equality.first, equality.second ^ 1)
            elif self.waiting.empty():
                is_finished = True
                break
            else:
                branch = self.waiting.back()
                self.waiting.pop_back()
                done, share, self.node_bound = done + share, branch.share, branch.bound
                self.decisions.undo(branch.decisions)
                self.decisions.equate(branch.first, branch.second)
            # The share of the tree that is done says early if the budget will not be enough.
            if self.meter.work - start > review * allowance:
                if review >= FIRST_REVIEW and (
                    (1 - done) * review / 2 > MOST_OVERRUN * (done - done_before)
                ):
                    break
                done_before, review = done, 2 * review
        if not is_finished:
            if not self.waiting.empty():
                self.node_bound = self.waiting[0].bound  # the lowest, since bounds only rise
            self.driver.raise_bound(self.node_bound)
        self.decisions.undo(root)
        self.driver.bound.restrict(self.decisions)
        return is_finished

    cdef int is_open(self) except -1 nogil:
        """Work on the current node while that pays. False if it can hold no state that matters."""
        cdef double gap = INFINITY, last_gap = INFINITY, earlier_gap
        cdef size_t restricted = <size_t>-1
        while self.node_bound <= self.driver.best.ceiling():
            if self.decisions.trail.size() == <size_t>self.qubo.size:
                self.driver.offer_decisions()
                return False
            earlier_gap, last_gap = last_gap, gap
            gap = <double>(self.driver.best.ceiling() - self.node_bound)
            if gap >= (1 - NODE_GAIN) * earlier_gap or spend(self.meter, 0):
                self.driver.round_off(0)
                return True
            if restricted != self.decisions.trail.size():
                restricted = self.decisions.trail.size()
                if not self.driver.bound.restrict(self.decisions):
                    return False
            self.driver.bound.tighten(gap + <double>self.driver.best.quantum)
            self.driver.certify(False)
            self.node_bound = greater(self.node_bound, self.driver.certificate.bound)
            if not self.driver.draw_decisions():
                return False
        return False
