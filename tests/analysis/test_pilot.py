"""A circulation with the pilot as its reference, and with one measurement left out."""

import io
from pathlib import Path

import pytest

import pyconsensus as pc

LOOPS = Path(__file__).parents[1] / "inputs" / "two-loops.csv"
ONE = "Pilot R1 2021-11-15"


def numbers(result):
    table = result.equivalence().unilateral
    values = [row[name] for row in result.artefacts for name in ("value", "uncertainty", "drift")]
    return [*values, *table.difference, *table.uncertainty, result.details["residual_q"]]


def check_pilot(result):
    table = result.equivalence().unilateral.set_index("lab")
    found = result.artefacts[0]["value"], *table.loc["Alda", ["difference", "uncertainty"]]
    assert found == pytest.approx((10.394849, 0.176701, 0.092147), abs=5e-7)
    assert list(table.loc["Pilot", ["difference", "uncertainty"]]) == pytest.approx(
        [0, 0], abs=1e-8
    )


def test_the_pilot_as_the_reference(tmp_path):
    result = pc.circulation(LOOPS, drift="linear", reference_lab="Pilot")
    check_pilot(result)
    assert result.details["q"] == pytest.approx(15.909136, abs=5e-7)
    for name in ("a.json", "a.xlsx", "a.docx"):
        pc.write(result, tmp_path / name)
        check_pilot(pc.run(tmp_path / name).results[0])


@pytest.mark.parametrize(
    ("more", "said"),
    [({"exclude": "Pilot"}, "is excluded"), ({"reference_lab": "pilot"}, "Did you mean")],
)
def test_a_reference_that_cannot_be_one(more, said):
    with pytest.raises(pc.InputError, match=said):
        pc.run(LOOPS, analysis="circulation", **{"reference_lab": "Pilot"} | more)


def test_an_excluded_measurement_is_as_if_deleted_but_stays_in_the_record(tmp_path):
    lines = LOOPS.read_text().splitlines()
    own = [line.startswith("Pilot,R1,2021-11-15") for line in lines]
    kept = "\n".join(line for line, out in zip(lines, own, strict=True) if not out)
    flags = ["include", *("no" if out else "yes" for out in own[1:])]
    marked = "\n".join(map(",".join, zip(lines, flags, strict=True)))
    wanted = pytest.approx(numbers(pc.circulation(io.StringIO(kept), drift="linear")))
    assert numbers(pc.circulation(io.StringIO(marked), drift="linear")) == wanted

    outcome = pc.run(LOOPS, analysis="circulation", drift="linear", exclude={ONE: "A draught."})
    (result,) = outcome.results
    assert numbers(result) == wanted
    assert (len(result.data), result.request.exclude) == (len(lines) - 1, {ONE: "A draught."})
    assert [row["residual"] is None for row in result.residuals] == own[1:]
    for name in ("a.json", "a.xlsx", "a.html", "a.toml"):
        pc.write(outcome, tmp_path / name)
        assert numbers(pc.run(LOOPS, tmp_path / name).results[0]) == wanted
    assert numbers(pc.run(tmp_path / "a.json").results[0]) == wanted


def test_both_in_r(r):
    asked = {"analysis": "circulation", "drift": "linear", "reference_lab": "Pilot"}
    check_pilot(pc.run(LOOPS, backend="r", **asked).results[0])
    assert pc.run(
        LOOPS, crosscheck=True, exclude=[ONE, "Corv"], method="mandel-paule", **asked
    ).agrees


def test_a_measurement_that_would_still_inform_the_fit_is_not_taken_as_left_out():
    with pytest.raises(pc.InputError, match="still inform"):
        pc.circulation(pc.read(LOOPS, repeats=True, exclude=["Pilot", ONE]))
    with pytest.raises(pc.InputError, match="still inform"):
        pc.read(LOOPS, repeats=True).exclude("Pilot").exclude(ONE)


def test_a_mistyped_measurement_draws_the_nearest_name():
    with pytest.raises(pc.InputError, match=f"Did you mean '{ONE}'"):
        pc.read(LOOPS, repeats=True, exclude="Pilot R1 2021-11-16")
