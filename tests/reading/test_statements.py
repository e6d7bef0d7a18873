"""What a file states about its uncertainties is obeyed, wherever it stands and in any wording."""

import re

import numpy as np
import pytest
from kinds import PERCENT, N, U, X, said, table, text

from pyconsensus import InputError

PLAIN = "lab|value|uncertainty"
RELATIVE = X * PERCENT / 100
MIXED = U / [1, 2, 2, 1]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        # Standard deviations of replicates
        (table("lab|mean ± SD|n", "{lab}|{x} ± {u}|{n}"), U / N**0.5),
        (table("lab|Result (std. dev.)|replicates", "{lab}|{x} ({u})|{n}", mark="\t"), U / N**0.5),
        (
            table("Labor|Mittelwert ± Standardabweichung|Anzahl", "{lab}|{x}±{u}|{n}", mark=";"),
            U / N**0.5,
        ),
        (table("Laboratoire|Moyenne|Écart-type|n", "{lab}|{x}|{u}|{n}", mark=";"), U / N**0.5),
        (table("Laboratorio|Media|Desviación estándar|N", "{lab}|{x}|{u}|{n}"), U / N**0.5),
        (table("lab|value|Uncertainty (SD)|n", "{lab}|{x}|{u}|{n}"), U / N**0.5),
        (table("lab|value|n", "{lab}|{x} ± {u}|{n}", below="Values are mean ± SD."), U / N**0.5),
        (table("lab|x̄ ± s|n", "{lab}|{x} ± {u}|{n}"), U / N**0.5),
        (table(PLAIN, above="Uncertainties are twice the standard error"), U / 2),
        (table("lab|mean|2SD|n", "{lab}|{x}|{u}|{n}"), U / 2 / N**0.5),
        (table("lab|mean|RSD (%)|n", "{lab}|{x}|{p}|{n}"), RELATIVE / N**0.5),
        (table("lab|mean (SEM)|n", "{lab}|{x} ({u})|{n}"), U),
        (table("lab|mean ± standard error|n", "{lab}|{x} ± {u}|{n}"), U),
        # A factor in the heading
        (table("lab|value (2σ)", "{lab}|{x}({u})"), U / 2),
        (table("lab|Age ± 2 s.e.", "{lab}|{x} ± {u}"), U / 2),
        (table("lab|value|Error (2 sigma)"), U / 2),
        (table("lab|value|±2s"), U / 2),
        (table("lab|value|1σ"), U),
        (table("lab|value|err_2SE"), U / 2),
        (table("Labor|Wert|Unsicherheit [3s]", mark=";"), U / 3),
        # In a title or a footnote
        (table(PLAIN, above="All errors are two standard errors"), U / 2),
        (table(PLAIN, above="Erweiterte Messunsicherheit (k = 2)", mark=";"), U / 2),
        (table(PLAIN, above="Расширенная неопределенность, k=2", mark="\t"), U / 2),
        (table(PLAIN, below="Incertitudes élargies avec un facteur d'élargissement de 2"), U / 2),
        (table(PLAIN, above="Coverage factor|2\n"), U / 2),
        (table(PLAIN, below="# uncertainties are 1.96 sigma"), U / 1.96),
        (table("lab|value|U", below="k = 2"), U / 2),
        (table(PLAIN, above="Uncertainties are 1σ"), U),
        (table("lab|value|u", above="Standard uncertainties (k = 1)"), U),
        # In a row above or below the header
        (table(PLAIN, above="||k=2"), U / 2),
        (table(PLAIN + "\n||2σ"), U / 2),
        (table(PLAIN, "{lab}|{x}|{p}", above="Einheit|µg/l|%", mark=";"), RELATIVE),
        (table(PLAIN, "{lab}|{x}|{p}", above="|(nm)|(rel. %)", mark="\t"), RELATIVE),
        # In a column or in the cells
        (table(PLAIN + "|Niveau", "{lab}|{x}|{u}|k={k}"), MIXED),
        (table(PLAIN + "|quoted as", "{lab}|{x}|{u}|{k} sigma"), MIXED),
        (table(PLAIN, "{lab}|{x}|{u} (k={k})"), MIXED),
        (table("lab|value|u", "{lab}|{x}|{p} %", mark="\t"), RELATIVE),
        (table("lab|value|u", "{lab}|{x} mg/kg|±{p}%"), RELATIVE),
        # Relative uncertainties
        (table(PLAIN, "{lab}|{x}|{p}", above="Values in mg/kg; uncertainties in %"), RELATIVE),
        (table(PLAIN, "{lab}|{x}|{p}", below="Relative uncertainties in per cent"), RELATIVE),
        (table("lab|value|u_rel (ppm)", "{lab}|{x}|{p}"), RELATIVE / 1e4),
        # Names that follow from the name of the values
        (table("lab|age|age_se"), U),
        (table("lab|logOR|SElogOR"), U),
        (table("lab|Pb|u(Pb)"), U),
        (table("lab|d|var_d"), U**0.5),
        (table("Labor|Wert|Varianz", mark=";"), U**0.5),
        (table("lab|value|u (stat)"), U),
    ],
)
def test_obeyed(content, expected):
    data = text(content)
    assert data.values.tolist() == X.tolist()
    assert data.uncertainties == pytest.approx(expected)
    assert data.unit in (None, "mg/kg", "µg/l", "nm")
    assert "not applied" not in said(data)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (table("lab|value (count)", "{lab}|{x} ({n})"), {}, "count or a range"),
        (table("Labor|Wert (Anzahl)", "{lab}|{x} ({n})", mark=";"), {}, "count or a range"),
        (table("lab|value (IQR)", "{lab}|{x} ({u})"), {}, "count or a range"),
        (table("lab|mean (RSD)|n", "{lab}|{x} ({p})|{n}"), {}, "or is relative"),
        (table("lab|value|Uncertainty (range)"), {}, "no standard uncertainty follows"),
        (table("lab|mean (SD)", "{lab}|{x} ({u})"), {}, r"standard deviation.*columns\['n'\]"),
        (table("lab|value (95% CI)", "{lab}|{x} ± {u}"), {"columns": {"value": 2}}, "k=2"),
        (table("lab|value|u", below="Uncertainties are 2σ"), {}, "'expanded': 'u'}, k=2"),
        (table("lab|value|se", above="Incertitudes élargies"), {}, "headed as standard"),
        (table("lab|value|U (k=2)", above="Uncertainties for k = 3"), {}, "Correct one"),
        (table(PLAIN, above="Errors are 2σ", below="Errors are 1σ"), {}, "says otherwise"),
        (table(PLAIN, above="Uncertainties at 95 % confidence"), {}, "k=2.*k=1"),
        (table("lab|value (g)|u", above="Uncertainties in mL"), {}, "is in mL"),
        (table("lab|value|u", "{lab}|{x} g|{u} mg"), {}, "is in mg"),
        (table("lab|value|u", below="Esk|10.1 mg|0.2"), {}, "no unit, but others are in mg"),
        (table("lab|value|dev ppb"), {"columns": {"uncertainty": 3}}, "relative"),
        (table("lab|value|Fehler in ppm"), {"columns": {"uncertainty": 3}}, "relative"),
        (table("lab|value|u (stat)|u (syst)", "{lab}|{x}|{u}|{p}"), {}, "added in squares"),
        (table("lab|value|s2"), {}, "'variance': 's2'"),
        (table("lab|value|sigma_squared"), {}, "'variance': 'sigma_squared'"),
        (table("Labor|Wert|Fehler"), {}, "'Labor', 'Wert', 'Fehler'.*'uncertainty': 'Fehler'"),
        (table("lab|value|margin"), {}, "'uncertainty': 'margin'.*'variance': 'margin'"),
        (table("lab|value|lower|upper", "{lab}|{x}|{u}|99"), {}, "bound an interval"),
        (table("", "{lab}|{x}|{p}|{u}"), {}, r"'uncertainty': \[3, 4\]"),
    ],
)
def test_refused(content, options, message):
    with pytest.raises(InputError, match=message):
        text(content, **options)


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (table(PLAIN, below="Uncertainties are statistical only"), "statistical only"),
        (table(PLAIN, above="Standard uncertainties, without calibration"), "not applied"),
        (table(PLAIN, above="Outliers beyond 2σ were removed"), "not applied"),
        (table("lab|value|u", below="Note: multiply u by k = 2 to get U"), "not applied"),
        (table("lab|value|u", above="Meta-analysis (k = 3)"), "not applied"),
        (table(PLAIN, below="The uncertainty of Birk is for k = 2"), "not applied"),
        (table("lab|value (g)|u", above="Results in kg"), "not applied to the values"),
        (table(PLAIN + "|type", "{lab}|{x}|{u}|SD"), "in column 'type'"),
        (table(PLAIN + "|in", "{lab}|{x}|{u}|mg/kg"), "holds units"),
        (table(PLAIN, below="Note: Birk was withdrawn"), "no result was left out"),
        (table(PLAIN + "|SD", "{lab}|{x}|{u}|{p}"), "'SD' holds numbers"),
        (
            table(PLAIN + "|u_cal", "{lab}|{x}|{u}|{j}"),
            r"'uncertainty': \['uncertainty', 'u_cal'\]",
        ),
        (table(PLAIN + "|Systematik", "{lab}|{x}|{u}|{p}", mark=";"), "'Systematik' holds"),
        (table(PLAIN + "|weight / kg", "{lab}|{x}|{u}|{p}"), "'weight / kg' holds numbers"),
        (table(PLAIN + "|Weight\n|||mg", "{lab}|{x}|{u}|{p}"), "'Weight' holds numbers"),
        (table("Lab|Fe|Se|Y", "{lab}|{p}|{u}|{x}"), "'Fe'.*'Y'.*'Se'"),
        (table("Lab|X|Mn|Sei", "{lab}|{x}|{p}|{u}"), "'Mn'.*'X'.*'Sei'"),
        (table("lab|value (N)", "{lab}|{x} ({u})"), "'N' was read as the unit"),
        (table("", "{lab}|{x}|{u}|{p}", mark="\t"), "second part of the uncertainty"),
        (table("", "{lab}|{x}|{u}|{p}", mark=";"), "second part of the uncertainty"),
    ],
)
def test_named_and_not_applied(content, warning):
    data = text(content)
    assert (data.uncertainties.tolist(), data.weights) == (U.tolist(), None)
    assert len(data.notes) == 1
    assert re.search(warning, data.notes[0])


@pytest.mark.parametrize(
    ("content", "unit"),
    [
        (table(PLAIN, above="CCQM-K25, 2003"), None),
        (table(PLAIN, above="CCM.M-K2: results and their uncertainties"), None),
        (table(PLAIN, above="CO in N2"), None),
        (table(PLAIN, above="Iron in Mg of 99.9 % purity"), None),
        (table(PLAIN, above="Density of expanded polystyrene"), None),
        (table(PLAIN, above="Temperature|20\nOperator|B"), None),
        (table(PLAIN, below="Source: the final report"), None),
        (table(PLAIN, above="Lead in wine, in mg/kg"), "mg/kg"),
        (table(PLAIN, above="Gauge blocks (nm)"), "nm"),
        (table(PLAIN, below="Note: values and uncertainties in µg/g"), "µg/g"),
        (table("no|lab|year|value|u", "{j}|{lab}|20{n:02}|{x}|{u}"), None),
        (table("lab|when|value|u|method", "{lab}|2024-03-0{j}|{x}|{u}|ICP-MS"), None),
        (table("lab|country|value|u", "{lab}|SE|{x}|{u}"), None),
    ],
)
def test_no_false_alarm(content, unit):
    data = text(content)
    assert (data.uncertainties.tolist(), data.unit, data.notes) == (U.tolist(), unit, ())


@pytest.mark.parametrize(("header", "unit"), [("age|u(age)", "Ma"), ("d (nm)|err[d]", "nm")])
def test_the_name_of_the_values_is_no_unit(header, unit):
    data = text(table("lab|" + header), columns={"value": 2, "uncertainty": 3}, unit=unit)
    assert (data.uncertainties.tolist(), data.unit, data.notes) == (U.tolist(), unit, ())


def test_parts_are_added_in_squares():
    content = table("lab|value|stat|syst (%)|cal", "{lab}|{x}|{u}|{p}|0")
    data = text(content, columns={"uncertainty": ["stat", 4, "cal"]}, unit="g")
    assert data.uncertainties == pytest.approx(np.hypot(U, RELATIVE))
    assert data.reading.reported["Alda"]["parts"] == "0.20, 2.0 %, 0"
    inside = table("lab|value|syst", "{lab}|{x} ± {u}|{p}")
    data = text(inside, columns={"uncertainty": ["value", "syst"]})
    assert data.uncertainties == pytest.approx(np.hypot(U, PERCENT))
    with pytest.raises(InputError, match=r"Row 2 \(Alda\): column 'cal' is empty"):
        text(content.replace(",0\n", ",\n"), columns={"uncertainty": ["stat", "cal"]})


def test_flags_for_replicates():
    content = table("lab|value|Streuung|Messungen", "{lab}|{x}|{u}|{n}")
    data = text(content, columns={"s": "Streuung", "n": "Messungen"})
    assert data.uncertainties == pytest.approx(U / N**0.5)
    assert (data.dof.tolist(), data.notes) == ((N - 1).tolist(), ())
