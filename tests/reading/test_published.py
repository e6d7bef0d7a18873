"""The columns that a report computed are kept as printed, and never disturb the results."""

import io

import pytest

import pyconsensus as pc

BODY = "A,10.1,0.2,-0.20,0.35\nB,10.5,0.3,0.20,0.55\nC,10.3,0.1,,\n"


def read(text, **options):
    return pc.read(io.StringIO(text), **options)


@pytest.mark.parametrize(
    "header",
    [
        "lab,x,u,D,U(D)",
        "lab,x_i,u_i,D_i,U_i",
        "lab,value,uncertainty,Di,U(Di)",
        "lab,value,u,d,U95(D)",
        "lab,value,u,DoE,U(DoE)",
        "lab,value,u,Degree of equivalence,Expanded uncertainty",
        "lab,value / g,u / g,D / g,U(D) / g",
        "lab,value (g),u (g),D (g),U_D (g)",
        "lab,Activity / kBq,u / kBq,Di / kBq,Ui / kBq",
        "lab,value,u,D = x - xref,U",
    ],
)
def test_headings(header):
    data = read(f"{header}\n{BODY}")
    alone = read("\n".join(line.rsplit(",", 2)[0] for line in [header, *BODY.splitlines()]))
    assert data.uncertainties.tolist() == [0.2, 0.3, 0.1]
    assert data.notes == alone.notes
    reported = data.reading.reported
    assert reported["A"] == alone.reading.reported["A"] | {
        "difference": "-0.20",
        "difference_expanded": "0.35",
    }
    assert reported["C"] == alone.reading.reported["C"]


@pytest.mark.parametrize(
    ("heading", "more"),
    [
        ("U(D) (k=2)", {"difference_expanded": "0.35", "difference_k": "2"}),
        ("u(D)", {"difference_uncertainty": "0.35"}),
        ("En", {"en": "0.35"}),
        ("E_n score", {"en": "0.35"}),
        ("U(D) / %", {"difference_expanded": "0.35", "difference_unit": "%"}),
    ],
)
def test_what_stands_beside_d(heading, more):
    data = read(f"lab,value,u,D,{heading}\n{BODY}")
    assert data.reading.reported["A"] == {
        "value": "10.1",
        "uncertainty": "0.2",
        "difference": "-0.20",
        **more,
    }
    assert not data.notes


def test_the_factor_of_d_is_not_that_of_the_results():
    data = read(f"lab,value,U (k=2),D,U (k=3)\n{BODY}")
    assert data.uncertainties.tolist() == [0.1, 0.15, 0.05]
    assert data.reading.reported["B"]["difference_k"] == "3"


def test_a_table_of_d_and_u_alone_gives_them_as_results():
    text = "lab,D,U (k=2)\nA,-0.2,0.4\nB,0.2,0.6\n"
    data = read(text, columns={"value": "D"})
    assert (data.values.tolist(), data.uncertainties.tolist()) == ([-0.2, 0.2], [0.2, 0.3])
    assert "difference" not in data.reading.reported["A"]


def test_d_may_be_a_measurand_or_degrees_of_freedom():
    found = pc.read_measurands(io.StringIO(f"lab,C,u(C),D,u(D)\n{BODY[:-14]}"))
    assert list(found) == ["C", "D"]
    data = read("lab,value,u,d\nA,10.1,0.2,12\nB,10.5,0.3,60\nC,10.2,0.3,7\n")
    assert [note.code for note in data.notes] == ["unused-numbers"]


def test_a_cell_without_a_number_stops_no_fit():
    data = read("lab;value;u;D;U(D)\nA;10,1;0,2;−0,20;0,35\nB;10,5;0,3;see text;0,55\n")
    assert data.reading.reported["A"]["difference"] == "-0.20"
    assert data.reading.reported["B"]["unread"] == "difference"


def test_columns_can_be_named():
    columns = {"difference": "Abw", "difference_expanded": "Grenze"}
    data = read(f"lab,value,u,Abw,Grenze\n{BODY}", columns=columns)
    assert data.reading.reported["B"]["difference_expanded"] == "0.55"
    assert not data.notes


@pytest.mark.parametrize("values", ["Pb", "Mittelwert"])
def test_published_columns_are_no_measurand(values):
    found = pc.read_measurands(io.StringIO(f"lab,{values},u,D,U(D)\n{BODY}"))
    assert list(found) == [None]
    assert found[None].uncertainties.tolist() == [0.2, 0.3, 0.1]
