import hashlib
import io
from fractions import Fraction
from pathlib import Path

import dimod
import numpy as np
import pytest

from dwave_persist import Reduction, reduce_bqm
from tests.models import random_model
from tests.oracle import all_states

VERSION_1 = Path(__file__).parent / "data" / "version_1.reduction"


def round_trip(reduction):
    with reduction.to_file() as file:
        return Reduction.from_file(file)


def test_everything_comes_back():
    for seed in range(100):
        bqm = random_model(seed)
        rules = [["roof_duality", "pairs"], ["dominance"], ["elimination"], []][seed % 4]
        saved = reduce_bqm(bqm, rules=rules, effort=0.002)
        loaded = round_trip(saved)
        for name in "bqm", "fixed", "equivalences", "eliminated", "lower_bound", "tolerance":
            assert getattr(loaded, name) == getattr(saved, name)
        assert loaded.summary() == saved.summary()
        states = (all_states(len(saved.bqm), bqm.vartype), list(saved.bqm.variables))
        assert (loaded.expand(states).record == saved.expand(states).record).all()


def test_labels_and_fractions():
    labels = ["a", "é", 3, -1, 2.5, (0, ("x", 1)), np.int64(9), ()]
    bqm = dimod.BQM(
        dict.fromkeys(labels, Fraction(-1, 3)), {}, Fraction(8, 3), "BINARY", dtype=object
    )
    best = round_trip(reduce_bqm(bqm)).expand({}).first
    assert best.sample == dict.fromkeys(labels, 1) and best.energy == 0


def test_label_that_cannot_be_saved():
    with pytest.raises(TypeError, match="label cannot be saved"):
        reduce_bqm(dimod.BQM({object(): 1}, {}, 0, "SPIN")).to_file()


def test_any_damage_is_an_error():
    data = VERSION_1.read_bytes()
    for place in range(len(data)):
        for damaged in data[:place], data[:place] + bytes([data[place] ^ 4]) + data[place + 1 :]:
            with pytest.raises(ValueError, match="reduction file"):
                Reduction.from_file(damaged)


def test_log_is_checked_even_under_a_right_checksum():
    body = VERSION_1.read_bytes()[:-32]
    body = body[:-20] + (1000).to_bytes(4, "little") + body[-16:]
    with pytest.raises(ValueError, match="do not fit together"):
        Reduction.from_file(body + hashlib.sha256(body).digest())


def test_newer_file():
    data = VERSION_1.read_bytes()
    with pytest.raises(ValueError, match=r"version 2.*newer"):
        Reduction.from_file(data[:8] + b"\2" + data[9:])


def test_text_file():
    with pytest.raises(TypeError, match="binary mode"):
        Reduction.from_file(io.StringIO())
