"""The command line on models with constraints, and tables of samples."""

import csv
import json

import dimod
import networkx as nx
import pytest
from dwave.samplers import SimulatedAnnealingSampler

from dwave_persist import formulations
from dwave_persist._cli import main
from tests.constraints.models import unsolved

SHOP = """Maximize
 profit: 5 chairs + 7.5 tables - 4 rent + spare
Subject To
 wood: 2 chairs + 3.5 tables <= 16
 shop: chairs + tables - 9 rent <= 0
Bounds
 1 <= chairs <= 6
 tables <= 5
 spare <= 0.25
Generals
 chairs tables
Binaries
 rent
End
"""
PACKING = dimod.generators.random_bin_packing(12, seed=0)  # 6 bins, which compiling cannot prove


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "shop.lp").write_text(SHOP)
    (tmp_path / "bins.lp").write_text(dimod.lp.dumps(PACKING))
    return tmp_path


@pytest.fixture
def run(capsys):
    def run(command, status=0):
        assert main([*command.split(), "--json"]) == status
        printed = capsys.readouterr()
        return json.loads(printed.out or "null"), printed.err

    return run


def test_the_objective_is_in_the_sense_of_the_file(run, capsys):
    result, said = run("solve shop.lp")
    assert result["sample"] == {"chairs": 6, "tables": 1, "rent": 1, "spare": 0.25} and not said
    facts = [
        result[key] for key in ("value", "bound", "gap", "feasible", "violated", "proved_optimal")
    ]
    assert facts == [33.75, 33.75, 0, True, [], True]
    assert run("reduce shop.lp -o small")[0]["files"] == ["small.bqm", "small.compilation"]
    assert run("expand small.compilation")[0]["value"] == 33.75
    assert main(["reduce", "shop.lp"]) == 0
    printed = capsys.readouterr().out
    assert "propagation" in printed and printed.endswith("objective 33.75, proved optimal\n")


@pytest.mark.parametrize("options", ["", "--max-size 20 --max-calls 3"])
def test_a_model_that_reaches_the_sampler(run, options, folder):
    cqm = unsolved()
    cqm.relabel_variables({v: f"x{v[0]}{v[1]}" for v in cqm.variables})
    (folder / "unsolved.cqm").write_bytes(cqm.to_file().read())
    result, _ = run(f"solve unsolved.cqm --seed 0 -o all.json {options}")
    assert cqm.check_feasible(result["sample"]) and not result["proved_optimal"]
    assert (
        result["value"] == cqm.objective.energy(result["sample"]) == result["bound"] + result["gap"]
    )
    assert ("decomposition" in result) == bool(options)
    with open("all.json") as file:
        assert dimod.SampleSet.from_serializable(json.load(file)).record.from_child.any()


def test_a_real_that_is_not_whole_comes_from_a_linear_program(run, folder):
    text = "min\n x + z\nst\n z + x >= 0.5\n z - y >= 0.25\nBinaries\n x y\nEnd\n"
    (folder / "real.lp").write_text(text)
    result, _ = run("solve real.lp")
    assert result["value"] == 0.5 and result["constraints"]["reals"]["by_linear_program"] == 1


def test_an_infeasible_answer_is_no_result(run, folder, capsys):
    # An odd number of items cannot all be paired, which no row shows alone.
    cqm, size = dimod.CQM(), 21
    for i in range(size):
        pairs = (dimod.Binary(f"x{min(i, j)}_{max(i, j)}") for j in range(size) if j != i)
        cqm.add_constraint(sum(pairs) == 1, label=f"item{i}")
    (folder / "odd.cqm").write_bytes(cqm.to_file().read())
    result, said = run("solve odd.cqm --effort 0 --seed 0 --table rows.csv")
    assert [result[key] for key in ("value", "gap", "feasible", "proved_optimal")] == [
        None,
        None,
        False,
        False,
    ]
    assert (
        result["violated"] == [c for c, by in cqm.iter_violations(result["sample"]) if by > 0] != []
    )
    assert "warning: no sample is feasible" in said and result["violated"][0] in said
    assert {row["value"] for row in csv.DictReader((folder / "rows.csv").open())} == {""}
    assert main(["solve", "odd.cqm", "--effort", "0"]) == 0
    assert "infeasible, and breaks" in capsys.readouterr().out.splitlines()[-1]


def test_a_broken_soft_constraint_is_no_violation(run, folder):
    cqm, x = dimod.CQM(), dimod.Binary("x")
    cqm.set_objective(5 * x)
    cqm.add_constraint(x >= 1, weight=2)
    (folder / "soft.cqm").write_bytes(cqm.to_file().read())
    assert [run("solve soft.cqm")[0][key] for key in ("value", "violated")] == [2, []]


def test_reduce_solve_elsewhere_and_expand(run, folder):
    assert run("reduce bins.lp -o small")[0]["value"] is None
    bqm = dimod.BQM.from_file((folder / "small.bqm").read_bytes())
    (folder / "zeros.txt").write_text("0 " * len(bqm))
    result, said = run("expand small.compilation zeros.txt")
    assert result["values"] == [None] and not result["feasible"] and "--polish" in said
    samples = SimulatedAnnealingSampler().sample(bqm, num_reads=5, seed=0)
    (folder / "samples.json").write_text(json.dumps(samples.to_serializable()))
    result, said = run("expand small.compilation samples.json --polish --table rows.csv")
    assert PACKING.check_feasible(result["sample"]) and not said
    assert run("expand small.compilation rows.csv")[0]["values"] == result["values"]


@pytest.mark.parametrize("name", ["rows.csv", "rows.json"])
def test_samples_of_an_input_that_is_numbered_like_its_compiled_model(run, folder, name):
    cqm = dimod.CQM.from_bqm(dimod.generators.gnp_random_bqm(40, 1, "BINARY", random_state=0))
    cqm.add_constraint([(0, 1)], "==", 1)
    cqm.add_constraint([(v, 1) for v in range(1, 40)], "==", 20)
    (folder / "m.cqm").write_bytes(cqm.to_file().read())
    solved, _ = run("solve m.cqm --effort 0 -o rows.json --table rows.csv")
    assert run("reduce m.cqm --effort 0 -o small")[0]["constraints"]["after"]["num_variables"] == 39
    assert run(f"expand small.compilation {name}")[0]["value"] == solved["value"]


def test_recovering_the_constraints_of_a_qubo(run, folder):
    bqm = formulations.max_cut(nx.gnm_random_graph(60, 240, seed=0)).change_vartype("BINARY")
    bqm.scale(-1)
    bqm.update(dimod.generators.combinations(60, 30, strength=1000))
    (folder / "m.bqm").write_bytes(bqm.to_file().read())
    result, _ = run("solve m.bqm --constraints --seed 0")
    sample = {int(v): value for v, value in result["sample"].items()}
    assert result["value"] == pytest.approx(bqm.energy(sample)) and sum(sample.values()) == 30
    assert result["constraints"]["recovered"]["cardinality"] == 1
    assert "feasible" not in run("solve m.bqm")[0]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("solve shop.lp --strict", "do not go with constraints"),
        ("reduce shop.lp --rules probing", "do not go with constraints"),
        ("clique shop.lp", "not a graph"),
        ("solve shop.lp -o a.json --table a.json", "the same file"),
        ("solve shop.lp --table shop.lp", "would replace an input"),
    ],
)
def test_an_error_names_its_cause(run, command, cause):
    assert cause in run(command, status=1)[1]


def test_a_table_holds_no_formula_and_reads_back(run, folder):
    labels = ["=1+1", "'=1+1", "-a", "@b", "energy", "x,y", "Zoë", -3, ("t", 1), "#c"]
    bqm = dimod.generators.ran_r(5, nx.complete_graph(labels), seed=0)
    (folder / "m.bqm").write_bytes(bqm.to_file().read())
    solved, _ = run("solve m.bqm --table rows.csv")
    with (folder / "rows.csv").open(encoding="utf-8-sig") as file:
        titles, row = csv.reader(file)
    assert titles[:5] == ["'=1+1", "''=1+1", "'-a", "'@b", "energy"]
    assert titles[-3:] == ["value", "energy_", "num_occurrences"]
    assert list(map(int, row[:-2])) == [*solved["sample"].values(), solved["value"]]
    run("reduce m.bqm --rules symmetry --strict -o small")
    result, said = run("expand small.reduction rows.csv")
    assert (result["sample"], said) == (solved["sample"], "")


def test_an_output_named_csv_is_still_json(run, folder):
    _, said = run("solve shop.lp -o rows.csv")
    assert (
        "--table" in said and json.loads((folder / "rows.csv").read_text())["type"] == "SampleSet"
    )
