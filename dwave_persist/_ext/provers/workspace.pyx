"""Makes the provers."""

cimport cython

from dwave_persist._ext.provers.bounds.bound cimport Bound
from dwave_persist._ext.provers.prover cimport Prover
from dwave_persist._ext.provers.qubo.clauses cimport Clauses
from dwave_persist._ext.provers.qubo.facts cimport Facts
from dwave_persist._ext.provers.qubo.model cimport Qubo
from dwave_persist._ext.provers.search.best_state cimport BestState
from dwave_persist._ext.provers.search.driver cimport BoundDriver
from dwave_persist._ext.provers.search.local_search cimport LocalSearch

from dwave_persist._ext.provers.bounds.cardinality import CardinalityBound
from dwave_persist._ext.provers.bounds.cliques import CliqueBound
from dwave_persist._ext.provers.bounds.cycles import CycleBound
from dwave_persist._ext.provers.bounds.groups import GroupBound
from dwave_persist._ext.provers.bounds.knapsack import KnapsackBound
from dwave_persist._ext.provers.rules.confinement import Confinement
from dwave_persist._ext.provers.rules.constraints import Constraints
from dwave_persist._ext.provers.search.branching import BranchAndBound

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
            return BranchAndBound(self[name.replace("Search", "Bound")], MOST_SEARCH_STEPS)
        return BoundDriver(BOUNDS[name](self.facts), self.clauses, self.search, self.effort)
