"""What was released keeps working.

In ``data``, commit f773aa3 wrote ``interface_1`` and ``version_1*``, and commit 04d6172 wrote
``interface_2`` and ``release_2*``. Both write version 1 of the reduction file. Commit ec5341d wrote
``interface_3`` and both compilation files, of version 1.
"""

import json
import pickle
import re
from fractions import Fraction
from pathlib import Path

import dimod
import pytest

from dwave_persist import (
    ConstraintComposite,
    DecompositionComposite,
    PersistencyReductionComposite,
    Reduction,
    VertexSplitCliqueComposite,
    reduce_bqm,
)
from tests.interface import command_flags, public_names
from tests.oracle import check_promise

DATA = Path(__file__).parent / "data"


@pytest.fixture(params=["interface_1.json", "interface_2.json", "interface_3.json"])
def release(request):
    return json.loads((DATA / request.param).read_text())


def test_released_calls_still_bind(release):
    current = public_names()
    for name, released in release["names"].items():
        assert name in current
        if released is None:
            continue
        by_place = [p for p in released if p[1].startswith("POSITIONAL")]
        assert current[name][: len(by_place)] == by_place, name
        assert all(p in current[name] for p in released), name
        added = [p for p in current[name] if p not in released]
        assert all(default is not None for _, _, default in added), name


def test_released_flags_still_parse(release):
    current = command_flags()
    for flag, (*form, choices) in release["flags"].items():
        assert current[flag][:-1] == form, flag
        assert set(choices) <= set(current[flag][-1]), flag
    commands = release["flags"]["argument 1"][-1]
    for flag in current.keys() - release["flags"].keys():
        assert flag.split()[0] not in commands or not current[flag][1], flag


def test_released_names_of_rules_and_keys_of_results(release):
    bqm = dimod.BQM({"a": -1, "b": -1}, {"ab": 2}, 0, "BINARY")
    summary = reduce_bqm(bqm, rules=release["rules"]).summary()
    assert set(release["summary"]) <= summary.keys()
    assert set(release["rules"]) == summary["rules"].keys()
    splitter = VertexSplitCliqueComposite(dimod.ExactSolver(), pruning=release["pruning"])
    assert set(release["vertex_split"]) <= splitter.sample(bqm).info["vertex_split"].keys()
    composites = {
        "persistency": PersistencyReductionComposite,
        "decomposition": DecompositionComposite,
        "constraints": ConstraintComposite,
    }
    for key in composites.keys() & release.keys():
        info = composites[key](dimod.ExactSolver()).sample(bqm).info[key]
        assert set(release[key]) <= info.keys()


def test_released_keys_of_a_constrained_models_result():
    release = json.loads((DATA / "interface_3.json").read_text())
    cqm = dimod.generators.random_knapsack(8, seed=0)
    result = ConstraintComposite(dimod.ExactSolver()).sample_cqm(cqm)
    assert set(release["sample_cqm"]) <= result.info["constraints"].keys()
    assert set(release["vectors"]) <= result.data_vectors.keys()


def version_1_model():
    quadratic = {
        (u, v): (-1) ** (u * v) * (2 + (u + 2 * v) % 3) for u in range(6) for v in range(u)
    }
    quadratic |= {(0, "merged"): 9, (1, "merged"): 1, ("fixed", 2): 1}
    quadratic |= {(("star", 1), v): 2 for v in (2, 3, 4)}
    return dimod.BQM({"fixed": 5.5, 0: 0.25}, quadratic, 1, "SPIN")


@pytest.mark.parametrize(
    ("name", "load"),
    [
        ("version_1.reduction", Reduction.from_file),
        ("version_1.pickle", pickle.loads),
        ("release_2.reduction", Reduction.from_file),
        ("release_2.pickle", pickle.loads),
    ],
)
def test_stored_reduction_opens_whole(name, load):
    stored = load((DATA / name).read_bytes())
    saved_again = Reduction.from_file(stored.to_file()), pickle.loads(pickle.dumps(stored))
    for reduction in stored, *saved_again:
        assert reduction.fixed == {"fixed": -1}
        assert reduction.equivalences == {"merged": (0, False)}
        assert list(reduction.eliminated) == [("star", 1)]
        assert reduction.summary()["after"]["num_variables"] == 6
        assert len(reduction.project(dict.fromkeys(version_1_model().variables, 1))) == 1
        check_promise(version_1_model(), reduction)


def test_stored_pickle_of_fractions_that_was_in_use():
    reduction = pickle.loads((DATA / "version_1_used.pickle").read_bytes())
    bqm = dimod.BQM(version_1_model(), dtype=object)
    bqm.offset = Fraction(1, 4)
    check_promise(bqm, reduction)
    assert reduction.summary()["before"]["num_variables"] == 9


def test_stored_file_whose_reduced_model_was_scaled():
    reduction = Reduction.from_file((DATA / "version_1_scaled.reduction").read_bytes())
    plain = Reduction.from_file((DATA / "version_1.reduction").read_bytes())
    assert reduction.bqm.is_almost_equal(plain.bqm / 7)


def test_new_pickles_name_only_modules_that_are_to_stay():
    data = pickle.dumps(reduce_bqm(version_1_model()), protocol=2)
    named = set(re.findall(rb"dwave_persist[\w.]*", data))
    assert named == {b"dwave_persist._array_model", b"dwave_persist._reduction.reduction"}
