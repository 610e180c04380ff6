"""What MPS, QPLIB and dimod's CQM files can say beyond what the writers in the tests do."""

import io
import re
import zipfile

import dimod
import pytest

from tests.constrained_writers import contents

MPS = """NAME test
ROWS
 N cost
 L most
COLUMNS
 m 'MARKER' 'INTORG'
 x cost -1 most 1
 y cost -2 most 1
 m 'MARKER' 'INTEND'
RHS
 rhs most 2
ENDATA
"""
GLPK = "* Problem:\n* Class: MIP\n* Rows: 1\n* Columns: 2\n* Non-zeros: 2\n* Format: Free MPS\n"
FIXED = """NAME          with spaces
ROWS
 N  the cost
 G  at least
COLUMNS
    my x      the cost  3              at least  2
RHS
              at least  5
BOUNDS
 UI BND       my x      9
ENDATA
"""


def before_end(text):
    return MPS.replace("ENDATA", text + "ENDATA")


@pytest.mark.parametrize(
    ("content", "value"),
    [
        (MPS, -3),
        (FIXED, 9),
        (MPS.replace("ROWS", "OBJSENSE\n    MAX\nROWS"), 0),
        (MPS.replace("ROWS", "OBJSENSE MAXIMIZE\n* why\nROWS"), 0),
        (MPS.replace("rhs most 2", "most 0.1D1 cost 5"), -7),
        (MPS.replace(" L most", "LAZYCONS\n L most").replace("most 2", "most 1"), -2),
        (before_end("BOUNDS\n UP b y 7\n"), -4),
        (before_end("BOUNDS\n LO y -3\n UP y 9\n MI x\n LI x -4\n"), -8),
        (before_end("BOUNDS\n BV b x\n FX b y 0\n"), -1),
        (before_end("RANGES\n r most 1\n").replace("cost -", "cost "), 1),
        (before_end("RANGES\n r most -1\n").replace("cost -", "cost ").replace(" L ", " E "), 1),
        (before_end("RANGES\n r most 1\n").replace("cost -", "cost ").replace(" L ", " E "), 3),
        (before_end("QUADOBJ\n x x -1\n x y 0.5\n"), -3),
        (before_end("BOUNDS\n BV b z\nQUADOBJ\n x z -4\n"), -7),
        (before_end("QMATRIX\n x y 0.5\n y x 0.5\n"), -2.5),
        (before_end("QCMATRIX most\n x y 0.5\n y x 0.5\n"), -2),
        (before_end("SOS\n S1 SOS s 1\n x 1\n y 2\n"), -2),
        (before_end("SOS\n S1 SOS s1 1\n s1 x 1\n s1 y 2\n"), -2),
        (before_end("QCMATRIX most\n x x 0.5\n x x 0.5\n"), -2),
        ("OBJSENSE MAX\n" + MPS, 0),
        (MPS.replace(" rhs", " *rhs*"), -3),
        (MPS.replace(" y ", " *y ").replace(" m ", " *m "), -3),
        (MPS.replace(" rhs", "").replace("most", "*most"), -3),
        (MPS.replace(" y ", " * y cost 9\n *a note\n y "), -3),
        (before_end(" *old most 0\nRANGES\n *r most 1\n").replace("cost -", "cost "), 1),
        (FIXED.replace("my x", "*y x"), 9),
        (FIXED.replace("at least  5", "at least  0.5E 01"), 9),
        (MPS + "IMPORTANCES\nx 2\nNAME of the author\n", -3),
        (MPS.replace("ENDATA", "ENDATA of test").replace("RHS", "RHS rhs"), -3),
        (MPS.replace(" L most", "LAZYCONS 2\n L most").replace("most 2", "most 1"), -2),
        (MPS.replace(" L most", "DELAYEDROWS\n L most").replace("most 2", "most 1"), -2),
        (MPS.replace(" rhs most 2", "RHS most 1"), -2),
        (before_end("BOUNDS\n BV x 1.0D0\n UP y 1.0+100 $ none\n"), -4),
        (before_end("SOS\n S1 SOS s1 1\n s1 x 1D0\n s1 y 2D0\n"), -2),
        (before_end("OBJSENSE\n MAX\n"), 0),
        (before_end("INDICATORS\n IF most y 1\n").replace("most 2", "most 0"), -1),
    ],
)
def test_every_section_of_mps_counts(run, content, value):
    result, said = run("solve", "model", content)
    assert (result and result["value"], said) == (value, "")


@pytest.mark.parametrize(
    ("content", "value", "warning"),
    [
        (before_end("BOUNDS\n UP b z 1\n"), -3, ":13: .*not in COLUMNS"),
        (before_end("BOUNDS\n UP b $z 1\n"), -3, ":13: .*not in COLUMNS"),
        (MPS + "BOUNDS\n UP b y 0\n", -3, ":13: .*follows ENDATA"),
        (MPS + "NAME test\nQUADOBJ\n x y 5\nENDATA\n", -2, ":14: these terms are read"),
        (before_end("BOUNDS\n UP b y 1\n PL b y\n"), -4, ":14: this replaces a tighter bound"),
        ("* objective offset: 4\n" + MPS, -3, ":1: this comment is ignored"),
        (GLPK + before_end(" rhs cost 5\n"), 2, "the constant is 5, as GLPK"),
        (MPS.replace(" y ", " *x "), -3, "'.x' is read as a variable"),
        ("*SENSE:Maximize\n" + MPS, 0, ":1: .*PuLP"),
        (MPS.replace(" L most", " N most"), -3, ":4: 'most' is a second objective"),
        (
            before_end("BOUNDS\n UP b z -1\n").replace("RHS", " z cost -1\nRHS"),
            -2,
            ": 'z' has a negative upper bound",
        ),
    ],
)
def test_a_doubt_in_mps_gets_a_warning(run, content, value, warning):
    result, said = run("solve", "m.mps", content)
    assert result["value"] == value and re.search(warning, said)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (MPS[:-8], ":11: .*truncated"),
        (MPS.replace(" rhs most", "RHS mots"), ":11: ROWS has no row 'mots'"),
        (before_end("QMATRIX most\n x x 1\n"), ":12: .*under QCMATRIX"),
        (before_end("CSECTION k 0.0 QUAD\n x\n"), ":12: the section 'CSECTION'"),
        (MPS * 2, ":13: .*several models"),
        (MPS.replace("-2 most", "-2 mots"), ":8: ROWS has no row 'mots'"),
        (MPS.replace("-2 most", "-2 cost"), ":8: .*twice"),
        (MPS.replace("-2", "nan"), ":8: 'nan' is not a finite number"),
        (MPS.replace(" y cost -2 most 1", " y cost -2\n x most 1"), ":9: .*stand together"),
        (MPS.replace("INTORG", "SOSORG"), ":6: .*marker"),
        (before_end(" other cost 1\n"), ":12: .*second set of RHS"),
        (before_end("QUADOBJ\n x z 1\n"), ":13: .*no variable 'z'"),
        (before_end("BOUNDS\n SC b x 4\n"), ":13: .*'x' is semi-continuous"),
        (before_end("QUADOBJ\n x y 1\n y x 1\n"), ":14: .*twice"),
        (before_end("QMATRIX\n x y 1\n"), ":14: .*both triangles"),
        (before_end("SOS\n S2 SOS s 1\n"), ":13: only SOS sets of type S1"),
        (before_end("GENCONS\n OR g\n"), ":12: the section 'GENCONS'"),
    ],
)
def test_a_refusal_of_mps_names_the_cause(run, content, cause):
    result, said = run("solve", "m.mps", content)
    assert result is None and re.search(cause, said), said


def test_qplib_with_defaults_and_its_own_infinity(read):
    parts = "m/QBL/maximize/3/2/1/2 1 10/-2/1/1 -3/1.5/3/1 1 1/1 2 1/2 3 1/1.79769313486232E+308"
    sides = "/-1.79769313486232E+308/1/2 1/1/0"
    cqm = read("m.qplib", (parts + sides).replace("/", "\n"))
    x, y, z = dimod.Binaries([1, 2, 3])
    expected = dimod.CQM()
    expected.set_objective(5 * x * y - 3 * x - 2 * y - 2 * z + 1.5)
    expected.add_constraint(x + y <= 1, label=1)
    expected.add_constraint(z == 1, label=2)
    assert contents(cqm) == contents(expected)


def test_qplib_with_numbers_as_fortran_writes_them(read):
    parts = "m/QIL/minimize/2/1/1/2 1 1.0D+1/-2d0/1/1 -.3D1/1.5D0/1/1 1 2.0D0/1.0+100"
    sides = "/-1.0+100/0/1.797693134862316D+308/1/1 4D0/0D0/0/3.0D+00/0"
    rest = "/0D0/0/0D0/0/0D0/0/2/1 1d2/2 y/0/written by hand"
    cqm = read("m.qplib", (parts + sides + rest).replace("/", "\n"))
    x, y = (dimod.Integer(name, upper_bound=3) for name in ("1d2", "y"))
    expected = dimod.CQM()
    expected.set_objective(5 * x * y - 3 * x - 2 * y + 1.5)
    expected.add_constraint(2 * x <= 4, label=1)
    assert contents(cqm) == contents(expected)
    qubo = "m/QBN/minimize/2/1/2 1 -8.0D0/1D0/0/5.0D-1/1.0D+20"
    assert read("m.qplib", qubo.replace("/", "\n")).energy({1: 1, 2: 1}) == -1.5


def varied_model():
    s, n, x = dimod.Spin(("s", 0)), dimod.Integer("n", upper_bound=5), dimod.Binary(7)
    cqm = dimod.CQM()
    cqm.set_objective(s * n - n * n + 2)
    cqm.add_constraint(n + x <= 4, label="a/b")
    cqm.add_constraint(s + x == 1, label=("soft", 1), weight=2, penalty="quadratic")
    cqm.add_constraint(n * x + 1 >= 0, label=3)
    return cqm


def test_a_cqm_file_keeps_spins_soft_rows_labels_and_order(read):
    cqm = varied_model()
    for compress in False, True:
        again = read("model", cqm.to_file(compress=compress).read())
        assert contents(again) == contents(cqm) and list(again.constraints) == list(cqm.constraints)


def test_a_cqm_file_with_a_wrong_index_is_refused(read):
    content = varied_model().to_file().read()
    file = io.BytesIO(content[: content.index(b"PK")])
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(file, "a") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"(?s)(INDX....)....", rb"\1zzzz", old.read(name)))
    with pytest.raises(ValueError, match="index is out of range"):
        read("m.cqm", file.getvalue())
    with pytest.raises(ValueError, match="several models"):
        read("m.cqm", content * 2)
