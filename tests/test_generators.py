import networkx as nx
import pytest

from dwave_persist import generators


@pytest.mark.parametrize(
    ("generate", "parameters", "edges"),
    [
        (generators.c_fat, (200, 5), 8473),
        (generators.c_fat, (500, 1), 4459),
        (generators.c_fat, (500, 5), 23191),
        (generators.hamming, (6, 2), 1824),
        (generators.hamming, (8, 4), 20864),
    ],
)
def test_sizes_are_those_of_the_dimacs_graphs(generate, parameters, edges):
    assert generate(*parameters).number_of_edges() == edges


@pytest.mark.parametrize("generate", [generators.g_graph, generators.u_graph])
def test_random_graphs_have_their_degree_and_follow_their_seed(generate):
    graph = generate(2000, 10, seed=1)
    assert 2 * graph.number_of_edges() / 2000 == pytest.approx(10, rel=0.07)
    assert graph.edges == generate(2000, 10, seed=1).edges != generate(2000, 10, seed=2).edges


def test_inserting_and_deleting_edges():
    graph = nx.complete_bipartite_graph(50, 50)
    more, fewer = generators.insert_edges(graph, 0.2, 0), generators.delete_edges(graph, 0.2, 0)
    assert set(fewer.edges) < set(graph.edges) < set(more.edges) and len(graph.edges) == 2500
    assert (len(fewer.edges), len(more.edges)) == pytest.approx((2000, 2990), abs=70)


def test_bad_parameters():
    with pytest.raises(ValueError, match="probability"):
        generators.insert_edges(nx.Graph(), 1.5)
    with pytest.raises(ValueError, match="c must"):
        generators.c_fat(10, 0)
