"""Circulations and links on the page."""

import json
from pathlib import Path

import pytest
from playwright.sync_api import expect
from web.steps import cell, download, field, paste, press, result, says, table_read, upload

pytestmark = pytest.mark.slow

# Each laboratory reads R2 as 10 more than R1, so the reference values are 11 and 21 by symmetry.
CIRCULATED = (
    "lab,artefact,value,u,u_common\n"
    "A,R1,10,1,0.5\nA,R2,20,1,0.5\nB,R1,12,1,0.5\nB,R2,22,1,0.5\nC,R1,11,1,0.5\nC,R2,21,1,0.5\n"
)


def reference_values(page):
    return [row["value"] for row in json.loads(download(page, "JSON"))["artefacts"]]


def test_a_circulation_is_fitted_and_opens_again(page):
    paste(page, CIRCULATED)
    says(page, "use “Circulation” under “Analysis”", "#faults")
    field(page, "design").select_option("circulation")
    says(page, "3 laboratories made 6 measurements")
    assert reference_values(page) == pytest.approx([11, 21])
    expect(field(page, "doe").locator("option:enabled")).to_have_count(1)
    cell(page, "Use, row 4").uncheck()
    assert [row["included"] for row in result(page)["labs"]][2:4] == [False, True]
    page.get_by_role("button", name="Exclude B from all its rows").first.click()
    expect(cell(page, "Use, row 5")).not_to_be_checked()
    stored = download(page, "JSON")
    press(page, "New")
    upload(page, "stored.json", stored)
    expect(field(page, "design")).to_have_value("circulation")
    assert reference_values(page) == pytest.approx([10.5, 20.5])


def test_a_link_follows_its_key_comparison_and_opens_again(page):
    field(page, "design").select_option("link")
    paste(page, "lab,value,u\nA,21,0.4\nB,23,0.4\nR,25,0.4\n")
    says(page, "Give it in the grid under “Key comparison”", "#key-error")
    key = page.get_by_label("Paste the key comparison")
    key.fill("lab,value,u\nA,1,0.3\nB,2,0.3\nC,3,0.3\n")
    # The differences are −20 and −21. Each has the variance 0.25 − 2·0.5·0.3·0.4 = 0.13.
    field(page, "link_correlation").fill("0.5")
    says(page, "20.50, with a standard uncertainty of 0.25")
    key.fill("lab,value,u\nA,1,0.3\nB,3,0.3\nC,3,0.3\n")
    says(page, "20.00, with a standard uncertainty of 0.25")
    stored = download(page, "JSON")
    press(page, "New")
    upload(page, "stored.json", stored)
    says(page, "The controls show", "#note")
    says(page, "20.00, with a standard uncertainty of 0.25")
    table_read(page)
    cell(page, "value, row 2").fill("22")
    says(page, "20.50, with a standard uncertainty of 0.25")


def test_a_stored_link_brings_its_own_key_comparison(page):
    stored = (Path(__file__).parents[1] / "stored" / "link-1.json").read_bytes()
    expected = json.loads(stored)
    field(page, "design").select_option("link")
    page.get_by_label("Paste the key comparison").fill("lab,value,u\nAlda,1,0.3\nCorv,2,0.3\n")
    field(page, "design").select_option("fit")
    upload(page, "link.json", stored)
    says(page, "The controls show", "#note")
    assert result(page)["value"] == pytest.approx(expected["value"])
    expect(page.locator("#key-grid")).to_be_visible()


def test_the_key_has_a_grid_and_a_published_table_takes_several_links(page):
    field(page, "design").select_option("link")
    paste(page, "lab,value,u\nA,21,0.4\nB,23,0.4\nR,25,0.4\n")
    key = page.get_by_label("Paste the key comparison")
    key.fill("lab,first,second\nA,1,0.3\nB,3,0.3\nC,8,0.3\n")
    says(page, "give the role “value”", "#key-faults")
    cell(page, "Key comparison: Role of column 2").select_option("value")
    cell(page, "Key comparison: Role of column 3").select_option("uncertainty")
    table_read(page)
    cell(page, "Key comparison: Use, row 4").uncheck()
    assert result(page)["value"] == pytest.approx(2)
    # x − D is 2.5 in every row. R stands at 25 − 20, and S at R + 1.
    key.fill(
        "lab,value,u,D,U(D) (k=2)\nA,1.0,0.3,-1.5,0.60\nB,3.0,0.3,0.5,0.60\nC,4.0,0.3,1.5,0.60\n"
    )
    field(page, "link.method").select_option("assigned")
    field(page, "assigned.reference_uncertainty").fill("0.2")
    press(page, "Link a further comparison")
    says(page, "now stands under Key comparison", "#note")
    paste(page, "lab,value,u\nR,50,0.4\nS,51,0.4\n")
    page.get_by_text("Their k, and a relative form").click()
    field(page, "relative").fill("%")
    rows = {row["lab"]: row for row in result(page)["equivalence"]["unilateral"]}
    assert [rows[lab]["difference"] for lab in "CRS"] == pytest.approx([1.5, 2.5, 3.5])
    assert rows["S"]["relative_difference"] == pytest.approx(1.4)
