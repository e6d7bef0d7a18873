"""What a notice from reading holds beside its words."""

import io
from pathlib import Path

import pytest

import pyconsensus as pc
from pyconsensus.support.notices import Notice

INPUTS = Path(__file__).parents[1] / "inputs"


def refused(text, **options):
    with pytest.raises(pc.InputError) as caught:
        pc.read(io.StringIO(text), **options)
    return caught.value.notice


@pytest.mark.parametrize(
    ("line", "code", "column"),
    [
        ("B,x,2,2,5,yes,g", "bad-number", 2),
        ("B,1,,2,5,yes,g", "bad-number", 3),
        ("B,1,-2,2,5,yes,g", "bad-number", 3),
        ("B,1,2,,5,yes,g", "missing-k", 4),
        ("B,1,2,95,5,yes,g", "bad-number", 4),
        ("B,1,2,2,x,yes,g", "bad-number", 5),
        ("B,1,2,2,5,perhaps,g", "bad-entry", 6),
        ("B,1,2,2,5,yes,kg", "unit-mismatch", 7),
        ("A,1,2,2,5,yes,g", "duplicate-label", 1),
        ("Mean,1,2,2,5,,g", "not-a-laboratory", 1),
        ("B,1,2,2,5,yes,g,1", "ragged-row", None),
    ],
)
def test_faulty_cell(line, code, column):
    notice = refused(f"lab,value,U,k,dof,include,unit\nA,1,2,2,5,yes,g\n{line}\n")
    assert (notice.code, notice.cells[0]) == (code, (3, column))
    assert notice.labs == (line.partition(",")[0],)


def test_faulty_date():
    notice = refused("lab,value,u,date\nA,1,2,2021-01-31\n-B,1,2,soon\n", repeats=True)
    assert (notice.cells, notice.labs) == (((3, 4),), ("B",))


@pytest.mark.parametrize(
    "text",
    [
        "lab,value,U\nA,1,2\nB,2,2\n",
        "lab,u,Gehalt\nA,2,1.5\nB,2,2.7\n",
        "lab,value,the error\nA,1,2.5\nB,2,2.5\n",
        "lab,value,u,se\nA,1,2,3\nB,2,2,3\n",
        "Uncertainties are 2σ\nlab,value,u\nA,1,2\nB,2,2\n",
        "lab,value,u (g)\nA,1,2\nB,2,2\n",
    ],
)
def test_first_advice_can_be_followed(text):
    keywords = next(value for kind, value in refused(text).remedy.pieces if kind == "give")
    assert pc.read(io.StringIO(text), **keywords).labs == ("A", "B")


def test_rows_keep_their_labels():
    (note,) = pc.read(io.StringIO("lab,value,u\nA,1,1\n-B,2,1\n-C,3,1\nD,2,1\n")).notes
    assert note.startswith("Each of the rows 3 (B), 4 (C): the leading '-'")
    assert (note.code, note.labs, note.cells) == ("excluded-by-dash", ("B", "C"), ((3, 1), (4, 1)))


@pytest.mark.parametrize("path", sorted(INPUTS.iterdir()), ids=lambda path: path.name)
def test_every_message_has_a_code(path):
    try:
        notes = pc.read(path).notes
    except pc.InputError as error:
        notes = [error.notice]
    assert all(isinstance(note, Notice) and note.code != "note" for note in notes)


def test_all_labels_of_a_source():
    text = (
        "Lead\nlab,value,u\nA,1,1\n'=B,2,1\n-C,,\nNA,2,1\n\n"
        "Zinc\nlab,value,u\nA,1,1\nD,x,1\n\n"
        "Iron\nlab,value,result,u\nE,1,1,1\n\n"
        "Tin\nlab,value,u,include\nA,1,1,yes\n-F,2,1,yes\n"
    )
    found = pc.read_measurands(io.StringIO(text))
    lead, tin = found["Lead"].reading, found["Tin"].reading
    assert lead._labels == {"A", "=B", "C", "NA", "D", "E", "-F"}
    assert lead._labels is tin._labels
    assert "_labels" not in lead.to_dict()
