"""Settings that meet in links, files and outputs. The numbers are worked out independently."""

import json
import shutil
from pathlib import Path

import docx
import numpy as np
import openpyxl
import pandas as pd
import pytest

import pyconsensus as pc
from pyconsensus.analysis.designs import offsets as linking
from pyconsensus.methods.registry.analyses import ANALYSES
from pyconsensus.web.memory import Memory
from pyconsensus.web.visit import Visit

INPUTS = Path(__file__).parents[1] / "inputs"
TO = ["--link-correlation", "0.6", "--to"]


@pytest.fixture(autouse=True)
def files(cli):
    for name in ("key", "regional", "two-loops", "precise-key", "scattered-key", "transfer-column"):
        shutil.copy(INPUTS / f"{name}.csv", ".")


def row(found, lab):
    return next(row for row in found["equivalence"]["unilateral"] if row["lab"] == lab)


def cells(path):
    book = openpyxl.load_workbook(path)
    return " ".join(
        str(c) for sheet in book for line in sheet.values for c in line if c is not None
    )


def test_a_link_keeps_the_cut_off_and_the_scale_of_its_key(cli):
    flags = ["--method=weighted-mean", "--cut-off=auto", "--transform=log"]
    cli("fit", "precise-key.csv", *flags, "--output=k.json")
    found = cli("link", "regional.csv", *TO, "k.json", "--json").json
    assert [found["value"], found["uncertainty"]] == pytest.approx([100.0994, 0.0183], abs=5e-5)
    stored = json.loads(Path("k.json").read_text())
    assert found["request"]["key"] | {"format": 1} == stored["request"]


def test_a_prior_stays_on_its_scale_however_that_is_spelt_and_is_named_on_another(cli):
    flags = ["--method=bayes", "--transform=box-cox:0.5", "--prior-mean=18", "--prior-sd=0.001"]
    first = cli("fit", "key.csv", *flags, "--output=k.json", "--json").json
    again = cli("fit", "k.json", "--transform=box-cox:0.50", "--json").json
    assert (again["value"], again["settings"]["prior_mean"]) == (first["value"], 18)
    other = cli("fit", "k.json", "--transform=log", "--json")
    assert "prior_mean" not in other.json["settings"]
    assert "--prior-mean 18" in other.err


def test_a_stored_transfer_goes_into_a_link_and_stays_when_it_gets_a_key_again(cli):
    cli("fit", "regional.csv", "--transfer=0.2", "--output=r.json")
    first = cli("link", "r.json", *TO, "key.csv", "--json", "--output=l.json")
    again = cli("link", "l.json", "--to", "key.csv", "--json")
    for run in (first, again):
        gale = row(run.json, "Gale")
        assert (round(gale["expanded"], 3), gale["significant"]) == (0.525, False)
        assert "stored" not in run.err


def test_a_stored_link_keeps_the_settings_of_its_key_for_a_corrected_table(cli):
    flags = ["--cut-off=auto", "--transform=log", "--output=l.json"]
    cli("link", "regional.csv", *TO, "precise-key.csv", *flags)
    found = cli("link", "l.json", "--to", "precise-key.csv", "--json").json
    assert found["value"] == pytest.approx(100.0994, abs=5e-5)


@pytest.mark.parametrize("flags", [["--level", "0.9"], ["--transform", "log"]])
def test_a_circulation_names_the_stored_settings_that_it_cannot_use(cli, flags):
    cli("fit", "key.csv", "--method=mandel-paule", *flags, "--output=k.json")
    run = cli("circulation", "k.json")
    assert (run.status, " ".join(flags) in run.err) == (0, True)


def test_a_key_without_dark_uncertainty_is_so_through_every_door(cli):
    cli("fit", "key.csv", "--method=mandel-paule", "--doe=mra", "--ignore-dark", "--output=k.json")
    found = [row(cli("link", "regional.csv", *TO, "k.json", "--json").json, "Alda")["expanded"]]
    result = pc.link("regional.csv", "k.json", link_correlation=0.6)
    found += [
        result.equivalence().unilateral.expanded[0],
        row(result.to_dict(), "Alda")["expanded"],
    ]
    fields = {"design": "link", "link.method": "", "doe": "mra", "ignore_dark": False}
    work = {"fields": fields | {"link_correlation": "0.6"}, "edits": [], "roles": [], "ticks": []}
    texts = {"source": "regional.csv", "key": "k.json"}
    sent = {place: {"name": name, "text": Path(name).read_text()} for place, name in texts.items()}
    visit = Visit(work, sent, Memory())
    list(visit.answers())
    list(visit.download("json"))
    found.append(row(json.loads(visit.files["json"]), "Alda")["expanded"])
    assert found == pytest.approx([0.091] * 4, abs=5e-4)
    with_dark = result.equivalence(ignore_dark=False).unilateral.expanded[0]
    assert with_dark == pytest.approx(0.103, abs=5e-4)


@pytest.mark.parametrize(
    ("stored", "linked"),
    [("--doe=loo", "--doe=mra"), ("--doe-k=2", "--doe-k=3"), ("--doe=mra", "--ignore-dark")],
)
def test_a_link_says_when_the_key_laboratories_get_another_form(cli, stored, linked):
    cli("fit", "key.csv", "--method=mandel-paule", stored, "--output=k.json")
    run = cli("link", "regional.csv", *TO, "k.json", linked, "--output=l.json")
    assert "do not keep" in run.err
    assert "keeps its degree" not in run.out
    assert cli("link", "l.json").out.split("Regional")[0] == run.out.split("Regional")[0]


@pytest.mark.parametrize("method", sorted({*ANALYSES["link"].methods} - {"tdist", "assigned"}))
def test_no_pair_of_a_link_is_more_certain_than_its_laboratories_allow(method):
    doe = pc.link("regional.csv", "scattered-key.csv", method, link_correlation=0.6).equivalence()
    each, pairs = doe.columns("unilateral")["uncertainty"], doe.matrix("uncertainty")
    assert not (pairs < abs(np.subtract.outer(each, each)) - 1e-12).any()
    if method == "birge":
        assert pairs[doe.labs.index("Esk"), doe.labs.index("Gale")] == pytest.approx(0.38, abs=0.01)


def test_a_cut_off_on_the_log_scale_is_shown_with_its_scale_and_draws_a_warning(cli):
    run = cli(
        "fit", "precise-key.csv", "--method=weighted-mean", "--cut-off=0.05", "--transform=log"
    )
    assert all(text in run.out for text in ("100.076", "0.031", "0.05, on the log scale"))
    assert "all weights are equal" in run.err
    assert (
        "all weights" not in cli("fit", "key.csv", "--method=weighted-mean", "--cut-off=0.07").err
    )


@pytest.mark.parametrize("name", ["a.html", "a.json", "a.xlsx", "a.toml"])
def test_a_function_that_adds_no_transfer_is_described_and_repeated_so(cli, name):
    result = pc.weighted_mean(pc.read("transfer-column.csv"))
    pc.write(result, name)
    given = ["transfer-column.csv", "--settings"] if name == "a.toml" else []
    again = cli("fit", *given, name, "--json", "--output=b.html").json
    assert [result.value, again["value"]] == pytest.approx([10.078] * 2, abs=5e-4)
    report = Path("b.html").read_text("utf-8")
    assert ("was not added" in report, "first added" in report) == (True, False)
    assert pc.link("regional.csv", result, link_correlation=0).value == result.value


def test_the_script_of_such_a_result_adds_none_either(rscript):
    pc.write(pc.weighted_mean(pc.read("transfer-column.csv")), "a.R")
    assert "10.07" in rscript(Path("a.R").resolve())


def test_the_transfer_is_stated_on_both_sheets_and_below_an_assigned_table(cli):
    cli("fit", "key.csv", "--transfer=0.3", "--kcdb=k.xlsx")
    for sheet in openpyxl.load_workbook("k.xlsx"):
        assert any("transfer uncertainty" in str(c) for line in sheet.values for c in line)
    assert "added to each u: 0.3" in cells("k.xlsx")
    run = cli("fit", "key.csv", "--method=assigned", "--reference-lab=Alda", "--transfer=0.3")
    assert "transfer" in run.out.partition("Unilateral")[2].partition("Bilateral")[0]


def test_a_link_by_ratios_gives_the_key_no_unit_of_the_regional_table(cli):
    run = cli("link", "regional.csv", "--unit=mg", *TO, "key.csv", "--transform=log", "--json")
    assert (run.json["unit"], run.json["regional_unit"]) == (None, "mg")


def test_word_and_the_kcdb_workbook_round_alike(cli):
    for name in ("key.csv", "regional.csv"):
        table = pd.read_csv(name)
        table.assign(value=3000 * table.value, uncertainty=3000 * table.uncertainty).to_csv(
            name, index=False
        )
    cli("link", "regional.csv", *TO, "key.csv", "--output=l.docx", "--kcdb=l.xlsx")
    rows = [[c.text for c in r.cells] for t in docx.Document("l.docx").tables for r in t.rows]
    main, matrix = (list(sheet.rows) for sheet in openpyxl.load_workbook("l.xlsx"))

    def shown(cell):
        return cell.number_format.split('"')[1]

    # 3000 times −0.119870, and 1.96 times 3000 times 0.126988.
    assert next(r for r in rows if r[:2] == ["Fenn", "regional"])[2:5:2] == ["−360", "750"]
    d, expanded = [line[1:3] for line in main if line[0].value == "Fenn"][-1]
    assert [shown(d), shown(expanded)] == ["−360", "750"]
    assert [d.value, expanded.value] == pytest.approx([-359.61, 746.68], abs=0.01)
    pairs = [
        text.lstrip("+") for text in next(r for r in rows if r[:2] == ["Fenn", "D"])[2:] if text
    ]
    line = next(line for line in matrix if line[0].value == "Fenn")
    assert [shown(cell) for cell in line[3::2] if cell.value is not None] == pairs


def test_our_workbook_repeats_its_result_and_an_edit_of_its_data_counts(cli):
    Path("c.csv").write_text("Alda,Birk,0.5\n")
    for command in (
        "fit key.csv --method weighted-mean --correlation c.csv --transfer 0.1 --doe loo",
        "circulation two-loops.csv --drift linear",
    ):
        first = cli(*command.split(), "--json", "--output=a.xlsx").json
        again = cli("fit", "a.xlsx", "--json").json
        assert again["request"] == first["request"]
        assert row(again, "Alda") == pytest.approx(row(first, "Alda"))
    cli("fit", "key.csv", "--method=mean", "--output=a.xlsx")
    book = openpyxl.load_workbook("a.xlsx")
    book["Data"]["B2"] = 105.12
    book.save("a.xlsx")
    assert cli("fit", "a.xlsx", "--json").json["value"] == pytest.approx(101.076)
    del book["Request"]
    book.save("a.xlsx")
    assert "Only the data" in cli("fit", "a.xlsx").err


@pytest.mark.parametrize("name", ["a.json", "a.html", "a.docx", "a.xlsx"])
def test_the_warnings_from_reading_are_stored(cli, name):
    Path("t.csv").write_text("lab,value,u,T\nA,1,1,20.5\nB,2,1,21.5\n")
    (said,) = pc.read("t.csv").notes
    cli("fit", "t.csv", "--output", name)
    assert said in pc.fit(pc.read(name)).warnings


def test_a_result_from_r_says_that_python_repeats_it_and_its_settings_go_to_r(cli, r):
    cli("fit", "key.csv", "--method=reml", "--backend=r", "--output=a.json")
    assert "computed in R" in cli("fit", "a.json").err
    assert "computed in R" not in cli("fit", "a.json", "--backend=r").err
    assert cli("fit", "key.csv", "--settings=a.json", "--json").json["backend"] == "r"


@pytest.mark.parametrize(
    "flags", ["--method=reml --uncertainty=knapp-hartung", "--method=bayes --effects=laplace"]
)
def test_both_ends_of_an_ncb_file_speak_of_the_method(cli, flags):
    run = cli("fit", "key.csv", *flags.split(), "--output=x.ncb", "--json")
    assert "names no method" in run.err
    assert cli("fit", "x.ncb", "--json").json["interval"] == run.json["interval"]
    lines = Path("x.ncb").read_text().splitlines()
    Path("x.ncb").write_text("\n".join(line for line in lines if "pyconsensus" not in line))
    assert "names no method" in cli("fit", "x.ncb").err
    assert "names no method" not in cli("fit", "x.ncb", "--method=dl").err


@pytest.mark.parametrize(
    "flags",
    [
        "--method=assigned --reference-value=24 --reference-uncertainty=1",
        "--method=bayes --prior-mean=24 --prior-sd=100",
    ],
)
def test_one_position_for_several_measurands_draws_a_warning(cli, flags):
    run = cli("fit", "--example=steel_blocks", *flags.split())
    assert ("serves 9 measurands" in run.err, "settings file" in run.err) == (True, True)
    alone = cli("fit", "--example=steel_blocks", "--measurand=8 mm", *flags.split())
    assert "serves" not in alone.err


@pytest.mark.parametrize(
    ("control", "taken"),
    [
        ("tau2.min=1", False),
        ("tau2.init=0.5", False),
        ("tau2.max=0.001", False),
        ("maxiter=500", True),
    ],
)
def test_an_rma_whose_control_steers_tau_gives_only_its_data(rscript, control, taken):
    fit = f"rma(c(1, 1.5, 2.4, 1.2), sei = rep(0.2, 4), method = 'REML', control = list({control}))"
    rscript(f"suppressMessages(library(metafor)); saveRDS({fit}, 'a.rds')")
    data = pc.read("a.rds")
    assert (data.settings.method is not None, "Only the data" in str(data.notes)) == (
        taken,
        not taken,
    )


def test_a_frame_is_read_as_a_file_is():
    frame = pd.DataFrame({"lab": ["A", "B", "D"], "value": [1, 2, 3], "u": [1, 1, 1]})
    with pytest.raises(pc.InputError, match="Did you mean 'D'"):
        pc.Comparison.from_frame(frame, exclude="d")
    loops = pd.read_csv("two-loops.csv")
    expected = pc.read("two-loops.csv", repeats=True).records()
    assert pc.Comparison.from_frame(loops, repeats=True).records() == expected
    assert (
        pc.Measurements(loops).records() == pc.Measurements.from_frame(loops).records() == expected
    )


def test_an_outcome_knows_its_measurands():
    outcome = pc.fit_measurands(pc.datasets.load_measurands("steel_blocks"), "mean")
    assert ("8 mm" in outcome, "Pb" in outcome, len(list(outcome))) == (True, False, 9)


def test_r_does_not_follow_a_fault_in_how_python_prepares_a_link(cli, rscript, monkeypatch):
    monkeypatch.setattr(linking, "_correlations", lambda data, rows, given: np.zeros(len(data)))
    assert cli("crosscheck", "regional.csv", *TO, "key.csv").status == 1
    cli("link", "regional.csv", *TO, "key.csv", "--output=a.R")
    assert "DISAGREE" in rscript(Path("a.R").resolve(), status=1)


@pytest.mark.parametrize("fault", ["with_transfer", "_common"])
def test_r_does_not_follow_a_fault_in_how_python_prepares_a_circulation(cli, r, monkeypatch, fault):
    wrong = {"with_transfer": lambda data, _: data, "_common": lambda data, *_: 0 * data.values}
    command = "crosscheck", "two-loops.csv", "--drift=linear", "--transfer=0.05"
    assert cli(*command).status == 0
    monkeypatch.setattr(f"pyconsensus.analysis.designs.circulation.{fault}", wrong[fault])
    assert cli(*command).status == 1
