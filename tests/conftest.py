import pytest

from dwave_persist._common import options
from dwave_persist._reduction import reduce

# The core also takes the names of its stages, so that no stage can hide the fault of another.
STAGES = (
    "FieldDominance",
    "RoofDuality",
    "EdgeDominance",
    "CutDominance",
    "WindowDominance",
    "Twins",
    "Pairs",
    "SpinElimination",
    "RegionElimination",
    "GroupBound",
    "CliqueBound",
    "CycleBound",
    "GroupSearch",
    "CliqueSearch",
    "CycleSearch",
)
# These take only models in which all pairs are coupled.
COMPLETE_STAGES = ("KnapsackBound", "CardinalityBound", "CardinalitySearch")


@pytest.fixture
def stages_by_name(monkeypatch):
    monkeypatch.setattr(reduce, "RULES", options.RULES + STAGES + COMPLETE_STAGES)
