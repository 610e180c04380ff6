"""The gap and the proof of optimality that the composite reports."""

import dimod
import networkx as nx
import numpy as np

from dwave_persist import PersistencyReductionComposite, formulations
from tests.models import spin_glass


class TestWhatWasProved:
    @staticmethod
    def summary(bqm, child, **options):
        return PersistencyReductionComposite(child, **options).sample(bqm).info["persistency"]

    def test_solved_outright(self):
        summary = self.summary(spin_glass(nx.cycle_graph(9)) / 10, dimod.NullSampler())
        assert (summary["gap"], summary["proved_optimal"]) == (0, True)

    def test_a_sample_that_meets_the_bound(self):
        bqm = formulations.max_cut(nx.cycle_graph(7)) / 10
        summary = self.summary(bqm, dimod.ExactSolver(), rules=["bounds", "search"], strict=True)
        assert summary["after"]["num_variables"] == 7
        assert (summary["gap"], summary["proved_optimal"]) == (0, True)

    def test_a_gap(self):
        summary = self.summary(
            formulations.max_cut(nx.cycle_graph(7)), dimod.ExactSolver(), rules=[]
        )
        assert (summary["gap"], summary["proved_optimal"]) == (2, False)

    def test_a_gap_that_rounding_hides(self):
        bqm = dimod.BQM({"a": -1e20, "b": -1}, {}, 0, "BINARY")
        sampler = PersistencyReductionComposite(dimod.IdentitySampler(), rules=[])
        info = sampler.sample(bqm, initial_states=(np.array([[1, 0]]), "ab")).info["persistency"]
        assert (info["gap"], info["proved_optimal"]) == (1, False)

    def test_no_rows(self):
        summary = self.summary(spin_glass(nx.cycle_graph(9)), dimod.NullSampler(), rules=[])
        assert (summary["gap"], summary["proved_optimal"]) == (None, False)
