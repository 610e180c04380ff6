"""The bound and the persistencies, against a linear programming solver."""

import random

import dimod
import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import lil_array

from dwave_persist import reduce_bqm
from tests.models import model_on, seeds, spin_glass
from tests.oracle import check_promise


def relaxation(bqm, pinned=None):
    """The optimum of the standard linear relaxation, with one variable pinned if given."""
    qubo = bqm.change_vartype("BINARY", inplace=False)
    linear, quadratic, offset = qubo.to_numpy_vectors(list(bqm.variables))
    size, count = len(linear), len(quadratic[0])
    matrix, limits = lil_array((2 * count + 1, size + count)), np.zeros(2 * count + 1)
    for i, (u, v, bias) in enumerate(zip(*quadratic, strict=True)):
        if bias > 0:
            matrix[2 * i, [u, v, size + i]], limits[2 * i] = [1, 1, -1], 1
        else:
            matrix[2 * i, [u, size + i]] = matrix[2 * i + 1, [v, size + i]] = [-1, 1]
    bounds = [(0, 1)] * (size + count)
    if pinned:
        bounds[bqm.variables.index(pinned[0])] = (pinned[1], pinned[1])
    return linprog(np.append(linear, quadratic[2]), matrix, limits, bounds=bounds).fun + offset


def test_bound_and_persistencies_are_those_of_the_relaxation():
    for seed in range(60):
        rng = random.Random(seed)
        graph = nx.gnm_random_graph(10, rng.randint(8, 30), seed=seed)
        bqm = model_on(graph, graph.edges, rng, kinds=("signs", "small", "integers", "floats"))
        optimum = pytest.approx(relaxation(bqm), abs=1e-7)
        weak = reduce_bqm(bqm, rules=["roof_duality"])
        strong = reduce_bqm(bqm, rules=["roof_duality"], strict=True)
        assert weak.lower_bound == strong.lower_bound == optimum
        assert not weak.equivalences and not weak.eliminated
        for v in bqm.variables:
            zero, half, one = (relaxation(bqm, (v, x)) == optimum for x in (0, 0.5, 1))
            assert (v in weak.fixed) == (zero or one)
            assert (v in strong.fixed) == (not half)


@pytest.mark.parametrize("field", [30, 100, 200])
def test_bound_of_a_model_larger_than_one_block_of_roots(field):
    bqm = spin_glass(nx.grid_2d_graph(75, 75), field=field)
    reduction = reduce_bqm(bqm, rules=["roof_duality"])
    assert reduction.lower_bound == pytest.approx(relaxation(bqm), abs=1e-3)
    assert reduce_bqm(reduction.bqm, rules=["roof_duality"]).fixed == {}


def test_flows_that_cannot_be_halved():
    """Biases that fill the word leave no bits to scale by, so the general flow has to finish."""
    for seed in seeds(10):
        graph = nx.gnm_random_graph(400, 1000, seed=seed)
        bqm = spin_glass(graph, seed, field=150).change_vartype("BINARY")
        bqm.scale(1 / 2)
        expected = reduce_bqm(bqm, rules=["roof_duality"], strict=True)
        bqm.add_quadratic_from([(u, v, 2.0**52) for u, v in ("ab", "bc", "ac")])
        bqm.add_linear_from(dict.fromkeys("abc", -(2.0**52)))
        assert reduce_bqm(bqm, rules=["roof_duality"], strict=True).fixed == expected.fixed


def test_all_rules_bound_no_worse_than_the_relaxation():
    bqm = spin_glass(nx.gnm_random_graph(200, 1200, seed=0), field=200)
    reduction = reduce_bqm(bqm)
    assert reduction.bqm.num_variables > 100
    assert reduction.lower_bound >= relaxation(bqm) - 1e-6


@pytest.mark.parametrize("rules", [["roof_duality"], None])
class TestTinyModelsThatAreEasyToGetWrong:
    def test_labels_out_of_order(self, rules):
        bqm = dimod.BQM.from_qubo({(1, 1): 1, (0, 0): -1})
        assert reduce_bqm(bqm, rules=rules).expand({}).first.energy == -1

    def test_tie(self, rules):
        bqm = dimod.BQM.from_qubo({(0, 0): -2, (1, 1): -2, (0, 1): 3})
        assert reduce_bqm(bqm, rules=rules).expand({}).first.energy == -2

    def test_no_field(self, rules):
        bqm = dimod.BQM.from_ising({}, {(0, 2): -2, (1, 2): -1, (2, 3): -2})
        reduction = reduce_bqm(bqm, rules=rules, strict=True)
        assert reduction.fixed == {}
        check_promise(bqm, reduction, strict=True)

    @pytest.mark.parametrize("strict", [False, True])
    def test_small_bias_beside_large(self, rules, strict):
        bqm = dimod.BQM.from_qubo({(0, 0): 1e19, (1, 1): 1})
        reduction = reduce_bqm(bqm, rules=rules, strict=strict)
        assert reduction.fixed == {0: 0, 1: 0}
        assert reduction.tolerance == 0
