"""Relative degrees of equivalence, and the rows that get one, in every output."""

import csv
import html
import re
import tomllib
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import pyconsensus as pc
from pyconsensus.methods.registry import COMPUTED
from pyconsensus.plots.canvas import detached

INPUTS = Path(__file__).parents[1] / "inputs"
YEARS, KEY, REGIONAL = (INPUTS / f"{name}.csv" for name in ("years", "key", "regional"))
SHOWN = ["Alda 2021", "Birk", "Dune"]
MEAN = "--method=weighted-mean"
# By hand: the mean is -200 with u² = 2, so that D = ∓3 and u²(D) = 4 - 2.
TWO = pc.Comparison([-203, -197], [2, 2], labs=["A", "B"], unit="mV")
Z = 1.959963984540054
DOCUMENTS = ["a.html", "a.docx", "a.tex", "a.md"]


@pytest.fixture(params=["python", "r"])
def backend(request):
    if request.param == "r":
        request.getfixturevalue("r")
    return request.param


def text_of(name):
    if name.endswith("xlsx"):
        rows = (row for sheet in openpyxl.load_workbook(name) for row in sheet.values)
        return "\n".join(str(cell) for row in rows for cell in row if cell is not None)
    if name.endswith("docx"):
        return re.sub("<[^>]+>", "", zipfile.ZipFile(name).read("word/document.xml").decode())
    return html.unescape(Path(name).read_text("utf-8"))


def kcdb_rows(name):
    rows = list(openpyxl.load_workbook(name).worksheets[0].values)
    top = next(j for j, row in enumerate(rows) if row[0] == "Lab i" and "Dᵢ" in row[1])
    return rows[top], {r[0].removesuffix(" (excluded)"): r[1:] for r in rows[top + 1 :] if r[0]}


def drawn(plot, result):
    with detached():
        return plot(result)


@pytest.mark.parametrize("unit", ["%", "ppm", "1e-9", 1e-9, "mGy/Gy", "µΩ/Ω", "10⁻⁶"])
def test_the_columns_are_plain_ratios_of_the_size_of_the_reference(unit, backend):
    doe = pc.fit(TWO, "weighted-mean", relative=unit, backend=backend).equivalence()
    assert list(doe.unilateral.relative_difference) == pytest.approx([-0.015, 0.015])
    assert list(doe.unilateral.relative_expanded) == pytest.approx([Z * 2**0.5 / 200] * 2)
    assert list(doe.bilateral.relative_difference) == pytest.approx([-0.03, 0.03])
    assert list(doe.bilateral.relative_expanded) == pytest.approx([Z * 8**0.5 / 200] * 2)
    assert doe.relative == ("1e-9" if unit == 1e-9 else unit)


def test_every_output_has_the_named_unit(cli):
    Path("t.csv").write_text("lab,value,u\nA,203,2\nB,197,2\n")
    outputs = [f"--output={name}" for name in (*DOCUMENTS, "a.csv", "a.xlsx")]
    run = cli("fit", "t.csv", MEAN, "--doe-k=2", "--relative=mGy/Gy", *outputs, "--kcdb=k.xlsx")
    for text in (run.out, *map(text_of, DOCUMENTS)):
        assert "Relative D / (mGy/Gy)" in text
        assert all(number in text for number in ("+15.0", "14.1", "+30"))
    assert re.search(r"A +\+3.0 +1.4 +2.8 +\+15.0 +14.1 ", run.out)
    assert "as relative differences in mGy/Gy" in text_of("a.html")
    rows = csv.DictReader(Path("a.csv").read_text("utf-8-sig").splitlines())
    figures = [row["relative_difference / (mGy/Gy)"] for row in rows]
    assert list(map(float, filter(None, figures))) == pytest.approx([15, -15, 30, -30])
    pairs = pd.read_excel("a.xlsx", "Bilateral", engine="openpyxl")
    assert pairs["relative_expanded / (mGy/Gy)"][0] == pytest.approx(10 * 8**0.5)
    assert pairs["relative_expanded"][0] == pytest.approx(8**0.5 / 100)
    header, rows = kcdb_rows("k.xlsx")
    assert header[3:5] == ("Relative Dᵢ / (mGy/Gy)", "Relative Uᵢ / (mGy/Gy)")
    assert rows["A"][:4] == pytest.approx([3, 8**0.5, 15, 200**0.5])
    [row] = [r for r in openpyxl.load_workbook("k.xlsx")["Relative"].values if r[0] == "A"]
    assert row[5:7] == pytest.approx([30, 800**0.5])
    chart = zipfile.ZipFile("k.xlsx").read("xl/charts/chart1.xml").decode()
    assert re.findall(r"<c:(?:val|plus)><c:numRef><c:f>[^$]+\$(.)", chart) == ["E", "D"]
    ax = drawn(pc.plots.unilateral, pc.fit("a.xlsx"))
    assert ax.get_xlabel() == "Relative D / (mGy/Gy)"
    assert list(ax.lines[0].get_xdata()) == pytest.approx([15, -15])


@pytest.mark.parametrize(("flags", "factor"), [([], 1), (["--relative=%"], 100)])
def test_on_the_log_scale_the_difference_is_relative_already(cli, flags, factor):
    Path("t.csv").write_text("lab,value,u\nA,110,1.1\nB,90,0.9\n")
    outputs = ["--doe=mra", "--kcdb=k.xlsx", *(f"--output={n}" for n in (*DOCUMENTS, "a.json"))]
    run = cli("fit", "t.csv", MEAN, "--transform=log", *flags, *outputs)
    for text in (run.out, *map(text_of, [*DOCUMENTS, "k.xlsx"])):
        assert "as relative differences" in text
        assert "log(value)" not in text
    d = np.log(110 / 90) / 2
    assert kcdb_rows("k.xlsx")[1]["A"][0] == pytest.approx(factor * d)
    result = pc.fit("a.json")
    assert drawn(pc.plots.unilateral, result).get_xlabel() == "Relative D" + " / %" * len(flags)
    row = result.to_dict()["equivalence"]["unilateral"][0]
    assert row["relative_difference" if flags else "difference"] == pytest.approx(d)


def test_with_a_reference_for_each_a_pair_is_the_difference_of_two_relative_figures(backend):
    r, u_r, u = np.array([10, -40, 100]), np.array([0.1, 0.2, 0.6]), np.array([0.2, 0.3, 0.5])
    correlation = np.array([[1, 0.5, 0], [0.5, 1, 0], [0, 0, 1]])
    data = pc.Comparison(
        [10.2, -40.4, 103], u, correlation=correlation, reference=r, u_reference=u_r
    )
    doe = pc.fit(data, "assigned", relative="%", doe_k=2, backend=backend).equivalence()
    d, v = np.array([0.02, -0.01, 0.03]), correlation * np.outer(u, u) + np.diag(u_r**2)
    v /= np.outer(abs(r), abs(r))
    assert list(doe.unilateral.relative_difference) == pytest.approx(d)
    assert list(doe.unilateral.relative_expanded) == pytest.approx(2 * np.diag(v) ** 0.5)
    for i, j in [(0, 1), (2, 0), (1, 2)]:
        assert doe.matrix("relative_difference")[i, j] == pytest.approx(d[i] - d[j])
        expanded = 2 * (v[i, i] + v[j, j] - 2 * v[i, j]) ** 0.5
        assert doe.matrix("relative_expanded")[i, j] == pytest.approx(expanded)


def test_a_link_and_a_circulation_divide_by_their_reference_value(backend):
    key = pc.fit(KEY, "weighted-mean", relative="ppm")
    doe = pc.link(REGIONAL, key, link_correlation=0.6, backend=backend).equivalence()
    gale = doe.unilateral.set_index("lab").loc["Gale"]
    assert doe.relative == "ppm"
    assert gale.relative_difference == pytest.approx(0.340130 / 100.094702, rel=3e-6)
    frame = pd.DataFrame({"lab": ["A", "B"], "artefact": "R", "value": [203, 197], "u": 2})
    doe = pc.circulation(frame, relative="%", backend=backend).equivalence()
    assert list(doe.unilateral.relative_difference) == pytest.approx([0.015, -0.015])


@pytest.mark.parametrize("unit", ["kg", "Gy/mGy", "mGy/V", "1e9", "", 0.02, -0.01, True, ["%"]])
def test_an_unknown_unit_is_refused(unit):
    with pytest.raises(pc.InputError, match="ppm, ppb, a power of ten"):
        pc.fit(TWO, "weighted-mean", relative=unit)


def test_what_has_no_relative_form_is_refused_with_the_cause(cli):
    given = {"reference_uncertainty": 1, "relative": "%"}
    assert pc.fit(TWO, "assigned", reference_value=-10.01, **given).equivalence().relative
    with pytest.raises(pc.InputError, match=r"ten standard uncertainties from 0.* is -10,"):
        pc.fit(TWO, "assigned", reference_value=-10, **given)
    each = TWO.replace(reference=[-200, 0], u_reference=[1, 0])
    with pytest.raises(pc.InputError, match="that of B is 0"):
        pc.fit(each, "assigned", relative="%")
    only = pc.fit(each.replace(equivalence=[True, False]), "assigned", relative="%").equivalence()
    assert list(only.unilateral.relative_difference) == pytest.approx([-0.015])
    with pytest.raises(pc.InputError, match=r"box-cox:0\.5 scale"):
        pc.fit(KEY, "weighted-mean", transform="box-cox:0.5", relative="%")
    run = cli("circulation", INPUTS / "two-loops.csv", "--relative=%")
    assert (run.status, "each of the 2 artefacts" in run.err) == (2, True)


FORMS = [(method, {}) for method in COMPUTED] + [
    ("weighted-mean", {"doe": "loo"}),
    ("weighted-mean", {"transform": "log", "transfer": 0.05}),
    ("weighted-mean", {"correlation": [{"lab": "Birk", "other": "Cova", "correlation": 0.3}]}),
    ("assigned", {"reference_lab": "Cova"}),
    ("dl", {"like": "nicob"}),
    ("dl", {"like": "decision-tree"}),
    ("weighted-median", {"like": "decision-tree"}),
]


@pytest.mark.parametrize(("method", "options"), FORMS, ids=str)
def test_rows_are_left_out_and_no_number_changes(method, options):
    frame = pd.read_csv(YEARS).assign(n=10, s=0.2, dof=9)
    tables = frame, frame.drop(columns="equivalence")
    some, every = (pc.fit(table, method, **options).equivalence() for table in tables)
    assert list(some.labs) == SHOWN
    for part, whole in ((some.unilateral, every.unilateral), (some.bilateral, every.bilateral)):
        kept = whole.lab.isin(SHOWN) & whole.get("other", whole.lab).isin(SHOWN)
        pd.testing.assert_frame_equal(part, whole[kept].reset_index(drop=True))
    assert ("count in the reference" in some.notes[0]) == (method != "assigned")


def test_rows_are_left_out_where_all_share_an_error():
    correlation = np.full((3, 3), 0.5) + 0.5 * np.eye(3)
    data = pc.Comparison([1, 2, 4], [1] * 3, labs=list("ABC"), correlation=correlation)
    data = data.replace(equivalence=[True, False, True])
    assert pc.fit(data, "reml").equivalence().labs == ("A", "C")


def test_old_results_count_but_are_not_shown(cli, r):
    outputs = ["--kcdb=k.xlsx", *(f"--output={n}" for n in (*DOCUMENTS, "a.xlsx", "a.csv"))]
    found = cli("fit", YEARS, MEAN, "--doe=mra", "--crosscheck", "--json", *outputs).json
    assert [found["value"], found["uncertainty"]] == pytest.approx([10.143777, 0.055337], abs=1e-6)
    doe, checks = found["equivalence"], found["crosscheck"]["checks"]
    assert ([row["lab"] for row in doe["unilateral"]], len(doe["bilateral"])) == (SHOWN, 6)
    named = {c["quantity"].split(".")[-1] for c in checks if c["quantity"].startswith("mra")}
    assert (named, found["crosscheck"]["agrees"]) == (set(SHOWN), True)
    for name in (*DOCUMENTS, "a.xlsx", "a.csv", "k.xlsx"):
        assert "Alda 2009, Cova count in the reference value, but" in text_of(name), name
    again = pc.fit("a.xlsx")
    for plot in (pc.plots.unilateral, pc.plots.bilateral):
        labels = {tick.get_text() for tick in drawn(plot, again).get_yticklabels()}
        assert {label.removesuffix(" (excluded)") for label in labels} == set(SHOWN)


def test_no_verdict_is_given_on_a_row_that_is_not_shown():
    data = pc.Comparison([1, 1.1, 0.9, 9], [0.1] * 4, labs=list("ABCD"))
    for shown in (True, False):
        doe = pc.fit(data.replace(equivalence=[True] * 3 + [shown]), "reml").equivalence()
        assert ("masked-outlier" in [notice.code for notice in doe.warnings]) == shown


def test_a_circulation_leaves_out_a_laboratory():
    frame = pd.read_csv(INPUTS / "two-loops.csv")
    frame["equivalence"] = np.where(frame.lab == "Pilot", "no", "yes")
    doe = pc.circulation(frame, drift="linear").equivalence()
    assert set(doe.labs) == {"Alda", "Birk", "Corv", "Dune", "Esk", "Fenn"}
    assert doe.unilateral.set_index("lab").difference["Alda"] == pytest.approx(0.189152, abs=1e-6)


@pytest.mark.parametrize(("name", "hidden"), [("Ge-68", 1), ("Sn-113", 2)])
def test_a_comparison_of_the_bipm_goes_from_one_table_to_its_published_rows(cli, name, hidden):
    """The figures are those of BIPM.RI(II)-K1, from the source that the validation cases name."""
    cases = tomllib.loads(
        (INPUTS.parents[1] / "validation/bipm-radionuclides.toml").read_text("utf-8")
    )
    [published] = [case["expect"]["mra"] for case in cases["case"] if case["name"] == name]
    table = INPUTS / f"{name.lower()}.csv"
    run = cli("fit", table, "--method=power-moderated", "--doe-k=2", "--kcdb=k.xlsx")
    assert run.status == 0, run.err
    rows = kcdb_rows("k.xlsx")[1]
    assert [lab.split()[0] for lab in rows] == [lab.split()[0] for lab in published["difference"]]
    assert len(rows) == len(pd.read_csv(table)) - hidden
    for row, lab in zip(rows.values(), published["difference"], strict=True):
        for cell, column in zip(row, ("difference", "expanded"), strict=False):
            printed = published[column][lab]
            # The inputs are rounded too, so the last digit may be one off.
            assert cell == pytest.approx(float(printed), abs=10 ** int(printed.partition("e")[2]))
    matrix = [row[0] for row in openpyxl.load_workbook("k.xlsx")["Matrix"].values]
    assert matrix[matrix.index("Lab i") + 1 :][: len(rows) + 1] in ([*rows], [*rows, None])
