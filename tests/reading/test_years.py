"""Rows of one laboratory that a year tells apart, and the column equivalence."""

from pathlib import Path

import pytest
from reading.rendering import advice, codes, read

import pyconsensus as pc

YEARS = Path(__file__).parents[1] / "inputs" / "years.csv"


def test_old_results_count_and_new_ones_are_shown(tmp_path):
    result = pc.fit(YEARS, "weighted-mean")
    assert (result.value, result.uncertainty) == pytest.approx((10.143777, 0.055337), abs=5e-7)
    assert not result.data.notes
    for name in ("a.json", "a.xlsx", "a.html"):
        pc.write(result, tmp_path / name)
        data = pc.read(tmp_path / name)
        assert data.labs == ("Alda 2009", "Alda 2021", "Birk", "Cova", "Dune")
        assert data.equivalence.tolist() == [False, True, True, False, True]


def test_two_results_that_both_count_draw_a_warning():
    data = read("lab,Jahr,x,u\nA,2001,1.0,0.1\nA,2009,1.2,0.1\nB,2005,0.9,0.1\n")
    assert (data.labs, codes(data)) == (("A 2001", "A 2009", "B"), {"years-apart"})


def test_years_in_which_all_took_part_may_be_measurands():
    rows = (
        f"{lab},{year},{x},0.1"
        for year in (2020, 2021)
        for lab, x in zip("ABC", (1, 1.2, 0.9), strict=True)
    )
    with pytest.raises(pc.InputError) as caught:
        read("\n".join(["lab,year,x,u", *rows]))
    assert advice(caught.value) == {"by": "year"}


def test_an_entry_that_is_neither_yes_nor_no_is_refused():
    with pytest.raises(pc.InputError, match=r"Row 3.*'maybe'"):
        read("lab,x,u,equivalence\nA,1,0.1,yes\nB,1.1,0.1,maybe\n")


def test_a_year_hides_neither_a_summary_nor_a_dash():
    text = "lab,year,x,u\nA,2009,1,.1\nB,2010,1.2,.1\n{0},2011,1.3,.1\n{1},2021,1.1,.1\n"
    with pytest.raises(pc.InputError, match="summary"):
        read(text.format("Reference", "Reference"))
    data = read(text.format("-C", "C"))
    assert (data.labs[2:], data.included[2:].tolist()) == (("C 2011", "C 2021"), [False, True])


def test_an_ncb_file_does_not_drop_the_column_equivalence(tmp_path):
    with pytest.raises(pc.InputError, match="cannot hold the column equivalence"):
        pc.write(pc.fit(YEARS, "weighted-mean"), tmp_path / "a.ncb")


def test_any_collection_names_exclusions():
    labs = pc.read(YEARS).to_frame().lab
    for named in ({"Birk"}, labs[labs == "Birk"], labs[labs == "Birk"].to_numpy()):
        assert "Birk" not in pc.fit(YEARS, "mean", exclude=named).data.included_labs
        assert "Birk" not in pc.read(YEARS, exclude=named).included_labs
