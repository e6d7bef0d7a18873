"""Circulations and links on the page."""

import json

import pytest
from playwright.sync_api import expect
from web.steps import cell, download, field, paste, press, says, upload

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
    cell(page, "Use, row 4").uncheck()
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
    cell(page, "value, row 2").fill("22")
    says(page, "20.50, with a standard uncertainty of 0.25")
