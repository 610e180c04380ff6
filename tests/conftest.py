from dataclasses import replace

import pytest

from dwave_persist._ext.stages import RULES, STAGES
from dwave_persist._reducer import core_runner, reducer
from dwave_persist._reduction import reduce

pytest.register_assert_rewrite("tests.oracle")


@pytest.fixture
def stages_by_name(monkeypatch):
    """Lets ``rules`` name single stages, so that no stage can hide the fault of another."""
    both = [line for stage in STAGES for line in (stage, replace(stage, rule=stage.name))]
    monkeypatch.setattr(reducer, "STAGES", both)
    monkeypatch.setattr(reduce, "RULES", (*RULES, *dict.fromkeys(stage.name for stage in STAGES)))


@pytest.fixture
def meters(monkeypatch):
    """The meter of each run of the core. Counted steps do not depend on the machine."""
    made, make = [], core_runner.Meter

    def noting(*arguments):
        made.append(make(*arguments))
        return made[-1]

    monkeypatch.setattr(core_runner, "Meter", noting)
    return made
