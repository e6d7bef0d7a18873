"""Several measurands in blocks, in groups of columns and under several keys; and odd rows."""

import re

import pandas as pd
import pytest
from kinds import LABS, U, X, said, several, table, text

import pyconsensus as pc

PAIRS = "{lab}|{x}|{u}|1{x}|0{u}"


def numbers(found):
    return {
        name: (data.values.tolist(), data.uncertainties.tolist()) for name, data in found.items()
    }


@pytest.mark.parametrize(
    ("header", "cells", "k"),
    [
        ("NMI|Pb|u(Pb)|Cd|u(Cd)", PAIRS, 1),
        ("NMI|Pb|u_Pb|Cd|u_Cd", PAIRS, 1),
        ("NMI|Pb|Pb unc|Cd|Cd unc", PAIRS, 1),
        ("NMI|Pb value|Pb U (k=2)|Cd value|Cd U (k=2)", PAIRS, 2),
        ("NMI|x_Pb|u_Pb|x_Cd|u_Cd", PAIRS, 1),
        ("NMI|Pb|u|Cd|u", PAIRS, 1),
        ("NMI|Pb|±2σ|Cd|±2σ", PAIRS, 2),
        ("NMI|Pb|Cd|u(Pb)|u(Cd)", "{lab}|{x}|1{x}|{u}|{u}", 1),
        ("NMI|Pb|U(Pb)|k|Cd|U(Cd)|k", "{lab}|{x}|{u}|2|1{x}|{u}|2", 2),
        ("NMI|Pb|U(Pb)|Cd|U(Cd)|k", PAIRS + "|2", 2),
        ("NMI|Pb|Cd", "{lab}|{x}({u})|1{x}({u})", 1),
        ("|Pb||Cd|\nNMI|value|u|value|u", PAIRS, 1),
        ("NMI|Pb||Cd|\n|x|U (k=2)|x|U (k=2)", PAIRS, 2),
        ("Labor|Pb|Pb|Cd|Cd\n|Wert|Unsicherheit|Wert|Unsicherheit", PAIRS, 1),
    ],
)
def test_a_group_of_columns_for_each(header, cells, k):
    found = several(table(header, cells))
    second = [float(f"1{x:.2f}") for x in X]
    assert numbers(found) == {
        "Pb": (X.tolist(), (U / k).tolist()),
        "Cd": (second, (U / k).tolist()),
    }
    assert [(data.labs, data.unit) for data in found.values()] == [(tuple(LABS), None)] * 2
    assert [data.reading.unused_columns for data in found.values()] == [(), ()]


@pytest.mark.parametrize(
    "header",
    [
        "NMI|Se (mg/kg)|u(Se) (mg/kg)|U (ng/g)|u(U) (ng/g)",
        "NMI|Se|u(Se)|U|u(U)\n|mg/kg|mg/kg|ng/g|ng/g",
        "|Se (mg/kg)||U (ng/g)|\nNMI|x|u|x|u",
        "|Se||U|\nNMI|x|u|x|u\n|mg/kg|mg/kg|ng/g|ng/g",
    ],
)
def test_elements_that_look_like_roles_and_their_units(header):
    found = several(table(header, PAIRS))
    assert {name: (d.unit, d.notes) for name, d in found.items()} == {
        "Se": ("mg/kg", ()),
        "U": ("ng/g", ()),
    }


def test_a_laboratory_may_skip_a_measurand_but_not_spoil_it():
    found = several(table("NMI|Pb|u(Pb)|Cd|u(Cd)|include", PAIRS + "|yes", below="Esk|||110|1|no"))
    assert (len(found["Pb"]), found["Pb"].notes, found["Cd"].included[-1]) == (4, (), False)
    assert found["Pb"].reading.unused_lines == ((6, "Esk", "no result for this measurand"),)
    found = several(table("NMI|Pb|u(Pb)|Cd|u(Cd)", PAIRS, below="Esk|<1||110|1"))
    assert (str(found["Pb"])[:24], len(found["Cd"])) == ("Row 6 (Esk): the value i", 5)


def test_one_group_is_chosen_by_its_values():
    content = table("NMI|Pb|u(Pb)|Cd|u(Cd)", "{lab}|{x}|{u}|1{x}|1")
    assert text(content, columns={"value": "Pb"}).uncertainties.tolist() == U.tolist()
    data = text(table("lab|value|u|T|u(T)", "{lab}|{x}|{u}|20.{j}|0.1"))
    assert (data.uncertainties.tolist(), len(data.reading.unused_columns)) == (U.tolist(), 2)


def test_a_frame_with_two_levels_of_columns():
    columns = pd.MultiIndex.from_product([["Pb", "Cd"], ["value", "u"]])
    frame = pd.DataFrame([[1.0, 0.1, 5.0, 0.5], [1.1, 0.2, 5.5, 0.6]], ["A", "B"], columns)
    expected = {"Pb": ([1, 1.1], [0.1, 0.2]), "Cd": ([5, 5.5], [0.5, 0.6])}
    assert numbers(pc.read_measurands(frame)) == expected


@pytest.mark.parametrize(
    ("titles", "names"),
    [
        (("Probe A", "\nProbe B"), ["Probe A", "Probe B"]),
        (("Round 7\n\nLead:", "Cadmium:"), ["Lead", "Cadmium"]),
        (("", ""), ["Table at row 1", "Table at row 6"]),
    ],
)
def test_blocks(titles, names):
    content = table("lab|x|u", above=titles[0]) + table("lab|x (g)|U (k=2)", above=titles[1])
    expected = [(X.tolist(), U.tolist()), (X.tolist(), (U / 2).tolist())]
    assert numbers(several(content)) == dict(zip(names, expected, strict=True))


def test_a_footnote_counts_for_every_block():
    content = table("lab|x|U", above="Pb") + table(
        "lab|x|U", above="Cd", below="Coverage factor k=2"
    )
    assert [data.uncertainties.tolist() for data in several(content).values()] == [
        (U / 2).tolist()
    ] * 2


def test_pages_of_one_table_stay_one():
    content = table("lab|x|u", above="# page 1") + table("lab|x|u", "{lab}2|{x}|{u}", "# page 2")
    data = text(content)
    assert len(data) == 8
    assert "header stands again in row 8" in said(data)


@pytest.mark.parametrize(
    ("between", "cells", "warning"),
    [
        ("", "{lab}|{x}|{u}|a", "Column 'Probe' sorts the results.*by='Probe'"),
        ("\n", "{lab}|{x}|{u}|", "fall into groups"),
        ("# second batch\n", "{lab}|{x}|{u}|", "fall into groups"),
    ],
)
def test_groups_that_were_not_declared(between, cells, warning):
    second = table("", cells.replace("{lab}|{x}", "{lab}2|11.{j}").replace("|a", "|b"))
    assert re.search(warning, said(text(table("lab|x|u|Probe", cells) + between + second)))


def test_duplicates_are_told_what_sets_them_apart():
    twice = table("Gas|lab|x|u", "NO|{lab}|{x}|{u}") + table("", "CO|{lab}|{x}|{u}")
    with pytest.raises(pc.InputError, match=r"duplicate label.*by='Gas'"):
        text(twice)
    with pytest.raises(pc.InputError, match=r"duplicate label.*'lab': 'run'"):
        text(table("run|lab|x|u", "R{j}|Alda|{x}|{u}"))


def test_several_keys():
    content = "T,p,x,u\n20,1,1.0,1\n20,2,2.0,1\n25,1,3.0,1\n20,1,1.5,1\n"
    assert {k: len(d) for k, d in several(content, by=["T", 2]).items()} == {
        "20, 1": 2,
        "20, 2": 1,
        "25, 1": 1,
    }


@pytest.mark.parametrize(
    "label", ["World average", "Pooled estimate", "RE Model", "Moyenne pondérée"]
)
def test_a_summary_is_refused_by_its_name(label):
    with pytest.raises(pc.InputError, match=r"Row 6.*summary"):
        text(table("lab|x|u", below=f"{label}|10.3|0.2"))


@pytest.mark.parametrize(
    "row", ["PDG 2024|10.14|0.10", "Yhteensä|10.145|0.076", "Our mean 2024|10.3|0.2"]
)
def test_a_summary_of_another_name_is_suspected(row):
    data = text(table("lab|x|u", below=row))
    assert re.search(r"Row 6.*summary", said(data))
    assert text(table("lab|x|u", below=row), exclude=row.partition("|")[0]).notes == ()


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (table("lab|x|u|omit", "{lab}|{x}|{u}|", below="Esk|n.d.|n.d.|x"), {}),
        (table("lab|x|u", below="-Esk|10.5|"), {}),
        (table("lab|x|u", below="Esk|withdrawn|"), {"exclude": ["Esk"]}),
    ],
)
def test_an_excluded_row_needs_no_result(content, options):
    data = text(content, **options)
    assert data.labs == tuple(LABS)
    assert re.search(r"Esk\): it is excluded and has no result", said(data))


@pytest.mark.parametrize(
    ("row", "warning"),
    [
        ("Esk|0.01015|0.00022", "value of Esk is about 1,000 times smaller"),
        ("Esk|101.5|0.2", "value of Esk is about 10 times those"),
        ("Esk|10.4|220", "uncertainty of Esk is about 1,000 times those"),
    ],
)
def test_a_power_of_ten(row, warning):
    assert warning in said(text(table("lab|x|u", below=row)))


def test_results_that_agree_far_too_well():
    assert "scatter less" in said(text(table("lab|x|u", "{lab}|{x}|{n}0")))
