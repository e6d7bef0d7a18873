"""The units and labels that published tables have in practice."""

import io

import pytest
from analysis.test_link_any_key import ALONE, PRINTED, REGIONAL, U_R, codes, linked, table

import pyconsensus as pc

D, U = "D", "U(D) (k=2)"


@pytest.mark.parametrize("units", [("%", "g"), ("g", "%"), ("g", "mg")])
def test_d_and_u_in_two_units_are_refused(units):
    headings = {"value": "value / g", D: f"D / {units[0]}", U: f"{U} / {units[1]}"}
    with pytest.raises(pc.InputError, match=" and ".join(units)):
        linked(PRINTED.rename(columns=headings), **U_R)


def test_d_in_a_power_of_ten_beside_values_without_a_unit():
    key = PRINTED.assign(**{name: (PRINTED[name] / 100.081e-6).round() for name in (D, U)})
    found = linked(key.rename(columns={D: "D / 10^-6", U: f"{U} / 10^-6"}), **U_R)
    gale = table(found).loc["Gale"]
    assert [gale.difference, gale.uncertainty] == pytest.approx([0.353832, 0.111850], abs=1e-4)


@pytest.mark.parametrize("unit", ["%", "mg/kg"])
def test_d_alone_in_the_unit_of_the_results_is_no_fraction(unit):
    key = ALONE.rename(columns={D: f"D / {unit}", U: f"{U} / {unit}"})
    rows = table(linked(key, REGIONAL.replace(unit=unit), reference_value=40))
    assert rows.difference["Alda"] == pytest.approx(0.039)
    gale = rows.loc["Gale"]
    assert [gale.difference, gale.uncertainty] == pytest.approx([0.354972, 0.107314], abs=1e-6)


@pytest.mark.parametrize("lab", ["Alda", "NL", "L1"])
def test_a_laboratory_that_a_year_keeps_from_linking_is_named(lab):
    key = f"lab,year,value,u\n{lab},2009,10.1,0.1\n{lab},2021,10,0.1\nBirk,2015,10.2,0.1\n"
    regional = f"lab,value,u\n{lab},5.1,0.1\nBirk,5.2,0.1\n"
    assert codes(linked(key, io.StringIO(regional))).count("similar-labels") == 1
    renamed = linked(key, io.StringIO(regional.replace(lab, f"{lab} 2021")))
    assert "similar-labels" not in codes(renamed)
    assert renamed.offset == pytest.approx(4.95)


@pytest.mark.parametrize("unit", ["%", "mg"])
def test_regional_results_get_the_unit_of_d_alone_with_a_warning(unit):
    key = ALONE.rename(columns={D: f"D / {unit}", U: f"{U} / {unit}"})
    said = f"taken to be in {unit}"
    assert any(said in text for text in linked(key).warnings)
    assert not any(said in text for text in linked(key, REGIONAL.replace(unit=unit)).warnings)
