"""A refusal offers only options with which the table reads, and gives numbers like results."""

import io
import math
import statistics

import pytest
from reading.rendering import LABS, U, X, codes, offers, read, table

import pyconsensus as pc


def refused(text, **options):
    with pytest.raises(pc.InputError) as caught:
        read(text, **options)
    return caught.value


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("lab,value,u(A),u(B),u(c)", "{x},{a},{b},{u}"),
        ("lab,value,total,stat,syst", "{x},{u},{a},{b}"),
        ("lab,value,u(rep),u(cal)", "{x},{a},{b}"),
        ("lab,value,Lower,Upper", "{x},{down},{up}"),
        ("lab,Befund,Breite", "{x},{u}"),
        ("lab,value,U", "{x},{twice}"),
    ],
)
def test_the_first_advice_gives_the_right_numbers_and_every_other_reads(header, row):
    text = table(header, "{lab}," + row)
    first, *others = (read(text, **offer) for offer in offers(refused(text)))
    assert first.values.tolist() == X
    assert first.uncertainties == pytest.approx(U)
    assert not any("too-good" in codes(data) for data in others)


@pytest.mark.parametrize(
    "header", ["lab,Day 1,Day 2", "lab,1,2", "lab,測定1,測定2", "lab,value,repeat"]
)
def test_a_replicate_is_not_offered_as_the_uncertainty(header):
    rows = (f"{lab},{x - u:.2f},{x + u:.2f}" for lab, x, u in zip(LABS, X, U, strict=True))
    text = "\n".join([header, *rows])
    (only,) = offers(refused(text))
    data = read(text, **only)
    assert data.labs == tuple(LABS)
    assert (data.values, data.uncertainties) == (pytest.approx(X), pytest.approx(U))


@pytest.mark.parametrize(("header", "cell"), [("10^6 u_r", "{ppm}"), ("Tausendstel", "{milli}")])
def test_a_column_that_is_far_too_large_is_not_offered(header, cell):
    assert offers(refused(table(f"lab,value,{header}", "{lab},{x}," + cell))) == []


def test_advice_that_would_fail_gives_way_to_the_cause():
    error = refused(table("lab,value,U", "{lab},{x},{twice}").replace("9.95", "9.9S"))
    assert offers(error) == []
    assert "9.9S" in str(error)


def test_no_column_is_advised_for_a_table_that_was_rearranged():
    text = "f / Hz,Alda,U(Alda),Birk,U(Birk)\n40,1.0,0.2,1.1,0.2\n80,2.0,0.2,2.2,0.2\n"
    with pytest.raises(pc.InputError) as caught:
        pc.read_measurands(io.StringIO(text))
    assert offers(caught.value) == [{"k": 2}]


def test_a_total_that_is_added_to_its_parts_draws_a_warning():
    text = table("lab,value,a,b,c", "{lab},{x},{a},{u},{b}")
    assert "total-among-parts" in codes(read(text, columns={"uncertainty": [3, 4, 5]}))
    text = table("lab,value,a,b,c", "{lab},{x},{a},{up},{b}")
    assert not codes(read(text, columns={"uncertainty": [3, 4, 5]}))


@pytest.mark.parametrize(
    "sides", ["E_value,e_value", "errp,errm", "σ+,σ-", "incertitude sup,incertitude inf"]
)
def test_two_sides_are_not_added_in_squares(sides):
    text = table(f"lab,value,{sides}", "{lab},{x},{up},{down}")
    for options in ({}, {"columns": {"uncertainty": [3, 4]}}):
        data = read(text, **options)
        assert data.uncertainties == pytest.approx(U)
        assert "sides-averaged" in codes(data)


REPLICATES = {"Alda": [10.0, 10.3, 10.1], "Birk": [10.4, 10.2], "Cova": [9.9, 10.2, 10.0, 9.8]}


def in_rows(*materials):
    rows = (
        f"{lab},{material},{j + 1},{x + 5 * shift}"
        for shift, material in enumerate(materials)
        for lab, each in REPLICATES.items()
        for j, x in enumerate(each)
    )
    return "\n".join(["Laboratory,Material,Replicate,Glucose", *rows])


def test_replicates_in_rows_are_offered_and_read():
    (offer,) = offers(refused(in_rows("A", "B"), columns={"value": 4}))
    data = read(in_rows("A", "B"), measurand="A", **offer)
    each = REPLICATES.values()
    assert data.values == pytest.approx([statistics.mean(x) for x in each])
    assert data.uncertainties == pytest.approx(
        [statistics.stdev(x) / math.sqrt(len(x)) for x in each]
    )
    assert data.dof.tolist() == [2, 1, 3]


def test_replicates_in_rows_that_differ_otherwise_draw_a_warning():
    assert "taken-as-repeats" in codes(read(in_rows("A", "B"), columns={"replicate": 4}))
    assert "taken-as-repeats" not in codes(read(in_rows("A"), columns={"replicate": 4}))


def test_bounds_are_not_taken_for_sides():
    rows = (f"{lab},{x},{x - u:.2f},{x + u:.2f}" for lab, x, u in zip(LABS, X, U, strict=True))
    assert "enclose" in str(refused("\n".join(["lab,value,u lower,u upper", *rows])))


def test_sides_beside_a_further_part_are_not_offered_as_parts():
    error = refused(table("lab,value,stat+,stat-,syst", "{lab},{x},{up},{down},{a}"))
    assert offers(error) == []


def test_an_only_uncertainty_after_the_differences_is_doubted():
    data = read(table("lab,value,D,U,En", "{lab},{x},-0.1,{twice},0.5"), k=2)
    assert "maybe-of-difference" in codes(data)


@pytest.mark.parametrize(
    ("header", "columns"),
    [("lab,Pb,u lower,u upper", {"value": 2}), ("lab,value,Lower,Upper", {"uncertainty": [3, 4]})],
)
def test_bounds_are_refused_however_the_columns_are_found(header, columns):
    rows = (f"{lab},{x},{x - u:.2f},{x + u:.2f}" for lab, x, u in zip(LABS, X, U, strict=True))
    assert "enclose" in str(refused("\n".join([header, *rows]), columns=columns))


@pytest.mark.parametrize("cell", ["#DIV/0!", "n.d.", ""])
def test_rows_without_any_result_are_named_together_with_the_way_out(cell):
    text = table("lab,value,u", "{lab},{x},{u}", f"Gale,{cell},{cell}", f"Holt,{cell},{cell}")
    notice = refused(text).notice
    assert "exclude" in notice.options
    assert "Gale, Holt" in notice.remedy
    assert read(text, exclude=["Gale", "Holt"]).values.tolist() == X
    # An exclusion would also take a laboratory out of the measurands for which it has a result.
    text = f"measurand,lab,x,u\nPb,A,1,.1\nPb,B,{cell},{cell}\nCd,A,2,.1\nCd,B,2.1,.1\n"
    assert "exclude" not in refused(text, measurand="Pb").notice.options


@pytest.mark.parametrize(
    "text",
    [
        "Element,mean,u\nSi,0.05,0.01\nFe,0.06,0.01\nCu,4.3,0.1\n",
        "lab,year,Compound,x,u\nA,2001,PCB 28,1,.1\nA,2009,PCB 52,1.2,.1\nB,2005,PCB 99,0.9,.1\n",
    ],
)
def test_elements_are_not_pooled_in_silence(text):
    (notice,) = [note for note in read(text).notes if note.code == "maybe-measurands"]
    by = offers(pc.InputError(notice))[0]
    assert len(pc.read_measurands(io.StringIO(text), **by)) == 3


def test_a_factor_in_the_cells_does_not_stop_a_change_of_prefix():
    text = "lab,x / g,U / mg\nA,10.1,220 (k=2)\nB,10.3,420 (k=3)\n"
    assert read(text).uncertainties == pytest.approx([0.11, 0.14])


def test_replicates_are_grouped_by_an_artefact_that_is_named():
    rows = (
        f"{lab},{block},{x + shift}"
        for shift, block in enumerate("PQ")
        for lab, each in REPLICATES.items()
        for x in each
    )
    text = "\n".join(["lab,Klotz,x", *rows])
    data = read(text, repeats=True, columns={"replicate": 3, "artefact": 2})
    means = [statistics.mean(x) + shift for shift in (0, 1) for x in REPLICATES.values()]
    assert data.values == pytest.approx(means)


@pytest.mark.parametrize("gap", [" ", ","])
def test_prose_above_a_table_is_not_its_header(gap):
    prose = [
        "Source: Alda, Institute, Country",
        '"A study of lead", page 3',
        "The value, error, lab and year are listed below",
        "Number of results = 6",
    ]
    text = "\n".join([*prose, table("Who,Blei,Breite", "{lab},{x},{u}").replace(",", gap)])
    data = read(text, **offers(refused(text))[0])
    assert (data.labs, data.values.tolist(), data.uncertainties.tolist()) == (tuple(LABS), X, U)


def test_replicates_in_rows_are_not_tried_where_no_label_repeats():
    assert "replicates" not in str(refused("lab,value,U (%),k\nA,100,0.1,2\nB,200,0.3,2\n"))
