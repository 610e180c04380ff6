"""check_fit, the warning of noise, and the tables in a notebook."""

import json
import sys

import dimod
import minorminer
import networkx as nx
import pytest
from dwave import system
from matplotlib.figure import Figure

from dwave_persist import ConstraintComposite, check_fit, compile_cqm, reduce_bqm
from dwave_persist._cli import main
from tests.constraints.models import sparse_with_budget
from tests.samplers import StrictQPU


def test_the_embedding_works_in_oceans_composite():
    qpu, cqm = StrictQPU(4), sparse_with_budget(50, "==")
    fit = check_fit(cqm, system.EmbeddingComposite(qpu), relax=True, effort=0.1)
    summary = fit.summary()
    assert fit.fits and not qpu.calls and summary["advice"] == [] and summary["drowned_share"] < 0.1
    assert summary["num_qubits"] == sum(map(len, fit.embedding.values())) > len(fit.bqm)
    samples = system.FixedEmbeddingComposite(qpu, fit.embedding).sample(fit.bqm, num_reads=5)
    assert fit.expand(samples, polish=True).record.is_feasible.all()
    assert len(fit.draw(Figure().subplots()).collections) > len(fit.bqm)


@pytest.mark.parametrize("target", ["pegasus", "zephyr", nx.grid_2d_graph(60, 60), StrictQPU(6)])
def test_what_cannot_fit_is_told_without_a_search(target, monkeypatch):
    monkeypatch.setattr(minorminer, "find_embedding", None)
    fit = check_fit(sparse_with_budget(250, "=="), target, effort=0)
    summary = fit.summary()
    assert not fit.fits and fit.embedding is None and summary["num_qubits"] is None
    assert "relax=True" in summary["advice"][0] and "Decomposition" in summary["advice"][-1]
    with pytest.raises(ValueError, match="no embedding to draw"):
        fit.draw()


def test_advice_is_only_what_applies():
    dense = check_fit(dimod.generators.ran_r(1, 60, seed=0), nx.complete_graph("abcd")).summary()
    assert len(dense["advice"]) == 1 and "at least" in dense["reason"]
    cqm = sparse_with_budget(20, "==")
    wide = dimod.Integer("wide", upper_bound=5000)
    cqm.set_objective(sum((wide - 700) * (-1) ** v * dimod.Binary(v) for v in range(20)))
    advice = check_fit(cqm, nx.path_graph(5), effort=0, relax=True).summary()["advice"]
    assert "'wide', which takes 13 bits" in advice[0] and "relax" not in " ".join(advice)


def test_a_solved_model_and_one_on_the_qpus_own_graph_fit():
    fit = check_fit(dimod.BQM({"a": 1}, {}, 0, "SPIN"), "zephyr")
    assert fit.fits and fit.summary()["num_qubits"] == 0 and fit.expand({}).first.energy == -1
    bqm = dimod.generators.ran_r(1, (qpu := StrictQPU(4)).to_networkx_graph(), seed=0)
    assert check_fit(bqm, qpu).summary()["longest_chain"] == 1


def test_any_graph_is_a_target():
    fit = check_fit(
        dimod.generators.ran_r(1, 16, seed=0),
        nx.complete_bipartite_graph("abcdefghijklmnop", range(16, 32)),
        effort=0,
    )
    assert fit.fits and fit.draw(Figure().subplots()).get_title().endswith("qubits")


def test_bad_arguments_and_a_missing_minorminer_are_named(monkeypatch):
    bqm = dimod.BQM("SPIN")
    with pytest.raises(ValueError, match="pegasus, zephyr, not 'chimera'"):
        check_fit(bqm, "chimera")
    with pytest.raises(TypeError, match=r"structured sampler.*not ExactSolver"):
        check_fit(bqm, dimod.ExactSolver())
    monkeypatch.setitem(sys.modules, "minorminer", None)
    with pytest.raises(ImportError, match="needs minorminer"):
        check_fit(bqm, "pegasus")


def test_one_warning_comes_before_a_qpu_gets_a_drowned_objective(recwarn):
    cqm, qpu = sparse_with_budget(30, "=="), StrictQPU(6)
    cqm.add_constraint([(v, 50 + v * v % 97) for v in range(30)], "<=", 600)
    ConstraintComposite(system.EmbeddingComposite(qpu), effort=0).sample_cqm(cqm).resolve()
    (warning,) = recwarn
    assert "% of the objective's terms will be drowned" in str(warning.message)
    assert "relax=True" in str(warning.message) and warning.filename == __file__
    ConstraintComposite(system.EmbeddingComposite(qpu), effort=0, relax=True).sample_cqm(cqm)
    ConstraintComposite(dimod.RandomSampler(), effort=0).sample_cqm(cqm)
    assert len(recwarn) == 1


def test_labels_stay_text_in_a_notebook():
    cqm = sparse_with_budget(50, "==")
    cqm.relabel_constraints({("budget", 0): "<script>"})
    for result in (
        compile_cqm(cqm, relax=True, effort=0),
        check_fit(cqm, StrictQPU(4), relax=True, effort=0),
    ):
        assert "&lt;script&gt;" in result._repr_html_() and "<script>" not in result._repr_html_()
    assert "<td>1 \u2192 0</td>" in reduce_bqm(dimod.BQM({"a": 1}, {}, 0, "SPIN"))._repr_html_()


def test_the_command_line(tmp_path, capsys):
    (path := tmp_path / "m.cqm").write_bytes(
        sparse_with_budget(250, "==", degree=2).to_file().read()
    )
    assert main(["fit", str(path), "--topology", "zephyr", "--effort", "0"]) == 0
    assert "advice: pass relax=True" in (said := capsys.readouterr().out) and "does not fit" in said
    for command in "fit", "solve", "reduce":
        assert main([command, str(path), "--relax", "--effort", "0", "--json"]) == 0
        data = json.loads(capsys.readouterr().out)
        assert data.get("constraints", data)["relaxed"] == ["('budget', 0)"]


def test_a_clique_just_above_the_largest_known_one_is_told_without_a_search(monkeypatch):
    monkeypatch.setattr(minorminer, "find_embedding", None)
    assert check_fit(dimod.generators.ran_r(1, 180, seed=0), "pegasus", effort=0).fits
    summary = check_fit(dimod.generators.ran_r(1, 184, seed=0), "pegasus", effort=0).summary()
    assert "nearly a clique of 18" in summary["reason"] and len(summary["advice"]) == 1
