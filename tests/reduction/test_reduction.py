"""reduce_bqm and Reduction: kinds of input, options and bad input."""

import json
import math
import pickle
from decimal import Decimal
from fractions import Fraction
from types import SimpleNamespace

import dimod
import networkx as nx
import numpy as np
import pytest

from dwave_persist import _array_model, reduce_bqm
from dwave_persist._reducer import core_runner
from tests.models import random_model, seeds, spin_glass
from tests.oracle import check_promise


@pytest.fixture(scope="module")
def bqm():
    graph = nx.gnm_random_graph(150, 520, seed=0)
    return spin_glass(nx.relabel_nodes(graph, str), field=60)


@pytest.fixture(scope="module")
def reduction(bqm):
    reduction = reduce_bqm(bqm, fixed_variables={"0": 1})
    assert len(reduction.bqm) and reduction.equivalences and reduction.eliminated
    return reduction


class TestNumbers:
    @pytest.mark.parametrize("kind", ["float32", "object", "view"])
    def test_other_kinds_of_model(self, kind):
        for seed in range(100):
            bqm = random_model(seed)
            if kind == "view":
                bqm = bqm.binary if bqm.vartype is dimod.SPIN else bqm.spin
            else:
                bqm = dimod.BQM(bqm, dtype=kind)
            reduction = reduce_bqm(bqm, rules=["roof_duality", "pairs"])
            if kind == "view":  # it rounds its biases in one way singly, and in another as vectors
                vectors = bqm.to_numpy_vectors(sort_labels=False)[:2]
                options = {"variable_order": bqm.variables}
                bqm = dimod.BQM.from_numpy_vectors(*vectors, bqm.offset, bqm.vartype, **options)
            check_promise(bqm, reduction)

    def test_fractions_are_exact(self):
        third = Fraction(1, 3)
        bqm = dimod.BQM({"a": -third, "b": -1}, {"ab": third}, third, "BINARY", dtype=object)
        reduction = reduce_bqm(bqm, strict=True)
        assert reduction.fixed == {"b": 1} and reduction.tolerance == 0
        check_promise(bqm, reduction, strict=True)

    def test_big_integers_and_decimals_are_exact(self):
        bqm = dimod.BQM("BINARY", dtype=object)
        bqm.add_linear_from({"a": 2**100, "b": 0, "c": Decimal("0.5")})
        bqm.add_quadratic("a", "b", -(2**100) - 1)
        assert reduce_bqm(bqm).expand({}).first[:2] == ({"a": 1, "b": 1, "c": 0}, -1)

    @pytest.mark.parametrize("dtype", ["float64", "object"])
    def test_too_wide_a_range_is_rounded_within_the_tolerance(self, dtype):
        for seed in seeds(50):
            bqm = dimod.BQM(random_model(seed), dtype=dtype)
            bqm.add_linear_from({"huge": 1e10, "tiny": -1e-300})
            reduction = reduce_bqm(bqm)
            assert 0 < reduction.tolerance < 1e-12
            check_promise(bqm, reduction)

    @pytest.mark.parametrize("unit", [5e-324, 2.0**1019])
    def test_ends_of_the_float_range(self, unit):
        bqm = dimod.BQM({"a": -2 * unit, "b": -3 * unit}, {"ab": 4 * unit}, 0, "BINARY")
        assert reduce_bqm(bqm).expand({}).first[:2] == ({"a": 0, "b": 1}, -3 * unit)

    @pytest.mark.parametrize("bits", [56, 57, 58, 59, 120, 121])
    def test_sums_at_the_limit_of_each_width(self, bits):
        for seed in seeds(30):
            bqm = spin_glass(nx.complete_graph(7), seed, field=50)
            bqm = dimod.BQM(bqm.linear, bqm.quadratic, 0, ("SPIN", "BINARY")[seed % 2])
            total = sum(map(abs, [*bqm.linear.values(), *bqm.quadratic.values()]))
            bqm.scale(2.0 ** (bits - int(total).bit_length()))
            bqm.add_quadratic(0, "small", 1)
            for rules in ["probing"], ["dominance", "pairs"], ["elimination"]:
                reduction = reduce_bqm(bqm, rules=rules, effort=math.inf)
                assert reduction.tolerance == 0
                check_promise(bqm, reduction)

    def test_overflow_is_an_error(self):
        with pytest.raises(OverflowError, match="scale the model down"):
            reduce_bqm(dimod.BQM({"a": 1e308, "b": 1e308}, {}, 0, "SPIN"))

    def test_empty_model(self):
        reduction = reduce_bqm(dimod.BQM({}, {}, 1.5, "SPIN"))
        assert reduction.expand({}).first[:2] == ({}, 1.5)
        assert reduction.lower_bound == 1.5


def test_halves_on_two_threads_keep_the_promise(monkeypatch):
    monkeypatch.setattr(core_runner, "FEWEST_TO_HALVE", 2)
    for seed in seeds(300):
        bqm = random_model(seed, most=5)
        other = random_model(~seed, most=5).change_vartype(bqm.vartype)
        bqm.update(other.relabel_variables({v: ("other", v) for v in other.variables}))
        fixed = {bqm.variables[seed % len(bqm.variables)]: 1}
        rules = [["roof_duality"], ["pairs"], ["elimination"], []][seed % 4]
        check_promise(bqm, reduce_bqm(bqm, rules=rules, fixed_variables=fixed), False, fixed)


class TestReduction:
    def test_expand_keeps_rows_vectors_and_info(self, bqm, reduction):
        drawn = dimod.RandomSampler().sample(reduction.bqm, num_reads=70, seed=0)
        samples = dimod.SampleSet.from_samples_bqm(
            drawn, reduction.bqm, num_occurrences=range(70), tag=np.eye(70), info={"id": 7}
        )
        expanded = reduction.expand(samples)
        assert (expanded.record.energy == samples.record.energy).all()
        assert (expanded.record.energy == bqm.energies(expanded)).all()
        assert expanded.record.num_occurrences.tolist() == list(range(70))
        assert (expanded.record.tag == np.eye(70)).all() and expanded.info == {"id": 7}
        assert reduction.project(expanded) == samples

    def test_expand_takes_any_form_of_samples(self, reduction):
        sample = {v: (-1) ** i for i, v in enumerate(reversed(reduction.bqm.variables))}
        expected = reduction.expand(sample)
        as_binary = dimod.SampleSet.from_samples(sample, "SPIN", 0).change_vartype("BINARY")
        for form in [sample], ([list(sample.values())], list(sample)), as_binary:
            assert reduction.expand(form) == expected
        assert len(reduction.expand([])) == 0

    def test_expand_names_what_is_wrong(self, reduction):
        sample = dict.fromkeys(reduction.bqm.variables, 1)
        last = reduction.bqm.variables[-1]
        with pytest.raises(ValueError, match=f"variable '{last}' the value 0"):
            reduction.expand(sample | {last: 0})
        del sample[last]
        for method in reduction.expand, reduction.project:
            with pytest.raises(ValueError, match=f"lack the variable '{last}'"):
                method(sample)
            with pytest.raises(ValueError, match="lack the variable"):
                method({})

    def test_later_changes_to_either_model_do_not_reach_it(self, bqm):
        mine = bqm.copy()
        reduction = reduce_bqm(mine, rules=[])
        sample = dict.fromkeys(bqm.variables, 1)
        summary = reduction.summary()
        mine.scale(2)
        mine.remove_variable("0")
        assert reduction.bqm == bqm
        reduction.bqm.scale(3)
        assert reduction.expand(sample).first.energy == bqm.energy(sample)
        assert reduction.summary()["before"] == summary["before"]

    def test_pickles(self, reduction):
        copy = pickle.loads(pickle.dumps(reduction))
        sample = dict.fromkeys(reduction.bqm.variables, -1)
        assert copy.bqm == reduction.bqm and copy.equivalences == reduction.equivalences
        assert copy.expand(sample) == reduction.expand(sample)

    def test_summary(self, bqm, reduction):
        summary = reduction.summary()
        assert json.loads(json.dumps(summary, allow_nan=False)) == summary
        assert summary["before"] == {
            "num_variables": 150,
            "num_interactions": 520,
            "max_degree": max(bqm.degrees().values()),
            "min_abs_bias": 1,
            "max_abs_bias": 100,
        }
        removed = sum(rule["removed"] for rule in summary["rules"].values())
        assert removed + summary["num_fixed_by_user"] + summary["after"]["num_variables"] == 150

    def test_is_repeatable(self, bqm, reduction):
        again = reduce_bqm(bqm, fixed_variables={"0": 1})
        assert again.bqm == reduction.bqm and again.equivalences == reduction.equivalences


class TestBadInput:
    @pytest.mark.parametrize("dtype", ["float64", "float32", "object"])
    @pytest.mark.parametrize("bad", [math.nan, math.inf, -math.inf])
    def test_bias_that_is_not_finite(self, bad, dtype):
        for linear, quadratic, offset, cause in [
            ({"ok": 1, "x": bad}, {}, 0, "variable 'x'"),
            ({}, {"ab": 1, "xy": bad}, 0, "variables '[xy]' and '[xy]'"),
            ({}, {}, bad, "offset"),
        ]:
            with pytest.raises(ValueError, match=cause):
                reduce_bqm(dimod.BQM(linear, quadratic, offset, "SPIN", dtype=dtype))

    def test_label_none(self, bqm):
        with pytest.raises(ValueError, match="labelled None"):
            reduce_bqm(bqm.relabel_variables({"1": None}, inplace=False))

    @pytest.mark.parametrize("model", [dimod.CQM(), dimod.QM(), {(0, 1): 1}, None])
    def test_not_a_bqm(self, model):
        with pytest.raises(TypeError, match=f"BinaryQuadraticModel, not {type(model).__name__}"):
            reduce_bqm(model)

    def test_model_of_another_library(self):
        model = SimpleNamespace(linear={"a": 1}, quadratic={}, offset=0, vartype=dimod.SPIN)
        with pytest.raises(TypeError, match="convert it with") as caught:
            reduce_bqm(model)
        assert reduce_bqm(eval(str(caught.value).split(" with ")[1])).fixed == {"a": -1}

    @pytest.mark.parametrize(
        ("options", "error", "cause"),
        [
            ({"rules": ["roof"]}, ValueError, "unknown name 'roof'.*roof_duality"),
            ({"rules": "probing"}, TypeError, "list of names"),
            ({"effort": -1}, ValueError, "effort"),
            ({"effort": math.nan}, ValueError, "effort"),
            ({"time_limit": "1"}, TypeError, "time_limit"),
            ({"fixed_variables": {"nobody": 1}}, ValueError, "'nobody'"),
            ({"fixed_variables": {"3": 0}}, ValueError, "'3' to 0.*SPIN"),
            ({"fixed_variables": 3}, TypeError, "fixed_variables"),
        ],
    )
    def test_option(self, bqm, options, error, cause):
        with pytest.raises(error, match=cause):
            reduce_bqm(bqm, **options)

    @pytest.mark.parametrize(("limit", "cause"), [(149, "150 variables"), (519, "520 couplings")])
    def test_past_the_index_width(self, bqm, monkeypatch, limit, cause):
        monkeypatch.setattr(_array_model, "MAX_COUNT", limit)
        with pytest.raises(ValueError, match=cause):
            reduce_bqm(bqm)


def test_rows_whose_labels_come_in_different_orders():
    reduction = reduce_bqm(dimod.BQM({"a": 1, "b": 2, "c": 4}, {}, 0, "BINARY"), rules=[])
    rows = [{"a": 1, "b": 0, "c": 0}, {"b": 0, "c": 0, "a": 1}, {"c": 0, "a": 1, "b": 0}]
    for method in reduction.expand, reduction.project:
        assert method(rows).record.energy.tolist() == [1, 1, 1]


def test_the_error_for_a_polynomial_names_its_method():
    with pytest.raises(TypeError, match="sample_poly"):
        reduce_bqm(dimod.BinaryPolynomial({(0, 1, 2): 1}, "SPIN"))
