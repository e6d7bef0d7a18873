"""A random layout, form of the uncertainty and complication never give a wrong number."""

import io
import random

import pytest
from reading.rendering import LABS, offers, read, table, turned

import pyconsensus as pc

FORMS = [
    ("x,u", "{x},{u}"),
    ("x,U (k=2)", "{x},{twice}"),
    ("x,U", "{x},{twice}"),
    ("x,U,k", "{x},{twice},2"),
    ("x / g,u / mg", "{x},{milli}"),
    ("x,u_rel / 10^-6", "{x},{ppm}"),
    ("x,u+,u-", "{x},{up},{down}"),
    ("mean,variance,n", "{x},{var},4"),
    ("mean,SD,n", "{x},{twice},4"),
    ("x,u(A),u(B)", "{x},{a},{b}"),
    ("x,u(A),u(B),u(c)", "{x},{a},{b},{u}"),
    ("x", "{x} ± {a} (stat) ± {b} (syst)"),
]
# What becomes of the table, and the words that a notice must then quote.
COMPLICATIONS = [
    (lambda text: text, ""),
    (lambda text: text.replace("Birk,final", "Birk,provisional"), "provisional"),
    (lambda text: text.replace("Cova,final", "Cova,<LOQ"), "<LOQ"),
    (lambda text: text.replace("Dune,", "Dune (korvattu),"), "korvattu"),
]
REMARKS = [("1) Measured after repair", ""), ("Note: half-widths are listed.", "half-widths")]


def as_markdown(text):
    head, *rows = (f"| {line.replace(',', ' | ')} |" for line in text.splitlines())
    return "\n".join([head, "|---" * (head.count("|") - 1) + "|", *rows, ""])


def with_commas(text):
    return text.replace(",", ";").replace(".", ",")


@pytest.mark.parametrize("seed", range(400))
def test_any_layout_with_any_form_and_a_complication(seed):
    draw = random.Random(seed)
    u = [round(draw.uniform(0.05, 0.2), 2) for _ in LABS]
    x = [round(draw.gauss(10, 0.3), 2) for _ in LABS]
    header, row = draw.choice(FORMS)
    complicated, named = draw.choice(COMPLICATIONS)
    text = complicated(table(f"lab,status,{header}", "{lab},final," + row, x=x, u=u))
    text = turned(text) if draw.random() < 0.5 and "," in header else text
    text = draw.choice([str, as_markdown, with_commas])(text)
    if not named:
        remark, named = draw.choice(REMARKS)
        text += f"\n{remark}\n"
    try:
        data, others = read(text), []
    except pc.InputError as error:
        data, *others = (read(text, **offer) for offer in offers(error))
    assert all(other.values.tolist() == x for other in others)
    assert ([lab[:4] for lab in data.labs], data.values.tolist()) == (LABS, x)
    assert data.uncertainties == pytest.approx(u)
    assert named in " ".join(data.notes)


@pytest.mark.parametrize("seed", range(60))
def test_a_measurand_among_many_is_read_as_it_is_alone(seed):
    """Measurands are read together, and no fault or doubt may pass from one to another."""
    draw, header = random.Random(seed), "measurand,lab,value,U,k,unit,status\n"

    def mostly(usual, *others):
        return draw.choice(others) if draw.random() < 0.04 else usual

    def row(name, lab):
        x, unit = draw.gauss(10, 0.15), "g" if name < "C" else "mg"
        value = mostly(f"{x:.2f}", "", f"{x:.2e}", f"{x * 10:.1f}", f"{x:.2f} {unit}")
        rest = mostly("0.3", "0", "2 %"), mostly("2", "", "2σ"), unit, mostly("final", "old")
        return ",".join([name, mostly(lab, f"-{lab}", "Mean"), value, *rest]) + "\n"

    def outcome(found):
        if isinstance(found, pc.InputError):
            return found.notice.code, found.notice.labs
        return found.records(), found.unit, [(note.code, note.labs) for note in found.notes]

    parts = {name: [row(name, lab) for lab in LABS[: draw.randint(4, 6)]] for name in "ABCD"}
    together = pc.read_measurands(io.StringIO(header + "".join(map("".join, parts.values()))))
    for name, rows in parts.items():
        alone = pc.read_measurands(io.StringIO(header + "".join(rows)))
        assert outcome(together[name]) == outcome(alone[name])
