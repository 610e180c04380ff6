# Needs common.pxi, worklist.pxi, graph.pxi, component.pxi and shared.pxi.

cdef enum:
    STEPS_PER_VISIT = 2

# What a stage has spent and achieved.
cdef struct Usage:
    int64_t steps
    double seconds
    size_t removed


cdef class Rule:
    """Works through the spins that changed, until none is left or the meter says stop."""

    cdef Graph graph
    cdef Meter meter
    cdef Worklist worklist
    cdef int channel
    cdef vector[index_t] batch
    cdef size_t cursor
    cdef vector[index_t] unfinished  # come back after the rest of the batch
    cdef double reward  # steps earned by each removal
    cdef bint lacked_effort  # whether it passed over something that more effort might have removed
    cdef Rule follower  # a later stage that this one may run at once, on that stage's credit
    cdef double follower_credit
    cdef Usage by_follower  # the follower's part in the current run

    def __init__(self, Shared shared):
        pass

    cdef int attach(self, Graph graph) except -1:
        self.graph = graph
        self.meter = graph.meter
        self.worklist = graph.worklist
        self.channel = graph.worklist.open_channel()
        return 0

    cdef bint reads_components(self) noexcept nogil:
        """Whether a run costs as much after one change as after many."""
        return False

    cdef int visit(self, index_t u) except -1 nogil:
        """Apply the rule at a spin that changed."""
        return 0

    cdef int after_visits(self) except -1 nogil:
        """Called when the batch or the budget is used up."""
        return 0

    @cython.final
    cdef bint has_work(self) noexcept nogil:
        return self.cursor < self.batch.size() or self.worklist.has_work(self.channel)

    @cython.final
    cdef int run(self) except -1 nogil:
        """Visit one batch, so that cheaper rules get their turn before the next."""
        cdef index_t u
        cdef size_t removed = self.graph.log.size()
        if self.cursor == self.batch.size():
            self.worklist.take(self.channel, self.batch)
            self.cursor = 0
        while self.cursor < self.batch.size() and not spend(self.meter, STEPS_PER_VISIT):
            if self.cursor + 24 < self.batch.size():
                if self.graph.has(self.batch[self.cursor + 24]):
                    prefetch(&self.graph.spins[self.batch[self.cursor + 24]])
                if self.graph.has(self.batch[self.cursor + 8]):
                    prefetch(self.graph.spins[self.batch[self.cursor + 8]].edges)
            u = self.batch[self.cursor]
            self.cursor += 1
            if self.worklist.claim(self.channel, u):
                self.visit(u)
                removed = self.collect_reward(removed)
        for u in self.unfinished:
            if self.graph.has(u):
                self.worklist.put_back(self.channel, u)
        self.unfinished.clear()
        self.after_visits()
        self.collect_reward(removed)
        return 0

    @cython.final
    cdef inline size_t collect_reward(self, size_t removed_before) noexcept nogil:
        if self.graph.log.size() > removed_before:
            self.meter.earn(self.reward * (self.graph.log.size() - removed_before))
        return self.graph.log.size()

    @cython.final
    cdef bint is_restless_hub(self, index_t u) noexcept nogil:
        """Whether to skip a hub in a small batch. Rereading it for each change is quadratic."""
        cdef size_t degree = self.graph.spins[u].degree
        return degree > HUB_DEGREE and degree > 64 * self.batch.size()


cdef class ComponentRule(Rule):
    """A rule that takes a whole component when any of its spins changed."""

    cdef Component component

    cdef bint reads_components(self) noexcept nogil:
        return True

    cdef int reduce(self) except -1 nogil:
        """Apply the rule to `component`. False if the meter stopped it, so that it comes back."""
        return True

    cdef int gather(self, index_t u) except -1 nogil:
        return self.component.gather(u)

    cdef int visit(self, index_t u) except -1 nogil:
        cdef size_t i
        self.gather(u)
        for i in range(self.component.spins.size()):
            self.worklist.claim(self.channel, self.component.spins[i])
        if not self.reduce():
            for i in range(self.component.spins.size()):
                self.unfinished.push_back(self.component.spins[i])
        return 0
