# The parts of the core, each after those it uses. They are included rather than imported because
# they are compiled once for each `weight_t`, and a cdef class cannot be generic.

include "common.pxi"
include "worklist.pxi"
include "graph.pxi"
include "rule.pxi"
include "network.pxi"
include "forest_flow.pxi"
include "max_flow.pxi"
include "two_sided_flow.pxi"
include "incumbent.pxi"
include "region_solver.pxi"

include "roof_duality.pxi"
include "probing.pxi"
include "symmetry.pxi"
include "edge_dominance.pxi"
include "cut_dominance.pxi"
include "window_dominance.pxi"
include "twins.pxi"
include "pairs.pxi"
include "spin_elimination.pxi"
include "region_elimination.pxi"

include "scheduler.pxi"
include "reducer.pxi"
