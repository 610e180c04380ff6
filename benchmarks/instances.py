"""Generated instances, for a benchmark that is given no folder. Run it to keep them in one.

A folder lists its files in ``index.tsv``, and ``python benchmarks/instances.py graphs NEW`` writes
an example. Beside ``file``, the columns are:

- for graphs and QUBOs, ``format``, ``problem`` (``clique``, ``maxcut``, ``qubo-min`` or
  ``qubo-max``) and ``best_value``, which may be blank;
- for applications, ``best_energy``, and for independent sets ``best_weight``, which may be blank;
- for constrained models, ``best_objective`` or ``optimum``.

A QPU's samples are ``.npz`` files: the Ising model as ``h``, ``u``, ``v`` and ``J``, the samples as
packed bits in ``rows``, each with its call's ``num_reads``, and the energy ``best_published``.

An optional ``target`` is a size above which a result is flagged. ``sizes.py`` skips a blank one.
"""

import argparse
import atexit
import csv
import tempfile
from collections.abc import Iterator
from pathlib import Path

import dimod
import networkx as nx
import penalty_models as models
from common import sparse_qubo, spin_glass

from dwave_persist import generators

# A name, the graph or model, and the other columns of its row in index.tsv.
Instances = Iterator[tuple[str, nx.Graph | dimod.BQM, dict[str, str]]]


def graphs() -> Instances:
    """Of the same kinds as the public ones. No best value is known to them."""
    cliques = {
        "c-fat200-1": generators.c_fat(200, 1),
        "c-fat200-5": generators.c_fat(200, 5),
        "hamming6-2": generators.hamming(6, 2),
        "hamming6-4": generators.hamming(6, 4),
    }
    cuts = {
        "random, degree 2.5": generators.g_graph(500, 2.5, seed=0),
        "random, degree 5": generators.g_graph(500, 5, seed=0),
        "geometric": generators.u_graph(1000, 10, seed=0),
        "scale-free": nx.barabasi_albert_graph(2000, 2, seed=0),
    }
    qubos = {
        "sparse QUBO": sparse_qubo(5000),
        "torus": spin_glass(nx.grid_graph((15, 15), periodic=True)),
        "cubic spin glass": spin_glass(nx.grid_graph((5, 5, 5), periodic=True)),
    }
    for problem, group in ("clique", cliques), ("maxcut", cuts), ("qubo-min", qubos):
        format = "bqm" if group is qubos else "dimacs"
        for name, instance in group.items():
            yield name, instance, {"format": format, "problem": problem, "best_value": ""}


def applications() -> Instances:
    sizes = {
        models.assignment: 25,
        models.job_shop: 5,
        models.colouring: 200,
        models.facility_location: 20,
        models.knapsack: 100,
        models.salesman: 10,
        models.traffic: 80,
        models.bisection: 70,
        models.quadratic_assignment: 9,
        models.bin_packing: 14,
        models.set_cover: 200,
    }
    for build, size in sizes.items():
        yield build.__name__, build(size).bqm, {"best_energy": ""}


KINDS = {"graphs": graphs, "applications": applications}


def write_folder(folder: Path, kind: str) -> None:
    rows = []
    for name, instance, columns in KINDS[kind]():
        if isinstance(instance, nx.Graph):
            edges = nx.convert_node_labels_to_integers(instance, 1).edges
            lines = [f"p edge {len(instance)} {len(edges)}", *(f"e {u} {v}" for u, v in edges)]
            (folder / name).write_text("\n".join(lines))
        else:
            (folder / name).write_bytes(instance.to_file().read())
        rows.append({"file": name, **columns})
    with (folder / "index.tsv").open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), delimiter="\t")
        writer.writeheader()
        writer.writerows(rows)


def add_folder_argument(parser: argparse.ArgumentParser) -> None:
    text = "holds index.tsv and the files that it lists; without it, instances are generated"
    parser.add_argument("folder", type=Path, nargs="?", help=text)


def or_generated(folder: Path | None, kind: str) -> Path:
    if folder is None:
        scratch = tempfile.TemporaryDirectory()
        atexit.register(scratch.cleanup)
        write_folder(folder := Path(scratch.name), kind)
    return folder


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=KINDS)
    parser.add_argument("folder", type=Path, help="a new one")
    options = parser.parse_args()
    options.folder.mkdir()
    write_folder(options.folder, options.kind)
