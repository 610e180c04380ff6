"""What compile_cqm takes, what it refuses, and what its result can do."""

import copy
import json
import math
import signal
import threading

import dimod
import networkx as nx
import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from dwave_persist import compile_cqm, reduce_bqm
from dwave_persist._constraints import limits
from dwave_persist._pipeline.steps import Step
from tests.constraints.models import linear_cqm, random_cqm, unsolved
from tests.constraints.oracle import check_promise, compile_without, optimum
from tests.models import seeds

X, Y = (dimod.Integer(v, upper_bound=10) for v in "xy")
A, B, C = dimod.Binaries("abc")


def model(objective, *constraints):
    cqm = dimod.CQM()
    cqm.set_objective(objective)
    for label, constraint in enumerate(constraints):
        cqm.add_constraint(constraint, label=f"c{label}")
    return cqm


def solution(cqm, **options):
    best = compile_cqm(cqm, **options).expand({}).first
    assert best.is_feasible
    return best


class TestReading:
    def test_fractions_are_exact(self):
        cqm = model(-A - 1.1 * B - C, 0.5 * A + 0.7 * B <= 0.9, A / 3 + 0.1 * B + 0.2 * C == 0.3)
        assert compile_cqm(cqm).summary()["is_exact"]
        assert solution(cqm).sample == {"a": 0, "b": 1, "c": 1}

    def test_floats_in_simple_ratios_are_exact(self):
        cqm = model(-X - Y, math.pi * X - 2 * math.pi * Y == 0)
        assert solution(cqm).sample == {"x": 10, "y": 5}

    def test_a_tight_inequality_of_floats_is_solved_truly(self):
        weights = np.random.default_rng(0).uniform(1, 2, 2)
        cqm = model(-A - B, weights[0] * A + weights[1] * B + math.e * C <= weights.sum() + 1e-9)
        compilation = compile_cqm(cqm)
        assert compilation.summary()["is_exact"]
        assert compilation.lower_bound == -2 == compilation.best_known.first.energy

    @pytest.mark.parametrize("room", [1e-3, 0])
    def test_rounding_alone_never_makes_a_model_infeasible(self, room):
        lhs, total = math.pi * X + math.e * Y, 4 * math.pi + 3 * math.e
        cqm = model(X, lhs <= total + room, lhs >= total - room)
        assert solution(cqm).sample == {"x": 4, "y": 3}

    @pytest.mark.parametrize("time_limit", [None, 0])
    def test_integers_get_their_bounds_from_the_rows_and_the_objective(self, time_limit):
        u, v, end = dimod.Integers(["u", "v", "end"])
        cqm = model(end - u - 2 * v, 2 * u + 3 * v <= 12, end - 3 * v >= 1, u * v >= 2)
        compilation = compile_cqm(cqm, time_limit=time_limit)
        assert (
            compilation.expand(reduce_bqm(compilation.bqm, effort=100).expand({})).first.energy
            == -2
        )

    def test_real_variables_that_follow_from_the_others(self):
        slack, cheap = dimod.Real("slack"), dimod.Real("cheap", lower_bound=-1.5)
        fixed = dimod.Real("fixed", lower_bound=0.25, upper_bound=0.25)
        cqm = model(
            slack + cheap - Y,
            2 * X + 3 * Y + 2 * slack + fixed == 7.75,
            cheap + X <= 9,
            cheap >= -1,
        )
        assert solution(cqm).sample == {"slack": 0.75, "cheap": -1, "x": 0, "y": 2, "fixed": 0.25}

    def test_empty_models_and_constant_rows(self):
        assert solution(dimod.CQM()).energy == 0
        assert solution(model(A + 2, 0 * B <= 1, 0 * B == 0)).energy == 2

    def test_float32_and_huge_ranges_of_biases(self):
        objective = dimod.BQM(
            {"a": 0.1, "b": -1e-30, "c": -1e30}, {}, 0, "BINARY", dtype=np.float32
        )
        assert solution(model(objective, A + B + C == 2)).sample == {"a": 0, "b": 1, "c": 1}


class TestWideNumbers:
    @pytest.mark.parametrize("big", [2e7, 1e8, 1e12])
    @pytest.mark.parametrize("weight", [None, 2])
    def test_a_big_m_costs_no_exactness(self, big, weight):
        x = dimod.Integer("x", upper_bound=100)
        cqm = model(1000 * A - x)
        cqm.add_constraint(0.5 * x - big * A <= 25, weight=weight and 4 * weight)
        assert solution(cqm).energy == -50 and compile_cqm(cqm).summary()["is_exact"]
        either = model(X + Y, X + 5 - Y - big * A <= 0, Y + 7 - X - big * (1 - A) <= 0)
        assert solution(either).energy == 5
        assert solution(model(-X - Y - 5 * A, X + 0.5 * Y + big * A <= 6)).energy == -11

    def test_a_tight_row_of_floats_is_feasible(self):
        x = dimod.Integer("z", lower_bound=1000, upper_bound=1010)
        for a in np.random.default_rng(0).uniform(1, 5, 200):
            assert solution(model(-x - X, a * x <= a * 1000, a * X >= a * 10)).energy == -1010

    @pytest.mark.parametrize("bound", [1e6, 1e9])
    def test_rounding_errors_do_not_grow_with_the_range(self, bound):
        x, z = (dimod.Integer(v, lower_bound=-bound, upper_bound=bound) for v in "xz")
        cqm = model(x + 2 * z, x >= 0, z >= 0, math.pi * x + math.e * z >= 101)
        assert solution(cqm).energy == 33
        x = dimod.Integer("x", lower_bound=-1e6, upper_bound=1e6)
        assert solution(model(-x, z >= 0, math.pi * x + math.e * z <= 101)).energy in (-31, -32)

    def test_a_known_state_bounds_convex_squares(self):
        x, z = (dimod.Integer(v, upper_bound=1e6) for v in "xz")
        assert solution(model((x - 3) ** 2 + (z - 20) ** 2, x + 2 * z >= 51)).energy == 13

    def test_what_dimod_waives_of_a_soft_constraint_costs_nothing(self):
        x = dimod.Integer("x", upper_bound=1e7 + 15)
        (cqm := model(-2 * x)).add_constraint(x <= 1e7, weight=3)
        assert solution(cqm).energy == compile_cqm(cqm).lower_bound == -2e7 - 20
        (cqm := model(-3 * A - 2 * B - 0 * C)).add_constraint(
            10_000_005 * A + 9e6 * B + 9e6 * C <= 1e7, weight=1
        )
        assert solution(cqm).energy == -3

    def test_the_margin_survives_a_time_limit(self):
        compilation = compile_cqm(model(math.pi * A, A + B >= 2), time_limit=0)
        first, second = sorted(dimod.ExactSolver().sample(compilation.bqm).record.energy)[:2]
        assert second > first + 0.1


class TestBadInput:
    @pytest.mark.parametrize(
        ("cqm", "cause"),
        [
            (
                model(dimod.Real("r") - X, dimod.Real("r") - X >= 0.5),
                "real variable 'r'.*relax=True",
            ),
            (model(-dimod.Integer("n"), A + B <= 1), "integer variable 'n'"),
            (
                model(-dimod.Integer("n") * A, dimod.Integer("n") * B <= 3),
                "integer variable 'n'.*upper_bound",
            ),
            (
                model(-dimod.Integer("n") * dimod.Integer("m") + dimod.Integer("n") ** 2),
                "integer variable 'n'",
            ),
            (model(math.nan * A + B), "bias of 'a' in the objective is nan"),
            (model(A, A + math.inf * B * C <= 1), "constraint 'c0' is (inf|nan)"),
            (model(A, math.nan >= A + B), "right-hand side of constraint 'c0'"),
            (model(A, A + B >= 1, X + Y >= 21), "infeasible: constraint 'c1'"),
            (model(A, dimod.Real("s") == 9, dimod.Real("s") + dimod.Real("r") == 7), "infeasible"),
            (model(A, 2 * X + 4 * Y == 7), "infeasible: constraint 'c0'"),
            (model(A, A + B == 1, B + C == 1, A + C == 1), "infeasible: constraint 'c.'"),
        ],
    )
    def test_is_named(self, cqm, cause):
        with pytest.raises(ValueError, match=cause):
            compile_cqm(cqm)

    def test_sums_beyond_64_bits(self):
        x = dimod.Integer("x", upper_bound=1e15)
        (cqm := model(-x)).add_constraint(10**4 * x + A <= 5, weight=1, label="wide")
        with pytest.raises(ValueError, match="constraint 'wide' are too large"):
            compile_cqm(cqm)

    def test_a_row_that_is_too_long(self):
        cqm = dimod.CQM()
        cqm.add_variables("BINARY", count := math.isqrt(2 * limits.MAX_COUPLINGS) + 2)
        cqm.add_constraint([(v, 1) for v in range(count)], "==", 50, label="long")
        with pytest.raises(ValueError, match=r"constraint 'long' would need .* Split"):
            compile_cqm(cqm)

    def test_rows_that_are_too_long_together(self, monkeypatch):
        monkeypatch.setattr(limits, "MAX_COUPLINGS", 600)
        with pytest.raises(ValueError, match=r"constraints, of which .* is the longest"):
            compile_cqm(unsolved(), effort=0)

    @pytest.mark.parametrize(
        ("options", "error"), [({"effort": -1}, ValueError), ({"time_limit": "1"}, TypeError)]
    )
    def test_option(self, options, error):
        with pytest.raises(error, match=next(iter(options))):
            compile_cqm(model(A), **options)

    def test_other_kinds_of_model(self):
        with pytest.raises(TypeError, match="not BinaryQuadraticModel"):
            compile_cqm(A)
        with pytest.raises(TypeError, match="ConstraintComposite"):
            reduce_bqm(model(A))


def test_the_input_is_never_changed_and_later_changes_do_not_reach_the_result():
    cqm = unsolved()
    before = copy.deepcopy(cqm)
    compilation = compile_cqm(cqm, effort=0.1)
    best = compilation.best_known
    assert cqm.is_equal(before)
    cqm.set_objective([])
    assert compilation.best_known == best


def test_the_same_input_gives_the_same_model_whatever_its_constraints_are_called():
    first, second = (
        compile_cqm(dimod.generators.random_bin_packing(12, seed=0), effort=0.1) for _ in range(2)
    )
    assert first.bqm == second.bqm and list(first.bqm.variables) == list(range(len(first.bqm)))
    assert json.loads(json.dumps(summary := first.summary(), allow_nan=False)) == summary
    assert summary["after"]["num_variables"] == len(first.bqm) > 0


def test_a_feasible_state_projects_to_its_own_energy_and_back():
    skipped = {"reduced_costs", "branching", "backtracking", "reducer", "dominated_values", "slack"}
    for seed in seeds(150):
        cqm = random_cqm(seed)
        feasible = dimod.ExactCQMSolver().sample_cqm(cqm).filter(lambda row: row.is_feasible)
        if len(feasible):
            compilation = compile_without(cqm, skipped, 1)
            projected = compilation.project(feasible)
            assert projected.record.energy == pytest.approx(feasible.record.energy, abs=1e-6)
            back = compilation.expand(projected)
            assert list(back.samples(sorted_by=None)) == list(feasible.samples(sorted_by=None))


def test_polishing_repairs_rows_and_never_makes_one_worse():
    compilation = compile_cqm(unsolved(), effort=0.1)
    samples = dimod.RandomSampler().sample(compilation.bqm, num_reads=20, seed=0)
    raw, once = (compilation.expand(samples, polish=polish) for polish in (False, True))
    assert not raw.record.is_feasible.any() and once.record.is_feasible.all()
    again = compilation.expand(compilation.project(once), polish=True).record
    assert again.is_feasible.all() and (again.energy <= once.record.energy).all()


def test_expand_and_project_name_what_is_wrong():
    compilation = compile_cqm(unsolved(), effort=0)
    with pytest.raises(ValueError, match="lack the variable 0"):
        compilation.expand({})
    with pytest.raises(ValueError, match=r"variable \(0, 0\) the value 2"):
        compilation.project(dict.fromkeys(unsolved().variables, 2))


@pytest.mark.parametrize("effort", [0.02, 1])
def test_bounds_and_solutions_of_larger_models_agree_with_a_mip_solver(effort):
    solved = 0
    for seed in (models := seeds(30)):
        cqm, costs, matrix, sides, upper = linear_cqm(seed)
        rows, options = LinearConstraint(matrix, *sides), {"mip_rel_gap": 0}
        best = milp(
            costs, constraints=rows, integrality=1, bounds=Bounds(0, upper), options=options
        ).fun
        compilation = compile_cqm(cqm, effort=effort)
        assert compilation.lower_bound <= best + 1e-6
        if not len(compilation.bqm) and compilation.summary()["is_exact"]:
            assert compilation.expand({}).first.energy == pytest.approx(best)
            solved += 1
    assert solved > len(models) * (0.3 if effort == 1 else 0.03)


def test_no_time_still_keeps_the_promise():
    checked = 0
    for seed in (models := seeds(60)):
        if (best := optimum(cqm := random_cqm(seed))) < math.inf:
            checked += check_promise(cqm, compilation := compile_cqm(cqm, time_limit=0), best)
            assert compilation.summary()["timed_out"]
    assert checked > 0.7 * len(models)


def test_time_limit_and_ctrl_c_end_work_that_would_take_minutes():
    assert compile_cqm(unsolved(), effort=math.inf, time_limit=0.3).summary()["timed_out"]
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()
        compile_cqm(unsolved(), effort=math.inf)
    signal.signal(signal.SIGINT, previous)


def test_progress_bar(capsys):
    compile_cqm(model(-X - Y, X + 2 * Y <= 7), progress=True)
    assert "2/2" in capsys.readouterr().err


@pytest.mark.parametrize(("length", "is_reduced"), [(2, True), (50, False)])
def test_the_reducer_leaves_a_large_model_alone_only_if_it_is_dense(
    length, is_reduced, monkeypatch
):
    monkeypatch.setattr(Step.REDUCER, "budget", 10)
    ising = dimod.generators.ran_r(9, nx.path_graph(60), seed=0)
    cqm = dimod.CQM.from_bqm(ising.change_vartype("BINARY"))
    cqm.add_constraint([(v, 1) for v in range(length)], "<=", length // 2)
    summary = compile_cqm(cqm, effort=0).summary()
    assert (summary["steps"]["reducer"]["removed"] > 0) == is_reduced
