import pytest

from dwave_persist import _options, _reduce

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
)


@pytest.fixture
def stages_by_name(monkeypatch):
    monkeypatch.setattr(_reduce, "RULES", _options.RULES + STAGES)
