"""Links to a published table and to a link, through every stored form."""

import json
import re
import shutil
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from pyconsensus.writing.pictures import Picture

TESTS = Path(__file__).parents[1]
FIRST = ["link", "regional.csv", "--to=key-published.csv", "--link-correlation=0.6"]
U_R = "--reference-uncertainty=0.036"
SECOND = ["link", "second.csv", "--to=first.json", "--link-correlation=0.5"]
LABS = "Alda|Birk|Corv|Dune|Esk|Fenn|Gale|Holt|Iver|Jura"


@pytest.fixture(autouse=True)
def files(cli, monkeypatch):
    for name in ("key", "key-published", "regional", "second"):
        shutil.copy(TESTS / "inputs" / f"{name}.csv", ".")
    dot = (TESTS.parent / "docs" / "lead-in-solder.png").read_bytes()
    monkeypatch.setattr(Picture, "drawn", lambda *_, **__: (dot, 1, 1))


def rows(stored):
    each = stored["equivalence"]["unilateral"]
    return {row["lab"]: (row["difference"], row["expanded"]) for row in each}


@pytest.mark.parametrize("form", ["json", "html", "docx", "xlsx", "toml"])
@pytest.mark.parametrize("alone", [False, True])
def test_two_links_to_a_published_table_are_repeated(cli, form, alone):
    if alone:
        table = pd.read_csv("key-published.csv", dtype=str)
        table.drop(columns=["value", "uncertainty"]).to_csv("key-published.csv", index=False)
    more = ["--exclude=Corv", "--transfer=0.01", *([] if alone else [U_R, "--key-tau=0.01"])]
    first = cli(*FIRST, *more, "--json", "--output=first.json", f"--output=one.{form}").json
    second = cli(*SECOND, "--json", f"--output=two.{form}").json
    assert rows(first)["Birk"] == (-0.061, 0.15)
    assert rows(first).items() < rows(second).items()
    for stored, name, source in ((first, "one", FIRST[:3]), (second, "two", SECOND[:3])):
        commands = [[*source, f"--settings={name}.{form}"]]
        if form != "toml":
            commands += [["fit", f"{name}.{form}"], [*source[:2], f"--settings={name}.{form}"]]
        for command in commands:
            again = cli(*command, "--json").json
            assert (rows(again), again["request"]) == (rows(stored), stored["request"]), command
            said = [each for each in again["notices"] if each["code"] != "edits-not-read"]
            assert said == stored["notices"], command
    if form != "toml":
        assert rows(cli(*SECOND[:2], f"--to=one.{form}", SECOND[3], "--json").json) == rows(second)


def test_a_settings_file_speaks_of_each_comparison(cli):
    cli("link", "regional.csv", "--to=key.csv", "--link-correlation=0.6", "--output=first.json")
    Path("s.toml").write_text("[key.exclude]\nCorv = true\n[key.key.exclude]\nEsk = 'It leaked.'\n")
    found = cli(*SECOND, "--settings=s.toml", "--json").json
    key = pd.read_csv("key.csv")[:4]
    weights = key.uncertainty**-2
    value = weights @ key.value / weights.sum()
    assert rows(found)["Corv (regional)"][0] == pytest.approx(250.74 - 150.49 - value)
    assert "Move them to [key.key]" in cli(*SECOND, "--settings=first.json").err
    Path("s.toml").write_text("[options]\nreference_uncertainty = 0.036\n")
    found = cli(*FIRST, "--settings=s.toml", "--json").json
    assert rows(found)["Gale"] == pytest.approx((0.353832, 2 * 0.111850), abs=2e-6)


@pytest.mark.parametrize("how", [[U_R], ["--method=pool", "--weights=1,2,3,4,5"]])
def test_an_anonymous_draft_has_the_numbers_and_no_label(cli, how):
    cli(*FIRST, *how, "--exclude=Corv", "--output=first.json")
    named = cli(*SECOND, "--json").json
    run = cli(
        *SECOND, "--anonymous", "--json", "--output=a.html", "--output=a.xlsx", "--kcdb=k.xlsx"
    )
    key = dict(pd.read_csv("anonymous-key.csv").iloc[:, :2].to_numpy())
    key = key if "Alda" in key else {lab: code for code, lab in key.items()}
    coded = {
        re.sub(LABS, lambda found: key[found[0]], lab): d for lab, (d, _) in rows(named).items()
    }
    assert {lab: d for lab, (d, _) in rows(run.json).items()} == pytest.approx(coded)
    assert not re.search(LABS, run.out)
    assert rows(cli("fit", "a.xlsx", "--json").json) == rows(run.json)


def test_several_measurands_with_a_reference_uncertainty_each(cli):
    for name in ("key-published", "regional", "second"):
        one = pd.read_csv(f"{name}.csv")
        ten = one.assign(**{column: (10 * one[column]).round(6) for column in one.columns[1:]})
        both = pd.concat([one.assign(measurand="Pb"), ten.assign(measurand="Cd")])
        both.to_csv(f"{name}.csv", index=False)
    Path("s.toml").write_text(
        "[measurand.Cd.options]\nreference_uncertainty = 0.36\n"
        "[options]\nreference_uncertainty = 0.036\n"
    )
    lead, cadmium = cli(*FIRST, "--settings=s.toml", "--json", "--output=first.json").json
    assert rows(lead)["Gale"] == pytest.approx((0.353832, 0.223700), abs=2e-6)
    assert rows(cadmium)["Gale"] == pytest.approx((3.53832, 2.23700), abs=2e-5)
    second = cli(*SECOND, "--json", "--output=a.xlsx", "--output=a.toml", "--output=a.html").json
    assert rows(second[1])["Iver"] == pytest.approx([10 * x for x in rows(second[0])["Iver"]])
    for command in (["fit", "a.xlsx"], [*SECOND[:3], "--settings=a.toml"]):
        assert list(map(rows, cli(*command, "--json").json)) == list(map(rows, second))


def test_the_text_shows_every_comparison_and_the_published_digits(cli):
    cli(*FIRST, U_R, "--output=first.json")
    text = " ".join(cli(*SECOND).out.split())
    assert "Birk -0.061 0.150 2" in text
    for words in ("Regional comparison: the link", "Regional comparison 2: the link", "0.036"):
        assert words in text


def test_damaged_links_are_refused(cli):
    cli(*FIRST, U_R, "--output=first.json")
    cli(*SECOND, "--output=a.xlsx")
    book = openpyxl.load_workbook("a.xlsx")
    del book["Key"]
    book.save("a.xlsx")
    assert "The sheet Key lacks a comparison" in cli("fit", "a.xlsx").err
    stored = json.loads(Path("first.json").read_text())
    for entry in ("none", [1], "nan"):
        stored["key"]["labs"][0]["difference"] = entry
        Path("first.json").write_text(json.dumps(stored))
        assert "D of Alda must be a number" in cli("fit", "first.json").err
    for _ in range(30):
        stored = stored | {"key": stored}
    Path("first.json").write_text(json.dumps(stored))
    assert "'key' in the stored result is damaged" in cli("fit", "first.json").err


def test_a_reference_value_asks_for_its_uncertainty(cli):
    Path("regional.csv").write_text("lab,value,u\nA,21,0.4\nB,23,0.4\nR,25,0.4\n")
    Path("key.csv").write_text("lab,value,u\nA,1,0.3\nB,3,0.3\nC,4,0.3\n")
    run = cli("link", "regional.csv", "--to", "key.csv", "--reference-value", "2.5")
    assert (run.status, "and --reference-uncertainty go together" in run.err) == (2, True)
