# Needs common.pxi, graph.pxi, component.pxi, network.pxi, row_comparison.pxi, region_solver.pxi,
# qubo_view.pxi, component_notes.pxi and bound_ledger.pxi.

cdef double FULL_SIZE = 64  # spins; a smaller model gets only a part of the usual budgets


@cython.final
cdef class Shared:
    """The workspaces that several rules use in turn, and the options that they read."""

    cdef Component component
    cdef Network network
    cdef RowComparison rows
    cdef RegionSolver solver
    cdef QuboView view
    cdef ComponentNotes notes
    cdef BoundLedger ledger
    cdef double effort
    # From 0 to 1. Tiny models often come in large numbers, so each must take well under a
    # millisecond, and their budgets are scaled down by powers of this.
    cdef double ramp

    def __init__(self, Graph graph, double effort):
        self.component = Component(graph)
        self.network = Network(graph.meter)
        self.rows = RowComparison(graph)
        self.solver = RegionSolver(graph)
        self.view = QuboView(graph, effort)
        self.notes = ComponentNotes()
        self.ledger = BoundLedger(graph)
        self.effort = effort
        self.ramp = min(graph.spins.size() / FULL_SIZE, 1.0)
