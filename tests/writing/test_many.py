"""Several measurands are one comparison, and long tables are written as short ones are."""

import csv
import io
import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from matplotlib.figure import Figure as Canvas
from scipy import stats

import pyconsensus as pc
from pyconsensus.analysis.series import series_of
from pyconsensus.support import records
from pyconsensus.support.strict_json import json_text
from pyconsensus.writing import files, sheets
from pyconsensus.writing.report import overview
from pyconsensus.writing.report.blocks import Figure, Paragraph, SectionTitle, Tabular
from pyconsensus.writing.report.outline import outline
from pyconsensus.writing.workbook import workbook_bytes

INPUTS = Path(__file__).parents[1] / "inputs"
X, U = np.array([10.0, 10.1, 9.9, 10.2]), np.array([0.1, 0.2, 0.1, 0.2])


def table(names, far=(), units=None, labs="ABCD"):
    """Like results for each measurand. A (measurand, lab) that is ``far`` is higher by 0.7."""
    lines = ["measurand;lab;value;uncertainty;unit"]
    for name, unit in zip(names, units or ["g"] * len(names), strict=True):
        for j, lab in enumerate(labs):
            lines.append(
                f"{name};{lab};{X[j % 4] + 0.7 * ((name, lab) in far):.1f};{U[j % 4]};{unit}"
            )
    return "\n".join(lines) + "\n"


def fitted(text, **settings):
    return pc.run(io.StringIO(text), {"method": "weighted-mean", "doe": "mra"} | settings)


def wavelengths(count):
    return [f"{400 + 5 * j} nm" for j in range(count)]


def by_hand(x=X):
    """The weighted mean, Q, and each D with its U for k = 2."""
    w = U**-2
    mean = w @ x / w.sum()
    return mean, w @ (x - mean) ** 2, x - mean, 2 * np.sqrt(U**2 - 1 / w.sum())


def titles(report, kind):
    blocks = [block for block in report.blocks if isinstance(block, kind)]
    return [(b.table.title if kind is Tabular else b.text).replace("\u00a0", " ") for b in blocks]


@pytest.mark.parametrize("method", ["weighted-mean", "median", "mean", "reml", "birge"])
def test_every_method_has_the_test_of_its_results(method):
    (found,) = overview.references(fitted(table(["Pb", "Cd"]), method=method))
    row, q = dict(zip(found.header, found.rows[1], strict=True)), by_hand()[1]
    assert (row["Labs"], row["χ²"], row["p-value"]) == (
        "4",
        f"{q:.1f}",
        f"{stats.chi2.sf(q, 3):.3f}",
    )


def test_who_differs_is_said_for_each_measurand():
    far = [("1 mm", "B"), ("1 mm", "D"), ("6 mm", "D"), ("7 mm", "D")]
    outcome = fitted(table(["1 mm", "2 mm", "6 mm", "7 mm"], far), doe_k=4)
    (found,) = overview.verdicts(outcome)
    assert found.rows == expected_verdicts(outcome, far)
    assert found.notes == ["No laboratory differs for 2 mm."]


def expected_verdicts(outcome, far):
    rows = {}
    for name in outcome:
        _, _, d, expanded = by_hand(X + [0.7 * ((name, lab) in far) for lab in "ABCD"])
        if labs := ", ".join(np.array(list("ABCD"))[abs(d) > 2 * expanded]):
            rows.setdefault(labs, []).append(name)
    return [[", ".join(names), labs] for labs, names in rows.items()]


def test_differences_stand_above_their_uncertainties_on_each_scale():
    outcome = fitted(table(["Pb", "Cd"], [("Cd", "D")], ["g", "mg/kg"]), doe_k=2, relative="%")
    absolute, relative = overview.differences(outcome)
    mean, _, d, expanded = by_hand(X + np.array([0, 0, 0, 0.7]))
    assert absolute.header == ["Laboratory", "", "Pb / g", "Cd / (mg/kg)"]
    assert [row[3] for row in absolute.rows[6:]] == [f"{d[3]:+.2f}", f"{expanded[3]:.2f}"]
    assert relative.rows[6][3].number == pytest.approx(100 * d[3] / mean)
    assert relative.title.endswith("as relative differences in %")
    far = {(2 * i + half, 3) for i in np.flatnonzero(abs(d) > expanded) for half in (0, 1)}
    assert absolute.marked == relative.marked == far != set()


def test_references_of_single_laboratories_have_a_table():
    rows = [f"{name},{lab},{j}.1,0.1,{j}.5,0.25" for name in "PQ" for j, lab in enumerate("AB")]
    outcome = fitted(
        "\n".join(["measurand,lab,value,u,reference,u_reference", *rows]), method="assigned"
    )
    assert overview.results(outcome)[1].rows[2:] == [
        ["B", "x", "1.5", "1.5"],
        ["", "u", "0.25", "0.25"],
    ]
    assert overview.references(outcome)[0].header == ["Measurand", "Labs"]


def test_many_measurands_run_down_the_page_in_parts_that_fit():
    labs = [f"Lab{j}" for j in range(30)]
    outcome = fitted(
        table(wavelengths(40), [("405 nm", "Lab29")], labs=labs), exclude={"Lab3": "x"}
    )
    parts = overview.results(outcome)
    assert [lab for part in parts for lab in part.header[2:]] == labs
    assert [row[0] for row in parts[-1].rows[::2]] == wavelengths(40)
    assert (parts[0].rows[0][5], parts[-1].rows[2][-1]) == ("10.2*", "10.8")
    assert max(len(part.header) for part in parts) < 20
    last = overview.differences(outcome)[-1]
    assert last.marked == {(2, len(last.header) - 1), (3, len(last.header) - 1)}


@pytest.mark.parametrize(
    ("count", "asked", "sections", "matrices"),
    [
        (5, {}, 5, 5),
        (6, {}, 0, 6),
        (13, {}, 0, 0),
        (13, {"sections": True, "bilateral": True}, 13, 13),
        (2, {"sections": False, "bilateral": False}, 0, 0),
        (1, {"bilateral": False}, 0, 0),
    ],
)
def test_sections_and_matrices_are_switched(count, asked, sections, matrices):
    report = outline(fitted(table(wavelengths(count)), report=asked))
    assert sum(isinstance(b, SectionTitle) and b.level == 2 for b in report.blocks) == sections
    assert sum("Bilateral" in title for title in titles(report, Tabular)) == matrices


def test_reading_is_said_once_and_a_measurands_own_words_stay():
    text = "A title\n" + table(wavelengths(13)) + "# A comment\n"
    report = outline(fitted(text, measurand={"415 nm": {"report": {"notes": ["Noisy lamp."]}}}))
    said = titles(report, Paragraph)
    assert titles(report, SectionTitle)[-1] == "How the data were read"
    assert sum("by column" in text for text in said) == 1
    assert [row[0] for row in report.blocks[-1].table.rows] == ["1", "55"]
    assert "415 nm: Noisy lamp." in said
    assert "curves" in [b.picture.name for b in report.blocks if isinstance(b, Figure)]


@pytest.mark.parametrize(
    ("names", "unit", "positions"),
    [
        (["1 kHz", "50 Hz", "2.5 MHz"], "kHz", [0.05, 1, 2500]),
        (["λ = 400 nm", "λ = 380,5 nm"], "nm", [380.5, 400]),
        (["20 °C", "−40 °C"], "°C", [-40, 20]),
        (["400", "410"], None, [400, 410]),
        (["1e-3 Pa", "0,125 Pa"], "Pa", [0.001, 0.125]),
        (["Pb", "Cd"], None, None),
        (["Sample 1", "Sample 3"], None, None),
        (["1", "2"], None, None),
        (["1 mm", "2 kg"], None, None),
        (["1 m", "1000 mm"], None, None),
        (["1,000 nm", "900 nm"], None, None),
    ],
)
def test_measurands_that_are_numbers(names, unit, positions):
    outcome = fitted(table(names))
    if positions is None:
        with pytest.raises(pc.InputError, match="not several different numbers"):
            series_of(outcome)
    else:
        found = series_of(outcome)
        assert (found.unit, found.positions.tolist()) == (unit, pytest.approx(positions))


def test_the_curve_is_in_order_and_in_one_unit():
    outcome = fitted(table(["9 mm", "2 mm"], [("9 mm", "D")], ["g", "mg"]), doe_k=2)
    ax = pc.plots.curves(outcome, Canvas().add_subplot(), labs=["D"])
    (line,) = (line for line in ax.lines if line.get_label() == "D")
    d = by_hand()[2][3] / 1000, by_hand(X + np.array([0, 0, 0, 0.7]))[2][3]
    assert line.get_xydata() == pytest.approx(np.array([[2, d[0]], [9, d[1]]]))
    assert ax.collections[0].get_paths()[0].vertices[:, 1].max() == pytest.approx(by_hand()[3][3])
    with pytest.raises(pc.InputError, match="4 laboratories, and room for 1"):
        pc.plots.curves(outcome, ax)
    with pytest.raises(pc.InputError, match="cannot share an axis"):
        pc.plots.curves(fitted(table(["9 mm", "2 mm"], units=["g", "V"])))


def test_the_workbook_and_the_markup_have_the_overview(tmp_path):
    outcome = fitted(table(["Pb", "=Cd"]), doe_k=2)
    for name in ("a.xlsx", "a.md"):
        pc.write(outcome, tmp_path / name)
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert (book.sheetnames[0], book.sheetnames[-1]) == ("Consensus", "Overview")
    cells = [cell for row in book["Overview"] for cell in row]
    numbers = np.array([cell.value for cell in cells if isinstance(cell.value, float)])
    assert all(np.isclose(numbers, x, rtol=1e-12).any() for x in np.hstack(by_hand()))
    assert {cell.data_type for cell in cells if cell.value == "=Cd"} == {"s"}
    assert list(pc.run(tmp_path / "a.xlsx")) == ["Pb", "=Cd"]
    heads = re.findall(r"### (\w+)", (tmp_path / "a.md").read_text(encoding="utf-8"))
    assert heads[:3] == ["Reference", "Results", "Unilateral"]


def twice(name):
    head, *rows = (line for line in (INPUTS / name).read_text().splitlines() if line[:1] != "#")
    lines = [f"measurand,{head}", *(f"{m},{row}" for m in ("1 V", "5 V") for row in rows)]
    Path(name).write_text("\n".join(lines))
    return name


@pytest.mark.parametrize(
    ("command", "inputs", "expected"),
    [
        ("circulation {} --drift linear", ["two-loops.csv"], ["Drift a year", "p-value"]),
        ("link {} --to {}", ["regional.csv", "key.csv"], ["Results of the key", "Offset h"]),
    ],
)
def test_designs_of_several_measurands(cli, command, inputs, expected):
    outputs = [f"--output=a.{kind}" for kind in ("html", "xlsx", "md")]
    run = cli(*command.format(*map(twice, inputs)).split(), "--no-sections", *outputs)
    assert run.status == 0, run.err
    sheet = str(list(openpyxl.load_workbook("a.xlsx")["Overview"].values))
    for text in (sheet, *(Path(name).read_text(encoding="utf-8") for name in ("a.html", "a.md"))):
        assert [word for word in [*expected, "Unilateral", "χ²"] if word not in text] == []


@pytest.fixture
def odd(monkeypatch):
    """Labels that need escapes, in measurands of which one alone has relative figures."""
    monkeypatch.setattr(records, "_CHUNK", 5)
    labs = ["=A%s", "B&<r>", "_x0041_", "Ω\\"]
    text = table(["Pb", "Cd"], [("Cd", labs[0])], labs=labs)
    return fitted(text, measurand={"Cd": {"relative": "%"}})


def test_json_in_columns_is_the_text_of_the_standard_library(odd):
    for outcome in (odd, replace(odd, results=odd.results[:1], many=False)):
        expected = json.dumps(outcome.to_json(), indent=2) + "\n"
        assert files.file_of(outcome, ".json").content.decode() == expected
    assert json_text({"a": records.Records()}) == '{\n  "a": []\n}\n'


def test_pairs_in_columns_give_the_cells_that_xlsxwriter_gives(odd):
    pairs = sheets.sheets(odd)["Bilateral"]

    def cells(rows, read_only):
        content = io.BytesIO(workbook_bytes({"Bilateral": rows}))
        sheet = openpyxl.load_workbook(content, read_only=read_only).active
        return [
            (c.value, c.data_type, c.number_format) for r in sheet for c in r if c.value is not None
        ]

    assert len(pairs) == 24
    for read_only in (False, True):
        assert cells(pairs, read_only) == cells(list(pairs), read_only)
    rows = csv.DictReader(io.StringIO(files.file_of(odd, ".csv").content.decode("utf-8-sig")))
    differences = [float(row["difference"]) for row in rows if row["table"] == "bilateral"]
    assert differences[:3] == pytest.approx(X[0] - X[1:])
