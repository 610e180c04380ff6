"""Seeded random models, made to be full of ties and of the shapes that the rules look for."""

import itertools
import os
import random

import dimod
import networkx as nx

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
