"""Circulations, links and assigned references, from the table to every format."""

import shutil
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import pyconsensus as pc

INPUTS = Path(__file__).parents[1] / "inputs"
ANALYSES = [
    "circulation two-loops.csv --drift linear --method mandel-paule --exclude Corv --doe-k 2",
    "circulation many-two-loops.csv --repeat-correlation 0.5 --transfer 0.1",
    "circulation key.csv",
    "link regional.csv --to key.csv --link-correlation 0.6 --transfer 0.02",
    "link regional.csv --to key.csv --method reml --transform log --ignore-dark --unit g",
    "link many-regional.csv --to many-key.csv --exclude Alda",
    "fit key.csv --method assigned --reference-value 100 --reference-uncertainty 0 --doe-k 2",
    "fit key.csv --method assigned --reference-lab Corv",
    "fit gas.csv --method assigned",
    "fit key.csv --method reml --transfer 0.05 --transform log --doe-k 2",
]


@pytest.fixture(autouse=True)
def files(cli):
    for name in ("two-loops.csv", "key.csv", "regional.csv"):
        table = pd.read_csv(shutil.copy(INPUTS / name, name))
        both = [table.assign(measurand="a"), table.assign(measurand="b", value=table.value + 1)]
        pd.concat(both).to_csv(f"many-{name}", index=False)
    Path("gas.csv").write_text("lab,value,u,reference,u_reference\nA,1.2,.1,1,.1\n=B,2.1,.2,2,.1\n")


@pytest.mark.parametrize("command", ANALYSES)
def test_every_format_and_the_stored_result_repeats_itself(cli, command):
    names = ["a.json", "a.html", "a.xlsx", "a.csv", "a.png"]
    run = cli(*command.split(), *(f"--output={name}" for name in names))
    assert run.status == 0, run.err
    assert "nan" not in run.out + Path("a.csv").read_text("utf-8")
    first = cli(*command.split(), "--json").json
    for again in (command.split()[0], "fit"):
        assert cli(again, "a.json", "--json").json == first
    each = first if isinstance(first, list) else [first]
    sheet = pd.read_excel("a.xlsx", "Unilateral")
    assert list(sheet.en) == pytest.approx(
        [r["en"] for one in each for r in one["equivalence"]["unilateral"]]
    )
    assert (
        "cannot hold"
        in cli("fit", "a.json", "--output", "a.ncb", *["--measurand=a"] * (len(each) > 1)).err
    )


@pytest.mark.parametrize("command", ANALYSES)
def test_r_agrees_in_the_crosscheck_and_in_the_script(cli, rscript, command):
    run = cli(*command.split(), "--crosscheck", "--output", "a.R")
    assert (run.status, "agree." in run.out) == (0, True), run.out + run.err
    assert "numbers agree." in rscript(Path("a.R"))


def test_a_script_notices_a_changed_measurement(cli, rscript):
    cli(*ANALYSES[0].split(), "--output", "a.R")
    assert "DISAGREE" in rscript(Path("a.R").read_text().replace("10.43,", "10.4301,"), status=1)


def test_the_objects_for_r(cli, rscript):
    cli("circulation", "two-loops.csv", "--drift", "linear", "--output", "c.rds")
    cli("link", "regional.csv", "--to", "key.csv", "--output", "l.rds")
    code = """library(metafor); m <- readRDS("c.rds"); l <- readRDS("l.rds")
    cat(sprintf("%.6f", c(coef(m)[c("value R1", "drift R2", "D Alda")], m$se[1], coef(l), l$se)))"""
    assert rscript(code) == "10.382399 -0.086348 0.189152 0.027928 -150.515068 0.059593"
    assert "no object" in cli("fit", "gas.csv", "--method", "assigned", "--output", "g.rds").err


def test_the_json_and_the_sheets_of_each(cli):
    found = cli("circulation", "two-loops.csv", "--drift=linear", "--json", "--output=c.xlsx").json
    assert list(found["artefacts"][0])[:6] == [
        "artefact",
        "value",
        "uncertainty",
        "date",
        "drift",
        "drift_uncertainty",
    ]
    assert (found["analysis"], found["value"], len(found["residuals"])) == ("circulation", None, 13)
    assert {"Artefacts", "Residuals"} <= set(openpyxl.load_workbook("c.xlsx").sheetnames)
    cli("fit", "key.csv", "--method", "mandel-paule", "--output", "key.json")
    found = cli("link", "regional.csv", "--to", "key.json", "--json", "--output=l.xlsx").json
    assert (found["method"], found["offset"]) == ("mandel-paule", pytest.approx(-150.515068))
    groups = [row["comparison"] for row in found["equivalence"]["unilateral"]]
    assert groups == ["both", "key", "both", "key", "key", *["regional"] * 3]
    assert {"Links", "Key"} <= set(openpyxl.load_workbook("l.xlsx").sheetnames)


def test_fit_points_to_circulation_and_read_and_crosscheck_follow(cli, r):
    run = cli("fit", "two-loops.csv")
    assert (run.status, "pyconsensus circulation" in run.err) == (2, True)
    assert "u_common" in cli("read", "two-loops.csv", "--output", "clean.csv").out
    assert (
        pc.read("clean.csv", repeats=True).records()
        == pc.read("two-loops.csv", repeats=True).records()
    )
    assert "artefacts.drift.R1" in cli("crosscheck", "two-loops.csv", "--drift", "linear").out
    assert "offset" in cli("crosscheck", "regional.csv", "--to", "key.csv").out


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("link regional.csv", "Give it with --to"),
        ("link regional.csv --to absent.csv", "In the key comparison"),
        ("link many-regional.csv --to key.csv", "names no measurands"),
        ("link regional.csv --to key.csv --output key.csv", "would replace the input"),
        ("circulation two-loops.csv --doe loo", "no leave-one-out"),
        ("circulation two-loops.csv --plot density=a.png", "no single consensus"),
        ("fit key.csv --plot artefacts=a.png", "belongs to a circulation"),
    ],
)
def test_refusals(cli, command, message):
    run = cli(*command.split())
    assert (run.status, message in run.err) == (2, True), run.err
