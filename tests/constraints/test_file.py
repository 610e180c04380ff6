"""The compilation file: what is saved comes back, and damage is refused."""

import hashlib
import json
import math
import pickle
import random
import struct

import dimod
import pytest

from dwave_persist import Compilation, Reduction, compile_cqm
from tests.constraints import families
from tests.constraints.models import random_cqm, unsolved
from tests.constraints.oracle import check_promise, compile_without, optimum
from tests.models import DATA

VERSION_1 = DATA / "version_1.compilation"


def stored_cqm():
    """What ``version_1.compilation`` was made from. It has every kind of added variable."""
    x, y = dimod.Integer("x", lower_bound=-1, upper_bound=2), dimod.Integer(("y", 1), upper_bound=2)
    s, b, cqm = dimod.Spin("s"), dimod.Binary(0), dimod.CQM()
    cqm.set_objective(0.5 * x - y + s * b - 0.1 * x * x)
    cqm.add_constraint(x * y + b + s <= 2, label="product")
    cqm.add_constraint(x + y + 2 * b >= 3, label=("soft", 1), weight=0.75)
    return cqm


def unsolving(cqm):
    skipped = {"reduced_costs", "branching", "backtracking"}
    return compile_without(cqm, skipped, 0.001)


def assert_same(loaded, saved):
    assert (loaded.bqm, loaded.summary()) == (saved.bqm, saved.summary())
    assert loaded.best_known == saved.best_known
    samples = dimod.RandomSampler().sample(saved.bqm, num_reads=3, seed=0) if len(saved.bqm) else {}
    for polish in False, True:
        assert (expanded := loaded.expand(samples, polish=polish)) == saved.expand(
            samples, polish=polish
        )
    assert loaded.project(expanded) == saved.project(expanded)
    assert expanded.info["constraint_labels"] == saved.best_known.info["constraint_labels"]


def test_everything_comes_back():
    left = 0
    for seed in range(80):
        if optimum(cqm := random_cqm(seed, has_floats=seed % 4 == 0)) < math.inf:
            saved = unsolving(cqm)
            assert_same(Compilation.from_file(saved.to_file()), saved)
            assert_same(pickle.loads(pickle.dumps(saved)), saved)
            left += len(saved.bqm) > 0
    assert left > 10


def test_domain_walls_come_back_and_are_checked():
    cqm = families.one_hot(random.Random(5)).cqm()
    saved = compile_without(cqm, {"reducer"}, 0)
    assert saved.summary()["steps"]["domain_walls"]["changes"]
    assert_same(Compilation.from_file(data := saved.to_file().read()), saved)
    for bit in -1, 10**6, 0.5, None:

        def change(header, bit=bit):
            first = header["model"]["walls"][0]
            first[0] = first[1] if bit is None else bit

        with pytest.raises(ValueError, match="domain wall"):
            Compilation.from_file(rewritten(data, change))


def test_a_file_of_version_1_opens_whole():
    stored = Compilation.from_file(VERSION_1.read_bytes())
    assert len(stored.bqm) > 5 and stored.best_known.info["constraint_labels"][1] == ("soft", 1)
    assert check_promise(stored_cqm(), stored, optimum(stored_cqm()))
    assert stored.project(stored.best_known).first.energy == pytest.approx(optimum(stored_cqm()))


def test_any_damage_is_an_error():
    data = VERSION_1.read_bytes()
    for place in range(len(data)):
        for damaged in data[:place], data[:place] + bytes([data[place] ^ 4]) + data[place + 1 :]:
            with pytest.raises(ValueError, match="compilation file"):
                Compilation.from_file(damaged)


def rewritten(data, change, version=1):
    """With another header, and a checksum to match."""
    magic, _, size = struct.unpack_from("<8sIQ", data)
    change(header := json.loads(data[20 : 20 + size]))
    text = json.dumps(header).encode()
    body = struct.pack("<8sIQ", magic, version, len(text)) + text + data[20 + size : -32]
    return body + hashlib.sha256(body).digest()


def test_a_header_that_was_tampered_with_is_refused_or_works():
    def change(node):
        while True:
            key = rng.choice(list(node) if isinstance(node, dict) else range(len(node)))
            if not (isinstance(node[key], dict | list) and node[key]) or rng.random() < 0.1:
                node[key] = rng.choice((None, -1, 0, 3, 10**6, 2**70, 0.5, "x", [], {}, math.nan))
                return
            node = node[key]

    rng, data, refused = random.Random(0), VERSION_1.read_bytes(), 0
    for _ in range(1500):
        try:
            loaded = Compilation.from_file(rewritten(data, change))
        except ValueError as error:
            assert "compilation file is damaged" in str(error)
            refused += 1
        else:
            assert len(loaded.expand(dict.fromkeys(loaded.bqm.variables, 1), polish=True)) == 1
            assert loaded.summary()["after"]["num_variables"] == len(loaded.bqm)
    assert refused > 1000


def test_contradictions_other_files_and_newer_versions_are_named():
    data = VERSION_1.read_bytes()
    with pytest.raises(ValueError, match="lower_bound is above"):
        Compilation.from_file(rewritten(data, lambda header: header.update(lower_bound=50.0)))
    with pytest.raises(ValueError, match=r"version 3.*newer"):
        Compilation.from_file(rewritten(data, lambda header: None, version=3))
    with pytest.raises(ValueError, match="not a reduction file"):
        Reduction.from_file(data)
    with pytest.raises(ValueError, match="not a compilation file"):
        Compilation.from_file((DATA / "version_1.reduction").read_bytes())


def test_what_cannot_be_saved_is_named():
    cqm = unsolved()
    cqm.relabel_constraints({"budget": frozenset()})
    with pytest.raises(TypeError, match="constraint's label cannot be saved"):
        compile_cqm(cqm, effort=0).to_file()
    compilation = compile_cqm(unsolved(), effort=0)
    compilation.bqm.remove_variable(0)
    with pytest.raises(ValueError, match="have been changed"):
        compilation.to_file()
