"""The rules that read a component as a QUBO. They work on a copy, so one width serves both cores.

Here literal 2i means x_i = 1, and 2i + 1 means x_i = 0.
"""

from libc.math cimport exp, fabs, log, round, sqrt

from dwave_persist._ext.machine cimport scramble
from dwave_persist._ext.wide_int cimport from_words
from dwave_persist._ext.wide_int cimport int128 as weight_t

include "core/common.pxi"
include "core/qubo/model.pxi"
include "core/qubo/lists.pxi"
include "core/qubo/cliques.pxi"
include "core/qubo/facts.pxi"
include "core/qubo/certificate.pxi"
include "core/qubo/clauses.pxi"
include "core/qubo/clause_probing.pxi"

include "core/rules/parts/dead_ends.pxi"
include "core/rules/constraints.pxi"
include "core/rules/confinement.pxi"

include "core/bounds/decisions.pxi"
include "core/bounds/best_state.pxi"
include "core/bounds/local_search.pxi"
include "core/bounds/backtracking.pxi"
include "core/bounds/bound.pxi"
include "core/bounds/driver.pxi"
include "core/bounds/groups.pxi"
include "core/bounds/cliques.pxi"
include "core/bounds/odd_cycles.pxi"
include "core/bounds/cycles.pxi"
include "core/bounds/knapsack.pxi"
include "core/bounds/cardinality.pxi"
include "core/rules/search.pxi"

cdef double MOST_SEARCH_STEPS = 2e7
cdef dict BOUNDS = {
    bound.__name__: bound
    for bound in (GroupBound, CliqueBound, CycleBound, KnapsackBound, CardinalityBound)
}


@cython.final
cdef class Provers:
    """Makes each prover when it is first asked for. They share what they find out about a model."""

    cdef Facts facts
    cdef Clauses clauses
    cdef LocalSearch search
    cdef double effort
    cdef dict made

    def __init__(self, Qubo qubo not None, double effort):
        self.facts = Facts(qubo)
        self.clauses = Clauses(self.facts)
        self.search = LocalSearch(BestState(qubo))
        self.effort = effort
        self.made = {}

    def __getitem__(self, str name):
        if name not in self.made:
            self.made[name] = self.make(name)
        return self.made[name]

    cdef Prover make(self, str name):
        if name == "Constraints":
            return Constraints(self.clauses)
        if name == "Confinement":
            return Confinement(self.facts.qubo)
        if name.endswith("Search"):
            return Search(self[name.replace("Search", "Bound")], MOST_SEARCH_STEPS)
        return BoundDriver(BOUNDS[name](self.facts), self.clauses, self.search, self.effort)


def disturb_multipliers(double share):
    """For tests: spoil this share of the multipliers while each certificate is made from them."""
    global disturbed_share
    disturbed_share = share
