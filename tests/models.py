"""Seeded random models, made to be full of ties and of the shapes that the rules look for."""

import itertools
import json
import os
import random
from pathlib import Path

import dimod
import networkx as nx

DATA = Path(__file__).parent / "data"

# Multiplies the number of models in every property test, for a long run.
SCALE = float(os.environ.get("DWAVE_PERSIST_TEST_SCALE", "1"))
FIRST_SEED = int(os.environ.get("DWAVE_PERSIST_TEST_SEED", "0"))

BIASES = {
    "signs": lambda rng: rng.choice((-1, 1)),
    "small": lambda rng: rng.randint(-2, 2),
    "integers": lambda rng: rng.randint(-9, 9),
    "tenths": lambda rng: rng.randint(-5, 5) / 10,
    "floats": lambda rng: rng.gauss(0, 1),
    "tiny": lambda rng: rng.randint(-3, 3) * 1e-200,
    "penalties": lambda rng: rng.choice((-1e19, 1e19, -2, -1, -1, 1, 1, 2)),
}


def seeds(count):
    return range(FIRST_SEED, FIRST_SEED + round(count * SCALE))


def random_model(seed, fewest=1, most=10):
    rng = random.Random(seed)
    size = rng.randint(fewest, most)
    density = rng.choice((0.25, 0.4, 0.6, 0.8, 1))
    edges = [pair for pair in itertools.combinations(range(size), 2) if rng.random() < density]
    return model_on(range(size), edges, rng)


def sparse_model(seed):
    """50 to 100 variables, narrow enough for an exact solver."""
    rng = random.Random(seed)
    size = rng.randint(50, 100)
    shape = seed % 4
    if shape == 0:
        graph = nx.gnm_random_graph(size, int(size * rng.uniform(1.1, 1.6)), seed=seed)
    elif shape == 1:
        graph = nx.grid_2d_graph(height := rng.randint(4, 8), size // height)
    elif shape == 2:
        graph = nx.random_geometric_graph(size, rng.uniform(1.1, 1.5) / size**0.5, seed=seed)
    else:
        graph = nx.connected_watts_strogatz_graph(size, 6, 0.02, seed=seed)
    graph = nx.convert_node_labels_to_integers(graph)
    return model_on(graph, graph.edges, rng, kinds=("signs", "small", "integers"))


def model_on(nodes, edges, rng, kinds=tuple(BIASES)):
    bias = BIASES[rng.choice(kinds)]
    field_density = rng.choice((0, 0, 0.3, 1))
    linear = {u: bias(rng) if rng.random() < field_density else 0 for u in nodes}
    quadratic = {edge: bias(rng) for edge in edges}
    if len(linear) > 2 and rng.random() < 0.25:
        plant_twin(linear, quadratic, rng, bias)
    if rng.random() < 0.1:  # independent set
        linear, quadratic = dict.fromkeys(linear, -1), dict.fromkeys(quadratic, 2)
        vartype = "BINARY"
    else:
        vartype = rng.choice(("SPIN", "SPIN", "BINARY"))

    order = rng.sample(list(linear), len(linear))
    label = rng.choice((lambda u: u, lambda u: f"v{u}", lambda u: (u, "x") if u % 2 else -u))
    bqm = dimod.BQM(vartype)
    bqm.add_linear_from((label(u), linear[u]) for u in order)
    bqm.add_quadratic_from((label(u), label(v), bias) for (u, v), bias in quadratic.items())
    bqm.offset = bias(rng)
    return bqm


def plant_twin(linear, quadratic, rng, bias):
    source, twin = rng.sample(list(linear), 2)
    factor = rng.choice((1, 1, -1, 2, -3))
    linear[twin] = factor * linear[source]
    for edge in [edge for edge in quadratic if twin in edge]:
        del quadratic[edge]
    for edge in [edge for edge in quadratic if source in edge]:
        quadratic[sum(edge) - source, twin] = factor * quadratic[edge]
    if rng.random() < 0.5:
        quadratic[source, twin] = bias(rng)


def spin_glass(graph, seed=0, field=0):
    """Couplings of either sign up to 100, and fields up to ``field``."""
    rng = random.Random(seed)
    return dimod.BQM(
        {u: rng.randint(-field, field) for u in graph},
        {edge: rng.choice((-1, 1)) * rng.randint(1, 100) for edge in graph.edges},
        0,
        "SPIN",
    )


def penalty_model(seed, most=11):
    """One-hot and at-most-one groups, with penalties that are ample, barely enough or too weak."""
    rng = random.Random(seed)
    size = rng.randint(min(4, most), most)
    cost = BIASES[rng.choice(("signs", "small", "small", "integers", "tenths", "floats"))]
    bqm = dimod.BQM({v: cost(rng) * (rng.random() < 0.7) for v in range(size)}, {}, 0, "BINARY")
    density = rng.choice((0, 0.1, 0.3, 0.7) if size < 20 else (0, 1 / size, 3 / size))
    for u, v in itertools.combinations(range(size), 2):
        if rng.random() < density:
            bqm.add_quadratic(u, v, abs(cost(rng)) if rng.random() < 0.5 else cost(rng))
    scale = max(map(abs, [1, *bqm.linear.values(), *bqm.quadratic.values()]))
    penalty = scale * rng.choice((0.5, 1, 1, 2, 2, 3, 10, 1000))

    order, groups = rng.sample(range(size), size), []
    while order:
        width = rng.randint(2, 5)
        groups.append(order[:width])
        del order[:width]
    for _ in range(rng.choice((0, 0, 1, 3)) * (1 + size // 20)):  # groups that overlap
        groups.append(rng.sample(range(size), rng.randint(2, 4)))
    for group in groups:
        bqm.add_quadratic_from((u, v, 2 * penalty) for u, v in itertools.combinations(group, 2))
        if rng.random() < 0.8:
            bqm.add_linear_from((v, -penalty) for v in group)
    for _ in range(rng.choice((0, size // 3, size))):
        u, v = rng.sample(range(size), 2)
        if rng.random() < 0.8:  # not both
            bqm.add_quadratic(u, v, penalty)
        else:  # u only with v
            bqm.add_linear(u, penalty)
            bqm.add_quadratic(u, v, -penalty)
    return disguised(bqm, rng)


def independent_set_model(seed, most=11):
    rng = random.Random(seed)
    size = rng.randint(min(4, most), most)
    graph = nx.gnp_random_graph(size, rng.uniform(2.5, 7) / size, seed=rng.getrandbits(32))
    weights = [rng.randint(1, heaviest) for heaviest in [rng.choice((1, 1, 3, 200))] * size]
    factor = rng.choice((1, 1.5, 2, 2))
    couplings = {(u, v): factor * max(weights[u], weights[v]) for u, v in graph.edges}
    return disguised(dimod.BQM({v: -weights[v] for v in graph}, couplings, 0, "BINARY"), rng)


def constrained_model(seed, most=11):
    is_graph = random.Random(f"kind {seed}").random() < 0.25
    return (independent_set_model if is_graph else penalty_model)(seed, most)


def disguised(bqm, rng):
    """The same model in another order, and at times with flipped variables or as spins."""
    shuffled = dimod.BQM(bqm.vartype)
    shuffled.add_linear_from((v, 0) for v in rng.sample(list(bqm.variables), len(bqm.variables)))
    shuffled.update(bqm)
    if rng.random() < 0.2:
        for v in rng.sample(list(bqm.variables), len(bqm.variables) // 2):
            shuffled.flip_variable(v)
    return shuffled.change_vartype(rng.choice(("BINARY", "SPIN")))


def one_constraint(weights, total, penalty, costs):
    bqm = dimod.BQM(dict(enumerate(costs)), {}, 0, "BINARY")
    bqm.add_linear_equality_constraint(enumerate(weights), penalty, -total)
    return bqm


def knapsack_model(seed):
    """With penalties that are ample or too weak, and couplings that are exact or a little off."""
    rng = random.Random(seed)
    heaviest = rng.choice((1, 3, 9, 200))
    weights = [rng.randint(1, heaviest) for _ in range(rng.randint(3, 10))]
    cost = BIASES[rng.choice(("signs", "small", "integers", "tenths", "floats"))]
    penalty = rng.choice((0.1, 1 / 3, 1, 2, 50, 1e12))
    bqm = one_constraint(
        weights, rng.randint(0, sum(weights)), penalty, [cost(rng) for _ in weights]
    )
    if rng.random() < 0.3:
        for edge, bias in list(bqm.quadratic.items()):
            bqm.set_quadratic(*edge, bias * (1 + rng.uniform(-1e-7, 1e-7)))
    return disguised(bqm, rng)


def cardinality_model(seed):
    rng = random.Random(seed)
    size = rng.randint(3, 11)
    cost = BIASES[rng.choice(("signs", "small", "integers", "tenths", "floats"))]
    costs = [cost(rng) for _ in range(size)]
    bqm = one_constraint([1] * size, rng.randint(0, size // 2), rng.choice((1, 3, 10, 1000)), costs)
    share = rng.choice((0.2, 1))
    pairs = (pair for pair in itertools.combinations(range(size), 2) if rng.random() < share)
    bqm.add_quadratic_from((u, v, abs(cost(rng))) for u, v in pairs)
    return disguised(bqm, rng)


def frustrated_model(seed):
    """25 to 60 variables, narrow enough for the exact solver."""
    rng = random.Random(seed)
    size = rng.randint(25, 60)
    graph = nx.gnm_random_graph(size, int(size * rng.uniform(1.5, 1.2 + 75 / size)), seed=seed)
    return model_on(graph, graph.edges, rng, kinds=("signs", "signs", "small", "integers"))


def stored_model(name):
    """A model that once showed a fault. A seed would give another after any change to the above."""
    return dimod.BQM.from_serializable(json.loads((DATA / "models" / f"{name}.json").read_text()))
