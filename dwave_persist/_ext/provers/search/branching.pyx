"""Branch and bound."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t as index_t
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from dwave_persist._ext.meter cimport spend
from dwave_persist._ext.provers.arithmetic cimport greater
from dwave_persist._ext.provers.prover cimport Prover
from dwave_persist._ext.provers.qubo.decisions cimport Decisions
from dwave_persist._ext.provers.search.driver cimport BoundDriver
from dwave_persist._ext.wide_int cimport int128

cdef double NODE_GAIN = 0.2  # the share of the gap that two rounds must close to earn another
cdef double FIRST_REVIEW = 0.125  # the share of the budget
cdef double MOST_OVERRUN = 3  # of the budget, if the search went on at its recent pace

cdef enum:
    FEWEST_ROUNDS = 12  # that the budget must pay for

# A branch that waits for its turn.
cdef struct Branch:
    int128 bound
    size_t decisions
    double share  # of the tree
    index_t first
    index_t second


@cython.final
cdef class BranchAndBound(Prover):
    """Branches depth first on a driver's bound, until no better state can be left.

    All nodes work on the same multipliers. A node adds one decision at least, so the stack has
    at most one branch for each variable.
    """

    cdef BoundDriver driver
    cdef Decisions decisions
    cdef vector[Branch] waiting
    cdef int128 node_bound
    cdef double most_steps  # for each of the model's terms, even without a budget

    def __init__(self, BoundDriver driver, double most_steps):
        super().__init__(driver.qubo)
        self.driver = driver
        self.decisions = driver.decisions
        self.most_steps = most_steps

    cdef int prove(self) except -1 nogil:
        cdef double terms = 1000 + 3 * (self.qubo.size + self.qubo.others.size() / 64.0)
        self.meter.limit = min(self.meter.limit, self.meter.work + self.most_steps * terms)
        cdef double limit = self.meter.limit
        if self.driver.version != self.qubo.version:
            self.driver.reward = 0
            self.meter.limit = (self.meter.work + limit) / 2
            self.driver.solve_root()
            self.meter.limit = limit
        elif self.driver.is_solved:
            return True  # and it has reported all that there is
        if not self.driver.is_prepared:
            self.held_back = spend(self.meter, 0)
            return True
        if not (self.driver.is_solved or self.driver.is_out_of_reach(1)):
            self.held_back = True
            if self.meter.work + FEWEST_ROUNDS * self.driver.round_steps < limit:
                self.driver.is_solved = self.explore()
        if self.driver.is_solved:
            self.held_back = False
            self.driver.report(self)
        self.has_lower_bound, self.lower_bound = True, self.driver.lower_bound
        self.is_hopeless = not self.driver.is_solved
        return not self.meter.timed_out

    cdef int explore(self) except -1 nogil:
        """True if every state up to the ceiling has been offered."""
        cdef size_t root = self.decisions.trail.size()
        cdef double start = self.meter.work, allowance = self.meter.limit - start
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
                return self.offer_leaf()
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

    cdef int offer_leaf(self) except -1 nogil:
        cdef index_t i
        self.driver.state.resize(self.qubo.size)
        for i in range(self.qubo.size):
            self.driver.state[i] = self.decisions.value(i)
        self.driver.best.offer(self.driver.state)
        return False
