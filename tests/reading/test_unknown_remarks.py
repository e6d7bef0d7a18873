"""What is said of the results, and is not known to be harmless, draws a warning in any language."""

import pytest
from reading.rendering import LABS, U, codes, read, table

PLAIN = table("lab,value,u", "{lab},{x},{u}")


@pytest.mark.parametrize(
    ("heading", "remark"),
    [
        ("u*", "* puolileveys"),
        ("Uncertainty†", "† 矩形分布の半幅"),
        ("u", "Note: u is a bound"),
        ("U (k=2)", "Note: the expanded uncertainties (k = 2) were halved."),
        ("uncertainty", "Tolerances are given."),
    ],
)
def test_a_remark_on_the_uncertainties_that_is_not_understood_is_quoted(heading, remark):
    data = read(table(f"lab,value,{heading}", "{lab},{x},{u}", remark))
    assert [note.code for note in data.notes if remark in note] == ["remark-not-applied"]


@pytest.mark.parametrize(
    "remark",
    [
        "Note: U is the expanded uncertainty with a coverage factor k = 2.",
        "Note: expanded uncertainties (k = 2) giving a level of confidence of approximately 95 %.",
        "Note: expanded uncertainty at the 95 % confidence level (k = 2)",
        "Anmerkung: erweiterte Messunsicherheit mit dem Erweiterungsfaktor k = 2",
        "* Measured after repair",
    ],
)
def test_one_that_is_understood_or_about_something_else_is_silent(remark):
    data = read(table("lab,value,U (k=2)", "{lab},{x},{twice}", remark))
    assert data.uncertainties == pytest.approx(U)
    assert not data.notes


@pytest.mark.parametrize("said", ["(superseded)", "(ersetzt)", "[remplacé]", "(upper limit)"])
def test_a_remark_in_one_label(said):
    assert codes(read(PLAIN.replace("Birk", f"Birk {said}"))) == {"included-despite-remark"}


@pytest.mark.parametrize("said", ["(pilot)", "(IDMS)", "(Norway)", "(2019)"])
def test_a_label_may_describe_its_laboratory(said):
    assert not read(PLAIN.replace("Birk", f"Birk {said}")).notes


def test_a_last_sentence_is_no_short_row():
    data = read(PLAIN + "Birk a retiré son résultat.\n")
    assert data.labs == tuple(LABS)
    assert "row-skipped" in codes(data)


@pytest.mark.parametrize(
    "text",
    [
        table("study,relative risk,SE", "{lab},{x},{u}"),
        table("study,Chancenverhältnis,SE", "{lab},{x},{u}"),
        table("study,value (OR),SE", "{lab},{x},{u}"),
        table("study,exp(coef),SE", "{lab},{x},{u}"),
        table("study,measure,value,SE", "{lab},HR,{x},{u}"),
        "Hazard ratios\n" + PLAIN,
    ],
)
def test_ratios(text):
    column = 3 if "measure" in text else 2
    assert "ratios-pooled" in codes(read(text, columns={"value": column}))


def test_logarithms_of_ratios_draw_no_warning():
    assert not read("Log odds ratios\n" + PLAIN).notes
