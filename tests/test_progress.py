"""Progress bars, and the log of the stages."""

import logging
import re

import networkx as nx
import pytest

from dwave_persist import VertexSplitCliqueComposite, reduce_bqm
from tests.models import spin_glass
from tests.samplers import exact_clique_child


@pytest.mark.parametrize("progress", [False, True])
def test_progress_bar(capsys, progress):
    reduce_bqm(spin_glass(nx.path_graph(50)), progress=progress)
    VertexSplitCliqueComposite(exact_clique_child(), progress=progress).sample_clique(
        nx.karate_club_graph()
    )
    shown = capsys.readouterr()
    assert shown.out == ""
    assert ("50/50" in shown.err and "34/34" in shown.err) if progress else shown.err == ""


def test_each_stage_logs_what_it_spent_and_removed(caplog, meters):
    bqm = spin_glass(nx.random_regular_graph(5, 200, seed=0), field=50)
    with caplog.at_level(logging.DEBUG, "dwave_persist"):
        reduction = reduce_bqm(bqm)
    lines = re.findall(r"(\w+) \(\w+\) removed (\d+) variables in (\d+) steps", caplog.text)
    assert "Probing" in {name for name, _, _ in lines}
    assert sum(int(removed) for _, removed, _ in lines) == len(bqm) - len(reduction.bqm) > 0
    assert 0.99 * meters[0].work < sum(int(steps) for _, _, steps in lines) <= meters[0].work
