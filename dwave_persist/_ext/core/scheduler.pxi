from cpython.ref cimport PyObject
from libc.math cimport sqrt

from dwave_persist._ext.machine cimport seconds_now


cdef double LEAST_CREDIT = 80000  # of all stages together, at an effort of 1
cdef double KEPT_SHARE = 0.125

cdef struct Stage:
    PyObject* rule
    double share  # steps for each unit of the model's size
    bint first_pass_is_free
    double credit
    double kept_credit  # what it does not lend
    double loan_rate  # what each lender loses for a step that this stage spends in vain
    bint may_sleep
    size_t wakes_at  # a length of the log
    size_t removed
    double seconds


@cython.final
cdef class Scheduler:
    """Always runs the first stage that has both work and credit.

    A stage starts with credit in proportion to the model's size and earns more by removing spins,
    a lot for its own removals and a little for the others'. So a rule that finds nothing soon
    stops, and the total work is linear in the size of the model. A stage that reads whole
    components and removed little also sleeps, until an eighth of the spins have gone or no other
    stage can run. The rules that weigh magnitudes see little beside penalties or frustration, so
    the provers work mostly on their credit.
    """

    cdef Graph graph
    cdef double effort
    cdef vector[Stage] stages
    cdef list rules  # keeps the stages' rules alive
    cdef list names

    def __init__(self, Graph graph, names, double effort):
        cdef double spins = graph.spins.size(), ends = 0
        cdef size_t u
        for u in range(graph.spins.size()):
            ends += graph.spins[u].degree
        # Anyone waits some milliseconds, but a tiny model is often one of very many.
        cdef double ramp = min(spins / 64, 1.0)
        cdef double terms = spins + ends / 64
        cdef double size = (terms + 2 * min(terms, 1000.0)) * ramp ** 2
        size += 1000 * min(ramp ** 5 * min(max(effort, 1.0), 100.0), 1.0)
        self.graph = graph
        self.effort = effort
        self.rules = []
        self.names = []
        self.add_stages(names, ramp)
        self.deal_credit(size)

    cdef int deal_credit(self, double size) except -1:
        cdef double shares = 0
        cdef size_t i
        for i in range(self.stages.size()):
            if self.stages[i].share < INFINITY and not self.stages[i].loan_rate:
                shares += self.stages[i].share
        if not shares:
            shares = 1000 * self.effort
        if 0 < shares < INFINITY:
            size = max(size, LEAST_CREDIT * self.effort / shares)
        for i in range(self.stages.size()):
            self.stages[i].credit = self.stages[i].share * max(size, 1.0)
            if isinstance(self.rules[i], (Pairs, WindowDominance, CutDominance, Probing)):
                self.stages[i].kept_credit = KEPT_SHARE * self.stages[i].credit
        return 0

    cdef int add_stages(self, names, double ramp) except -1:
        cdef Component component = Component(self.graph)
        cdef Network network = Network(self.graph.meter)
        cdef RowComparison rows = RowComparison(self.graph)
        cdef RegionSolver solver = RegionSolver(self.graph)
        cdef QuboView view = QuboView(self.graph, self.effort)
        cdef BoundLedger ledger = BoundLedger(self.graph)
        # Steps for each spin of a region that dynamic programming is sure to remove.
        cdef double narrow = 16000 * min(self.effort * ramp, 1.0)
        cdef double wide = 135000 * self.effort * min(1.0, ramp ** 3 * max(1.0, self.effort))
        # A bound pays only once it is nearly tight, and a search only once it ends, so their
        # budgets grow faster than the effort.
        cdef double depth = sqrt(min(max(self.effort, 1.0), 10.0))
        cdef double tree = depth ** 3 / 2
        cdef set wanted = set(names)
        cdef bint searches = "search" in wanted
        for name, rule, share in (
            ("roof_duality", FieldDominance(), INFINITY),
            ("dominance", EdgeDominance(), INFINITY),
            ("elimination", SpinElimination(most_rivals=1), INFINITY),
            ("elimination", SpinElimination(most_rivals=3), INFINITY),
            ("pairs", Twins(rows), 500),
            ("constraints", Proving(view, ledger, "Constraints", EARLY), 1000),
            ("confinement", Proving(view, ledger, "Confinement", EARLY), 600 * sqrt(depth)),
            ("bounds", Proving(view, ledger, "GroupBound", EARLY), 700 * sqrt(depth)),
            ("bounds", Proving(view, ledger, "CliqueBound", EARLY), 700 * depth ** 1.5),
            ("pairs", Pairs(rows), 1000),
            ("dominance", WindowDominance(6), 1000),
            ("symmetry", Symmetry(component), 200),
            ("roof_duality", RoofDuality(component, network), 700),
            ("elimination", RegionElimination(component, solver, narrow, False), 1200),
            ("bounds", Proving(view, ledger, "KnapsackBound", COMPLETE), 3000),
            ("bounds", Proving(view, ledger, "CardinalityBound", COMPLETE), 900),
            ("search", Proving(view, ledger, "CardinalitySearch", COMPLETE), 900 * depth),
            ("bounds", Proving(view, ledger, "CycleBound", FRUSTRATED, searches), 800 * depth),
            ("search", Proving(view, ledger, "CycleSearch", FRUSTRATED), 250 * tree),
            ("bounds", Proving(view, ledger, "CycleBound", WAITING), INFINITY),
            ("dominance", CutDominance(component, network), 700),
            ("dominance", WindowDominance(11), 1000),
            ("probing", Probing(component, network), 1200),
            ("elimination", RegionElimination(component, solver, wide, True), 1200),
            ("constraints", Proving(view, ledger, "Constraints", LATE), 100),
            ("confinement", Proving(view, ledger, "Confinement", LATE), 100),
            ("bounds", Proving(view, ledger, "GroupBound", LATE), 100),
            ("bounds", Proving(view, ledger, "CliqueBound", LATE), 100),
            ("search", Proving(view, ledger, "GroupSearch", EITHER), 50 * tree),
            ("search", Proving(view, ledger, "CliqueSearch", EITHER), 50 * tree),
            ("search", Proving(view, ledger, "CycleSearch", ANY), 50 * tree),
        ):
            if name in wanted:
                self.add_stage(name, rule, share)
            elif rule.part_name() in wanted:
                self.add_stage(rule.part_name(), rule, share)
        return 0

    cdef int add_stage(self, name, Rule rule, double share) except -1:
        cdef Stage stage = Stage(<PyObject*>rule, share, False, 0, INFINITY, 0, False, 0, 0, 0)
        rule.attach(self.graph)
        if share < INFINITY:
            stage.share = share * self.effort
            stage.first_pass_is_free = isinstance(rule, (RoofDuality, Symmetry))
        if isinstance(rule, Proving):
            stage.loan_rate = 6.0 if (<Proving>rule).takes == FRUSTRATED else 0.3
        stage.may_sleep = isinstance(rule, ComponentRule)
        rule.reward = 8 * stage.share
        self.stages.push_back(stage)
        self.rules.append(rule)
        self.names.append(name)
        return 0

    cdef int run(self) except -1 nogil:
        cdef Stage* stage = self.next_stage()
        while stage != NULL and not (self.graph.meter.timed_out or self.is_solved()):
            self.run_stage(stage)
            stage = self.next_stage()
        self.graph.meter.limit = INFINITY
        return 0

    cdef inline bint is_solved(self) noexcept nogil:
        return self.graph.log.size() == self.graph.spins.size()

    cdef Stage* next_stage(self) noexcept nogil:
        cdef Stage* stage
        cdef Stage* first_asleep = NULL
        cdef size_t i
        for i in range(self.stages.size()):
            stage = &self.stages[i]
            if (<Rule>stage.rule).has_work() and (stage.credit > 2 or stage.first_pass_is_free):
                if self.graph.log.size() >= stage.wakes_at:
                    return stage
                if first_asleep == NULL:
                    first_asleep = stage
        return first_asleep

    cdef int run_stage(self, Stage* stage) except -1 nogil:
        cdef size_t i, left, removed = self.graph.log.size()
        cdef double start = seconds_now(), credit = stage.credit
        self.graph.meter.limit = self.graph.meter.work + (
            INFINITY if stage.first_pass_is_free else stage.credit
        )
        (<Rule>stage.rule).run()
        assert not self.graph.has_stale_rows, "a rule ended without unlink_since"
        if not stage.first_pass_is_free:
            stage.credit = self.graph.meter.limit - self.graph.meter.work
        if stage.loan_rate and stage.credit < credit:
            self.take_loan(stage.loan_rate * (credit - stage.credit))
        stage.first_pass_is_free = False
        stage.seconds += seconds_now() - start
        removed = self.graph.log.size() - removed
        stage.removed += removed
        if stage.may_sleep:
            left = self.graph.spins.size() - self.graph.log.size()
            stage.wakes_at = self.graph.log.size() + left // 8 if 64 * removed < left else 0
        if removed:
            for i in range(self.stages.size()):
                self.stages[i].credit += self.stages[i].share * removed / 4
        return 0

    cdef void take_loan(self, double steps) noexcept nogil:
        cdef Stage* stage
        cdef size_t i
        for i in range(self.stages.size()):
            stage = &self.stages[i]
            if stage.credit > stage.kept_credit:
                stage.credit = max(stage.credit - steps, stage.kept_credit)

    cdef bint ran_out(self) except -1:
        cdef Rule rule
        if self.is_solved():
            return False
        for rule in self.rules:
            if rule.has_work() or rule.held_back:
                return True
        return False

    cdef list tally(self):
        return [
            (name, self.stages[i].removed, self.stages[i].seconds)
            for i, name in enumerate(self.names) if self.stages[i].seconds or self.stages[i].removed
        ]
