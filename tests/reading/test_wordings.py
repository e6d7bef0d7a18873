"""Each kind of awkward table in other words and other languages."""

import io
import math
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from reading.rendering import LABS, U, X, advice, codes, read, table

import pyconsensus as pc

INPUTS = Path(__file__).parents[1] / "inputs"
ROW = "{lab},{x},{u}"


def assert_right(data):
    assert (list(data.labs), data.values.tolist()) == (LABS, X)
    assert data.uncertainties == pytest.approx(U)


def refusal(text, **options):
    with pytest.raises(pc.InputError) as caught:
        read(text, **options)
    return caught.value


@pytest.mark.parametrize(
    ("header", "usual", "odd"),
    [
        ("Qualifier", "=", "≤"),
        ("Remark", "", "upper limit"),
        ("Bemerkung", "", "unter der Nachweisgrenze"),
        ("Statut", "définitif", "remplacé"),
        ("Estado", "válido", "retirado"),
        ("Статус", "принят", "отозван"),
    ],
)
def test_a_limit_or_a_superseded_result(header, usual, odd):
    text = table(f"lab,value,u,{header}", f"{ROW},{usual}").replace(f"0.14,{usual}", f"0.14,{odd}")
    assert codes(read(text)) & {"rows-set-apart", "included-despite-remark"}
    result = pc.weighted_mean(read(text, exclude="Birk"))
    assert (result.value, result.uncertainty) == pytest.approx((10.1297, 0.0517), abs=5e-5)


@pytest.mark.parametrize("header", ["Study,RR,se", "Étude,Hazard ratio,Std. error"])
def test_ratios_beside_the_errors_of_their_logarithms(header):
    assert "ratios-pooled" in codes(read(table(header, ROW), columns={"value": 2}))


def test_the_sample_of_ratios_on_the_log_scale():
    frame = pd.read_csv(INPUTS / "ratio.csv")
    data = pc.read(frame.assign(HR=frame.HR.map(math.log)).rename(columns={"HR": "logHR"}))
    result = pc.weighted_mean(data)
    assert (result.value, result.uncertainty) == pytest.approx((-0.2817, 0.0828), abs=5e-5)
    assert "ratios-pooled" not in codes(data)


@pytest.mark.parametrize(
    ("header", "unit"),
    [("Labor,Rx / Ω,u(Rx) / Ω", "Ω"), ("Laboratoire,Kair (mGy),u(Kair) (mGy)", "mGy")],
)
def test_a_named_value_keeps_its_unit(header, unit):
    data = read(table(header, ROW), columns={"value": header.split(",")[1]})
    assert_right(data)
    assert (data.unit, data.notes) == (unit, ())


@pytest.mark.parametrize(
    ("header", "label"), [("Probe,Wert,u", "-20 Grad {lab}"), ("Labo,Valeur,u", "-{lab}")]
)
def test_a_dash_before_every_label(header, label):
    error = refusal(table(header, label + ",{x},{u}"))
    assert error.notice.code == refusal((INPUTS / "dashes.csv").read_text()).notice.code
    assert_right(read(table(header, ROW)))


@pytest.mark.parametrize("header", ["Probe,Messwert,u", "Échantillon,Valeur,u"])
def test_repeated_samples_are_advised_as_measurands(header):
    text = table(header, "Ash,{x},{u}") + table("", "Tuff,{x},{twice}").lstrip()
    found = pc.read_measurands(io.StringIO(text), **advice(refusal(text)))
    assert list(found) == ["Ash", "Tuff"]
    assert (found["Ash"].values.tolist(), found["Ash"].uncertainties.tolist()) == (X, U)
    assert found["Tuff"].uncertainties == pytest.approx([2 * u for u in U])


@pytest.mark.parametrize(
    ("header", "value"),
    [(["Wert", "Fehler", None, "Zeit", "Druck"], 1), (["heure", "T", None, "teneur", "écart"], 4)],
)
def test_the_shorter_of_two_tables_side_by_side(header, value):
    (book := openpyxl.Workbook()).active.append(header)
    for j in range(9):
        short, long = [X[j], U[j]] if j < len(X) else [None, None], [j + 0.5, 20 + j / 8]
        book.active.append([*short, None, *long] if value == 1 else [*long, None, *short])
    book.save(file := io.BytesIO())
    data = pc.read(io.BytesIO(file.getvalue()), columns={"value": value, "uncertainty": value + 1})
    assert (data.values.tolist(), data.uncertainties.tolist()) == (X, U)


@pytest.mark.parametrize("header", ["author,TE,seTE", "study,yi,sei", "Study,estimate,std.error"])
def test_the_headers_of_meta_analyses_draw_no_warning(header):
    text = table(header, ROW)
    for data in (read(text), pc.read(pd.read_csv(io.StringIO(text)))):
        assert_right(data)
        assert data.notes == ()


@pytest.mark.parametrize("heading", ["U-COMMON", "U_Common"])
def test_a_common_part_in_capitals(heading):
    text = (INPUTS / "two-loops.csv").read_text()
    data = read(text.replace("u_common", heading), repeats=True)
    assert data.u_common.tolist() == pd.read_csv(io.StringIO(text)).u_common.fillna(0).tolist()


@pytest.mark.parametrize("label", ["SE", "CI", "RSD"])
def test_a_label_that_looks_like_an_uncertainty(label):
    data = read(table("lab,value,u", ROW, labs=[*LABS[:3], label, *LABS[4:]]))
    assert (data.labs[3], data.uncertainties.tolist(), data.notes) == (label, U, ())


@pytest.mark.parametrize("remark", ["Note: Birk was withdrawn.", "* Birk wurde ausgeschlossen."])
def test_an_exclusion_answers_the_remark_that_asks_for_it(remark):
    text = table("lab,value,u", ROW, remark)
    assert codes(read(text)) == {"remark-on-exclusion"}
    data = read(text, exclude="Birk")
    assert (data.included.tolist(), data.notes) == ([lab != "Birk" for lab in LABS], ())


@pytest.mark.parametrize("heading", ["Fréquence (Hz)", "Temperatura / K"])
def test_a_spectrum_is_not_averaged(heading):
    text = (INPUTS / "spectrum.csv").read_text().replace("Frequency / Hz", heading)
    first, *others = pc.read_measurands(io.StringIO(text)).values()
    result = pc.weighted_mean(first)
    assert (result.value, result.uncertainty) == pytest.approx((0.2574, 0.0768), abs=5e-5)
    assert [data.labs for data in others] == [("Alda", "Birk", "Cova")] * 2


@pytest.mark.parametrize("ending", [".rds", ".RData"])
def test_an_r_data_frame_draws_no_warning_about_its_header(rscript, tmp_path, ending):
    saving = "saveRDS" if ending == ".rds" else "save"
    rscript(f'd <- read.csv("{(INPUTS / "meta.csv").as_posix()}"); {saving}(d, file = "d{ending}")')
    data = pc.read(tmp_path / f"d{ending}")
    assert (data.uncertainties.tolist(), data.notes) == ([0.12, 0.2, 0.16], ())
