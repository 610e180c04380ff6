"""The splitter's own seconds and calls on hard graphs, beside another build of this package."""

import argparse
import os
import pickle
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import networkx as nx
from common import index_rows, print_row

from dwave_persist._readers import read_problem

RANDOM_GRAPHS = {45: [(200, 0.74), (450, 0.5), (150, 0.88)], 170: [(205, 0.9)]}

# Runs in a process of its own, so that it can import either build.
RUN = """
import pickle, sys, time, dimod, dwave.samplers, dwave_persist
graph, anneals, options = pickle.load(sys.stdin.buffer)
child = dwave.samplers.SimulatedAnnealingSampler() if anneals else dimod.NullSampler()
start = time.perf_counter()
info = dwave_persist.VertexSplitCliqueComposite(child, **options).sample_clique(graph).info
pickle.dump((time.perf_counter() - start, info["vertex_split"]), sys.stdout.buffer)
"""


def graphs(folder: Path, max_size: int) -> Iterator[tuple[str, nx.Graph]]:
    for size, density in RANDOM_GRAPHS.get(max_size, []):
        yield f"gnp({size}, {density})", nx.gnp_random_graph(size, density, seed=0)
    for row in index_rows(folder):
        yield row["name"], read_problem(folder / row["file"]).problem


def run(graph: nx.Graph, build: Path | None, options: argparse.Namespace) -> list[object]:
    settings = {"max_size": options.max_size, "time_limit": options.seconds}
    output = subprocess.check_output(
        [sys.executable, "-P", "-c", RUN],
        input=pickle.dumps((graph, options.annealing, settings)),
        env=os.environ | ({"PYTHONPATH": str(build)} if build else {}),
    )
    seconds, info = pickle.loads(output)
    return [int(info["weight"]), info["num_calls"], seconds if info["complete"] else "unfinished"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds index.tsv and the graphs that it lists")
    parser.add_argument("--peer", type=Path, help="a folder that holds another, compiled build")
    parser.add_argument("--max-size", type=int, default=45)
    parser.add_argument("--seconds", type=float, default=60, help="the limit for each run")
    parser.add_argument("--annealing", action="store_true", help="or else a child without rows")
    parser.add_argument("--only", nargs="+", metavar="START", default=[""], help="of a name")
    options = parser.parse_args()
    builds = [None, options.peer] if options.peer else [None]
    print_row("", *["clique", "calls", "s"] * len(builds))
    for name, graph in graphs(options.folder, options.max_size):
        if name.startswith(tuple(options.only)):
            print_row(name, *(cell for build in builds for cell in run(graph, build, options)))


if __name__ == "__main__":
    main()
