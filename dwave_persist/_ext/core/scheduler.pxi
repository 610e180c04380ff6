from cpython.ref cimport PyObject

from dwave_persist._ext.machine cimport seconds_now


cdef struct Stage:
    PyObject* rule
    double share  # steps for each unit of the model's size
    bint first_pass_is_free
    double credit
    size_t removed
    double seconds


@cython.final
cdef class Scheduler:
    """Always runs the first stage that has both work and credit.

    A stage starts with credit in proportion to the model's size and earns more by removing spins,
    a lot for its own removals and a little for the others'. So a rule that finds nothing soon
    stops, and the total work is linear in the size of the model.
    """

    cdef Graph graph
    cdef double effort
    cdef double size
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
        self.size = max(10.0, (spins + ends / 64) * ramp + 500 * ramp ** 5)
        self.graph = graph
        self.effort = effort
        self.rules = []
        self.names = []
        self.add_stages(names, ramp)

    cdef int add_stages(self, names, double ramp) except -1:
        cdef Component component = Component(self.graph)
        cdef Network network = Network(self.graph.meter)
        cdef RowComparison rows = RowComparison(self.graph)
        cdef RegionSolver solver = RegionSolver(self.graph)
        cdef double narrow = 2000 * min(self.effort, 1.0), wide = 120000 * self.effort * ramp
        for name, rule, share in (
            ("roof_duality", FieldDominance(), INFINITY),
            ("dominance", EdgeDominance(), INFINITY),
            ("elimination", SpinElimination(most_terms=2, most_rivals=2), INFINITY),
            ("elimination", SpinElimination(most_terms=3, most_rivals=1), INFINITY),
            ("elimination", SpinElimination(most_terms=3, most_rivals=3), INFINITY),
            ("pairs", Twins(rows), 1000),
            ("pairs", Pairs(rows), 2000),
            ("symmetry", Symmetry(component), 300),
            ("roof_duality", RoofDuality(component, network), 2000),
            ("elimination", RegionElimination(component, solver, narrow, False), 3000),
            ("dominance", WindowDominance(6), 2000),
            ("dominance", CutDominance(component, network), 1500),
            ("probing", Probing(component, network), 4000),
            ("elimination", RegionElimination(component, solver, wide, True), 6000),
            ("dominance", WindowDominance(11), 2000),
        ):
            if name in names:
                self.add_stage(name, rule, share)
            elif type(rule).__name__ in names:  # lets a test run one part of a rule alone
                self.add_stage(type(rule).__name__, rule, share)
        return 0

    cdef int add_stage(self, name, Rule rule, double share) except -1:
        cdef Stage stage = Stage(<PyObject*>rule, share, False, INFINITY, 0, 0)
        rule.attach(self.graph)
        if share < INFINITY:
            stage.share = share * self.effort
            stage.credit = stage.share * self.size
            stage.first_pass_is_free = isinstance(rule, (RoofDuality, Symmetry))
        rule.reward = 8 * stage.share
        self.stages.push_back(stage)
        self.rules.append(rule)
        self.names.append(name)
        return 0

    cdef int run(self) except -1 nogil:
        cdef size_t i = 0
        while i < self.stages.size() and not self.graph.meter.timed_out:
            if (<Rule>self.stages[i].rule).has_work() and (
                self.stages[i].credit > 2 or self.stages[i].first_pass_is_free
            ):
                self.run_stage(&self.stages[i])
                i = 0
            else:
                i += 1
        self.graph.meter.limit = INFINITY
        return 0

    cdef int run_stage(self, Stage* stage) except -1 nogil:
        cdef size_t i, removed = self.graph.log.size()
        cdef double start = seconds_now()
        self.graph.meter.limit = self.graph.meter.work + (
            INFINITY if stage.first_pass_is_free else stage.credit
        )
        (<Rule>stage.rule).run()
        if not stage.first_pass_is_free:
            stage.credit = self.graph.meter.limit - self.graph.meter.work
        stage.first_pass_is_free = False
        stage.seconds += seconds_now() - start
        removed = self.graph.log.size() - removed
        stage.removed += removed
        if removed:
            for i in range(self.stages.size()):
                self.stages[i].credit += self.stages[i].share * removed / 4
        return 0

    cdef bint ran_out(self) except -1:
        cdef Rule rule
        for rule in self.rules:
            if rule.has_work() or rule.held_back:
                return True
        return False

    cdef list tally(self):
        return [
            (name, self.stages[i].removed, self.stages[i].seconds)
            for i, name in enumerate(self.names)
        ]
