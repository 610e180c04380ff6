"""LP files in the manner of each writer, and those that could be misread."""

import re

import dimod
import pytest

from tests.constrained_writers import contents

# Each maximises 3 a + 2 b - 4 a b + 7, which is 10.
QUBOS = {
    "Gurobi": "\\ Model m\nMaximize\n  3 x[0,a-b] + 2 x[1] + 7 Constant + [\n"
    " - 8 x[0,a-b] * x[1] ] / 2\n"
    "Subject To\nBounds\n Constant = 1\nBinaries\n x[0,a-b] x[1]\nEnd\n",
    "Pyomo": "\\* Source *\\\n\nmax \nobj:\n+7 ONE\n+3 x(1)\n+2 x(2)\n"
    "+ [\n-8 x(1) * x(2)\n] / 2\n\ns.t.\n\n"
    "c_e_ONE:\n+1 ONE\n= 1\n\nbounds\n   0 <= x(1) <= 1\n   0 <= x(2) <= 1\n"
    "binary\n  x(1)\n  x(2)\nend\n",
    "DOcplex": "Maximize\n obj: 2 b + [ 6 a^2 - 8 a*b ]/2 + 7\nSubject To\n\nBounds\n 0 <= a <= 1\n"
    "\nBinaries\n a b\nEnd\n",
    "Zimpl": "Maximize\n obj:  +3 x#1 +2 x#2 +7 + [ -8 x#1 * x#2 ]/2\nSubject to\nBounds\n"
    " 0 <= x#1 <= 1\n 0 <= x#2 <= 1\nGeneral\n x#1\n x#2\nEnd\n",
    "HiGHS": "max\n obj: +3 a +2 b +7 + [ -8 a * b ]/2\nst\nbounds\nbin\n a\n b\ngen\nsemi\nend\n",
    "tight": "MAXIMISE\r\n3a+2b-[4a*b+4b*a]/2+7;\r\nBIN\r\na b\r\nEND",
    "one line": "Maximize obj: 3 a + 2 b + [ -8 a * b ]/2 + 7 Binary a b\nEnd\n",
    "signs": "Maximize\n - -3 a + 2 * b + -[ 8 a * b ]/2 + 3 + 4\nBinary\n a b\nEnd \\ done\n",
    "keywords": "Maximize\n obj: [ -8 gen * end ]/2 + 7 + 2 end + 3 gen\n"
    "Binaries\n end\n gen\nEnd\n",
    "names": "Maximize\n 3 inflow + 2 e1é + [ -8 inflow * e1é ]/2 + 7\nBinary\n inflow e1é\nEnd\n",
}
START = "Minimize\n obj: - x - 2 y\n"
END = "Binaries\n x y\nEnd\n"


@pytest.mark.parametrize("writer", QUBOS)
def test_a_qubo_goes_to_the_reducer(run, writer):
    result, said = run("solve", "m.lp", QUBOS[writer])
    assert (result and result["value"], said) == (10, "")
    assert "persistency" in result and sorted(result["sample"].values()) == [0, 1]


@pytest.mark.parametrize(
    ("middle", "value"),
    [
        ("Subject To\n x + y <= 1\n", -2),
        ("such that\n 1st-row: x + y + 3 =< 4\n", -2),
        ("st\n c: y\n <\n 0\n c: x => 0\n", -1),
        ("st\n -1 <= - x - y <= -0.5\n", -2),
        ("st\n 1 >= 2 y >= -inf\n", -1),
        ("st\n empty: <= 1\n zero: 0 <= 5\n free: x + y <= 1e30\n", -3),
        ("st\n c: [ x * y ] = 0\n", -2),
        ("st\n c: x + y - range = 0\nBounds\n range <= 1\n", -2),
        ("st\nLazy Constraints\n x + y <= 1\n", -2),
        ("st\n c: y = 1 -> x <= 0\n", -2),
        ("st\n c: x = 0 -> y = 0\n d: x + y <= 1\n", -1),
        ("st\n bin + y <= 0\nBounds\n bin >= 0\n", -1),
        ("Bounds\n y = 0\n", -1),
        ("Bounds\n x free\n -Inf <= y <= 1\n", -3),
        ("SOS\n s: S1:: x:1 y:2\n", -2),
        ("st\nLazy Constraints 2\n x + y <= 1\nLazy Constraints 3\n c: y <= 0\n", -1),
        ("st\nLazy Constraints 2\n y <= 1\n", -3),
        ("st\nLazy Constraints\n 2\n y <= 1\n", -1),
        ("st\nDelayed rows\n x + y <= 1\nModel cuts\n y <= 0\n", -1),
        ("\\* constant term = -4.5 *\\\n", -7.5),
        ("\\ a constant demand of 5, offset: 0\n", -3),
        ("st\n d: 1.0D+1 x + 1d+01 y <= 1.5D1\n", -2),
        ("st\n 1.0D+1 x + 10 y <= 15 \\ D is an exponent\n", -2),
        ("st\n 1.0d+1 + y <= 2\nBounds\n d = 1\n", -1),
        ("SOS\n S1 :: x : 1\n t: S1 :: x:1\n y:2\n", -2),
    ],
)
def test_no_part_is_skipped(run, middle, value):
    result, said = run("solve", "m.lp", START + middle + END)
    assert (result and result["value"], said) == (value, "")


def test_a_range_is_two_constraints_and_a_row_without_a_name_goes_by_its_line(read):
    cqm = read("m.lp", START + "st\n r: 0 <= x + y <= 1\n x >= 0\n r: y >= 0\n r: y >= 0\n" + END)
    assert list(cqm.constraints) == ["r (>=)", "r (<=)", "line 5", "r", "r (line 7)"]


def test_dimod_leaves_an_empty_objective_out(read):
    cqm = dimod.CQM()
    cqm.add_constraint(dimod.Binary("x") + dimod.Integer("n") <= 3, label="c")
    assert contents(read("model", dimod.lp.dumps(cqm))) == contents(cqm)


@pytest.mark.parametrize(
    ("objective", "rest", "cause"),
    [
        ("x - 5 x y", END, ":2: .*'y'.*sign between"),
        ("x + 5 x * y", END, ":2: .*in brackets"),
        ("[ x * y ]", END, ":3: .*'/ 2'"),
        ("[ x * y ] / 4", END, ":2: .*'/ 2'"),
        ("[ x * y * x ] / 2", END, ":2: .*two variables"),
        ("[ x ^ 3 ] / 2", END, ":2: .*exponent 2"),
        ("[ x + y ] / 2", END, ":2: .*only products and squares"),
        ("3 [ x * y ] / 2", END, r":2: .*found '\['"),
        ("1,5 x", END, ":2: .*decimal point"),
        ("1e999 x", END, ":2: .*not a finite number"),
        ("y + x/2", END, ":2: 'x/2' would be the name"),
        ("x + nan", END, ":2: 'nan' would be the name"),
        ("x + \0", END, r":2: .*\\x00"),
        ("[ z * x ]/2", END, ": the real variable 'z' is in a product"),
        ("x", " c: x + y >= 1\n" + END, ":3: .*'Subject To' missing"),
        ("x", "st\n x >= y\n" + END, ":4: .*left side"),
        ("x", "st\n x >= 2 y\n + x <= 1\n" + END, ":4: .*one number"),
        ("x", "st\n x + y\n c: x <= 1\n" + END, ":5: expected"),
        ("x", "st\n x <> 1\n" + END, ":4: expected <=, >= or ="),
        ("x", "st\n 0 <= x >= 1\n" + END, ":4: a range"),
        ("x", "st\n x >= inf\n" + END, ":4: no number is within"),
        ("x", "st\n [ x * y ]/2 <= 1\n" + END, ":4: only the objective's"),
        ("x", "st\n x = 1 <-> y = 1\n" + END, ":4: an equivalence"),
        ("x", "st\n z = 1 -> y = 1\n" + END, ":4: the indicator 'z' is not binary"),
        ("x", "Bounds\n x + y <= 1\n" + END, ":4: expected <="),
        ("x", "Bounds\n n <= -1\nGenerals\n n\n" + END, ": .*'n' has no value from 0 to -1"),
        ("x", "Semi-Continuous\n z\n" + END, ":4: .*'z' is semi-continuous"),
        ("x", "SOS\n s: S2:: x:1 y:2\n" + END, ":4: .*type 1"),
        ("x", "SOS\n s: S1:: x:1 z:2\n" + END, ":4: .*'z' is none"),
        ("x", "General Constraints\n g: x = OR ( y )\n" + END, ":3: .*'General Constraints'"),
        ("x", "Maximize\n y\n" + END, ":3: .*second objective"),
        ("x + gen", "Binaries\ngen\nx\nEnd\n", ":4: 'gen' could be a heading"),
        ("x + 3\ngen", "st\n gen + x >= 1\n" + END, ":3: 'gen' could be a heading"),
        ("x", "Binaries\n x\n General y\nEnd\n", ":5: 'General' could be a heading"),
        ("n", "Bounds\n n free\nGenerals\n n\nEnd\n", "'n' has no bound"),
        ("x", "Binaries\n x\n", ":5: .*truncated"),
        ("x", "Binaries\n x\nend\n y\nEnd\n", ":6: text follows"),
        ("x + 2 7", "Binaries\n x 7\nEnd\n", ":4: a variable called '7'"),
        ("x + 3 2nd", END, ":2: .*cannot start with a digit"),
        ("x + 1 500y", END, ":2: .*'500'"),
        ("2x", "Bounds\n 2x <= 1\n" + END, ":4: .*no coefficient"),
        ("x", "Binaries\n x1-x5\nEnd\n", ":4: expected a variable"),
    ],
)
def test_a_refusal_names_the_line_and_the_cause(run, objective, rest, cause):
    result, said = run("solve", "m.lp", f"Minimize\n obj: {objective}\n{rest}")
    assert result is None and said.count("\n") == 1 and re.search(cause, said), said


def test_a_binary_with_wider_bounds_gets_a_warning(run):
    result, said = run("solve", "m.lp", START + "Bounds\n y <= 5\n" + END)
    assert result["value"] == -3 and "'y' is declared binary" in said


def test_a_stray_word_among_the_names_gets_a_warning(run):
    result, said = run("solve", "m.lp", START + "Binary Variables\n x y\nEnd\n")
    assert result["value"] == -3 and ":3: 'Variables' is read as a variable" in said


def test_other_dialects_are_named(run):
    assert "lp_solve" in run("solve", "m.lp", "max: 3x + 2y;\nc1: x + y <= 4;\n")[1]
    several = "Minimize multi-objectives\n a: Priority=1\n x\n" + END
    assert "several objectives" in run("solve", "m.lp", several)[1]


@pytest.mark.parametrize("name", ["2nd", "4_5", "7.5kg", "1e3x", "2x", "3[0]", "*a", "a:b", "a-b"])
@pytest.mark.parametrize("header", ["", "\\* by PuLP *\\\n"])
def test_a_listed_name_may_break_the_rules(run, header, name):
    rows = f"Subject To\n1st: {name} + 3 x <= 4\nBounds\n 0 <= {name} <= 3\n"
    text = f"{header}Maximize\nOBJ: 2 {name} + 5 x\n{rows}Generals\n{name}\nBinaries\nx\nEnd\n"
    result, said = run("solve", "m.lp", text)
    assert (result["value"], result["sample"], said) == (7, {name: 1, "x": 1}, "")


def test_pulp_never_joins_a_coefficient_to_a_name(read):
    text = "Minimize\nOBJ: 1_a + 2_a + 3x\nSubject To\nc: 1_a + x >= 1\nEnd\n"
    assert list(read("m.lp", "\\* m *\\\n" + text).variables) == ["1_a", "2_a", "x"]
    assert list(read("m.lp", text).variables) == ["_a", "x"]


@pytest.mark.parametrize(
    ("header", "bounds", "value", "warning"),
    [
        ("\\Problem name: m\n", "n <= -2\n n Free", -2, "^$"),
        ("", "n <= -2\n n Free", -2, ":7: .*as CBC means it"),
        ("", "n <= -2\n n free", 9, ":7: this replaces a tighter bound of 'n'"),
        ("", "n <= 2\n n <= 4", 4, ":7: this replaces"),
        ("", "n <= 4\n n <= 2", 2, "^$"),
        ("", "n free\n n <= -2", -2, "^$"),
    ],
)
def test_a_later_bound(run, header, bounds, value, warning):
    rest = f"Bounds\n {bounds}\nGenerals\n n\nEnd\n"
    result, said = run("solve", "m.lp", f"{header}Maximize\n n\nst\n -9 <= n <= 9\n{rest}")
    assert result["value"] == value and re.search(warning, said), said


@pytest.mark.parametrize(
    ("rest", "value", "warning"),
    [
        (END + "Written by hand: x = 1.\n", -3, "^$"),
        (END + "End\n", -3, "^$"),
        (END + "Bounds\n y = 0\n", -3, ":6: what follows 'End' is ignored"),
        (END + "c: x + y <= 1\n", -3, ":6: what follows 'End' is ignored"),
        ("\\ Obj. offset : 4\n" + END, -3, ":3: this comment is ignored"),
        ("+ 4 \\ Obj. offset : 4\n" + END, 1, "^$"),
        ("+ 4\n\\* constant term = 4 *\\\n" + END, 1, ":4: .*has a constant"),
    ],
)
def test_text_outside_the_model(run, rest, value, warning):
    result, said = run("solve", "m.lp", START + rest)
    assert result["value"] == value and re.search(warning, said), said
