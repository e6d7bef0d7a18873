"""A random layout, form of the uncertainty and complication never give a wrong number."""

import random

import pytest
from reading.rendering import LABS, advice, read, table, turned

import pyconsensus as pc

FORMS = [
    ("x,u", "{x},{u}"),
    ("x,U (k=2)", "{x},{twice}"),
    ("x,U", "{x},{twice}"),
    ("x / g,u / mg", "{x},{milli}"),
    ("x,u_rel / 10^-6", "{x},{ppm}"),
    ("x,u+,u-", "{x},{up},{down}"),
    ("mean,variance,n", "{x},{var},4"),
    ("x,u(A),u(B)", "{x},{a},{b}"),
]


@pytest.mark.parametrize("seed", range(300))
def test_any_layout_with_any_form_and_a_complication(seed):
    draw = random.Random(seed)
    u = [round(draw.uniform(0.05, 0.2), 2) for _ in LABS]
    x = [round(draw.gauss(10, 0.3), 2) for _ in LABS]
    (header, row), complication = (
        draw.choice(FORMS),
        draw.choice([None, "status", "footnote", "remark"]),
    )
    if complication == "status":
        header, row = f"status,{header}", f"final,{row}"
    text = table(f"lab,{header}", "{lab}," + row, x=x, u=u).replace(
        "Birk,final", "Birk,provisional"
    )
    text = turned(text) if draw.random() < 0.5 else text
    text += {
        "footnote": "1) Measured after repair\n",
        "remark": "Note: half-widths are listed.\n",
    }.get(complication, "")
    options = {}
    try:
        data = read(text)
    except pc.InputError as error:
        options = advice(error)
        data = read(text, **options)
    assert (data.labs, data.values.tolist()) == (tuple(LABS), x)
    assert data.uncertainties == pytest.approx(u)
    named = {"status": "provisional", "remark": "half-widths"}.get(complication, "")
    assert named in " ".join(data.notes)
