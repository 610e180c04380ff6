import csv
import json
import os
import subprocess
import sys

import dimod
import networkx as nx
import pytest
from dimod.serialization import coo
from dwave.samplers import TreeDecompositionSolver

from dwave_persist._cli import main

GRAPH = nx.relabel_nodes(nx.gnm_random_graph(24, 60, seed=0), lambda v: v + 1)
ISING = dimod.BQM({}, dict.fromkeys(GRAPH.edges, 1), 0, "SPIN")
MAX_CUT = (60 - TreeDecompositionSolver().sample(ISING).first.energy) / 2
PARTLY = ["--rules", "roof_duality,dominance,symmetry", "--effort", "0"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "g.mc").write_text("24 60\n" + "".join(f"{u} {v} 1\n" for u, v in GRAPH.edges))
    (tmp_path / "m.qubo").write_text("p qubo 0 2 2 1\n0 0 -1\n1 1 2.5\n0 1 3\n")
    return tmp_path


@pytest.fixture
def run(capsys):
    def run(*arguments):
        assert main([*arguments, "--json"]) == 0
        printed = capsys.readouterr()
        assert printed.err == ""
        return json.loads(printed.out)

    return run


def cut_of(sample):
    return nx.cut_size(GRAPH, [v for v in GRAPH if sample[str(v)] == 1])


def test_solve_says_whether_it_has_proof(run):
    for options, proved in ([], True), (PARTLY, False):
        result = run("solve", "g.mc", "--seed", "1", *options)
        assert result["value"] == cut_of(result["sample"]) == MAX_CUT <= result["bound"]
        assert result["proved_optimal"] is proved
        assert result["gap"] == result["bound"] - result["value"]


def test_meeting_the_bound_is_proof(run, folder):
    (folder / "even.mc").write_text("4 4\n1 2 1\n2 3 1\n3 4 1\n4 1 1\n")
    result = run("solve", "even.mc", "--rules", "", "--seed", "0")
    assert (result["value"], result["proved_optimal"]) == (4, True)


def test_maximize(run):
    assert run("solve", "m.qubo")["value"] == run("reduce", "m.qubo")["value"] == -1
    assert run("solve", "m.qubo", "--maximize")["value"] == 4.5
    run("reduce", "m.qubo", "--maximize", "-o", "out")
    assert run("expand", "out.reduction")["value"] == 4.5


def test_clique(run):
    result = run("clique", "g.mc", "-o", "clique.json")
    assert result["value"] == len(result["clique"]) == nx.max_weight_clique(GRAPH, None)[1]
    assert result["proved_optimal"] and os.path.exists("clique.json")


@pytest.mark.parametrize("form", ["sampleset", "objects", "rows", "titled rows"])
@pytest.mark.parametrize("model_file", ["small.bqm", "small.coo"])
def test_reduce_solve_elsewhere_and_expand(run, folder, model_file, form):
    result = run("reduce", "g.mc", "-o", model_file, *PARTLY)
    assert result["value"] is None and result["files"] == [model_file, "small.reduction"]
    if model_file.endswith("coo"):
        reduced = coo.loads((folder / model_file).read_text())
    else:
        reduced = dimod.BQM.from_file((folder / model_file).read_bytes())
    assert 0 < len(reduced) < 24
    sampleset = TreeDecompositionSolver().sample(reduced)
    sample = {str(v): int(sampleset.first.sample[v]) for v in reduced.variables}
    text = {
        "sampleset": json.dumps(sampleset.to_serializable()),
        "objects": json.dumps([sample]),
        "rows": " ".join(map(str, sample.values())),
        "titled rows": "\n".join(
            ",".join(map(str, r)) for r in zip(*sorted(sample.items()), strict=True)
        ),
    }
    (folder / "samples").write_text(text[form])
    result = run("expand", "small.reduction", "samples", "-o", "full.json")
    assert result["value"] == cut_of(result["sample"]) == MAX_CUT
    saved = dimod.SampleSet.from_serializable(json.loads((folder / "full.json").read_text()))
    assert saved.first.energy == 60 - 2 * MAX_CUT


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("solve absent.mc", "absent.mc: No such file"),
        ("solve g.mc --format dimacs", "g.mc:1: "),
        ("solve g.mc --format gml", "invalid choice"),
        ("solve g.mc --rules magic", "unknown name 'magic'"),
        ("solve g.mc --seed -1", "--seed"),
        ("clique m.qubo", "not a graph"),
        ("expand g.mc", "g.mc: this is not a reduction file"),
        ("reduce g.mc -o absent/out", "absent: no such folder"),
        ("solve g.mc -o g.mc", "would replace an input"),
        ("", "required"),
    ],
)
def test_an_error_is_one_line(capsys, folder, arguments, cause):
    with pytest.raises(SystemExit) as caught:
        sys.exit(main(arguments.split()))
    printed = capsys.readouterr()
    assert caught.value.code and printed.out == ""
    assert printed.err.count("\n") == 1 and cause in printed.err
    assert sorted(os.listdir(folder)) == ["g.mc", "m.qubo"]


def test_a_failed_write_changes_no_file(folder, monkeypatch, capsys):
    (folder / "out.bqm").write_text("old")
    results = iter([None, OSError(28, "No space left on device")])

    def fsync(descriptor):
        if error := next(results):
            raise error

    monkeypatch.setattr(os, "fsync", fsync)
    assert main(["reduce", "g.mc", "-o", "out"]) == 1
    assert "out.reduction: No space left" in capsys.readouterr().err
    assert sorted(os.listdir(folder)) == ["g.mc", "m.qubo", "out.bqm"]
    assert (folder / "out.bqm").read_text() == "old"


def test_as_a_module():
    command = [sys.executable, "-m", "dwave_persist", "reduce", "g.mc"]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "elimination" in printed and printed.endswith(f"cut {MAX_CUT:.0f}, proved optimal\n")


def test_paper(run, folder):
    def table(name, *columns):
        with (folder / "paper-results" / name).open() as file:
            return [[float(row[column]) for column in columns] for row in csv.DictReader(file)]

    assert len(run("paper", "--points", "2")["files"]) == 9
    hamming = [[0, 100, 100], [0, 0, 0]]
    assert table("table_1.csv", "strong", "weak", "probe") == [[0, 0, 100]] * 4 + hamming * 2
    assert table("table_2.csv", "terms", "weak")[::2] == [[1280, 100], [18566, 0]]
    for row in table("table_3.csv", "strong", "weak", "probe", "all_rules"):
        assert row[0] == 0 and row == sorted(row)
    assert (folder / "paper-results/figure_4.png").read_bytes().startswith(b"\x89PNG")


def test_solve_in_windows(run):
    result = run(
        "solve", "g.mc", "--max-size", "4", "--max-calls", "3", "--effort", "0", "--seed", "0"
    )
    assert result["value"] == cut_of(result["sample"]) <= MAX_CUT <= result["bound"]
    assert (
        result["decomposition"]["num_calls"],
        result["decomposition"]["largest_subproblem"],
    ) == (3, 4)
