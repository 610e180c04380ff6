"""Models, timing and tables that the benchmarks share."""

import csv
import ctypes
import math
import re
import statistics
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import dimod
import networkx as nx
import numpy as np

from dwave_persist import Reduction, formulations
from dwave_persist._readers import read_problem


def timed(*calls: Callable[[], Any], repeats: int = 3) -> list[tuple[float, Any]]:
    """The median seconds and the last result of each call. They take turns, to share any drift."""
    seconds: list[list[float]] = [[] for _ in calls]
    results: list[Any] = [None] * len(calls)
    for _ in range(repeats):
        for i, call in enumerate(calls):
            results[i] = None
            start = time.perf_counter()
            results[i] = call()
            seconds[i].append(time.perf_counter() - start)
    return list(zip(map(statistics.median, seconds), results, strict=True))


def peak_bytes(call: Callable[[], Any]) -> tuple[int, Any]:
    """How far the call raises the resident memory, and its result. Needs Linux."""

    def resident(kind: str) -> int:
        status = Path("/proc/self/status").read_text()
        return 1024 * int(re.findall(rf"{kind}:\s*(\d+)", status)[0])

    ctypes.CDLL(None).malloc_trim(0)  # or the call would reuse freed pages unseen
    Path("/proc/self/clear_refs").write_text("5")  # resets the peak
    before = resident("VmRSS")
    result = call()
    return resident("VmHWM") - before, result


def print_row(*cells: object) -> None:
    shown = [f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells]
    print(f"{shown[0]:<30}" + "".join(f" {cell:>10}" for cell in shown[1:]), flush=True)


def index_rows(folder: Path) -> Iterator[dict[str, str]]:
    with (folder / "index.tsv").open(newline="") as file:
        for row in csv.DictReader(file, delimiter="\t"):
            yield {**row, "name": Path(row["file"]).name}


def read_row(folder: Path, row: dict[str, str]) -> Any:
    return read_problem(folder / row["file"], row["format"])[0]


def model_of_row(folder: Path, row: dict[str, str]) -> dimod.BQM:
    problem = read_row(folder, row)
    if row["problem"] == "clique":
        return formulations.max_clique(problem)
    if row["problem"] == "maxcut":
        return formulations.max_cut(problem, "weight")
    return -problem if row["problem"] == "qubo-max" else problem


def verdict(row: dict[str, str], bqm: dimod.BQM, reduction: Reduction) -> str:
    """Whether a model that was solved outright has its published value."""
    if reduction.bqm.num_variables or not row["best_value"]:
        return ""
    energy = reduction.expand({}).first.energy
    value = energy if row["problem"] == "qubo-min" else -energy
    if row["problem"] == "maxcut":
        value = (math.fsum(bqm.quadratic.values()) - energy) / 2
    return "optimum" if abs(value - float(row["best_value"])) <= 1e-4 else f"WRONG {value}"


def random_biases(
    size: int, rows: Any, columns: Any, field: int, vartype: str = "SPIN", kind: str = "mixed"
) -> dimod.BQM:
    """Couplings of 1 to 100 in magnitude and fields up to ``field``: mixed, ferro or floats."""
    rng = np.random.default_rng(0)
    if kind == "floats":
        linear, quadratic = rng.uniform(-field, field, size), rng.uniform(-100, 100, len(rows))
    else:
        linear = rng.integers(-field, field + 1, size).astype(float)
        signs = -1.0 if kind == "ferro" else rng.choice([-1.0, 1.0], len(rows))
        quadratic = signs * rng.integers(1, 101, len(rows))
    return dimod.BQM.from_numpy_vectors(linear, (rows, columns, quadratic), 0, vartype)


def grid(side: int, field: int = 200, kind: str = "mixed") -> dimod.BQM:
    cells = np.arange(side * side, dtype=np.int32).reshape(side, side)
    rows = np.concatenate((cells[:, :-1].ravel(), cells[:-1].ravel()))
    columns = np.concatenate((cells[:, 1:].ravel(), cells[1:].ravel()))
    return random_biases(side * side, rows, columns, field, kind=kind)


def sparse_qubo(size: int) -> dimod.BQM:
    """Mean degree 4."""
    rows, columns = np.random.default_rng(1).integers(size, size=(2, 2 * size))
    return random_biases(size, rows[rows != columns], columns[rows != columns], 100, "BINARY")


def dense_qubo(size: int, couplings: int) -> dimod.BQM:
    rows, columns = np.triu_indices(size, 1)
    chosen = np.sort(np.random.default_rng(1).choice(len(rows), couplings, replace=False))
    return random_biases(size, rows[chosen], columns[chosen], 100, "BINARY")


def spin_glass(graph: nx.Graph) -> dimod.BQM:
    edges = np.array(nx.convert_node_labels_to_integers(graph).edges)
    return random_biases(len(graph), *edges.T, 0)


def salesman(cities: int) -> dimod.BQM:
    """The one-hot model of a tour, with distances from 1 to 99."""
    rng = np.random.default_rng(0)
    roads = nx.complete_graph(cities)
    nx.set_edge_attributes(roads, {edge: rng.integers(1, 100) for edge in roads.edges}, "weight")
    return dimod.generators.traveling_salesperson(roads)
