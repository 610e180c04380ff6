import itertools

import dimod
import networkx as nx
import pytest

from dwave_persist import formulations

GRAPH = nx.gnp_random_graph(9, 0.55, seed=2)
CLIQUES = [frozenset(clique) for clique in nx.enumerate_all_cliques(GRAPH)]


def ground_states(bqm):
    lowest = dimod.ExactSolver().sample(bqm).lowest()
    return {frozenset(v for v in s if s[v] == 1) for s in lowest.samples()}, lowest.first.energy


def test_max_clique():
    size = max(map(len, CLIQUES))
    largest = {clique for clique in CLIQUES if len(clique) == size}
    assert ground_states(formulations.max_clique(GRAPH)) == (largest, -size)


@pytest.mark.parametrize("size", [1, 2, 3])
def test_clique_of_size(size):
    expected = {clique for clique in CLIQUES if len(clique) == size}
    assert ground_states(formulations.clique_of_size(GRAPH, size)) == (expected, 0)


def test_clique_of_a_size_that_is_not_there():
    assert ground_states(formulations.clique_of_size(GRAPH, 8))[1] > 0
    with pytest.raises(ValueError, match="from 1 to 9"):
        formulations.clique_of_size(GRAPH, 10)


def test_max_cut():
    graph = nx.MultiGraph([(0, 1, {"w": 2}), (0, 1, {"w": 3}), (1, 2, {}), (2, 2, {"w": 9})])
    bqm = formulations.max_cut(graph, "w")
    for spins in itertools.product((-1, 1), repeat=3):
        cut = nx.cut_size(graph, [v for v in graph if spins[v] == 1], weight="w")
        assert bqm.energy(dict(enumerate(spins))) == 6 - 2 * cut
