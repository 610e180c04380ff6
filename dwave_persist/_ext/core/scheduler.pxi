# Needs common.pxi, graph.pxi, network.pxi, qubo_view.pxi, shared.pxi, rule.pxi and all rules.

from cpython.ref cimport PyObject

from dwave_persist._ext.machine cimport seconds_now

# A stage's first credit is its share times the effort times the model's size. That size is about
# the number of spins, with a bonus for small models, where milliseconds buy most.
cdef double ENDS_PER_SPIN = 64  # so many ends of couplings add as much to the size as one spin
cdef double SMALL_MODEL = 1000  # spins; up to here each counts threefold, and this many are added
cdef double MOST_BONUS_EFFORT = 100  # above it, effort no longer undoes the ramp of a tiny model
cdef double LEAST_CREDIT = 80000  # steps for the core's stages together, at an effort of 1
cdef double USUAL_SHARE = 1000  # stands in for their shares if only provers are chosen

# Higher earnings keep a rule going for longer on a model that yields slowly.
cdef double OWN_REWARD = 8  # shares that a stage earns for each spin that it removes
cdef double COMMON_REWARD = 0.25  # shares that every stage earns for each spin that goes
cdef double KEPT_CREDIT = 0.125  # the part of its first credit that a lender never gives away

# A stage that reads whole components sleeps if it removed under 1/64 of what is left, until 1/8
# has gone. Longer sleep saves rereading, but finds what the others have opened up later.
cdef enum:
    SLEEPS_BELOW = 64
    WAKES_AFTER = 8

# The state of one line of the table in stages.py.
cdef struct Account:
    PyObject* rule
    double share  # times the effort; infinite for a stage without a budget
    bint is_prover
    bint is_lender
    double borrowing
    bint has_free_pass
    Account* follower
    double credit
    double kept_credit
    size_t wakes_at  # a length of the log
    Usage usage


@cython.final
cdef class Scheduler:
    """Always runs the first stage that has both work and credit.

    A stage starts with credit in proportion to the model's size and earns more by removing spins,
    a lot for its own removals and a little for the others'. So a rule that finds nothing soon
    stops, and the total work is linear in the size of the model. A sleeping stage runs only when
    no other can.
    """

    cdef Graph graph
    cdef Shared shared
    cdef vector[Account] accounts
    cdef list rules  # keeps the accounts' rules alive
    cdef object stages

    def __init__(self, Graph graph, stages, double effort):
        cdef Shared shared = Shared(graph, effort)
        self.graph = graph
        self.shared = shared
        self.stages = stages
        self.rules = []
        for stage in stages:
            self.open_account(stage, shared)
        self.link_followers()
        self.deal_credit(shared)

    cdef int open_account(self, stage, Shared shared) except -1:
        cdef Account account
        cdef Rule rule
        if stage.prover is None and stage.name not in globals():
            raise LookupError(f"the core has no rule {stage.name}; is its file in core.pxi?")
        elif stage.prover is None:
            rule = globals()[stage.name](shared, **stage.options)
        else:
            rule = Proving(shared, stage)
        rule.attach(self.graph)
        account.rule = <PyObject*>rule
        account.share = stage.share_at(shared.effort)
        account.is_prover = stage.prover is not None
        account.is_lender = stage.is_lender
        account.borrowing = stage.borrowing
        account.has_free_pass = stage.has_free_pass
        account.follower = NULL
        account.credit, account.kept_credit = 0, INFINITY
        account.wakes_at = 0
        account.usage = Usage(0, 0, 0)
        rule.reward = OWN_REWARD * account.share
        self.accounts.push_back(account)
        self.rules.append(rule)
        return 0

    cdef int link_followers(self) except -1:
        cdef dict later = {}
        cdef size_t i, place
        for i in reversed(range(self.accounts.size())):
            if self.stages[i].follower in later:
                place = later[self.stages[i].follower]
                self.accounts[i].follower = &self.accounts[place]
                (<Rule>self.rules[i]).follower = self.rules[place]
            later[self.stages[i].name] = i
        return 0

    cdef double model_size(self, Shared shared) noexcept:
        cdef double ends = 0
        cdef size_t u
        for u in range(self.graph.spins.size()):
            ends += self.graph.spins[u].degree
        cdef double size = self.graph.spins.size() + ends / ENDS_PER_SPIN
        cdef double bonus = shared.ramp ** 5 * min(max(shared.effort, 1.0), MOST_BONUS_EFFORT)
        size = (size + 2 * min(size, SMALL_MODEL)) * shared.ramp ** 2
        return size + SMALL_MODEL * min(bonus, 1.0)

    cdef int deal_credit(self, Shared shared) except -1:
        cdef double shares = 0, size = self.model_size(shared)
        cdef Account* account
        cdef size_t i
        for i in range(self.accounts.size()):
            if self.accounts[i].share < INFINITY and not self.accounts[i].borrowing:
                shares += self.accounts[i].share
        if not shares:
            shares = USUAL_SHARE * shared.effort
        if 0 < shares < INFINITY:
            size = max(size, LEAST_CREDIT * shared.effort / shares)
        for i in range(self.accounts.size()):
            account = &self.accounts[i]
            account.credit = account.share * max(size, 1.0)
            if account.is_lender:
                account.kept_credit = KEPT_CREDIT * account.credit
        return 0

    cdef int run(self) except -1 nogil:
        cdef Account* account = self.choose()
        while account != NULL and not (self.graph.meter.timed_out or self.is_solved()):
            if not account.is_prover:
                self.shared.view.free_if_large()
            self.run_stage(account)
            self.shared.network.free_if_large()
            account = self.choose()
        return 0

    cdef inline bint is_solved(self) noexcept nogil:
        return self.graph.log.size() == self.graph.spins.size()

    cdef Account* choose(self) noexcept nogil:
        cdef Account* account
        cdef Account* first_asleep = NULL
        cdef size_t i
        for i in range(self.accounts.size()):
            account = &self.accounts[i]
            if (<Rule>account.rule).has_work() and (
                account.credit > STEPS_PER_VISIT or account.has_free_pass
            ):
                if self.graph.log.size() >= account.wakes_at:
                    return account
                if first_asleep == NULL:
                    first_asleep = account
        return first_asleep

    cdef int run_stage(self, Account* account) except -1 nogil:
        cdef Usage before = self.usage_so_far()
        cdef double credit = account.credit
        cdef Loan loan = self.graph.meter.lend(INFINITY if account.has_free_pass else credit)
        (<Rule>account.rule).by_follower = Usage(0, 0, 0)
        if account.follower != NULL:
            (<Rule>account.rule).follower_credit = account.follower.credit
        (<Rule>account.rule).run()
        assert not self.graph.has_stale_rows, "a rule ended without unlink_since"
        if not account.has_free_pass:
            credit = self.graph.meter.steps_left()
        self.graph.meter.end_loan(loan)
        account.has_free_pass = False
        cdef Usage usage = difference(self.usage_so_far(), before)
        cdef Usage followed = (<Rule>account.rule).by_follower
        if followed.steps:
            self.settle(account.follower, followed, account.follower.credit - followed.steps)
        self.settle(account, difference(usage, followed), credit)
        self.reward_all(usage.removed)
        return 0

    cdef inline Usage usage_so_far(self) noexcept nogil:
        return Usage(self.graph.meter.work, seconds_now(), self.graph.log.size())

    cdef void settle(self, Account* account, Usage usage, double credit) noexcept nogil:
        """Book a run, after which the stage has this credit."""
        cdef size_t left = self.graph.spins.size() - self.graph.log.size()
        if account.borrowing and credit < account.credit:
            self.charge_lenders(account.borrowing * (account.credit - credit))
        account.credit = credit
        account.usage.steps += usage.steps
        account.usage.seconds += usage.seconds
        account.usage.removed += usage.removed
        account.wakes_at = 0
        if (<Rule>account.rule).reads_components() and SLEEPS_BELOW * usage.removed < left:
            account.wakes_at = self.graph.log.size() + left // WAKES_AFTER

    cdef void charge_lenders(self, double steps) noexcept nogil:
        cdef Account* account
        cdef size_t i
        for i in range(self.accounts.size()):
            account = &self.accounts[i]
            if account.credit > account.kept_credit:
                account.credit = max(account.credit - steps, account.kept_credit)

    cdef void reward_all(self, size_t removed) noexcept nogil:
        cdef size_t i
        if removed:  # an infinite share times 0 would be NaN
            for i in range(self.accounts.size()):
                self.accounts[i].credit += COMMON_REWARD * self.accounts[i].share * removed

    cdef bint ran_out(self) except -1:
        cdef Rule rule
        if self.is_solved():
            return False
        for rule in self.rules:
            if rule.has_work() or rule.lacked_effort:
                return True
        return False

    cdef list tally(self):
        cdef Usage usage
        cdef list lines = []
        for i, stage in enumerate(self.stages):
            usage = self.accounts[i].usage
            if usage.steps:
                lines.append((stage, usage.steps, usage.seconds, usage.removed))
        return lines


cdef inline Usage difference(Usage whole, Usage part) noexcept nogil:
    return Usage(
        whole.steps - part.steps, whole.seconds - part.seconds, whole.removed - part.removed
    )
