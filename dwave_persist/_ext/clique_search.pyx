"""Splits a maximum-weight clique problem into pieces, and prunes each in polynomial time."""

include "clique/subgraph.pxi"
include "clique/bounds.pxi"
include "clique/local_rules.pxi"
include "clique/persistency.pxi"
include "clique/tabu.pxi"
include "clique/sparse_graph.pxi"
include "clique/search.pxi"
