"""One comparison in the layouts that pilots use. It is read rightly, or something says why not."""

import io
import statistics
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from reading.rendering import LABS, U, X, advice, codes, read, table, turned

import pyconsensus as pc
from pyconsensus.web.memory import Memory
from pyconsensus.web.visit import Visit

INPUTS = Path(__file__).parents[1] / "inputs"


@pytest.mark.parametrize(
    ("name", "options", "value", "u", "code"),
    [
        ("variance-n.csv", {}, 10.1513, 0.0485, "variance-beside-n"),
        ("transposed.csv", {}, 10.1513, 0.0485, None),
        ("replicates.csv", {}, 10.1505, 0.0447, "type-a-alone"),
        ("asymmetric.csv", {}, 10.1513, 0.0485, "sides-averaged"),
        ("budget.csv", {"columns": {"uncertainty": [3, 4, 5]}}, 10.1513, 0.0485, None),
        ("stat-syst.csv", {}, 10.1513, 0.0485, "parts-added"),
        ("footnote.csv", {}, 10.1513, 0.0485, None),
        ("status.csv", {"exclude": "Birk"}, 10.1297, 0.0517, None),
        ("named-value.csv", {"columns": {"value": "Ae / kBq"}}, 15781.2, 31.5, None),
        ("prefix.csv", {}, 100.000127, 0.000035, None),
        ("power-of-ten.csv", {}, 10000.0127, 0.0035, None),
        ("levels-90.csv", {"measurand": "90 kPa"}, 2.4308, 0.2164, None),
        ("spectrum.csv", {"measurand": "40 Hz"}, 0.2574, 0.0768, "labs-in-columns"),
        ("samples.csv", {"by": "Sample_ID", "measurand": "Ash"}, 10.1513, 0.0485, None),
        (
            "side-by-side.xlsx",
            {"columns": {"value": 1, "uncertainty": 2}},
            10.1438,
            0.0553,
            "unused-numbers",
        ),
    ],
)
def test_the_samples(name, options, value, u, code):
    data = pc.read(INPUTS / name, **options)
    result = pc.fit(data, "weighted-mean")
    digit = 10.0 ** -len(f"{u:.9f}".rstrip("0").partition(".")[2])
    assert [result.value, result.uncertainty] == pytest.approx([value, u], abs=digit / 2)
    assert code in codes(data) if code else not data.notes


@pytest.mark.parametrize(
    ("text", "options", "code"),
    [
        (table("Labor,Anzahl,Mittelwert,Variance", "{lab},4,{x},{var}"), {}, "variance-beside-n"),
        (table("lab,n,value,var", "{lab},4,{x},{var}"), {"columns": {"s": "var"}}, None),
        (turned(table("NMI,Result,U (k=2)", "{lab},{x},{twice}")), {}, None),
        (
            turned(table("Teilnehmer,Messwert,u,dof", "{lab},{x},{u},50")) + "Measured in May.",
            {},
            None,
        ),
        (turned(table("Laboratory,Mass / g,u / mg", "{lab},{x},{milli}")), {}, None),
        (turned(table(",x,u", "{lab},{x},{u}")), {"layout": "labs-in-columns"}, None),
        (table("lab,x,u_minus,u_plus", "{lab},{x},-{down},{up}"), {}, "sides-averaged"),
        (
            table("lab,x,+u,-u", "{lab},{x},{up},{down}"),
            {"columns": {"uncertainty": [3, 4]}},
            "sides-averaged",
        ),
        (
            table("lab,x / g,upper uncertainty / g,lower uncertainty / g", "{lab},{x},{up},{down}"),
            {},
            "sides-averaged",
        ),
        (table("lab,result", "{lab},{x} +{up}/−{down}"), {}, "sides-averaged"),
        (table("lab,result", "{lab},{x} ± {a} ± {b}"), {}, "parts-added"),
        (table("lab;Wert", "{lab};{x}±{a}(Typ A)±{b}(Typ B)").replace(".", ","), {}, "parts-added"),
        (
            table("lab,x / V,u(A) / V,u(cal) / V", "{lab},{x},{a},{b}"),
            {"columns": {"uncertainty": [3, 4]}},
            None,
        ),
        (
            table("lab,x,u[B],u[Wägung]", "{lab},{x},{a},{b}"),
            {"columns": {"uncertainty": [3, 4]}},
            None,
        ),
        (table("lab,x (g),u", "{lab},{x},{milli}", "Uncertainties in mg"), {}, None),
        (table("lab,x (kΩ),u (Ω)", "{lab},{x},{milli}"), {}, None),
        (table("Labor,Länge / mm,u / µm", "{lab},{x},{milli}"), {}, None),
        (table("lab,x (mg/kg),u (µg/kg)", "{lab},{x},{milli}"), {}, None),
        (table("lab,x,u_rel (1e-6)", "{lab},{x},{ppm}"), {}, None),
        (table("lab,x,relative uncertainty / 10⁻⁶", "{lab},{x},{ppm}"), {}, None),
        (table("lab,x / V,u (µV/V)", "{lab},{x},{ppm}"), {}, "read-as-relative"),
        (table("lab,Gehalt,u", "{lab},{x},{u}"), {}, None),
        (table("lab,x,u", "{lab},{x},{u}", "a) Nach der Reparatur"), {}, None),
        (table("lab,x,u", "{lab},{x},{u}", "[2] Mesuré deux fois"), {}, None),
        (
            table("lab,x,u", "{lab},{x},{u}", "The table lists their standard uncertainties."),
            {},
            None,
        ),
        (table("lab,x,u", "{lab},{x},{u}", "Angegeben ist die Standardunsicherheit."), {}, None),
    ],
)
def test_other_wordings_give_the_numbers(text, options, code):
    data = read(text, **options)
    assert (data.labs, data.values.tolist()) == (tuple(LABS), X)
    assert data.uncertainties == pytest.approx(U)
    assert code in codes(data) if code else not data.notes


@pytest.mark.parametrize(
    ("text", "quoted"),
    [
        ((INPUTS / "doubled.csv").read_text(), "zweifache"),
        ((INPUTS / "half-width.csv").read_text(), "Half-widths"),
        ((INPUTS / "censored.csv").read_text(), "(Birk) says '<'"),
        ((INPUTS / "status.csv").read_text(), "(Birk) says 'superseded'"),
        ((INPUTS / "ratio.csv").read_text(), "logarithms"),
        (
            table(
                "lab,x,uncertainty", "{lab},{x},{u}", "Doubled standard uncertainties are given."
            ),
            "Doubled",
        ),
        (
            table(
                "lab,x,incertitude", "{lab},{x},{u}", "On donne le double de l'incertitude type."
            ),
            "double",
        ),
        (
            table("lab,x,uncertainty", "{lab},{x},{u}", "Grenzen einer Rechteckverteilung."),
            "Rechteck",
        ),
        (table("lab,x,uncertainty", "{lab},{x},{u}", "Les demi-largeurs sont données."), "demi"),
        (
            table("lab,x,u,Zustand", "{lab},{x},{u},gültig").replace("0.09,gültig", "0.09,ersetzt"),
            "ersetzt",
        ),
        (table("lab,x,u,", "{lab},{x},{u},<LOD").replace("0.09,<LOD", "0.09,"), "<LOD"),
        (table("study,odds ratio,se", "{lab},{x},{u}"), "logarithms"),
        (
            table("study,estimate,se(log RR)", "{lab},{x},{u}").replace("se(log RR)", "selogRR"),
            "logarithms",
        ),
        (table("lab,n,value,variance", "{lab},4,{x},{var}"), "not divided by n"),
    ],
)
def test_what_is_not_understood_is_quoted(text, quoted):
    try:
        data = read(text)
    except pc.InputError as error:
        data = read(text, **advice(error))
    assert quoted in " ".join(data.notes)


@pytest.mark.parametrize(
    "text",
    [
        (INPUTS / "meta.csv").read_text(),
        table("lab,x,u,method", "{lab},{x},{u},IDMS").replace("0.09,IDMS", "0.09,NAA"),
        table("study,yi,vi,ni", "{lab},{x},{var},4").replace(",ni", ",n"),
        table("lab,x,u", "{lab},{x},{u}", labs=["ND", "SD", "MN", "IA", "NE", "WY"]),
        table("lab,x,u,where", "L{x},{x},{u},{lab}", labs=["ND", "SD", "MN", "IA", "NE", "WY"]),
        table("lab,Pb,u(Pb)", "{lab},{x},{u}", labs=["S", "U", "X", "Y", "N", "K"]),
        table("lab,Sr90,u(Sr90)", "{lab},{x},{u}"),
    ],
)
def test_no_false_alarm(text):
    data = read(text)
    assert (data.notes, len(data)) == ((), text.count("\n") - 1)


def test_a_frame_has_no_row_0_and_an_exclusion_answers_its_footnote():
    assert pc.read(pd.DataFrame({"who": LABS, "TE": X, "seTE": U}), columns={"lab": 1}).notes == ()
    text = table("lab,x,u", "{lab},{x},{u}", "* Excluded from the mean.").replace("Birk", "Birk*")
    assert codes(read(text)) == {"remark-on-exclusion"}
    assert read(text, exclude="Birk*").notes == ()


@pytest.mark.parametrize("levels", [["90 mm", "95 mm"], ["-90 °C", "99 °C"], ["90", "95"]])
def test_a_level_is_no_coverage_probability(levels):
    text = f",{levels[0]},,{levels[1]},\n" + table("lab,x,u,x,u", "{lab},{x},{u},{x},{twice}")
    found = pc.read_measurands(io.StringIO(text))
    assert list(found) == levels
    assert found[levels[0]].uncertainties.tolist() == U


@pytest.mark.parametrize(
    ("text", "options", "names"),
    [
        ("λ / nm,A,u(A),B,u(B)\n400,1,0.1,2,0.2\n500,3,0.1,,\n", {}, ["400 nm", "500 nm"]),
        (",A,,B,\nAnalyte,x,U (k=2),x,U (k=2)\nPb,1,0.2,2,0.4\nCd,3,0.2,,\n", {}, ["Pb", "Cd"]),
        (
            "Stufe,A,u(A),B,u(B)\nlow,1,0.1,2,0.2\nhigh,3,0.1,,\n",
            {"layout": "labs-in-columns"},
            ["low", "high"],
        ),
    ],
)
def test_a_row_for_each_measurand(text, options, names):
    found = pc.read_measurands(io.StringIO(text), **options)
    assert list(found) == names
    first, second = found.values()
    assert (first.labs, first.values.tolist(), first.uncertainties.tolist()) == (
        ("A", "B"),
        [1, 2],
        [0.1, 0.2],
    )
    assert (second.labs, second.values.tolist()) == (("A",), [3])
    assert {name[0] for name in pc.read_measurands(io.StringIO(text), layout="labs-in-rows")} == {
        "A",
        "B",
    }


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("Labor,Messung 1,Messung 2,Messung 3", {}),
        ("lab,x1,x2,x3", {}),
        ("lab,a,b,c", {"columns": {"replicate": [2, 3, 4]}}),
    ],
)
def test_replicates(header, options):
    data = read(f"{header}\nA,1,2,6\nB,4,,5\n", **options)
    assert data.values.tolist() == [3, 4.5]
    assert data.uncertainties == pytest.approx([statistics.stdev([1, 2, 6]) / 3**0.5, 0.5])
    assert data.dof.tolist() == [2, 1]
    with pytest.raises(pc.InputError, match="two finite replicates"):
        read(f"{header}\nA,1,2,6\nB,4,,\n", **options)


def test_a_computed_deviation_is_shown_rounded(cli):
    assert " 0.18 " in cli("fit", INPUTS / "replicates.csv", "--method=mean").out


def test_refusals_name_the_cause():
    with pytest.raises(pc.InputError, match="starts with a dash"):
        pc.read(INPUTS / "dashes.csv")
    with pytest.raises(pc.InputError, match="by='Sample_ID'"):
        pc.read(INPUTS / "samples.csv")
    with pytest.raises(pc.InputError, match=r"Column 3 \(Birk\)"):
        read(turned(table("lab,x,u", "{lab},{x},{u}")).replace("10.31", "?"))
    with pytest.raises(pc.InputError, match="is in mL, but the values are in g"):
        read(table("lab,x (g),u (mL)", "{lab},{x},{u}"))


@pytest.mark.parametrize("heading", ["U_COMMON", "U Common"])
def test_a_capital_is_style_where_no_k_is_in_sight(heading):
    text = (INPUTS / "two-loops.csv").read_text()
    styled = text.replace("u_common", heading)
    assert (
        read(styled, repeats=True).u_common.tolist() == read(text, repeats=True).u_common.tolist()
    )
    with pytest.raises(pc.InputError, match="headed as expanded"):
        read(styled + "Some are expanded (k = 2).\n", repeats=True)


def test_a_layout_is_kept_with_the_result_and_works_at_every_door(cli):
    text = turned(table(",x,u", "{lab},{x},{u}"))
    Path("t.csv").write_text(text)
    assert "--layout labs-in-columns" in cli("fit", "t.csv").err
    cli("fit", "t.csv", "--layout=labs-in-columns", "--method=mean", "--output=r.json")
    for words in (
        ["r.json"],
        ["t.csv", "--settings=r.json"],
        ["t.csv", "--settings=r.json", "--anonymous"],
    ):
        found = cli("fit", *words, "--json").json
        assert (found["value"], found["reading"]["layout"]) == (
            pytest.approx(np.mean(X)),
            "labs-in-columns",
        )
    fields = {"design": "fit", "method": "mean", "doe": "mra", "layout": "labs-in-columns"}
    for given in (text, (INPUTS / "spectrum.csv").read_text()):
        work = {"fields": fields, "edits": [], "roles": [], "ticks": [], "shown": None}
        answers = Visit(work, {"source": {"name": "pasted", "text": given}}, Memory()).answers()
        shown = " ".join(part for answer in answers for part in answer.get("parts", {}).values())
        assert "Cova" in shown
        assert "Error:" not in shown


def test_raised_characters_need_not_be_typed():
    text = "measurand,lab,x,u\n⁶⁰Co,A¹,1,1\n⁶⁰Co,B,2,1\nCs,B,3,1\n"
    data = read(text, measurand="60Co", exclude="A1")
    assert (data.measurand, data.included.tolist()) == ("⁶⁰Co", [False, True])


@pytest.mark.parametrize(
    ("header", "row", "options"),
    [
        ("mean,Varianz,n", "{x},{var},4", {}),
        ("mean,sample variance,n", "{x},{var},4", {"columns": {"s": 3}}),
        ("x,Uexp95", "{x},{twice}", {"columns": {"expanded": 3}, "k": 2}),
        *(
            (f"x,{u}", "{x},{twice}", {"k": 2})
            for u in ("Uc95", "U(x) 95", "U.95", "U [95]", "MU (95)", "u(95)")
        ),
        ("Rep 1,Rep 2,U,k", "{x},{x},{twice},2", {}),
    ],
)
def test_further_headings(header, row, options):
    data = read(table(f"lab,{header}", "{lab}," + row), **options)
    assert (data.values.tolist(), data.uncertainties.tolist()) == (X, pytest.approx(U))


@pytest.mark.parametrize("heading", ["variance of the mean", "var(mean)"])
def test_a_variance_of_the_mean_is_not_divided(heading):
    assert read(f"lab,mean,{heading},n\nA,1,4,4\nB,2,9,4\n").uncertainties.tolist() == [2, 3]


@pytest.mark.parametrize(
    "header",
    [
        "x1,u1,x2,u2",
        "Result 1,Uncertainty 1,Result 2,Uncertainty 2",
        "Low,u(Low),High,u(High)",
        "x_up,u_up,x_down,u_down",
    ],
)
def test_measurands_are_neither_replicates_nor_sides(header):
    found = pc.read_measurands(io.StringIO(table(f"lab,{header}", "{lab},{x},{u},{x},{twice}")))
    assert [data.uncertainties[0] for data in found.values()] == [0.11, 0.22]


@pytest.mark.parametrize(
    ("header", "row", "options", "cause"),
    [
        ("x,u+,u-,k", "{x},{up},{down},2", {}, "two sides"),
        ("x,U+,U-", "{x},{up},{down}", {"k": 2}, "two sides"),
        ("x,err+ (2σ),err- (2σ)", "{x},{up},{down}", {}, "two sides"),
        ("x,SD+,SD-,n", "{x},{up},{down},4", {}, "two sides"),
        ("Rep 1,Rep 2,u_b (k=2)", "{x},10,{u}", {}, "headed as expanded"),
        ("x,u × 10^3", "{x},{milli}", {"columns": {"uncertainty": 3}}, "power of ten"),
        ("x", "{x} ± {u} ± 4%", {}, "last part alone"),
    ],
)
def test_a_factor_is_never_passed_over(header, row, options, cause):
    with pytest.raises(pc.InputError, match=cause):
        read(table(f"lab,{header}", "{lab}," + row), **options)


def test_an_unknown_first_column_draws_the_question():
    text = "Voltage,A,u(A),B,u(B)\n1,1,0.1,1.1,0.2\n10,2,0.1,2.1,0.2\n"
    assert "maybe-labs-in-columns" in codes(read(text, measurand="A"))
    assert read(text.replace("Voltage", "No."), measurand="A").notes == ()


@pytest.mark.parametrize(
    ("heading", "named"), [("exclude", {}), ("Weg", {"exclude": "Weg"})], ids=["headed", "named"]
)
def test_one_marked_replicate_does_not_exclude_its_laboratory(heading, named):
    text = f"lab,x,{heading}\nA,1,\nA,1.2,\nA,9,x\nB,2,\nB,2.1,\n"
    with pytest.raises(pc.InputError, match="rules on all"):
        read(text, columns={"replicate": "x", **named})


def test_replicates_of_two_artefacts_stay_apart():
    text = "lab,artefact,x\nA,R1,1\nA,R1,1.2\nA,R2,5\nA,R2,5.4\nB,R1,1\nB,R1,1.4\n"
    data = read(text, columns={"replicate": "x"}, repeats=True)
    assert data.artefacts == ("R1", "R2", "R1")
    assert data.values == pytest.approx([1.1, 5.2, 1.2])


def test_a_title_that_calls_two_sides_expanded_is_not_passed_over():
    with pytest.raises(pc.InputError, match="two sides"):
        read("Expanded uncertainties (k=2)\nlab,x,unc+,unc-\nA,10,1,2\nB,11,3,1\n")
