"""The controls show all that is in force, and nothing else counts."""

import io
import json
import tomllib
from pathlib import Path

import pytest
from playwright.sync_api import expect
from web.steps import (
    ABC,
    cell,
    download,
    field,
    paste,
    press,
    quick,
    result,
    says,
    table_read,
    unfold,
    upload,
)

import pyconsensus as pc

pytestmark = pytest.mark.slow

STORED = Path(__file__).parents[1] / "stored"
TWO = "measurand,lab,value,U\nPb,A,1,.6\nPb,B,2,.8\nPb,C,9,2\nCd,A,5,.6\nCd,B,6,.8\nCd,C,19,2\n"


def stored(text, **settings):
    return json.dumps(pc.run(io.StringIO(text), **settings).to_json()).encode()


def test_what_is_in_the_unit_of_the_data_goes_with_them(page):
    quick(page)
    unfold(page)
    paste(page, ABC.replace(",u", ",U"))
    for name, text in (("k", "1"), ("unit", "g"), ("transfer", "0.4"), ("coverage", "0.9")):
        field(page, name).fill(text)
    cell(page, "Use, row 4").uncheck()
    # √(0.3² + 0.4² + 2·0.4²)/2 = 0.38
    says(page, "is 1.50 g, with a standard uncertainty of 0.38 g")
    paste(page, "lab,value,u\nA,11,3\nB,12,4\nC,19,12\n")
    says(page, "of 3 results is 14.0, with a standard uncertainty of 4.3. Its 90 %")
    says(page, "“Transfer uncertainty, added to each u” and the ticks", "#note")
    press(page, "Undo")
    says(page, "is 1.50 g, with a standard uncertainty of 0.38 g")
    field(page, "method").select_option("bayes")
    field(page, "bayes.prior_mean").fill("30")
    field(page, "method").select_option("mean")
    page.get_by_label("Or pick an example").select_option("pcb28")
    says(page, "“Prior mean”", "#note")
    expect(field(page, "bayes.prior_mean")).to_have_value("")


def test_a_file_fills_the_controls_and_an_empty_one_means_none(page):
    settings = {"method": "mean", "transfer": 0.4, "doe_k": 2, "notes": "Draft A, confidential"}
    unfold(page)
    field(page, "title").fill("Final report")
    upload(page, "draft.json", stored(ABC, exclude="C", **settings))
    says(page, "is 1.50, with a standard uncertainty of 0.38")
    for name, text in (("transfer", "0.4"), ("doe_k", "2"), ("title", "Final report")):
        expect(field(page, name)).to_have_value(text)
    field(page, "transfer").fill("")
    table_read(page)
    page.get_by_role("button", name="Draft A, confidential").click()
    expect(field(page, "note")).to_have_value("")
    field(page, "doe").select_option("none")
    says(page, "is 1.50, with a standard uncertainty of 0.25")
    report = download(page, "Report").decode()
    assert "Final report" in report
    assert "confidential" not in report
    assert "Degrees of equivalence</h2>" not in report
    upload(page, "mean.ncb", (STORED / "settings-1.4.ncb").read_bytes())
    says(page, "names no method", "#note")
    expect(field(page, "title")).to_have_value("Final report")
    field(page, "coverage").fill("0,95")
    says(page, "decimal point", "#method-error")


def test_settings_move_between_the_page_and_the_command_line(page):
    quick(page)
    paste(page, TWO)
    field(page, "k").fill("2")
    cell(page, "Use, row 4").uncheck()
    table_read(page)
    page.get_by_label("Reason, Excluded: C").fill("Contaminated.")
    page.keyboard.press("Tab")
    page.locator("#shown").select_option("Cd")
    table_read(page)
    page.get_by_label("has settings of its own").check()
    field(page, "method").select_option("median")
    says(page, "of 3 results is 6")
    content = download(page, "Settings")
    outcome = pc.run(io.StringIO(TWO), tomllib.loads(content.decode()))
    assert [(r.method, r.value) for r in outcome.results] == [("mean", 1.5), ("median", 6)]
    assert outcome["Pb"].request.exclude == {"C": "Contaminated."}
    press(page, "New")
    paste(page, TWO)
    upload(page, "draft.toml", content)
    assert [each["request"] for each in result(page)] == [
        each.request.to_dict() for each in outcome.results
    ]
    upload(page, "bad.toml", b'metod = "mean"', "settings")
    says(page, "Did you mean method?", "#note")


def test_an_anonymous_draft_keeps_its_codes(page):
    quick(page)
    unfold(page)
    paste(page, "lab,value,u\nAlda,1,0.3\nBirk,2,0.4\nCorv,9,1.2\n")
    field(page, "status").select_option("draft-a")
    field(page, "reference_name").fill("KCRV")
    field(page, "anonymous").check()
    values = {row["lab"]: row["value"] for row in result(page)["labs"]}
    report = download(page, "Report").decode()
    assert ["Alda" in report, "Confidential" in report, "KCRV" in report] == [False, True, True]
    press(page, "Undo")
    field(page, "anonymous").check()
    key = dict(line.split(",") for line in download(page, "Key to the codes").decode().splitlines())
    assert {key[code]: value for code, value in values.items()} == {"Alda": 1, "Birk": 2, "Corv": 9}
    upload(page, "key.csv", b"code,laboratory\nP,Corv\nQ,Birk\nR,Alda\n", "codes")
    says(page, "The codes of the key", "#note")
    assert [(row["lab"], row["value"]) for row in result(page)["labs"]] == [
        ("P", 9),
        ("Q", 2),
        ("R", 1),
    ]


def test_an_audit_finds_the_method(page):
    # The weights 16 and 9 give (16·1 + 9·2)/25 = 1.36, with u = 0.3·0.4/0.5 = 0.24.
    quick(page)
    unfold(page)
    paste(page, "lab,value,u,include\nA,1.000,0.300,yes\nB,2.000,0.400,yes\n")
    field(page, "audit.value").fill("1.360")
    field(page, "audit.u").fill("0.240")
    press(page, "Audit")
    says(page, "reproduce the table's 2 numbersProcedureWeighted mean", "#audit")


def test_a_long_fit_can_be_stopped(page):
    quick(page)
    paste(page, "lab,value,u\n" + "".join(f"L{j},{j % 7},1\n" for j in range(70)))
    field(page, "method").select_option("median")
    field(page, "median.uncertainty").select_option("monte-carlo")
    field(page, "median.replicates").fill("10000000")
    says(page, "Advice", "#advice")
    press(page, "Stop")
    says(page, "Stopped", "#status")
    field(page, "method").select_option("mean")
    says(page, "of 70 results is 3.00")
