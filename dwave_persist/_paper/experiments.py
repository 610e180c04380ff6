"""The numbers behind each table and figure, as rows of named columns."""

import math
import statistics
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import dimod
import networkx as nx
import numpy as np
from dwave.samplers import SimulatedAnnealingSampler

from dwave_persist import formulations, generators
from dwave_persist._clique.counting import count_pieces
from dwave_persist._common.options import DEFAULT_MAX_SIZE
from dwave_persist._readers import read_problem
from dwave_persist._reduction import reduce_bqm
from dwave_persist.composites import VertexSplitCliqueComposite

Row = dict[str, Any]

GRAPHS_PER_POINT = 5
METHODS: dict[str, dict[str, Any]] = {
    "strong": {"rules": ["roof_duality"], "strict": True},
    "weak": {"rules": ["roof_duality"]},
    "probe": {"rules": ["roof_duality", "probing"], "effort": math.inf},
    "all_rules": {"effort": 10},
}


def percent_removed(bqm: dimod.BinaryQuadraticModel, *methods: str) -> Row:
    left = {name: reduce_bqm(bqm, **METHODS[name]).bqm.num_variables for name in methods or METHODS}
    return {name: round(100 - 100 * count / bqm.num_variables, 1) for name, count in left.items()}


def table_1() -> Iterator[Row]:
    families: list[tuple[str, Callable[[int, int], nx.Graph], list[tuple[int, int]]]] = [
        ("c-fat", generators.c_fat, [(200, 1), (200, 5), (500, 1), (500, 5)]),
        ("Hamming", generators.hamming, [(6, 2), (6, 4), (8, 2), (8, 4)]),
    ]
    for name, generate, sizes in families:
        for n, q in sizes:
            bqm = formulations.max_clique(generate(n, q))
            yield {"graph": name, "n": n, "q": q, **percent_removed(bqm)}


def table_2() -> Iterator[Row]:
    graphs = {"Hamming 8 2": generators.hamming(8, 2), "c-fat 200 1": generators.c_fat(200, 1)}
    for name, graph in graphs.items():
        size = round(_split(graph, 0)["weight"])
        models = formulations.max_clique(graph), formulations.clique_of_size(graph, size)
        for number, bqm in zip((4, 5), models, strict=True):
            removed = percent_removed(bqm, "strong", "weak", "all_rules")
            yield {"graph": name, "formulation": number, "terms": sum(bqm.shape), **removed}


def table_3(seed: int, originals: Path | None) -> Iterator[Row]:
    """On random graphs, or on the original ones, in a folder of METIS files by these names."""
    graphs = {
        "G500.005": (500, 2.5),
        "G500.01": (500, 5),
        "G500.02": (500, 10),
        "G1000.0025": (1000, 2.5),
        "G1000.005": (1000, 5),
        "U500.05": (500, 5),
        "U500.10": (500, 10),
        "U1000.05": (1000, 5),
        "U1000.10": (1000, 10),
    }
    for name, (n, degree) in graphs.items():
        if originals:
            graph = read_problem(originals / name, "metis").problem
        else:
            graph = (generators.g_graph if name[0] == "G" else generators.u_graph)(n, degree, seed)
        removed = percent_removed(formulations.max_cut(graph))
        yield {"graph": name[0], "n": n, "degree": degree, **removed}


def figure_2(seed: int, points: int) -> Iterator[Row]:
    for title, graph, lowest in (
        ("c-fat 500 2, edges inserted", generators.c_fat(500, 2), 0.97),
        ("Hamming 8 4, edges inserted", generators.hamming(8, 4), 0.9),
    ):
        for p in np.linspace(lowest, 1, points).tolist():
            yield _mean_row(title, generators.insert_edges, graph, p, seed)


def figure_3(seed: int, points: int) -> Iterator[Row]:
    graph = generators.hamming(8, 2)
    for title, change, highest in (
        ("Hamming 8 2, edges inserted", generators.insert_edges, 1),
        ("Hamming 8 2, edges deleted", generators.delete_edges, 0.001),
    ):
        for p in np.linspace(0, highest, points).tolist():
            yield _mean_row(title, change, graph, p, seed)


def figure_4(seed: int, points: int) -> Iterator[Row]:
    for edges in np.linspace(10_000, 40_000, points).round().astype(int).tolist():
        graph = nx.gnp_random_graph(500, edges / math.comb(500, 2), seed)
        yield {
            "edges": edges,
            "plain": count_pieces(graph, DEFAULT_MAX_SIZE, [])[0],
            "persistency": count_pieces(graph, DEFAULT_MAX_SIZE, ["persistency"])[0],
            "all_pruning": _split(graph, seed)["num_calls"],
        }


def _mean_row(
    title: str, change: Callable[..., nx.Graph], graph: nx.Graph, probability: float, seed: int
) -> Row:
    methods = "strong", "weak", "all_rules"
    graphs = (change(graph, probability, seed + i) for i in range(GRAPHS_PER_POINT))
    rows = [percent_removed(formulations.max_clique(changed), *methods) for changed in graphs]
    means = {name: round(statistics.mean(row[name] for row in rows), 1) for name in methods}
    return {"panel": title, "p": round(probability, 6), **means}


def _split(graph: nx.Graph, seed: int) -> Row:
    splitter = VertexSplitCliqueComposite(SimulatedAnnealingSampler(), max_size=DEFAULT_MAX_SIZE)
    return splitter.sample_clique(graph, num_reads=20, seed=seed).info["vertex_split"]
