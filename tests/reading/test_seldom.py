"""Guards that few tables meet, each by the code of its notice and some of its words."""

import io

import pytest

import pyconsensus as pc

TWO = "A,10.1,0.2,{0}\nB,10.3,0.3,{1}\n"
ROUND = "lab,x,u,artefact,probe\n" + "".join(
    f"{lab},{10 + j / 10},0.2,P,{probe}\n" for j, lab in enumerate("ABC") for probe in "ab"
)


def said(text, **options):
    try:
        found = pc.read_measurands(io.StringIO(text), **options).values()
    except pc.InputError as error:
        found = [error]
    each = ([one.notice] if isinstance(one, pc.InputError) else one.notes for one in found)
    return {notice.code: notice for notices in each for notice in notices}


@pytest.mark.parametrize(
    ("text", "options", "code", "words"),
    [
        ("lab,A,B,C\nvalue,1,2,3\nu,.1,.1\n", {}, "ragged-row", "from 3 to 4 cells"),
        ("lab,x,2SD\nA,1,.2\nB,1.1,.2\n", {}, "deviations-not-divided", "'2SD'"),
        (
            "lab,x / g,w_kg\nA,1,.2\nB,1.1,.2\n",
            {"columns": {"uncertainty": 3}},
            "unit-assumed",
            "w_kg",
        ),
        (
            "lab,x,U (k=2),utransfer\n" + TWO.format(0.1, 0.1),
            {},
            "further-uncertainty-as-standard",
            "are expanded",
        ),
        (
            "lab,x,u_rel (%),u_transfer\n" + TWO.format(0.1, 0.1),
            {},
            "further-uncertainty-as-standard",
            "are relative",
        ),
        ("lab,x,u,measurand\n" + TWO.format("Pb", "pb"), {}, "similar-measurands", "'Pb' and 'pb'"),
        (
            "lab,mean,variance,n\nA,10.1(2),0.2,4\nB,10.3,0.3,4\n",
            {},
            "conflicting-uncertainty",
            "comes with",
        ),
        ("lab,x,u,dof\n" + TWO.format("5 g", 6), {}, "bad-number", "shown as '5 g'"),
        ("lab,x,u,dof\n" + TWO.format("5(1)", 6), {}, "bad-number", "one number is needed"),
        (
            "lab,x,u,date\n" + TWO.format("2021-01-31", ""),
            {"repeats": True},
            "bad-entry",
            "date is missing",
        ),
        (ROUND, {"repeats": True}, "taken-as-repeats", "'probe'"),
        ("lab,x,u,x\n" + TWO.format(1, 2), {"columns": {"value": "x"}}, "ambiguous-column", "2, 4"),
        (
            "lab,x,u,t\n" + TWO.format(1, 2),
            {"columns": {"dof": 4, "n": 4}},
            "conflicting-options",
            "'t'",
        ),
        ("lab,Rep 1,Rep 2\nA,1.0,1.1\nB,1.2\nC,1.1,1.3\n", {}, "ragged-row", "Row 3"),
        ("lab,Rep 1,Rep 2\nA,1.0,1.1\nB,1.2,\nC,1.1,1.3\n", {}, "bad-number", "two finite"),
        ("1.0,0.1\n1.2,0.1\nx,0.1\n1.1,0.1\n1.3,0.1\n", {}, "bad-number", "Row 3"),
    ],
)
def test_guard(text, options, code, words):
    assert words in said(text, **options)[code]
