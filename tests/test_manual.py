"""The examples run, and the manual builds. Its code runs as doctests."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from dwave_persist._pipeline.steps import Step

ROOT = Path(__file__).parents[1]
PRINTS = {
    "chain.py": r"400 variables took \d+ qubits",
    "constrained.py": r"became \d+ binary variables\npairs parted: 1\d,",
    "dask_cluster.py": r"clique of 3\d: .*'complete': True",
    "decomposition.py": r"30 calls, for windows of up to \d\d\d variables\nenergy -1",
    "demo.py": r"before: 5000 variables.*\nafter: [1-3]?\d\d variables.*\nlowest energy: -"
    r"(.*\n){4}recombined: -.*\n\n.*\n.*does not fit.*\n.*on \d+ qubits",
    "drop_in.py": r"sampled \d\d\d of 1000 variables",
    "job_shop.py": r"1\d\d variables, \d+ left.*\n(.*\n){4}feasible: True",
    "recombining.py": r"best: -3\d+.0\nrecombined: -3\d+.0\nstored samples: from -3",
    "large_clique.py": r"clique of 3\d",
    "max_cut.py": r"1500 nodes, \d\d\d qubits, \d\d nodes left\ncut: 2\d\d\d",
}


def run(*arguments, cwd):
    result = subprocess.run([sys.executable, *arguments], cwd=cwd, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result.stdout


@pytest.mark.parametrize(
    "path", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.name
)
def test_example(path, tmp_path):
    assert re.search(PRINTS[path.name], run(path, cwd=tmp_path))


def test_the_notebook_runs_and_draws_two_figures(tmp_path):
    cells = json.loads((ROOT / "examples/fit_and_recombine.ipynb").read_text("utf-8"))["cells"]
    code = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    script = ["import matplotlib; matplotlib.use('agg')", *code, "print(len(plt.get_fignums()))"]
    assert run("-c", "\n".join(script), cwd=tmp_path).endswith("\n2\n")


def test_readme_code_prints_what_it_says(tmp_path):
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)
    assert blocks
    for block in blocks:
        promised = re.findall(r"^print\(.*  # (.*)$", block, re.MULTILINE)
        assert run("-c", block, cwd=tmp_path).splitlines() == promised


def test_readme_commands_print_what_they_say(tmp_path):
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)
    (block,) = (block for block in blocks if "dwave-persist solve" in block)
    path = os.pathsep.join((str(Path(sys.executable).parent), os.environ["PATH"]))
    for line in block.splitlines():
        command, _, promised = line.partition("# ")
        printed = subprocess.check_output(
            command, shell=True, cwd=tmp_path, env=os.environ | {"PATH": path}, text=True
        )
        assert printed.strip().endswith(promised)


@pytest.mark.parametrize(("name", "sizes"), [("embedding", []), ("recombining", ["2"])])
def test_the_pictures_can_be_drawn(name, sizes, tmp_path):
    run(ROOT / f"docs/figures/draw_{name}.py", "picture.png", *sizes, cwd=tmp_path)
    assert (tmp_path / "picture.png").read_bytes().startswith(b"\x89PNG")


def test_docs_build_without_warnings(tmp_path):
    run("-m", "sphinx", "-W", "-q", ROOT / "docs", tmp_path, cwd=ROOT)
    assert "VertexSplitCliqueComposite" in (tmp_path / "reference.html").read_text("utf-8")


def test_import_from_sources_that_are_not_compiled_says_what_to_do(tmp_path):
    binaries = shutil.ignore_patterns("*.so", "*.pyd")
    shutil.copytree(ROOT / "dwave_persist", tmp_path / "dwave_persist", ignore=binaries)
    with pytest.raises(AssertionError, match=r"not compiled.*another folder.*--editable"):
        run("-c", "import dwave_persist", cwd=tmp_path)


def test_the_manual_describes_every_step():
    page = (ROOT / "docs/compiling.rst").read_text("utf-8")
    assert [step for step in Step if f"``{step}``" not in page] == []
