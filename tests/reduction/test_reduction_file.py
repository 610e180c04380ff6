import functools
import hashlib
import io
import json
import math
import re
from fractions import Fraction

import dimod
import numpy as np
import pytest

from dwave_persist import Reduction, reduce_bqm
from tests.models import DATA, random_model
from tests.oracle import all_states

VERSION_1 = DATA / "version_1.reduction"


def round_trip(reduction):
    with reduction.to_file() as file:
        return Reduction.from_file(file)


def test_everything_comes_back():
    for seed in range(100):
        bqm = random_model(seed)
        rules = [["roof_duality", "pairs"], ["dominance"], ["elimination"], []][seed % 4]
        saved = reduce_bqm(bqm, rules=rules, effort=0.002)
        assert b"edited" not in saved.to_file().read()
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


@pytest.mark.parametrize(
    "label", [object(), frozenset("a"), (1, frozenset()), b"a", Fraction(1, 3)]
)
def test_label_that_cannot_be_saved_is_named(label):
    with pytest.raises(TypeError, match=f"cannot be saved: {re.escape(repr(label))}"):
        reduce_bqm(dimod.BQM({"fine": 1, label: 1}, {}, 0, "SPIN")).to_file()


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


def rewritten(data, change):
    """The file with ``change`` applied to its header and body, under a right checksum."""
    size = int.from_bytes(data[12:20], "little")
    header, body = json.loads(data[20 : 20 + size]), bytearray(data[20 + size : -32])
    change(header, body)
    text = json.dumps(header).encode()
    file = data[:12] + len(text).to_bytes(8, "little") + text + body
    return file + hashlib.sha256(file).digest()


@pytest.mark.parametrize(
    ("path", "value", "cause"),
    [
        ("run", None, "run has no valid rules"),
        ("run.timed_out", 0, "timed_out"),
        ("run.seconds", -1, "seconds"),
        ("run.num_fixed_by_user", 1, "claim 4 removals"),
        ("run.rules", {"pairs": {}}, "the rule pairs"),
        ("lower_bound", "x", "lower_bound"),
        ("lower_bound", math.nan, "lower_bound"),
        ("lower_bound", 1000, "above the energy"),
        ("tolerance", -1, "tolerance"),
        ("objective", {"name": "cut"}, "objective"),
        ("reduced.offset", 99, "energies"),
        ("original.offset", 1.001, "energies"),
        ("original.offset", math.inf, "not finite"),
        ("vartype", "BINARY", "energ"),
        ("labels", list("aabcdefgh"), "do not fit"),
    ],
)
def test_header_that_contradicts_the_rest(path, value, cause):
    def change(header, body):
        *owners, key = path.split(".")
        functools.reduce(dict.get, owners, header)[key] = value

    with pytest.raises(ValueError, match=cause):
        Reduction.from_file(rewritten(VERSION_1.read_bytes(), change))


@pytest.mark.parametrize("place", [0, 5, 12])
def test_bias_that_contradicts_the_rest(place):
    def change(header, body):
        start = 8 * (header["original"]["shape"][1] + place)
        body[start : start + 8] = np.float64(0.125).tobytes()

    with pytest.raises(ValueError, match="energies"):
        Reduction.from_file(rewritten(VERSION_1.read_bytes(), change))


def test_reduced_model_that_the_caller_edited_comes_back():
    reduction = Reduction.from_file(VERSION_1.read_bytes())
    reduction.bqm.add_linear(0, 100)
    assert round_trip(reduction).bqm == reduction.bqm
