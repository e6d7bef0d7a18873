"""An audit finds the procedure behind published tables, and names what does not fit."""

import io
import json
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest

import pyconsensus as pc
from pyconsensus.auditing.cells import Cell, with_digits
from pyconsensus.auditing.procedures import procedures
from pyconsensus.auditing.screen import Screen
from pyconsensus.auditing.search import Search
from pyconsensus.methods.registry import METHODS

ROOT = Path(__file__).parents[2]
sys.path.insert(0, str(ROOT / "benchmarks"))
BIPM = {
    case["name"]: case
    for case in tomllib.loads((ROOT / "validation/bipm-radionuclides.toml").read_text("utf-8"))[
        "case"
    ]
    if "mra" in case["expect"] and "value" in case["expect"] and "," not in case["name"]
}
X = np.array([100.12, 100.02, 100.19, 100.07, 99.98, 100.31, 100.10, 99.89])
U = np.array([0.051, 0.083, 0.062, 0.044, 0.110, 0.075, 0.058, 0.092])


def table(**columns):
    rows = [columns, *zip(*columns.values(), strict=True)]
    return io.StringIO("".join(",".join(row) + "\n" for row in rows))


def by_hand(out=()):
    """Cox's procedure A with k = 2: the columns, the value and its uncertainty."""
    kept = ~np.isin(np.arange(8), out)
    variance = 1 / (U[kept] ** -2).sum()
    value = (X / U**2)[kept].sum() * variance
    return printed(value, variance**0.5, 2 * np.sqrt(U**2 + np.where(kept, -variance, variance)))


def printed(value, u, expanded):
    columns = {
        "lab": list("ABCDEFGH"),
        "value": [f"{x:.3f}" for x in X],
        "u": [f"{each:.3f}" for each in U],
        "D": [f"{d:.3f}" for d in X - value],
        "U": [f"{each:.3f}" for each in expanded],
    }
    return columns, f"{value:.3f}", f"{u:.3f}"


def codes(found):
    return [notice.code for notice in found.warnings]


def bipm(name, marked=True):
    case = BIPM[name]
    data, expect, labs = case["data"], case["expect"], case["data"]["labs"]
    columns = {"lab": labs, "value": data["values"], "u": data["uncertainties"]}
    for heading, column in (("D_i", "difference"), ("U_i", "expanded")):
        columns[heading] = [expect["mra"].get(column, {}).get(lab, "") for lab in labs]
    exclude = case.get("exclude") if marked else None
    return pc.audit(table(**columns), expect["value"], expect.get("uncertainty"), exclude=exclude)


@pytest.mark.parametrize("name", BIPM)
def test_the_bipm_uses_the_power_moderated_mean(name):
    found = [(m.method, m.options, set(m.excluded)) for m in bipm(name).matches]
    assert ("power-moderated", {"doe": "mra"}, set(BIPM[name].get("exclude", ()))) in found


def test_an_exclusion_of_the_bipm_is_found_although_rounding_could_hide_it():
    found = [(m.method, set(m.searched)) for m in bipm("Cs-134", marked=False).matches]
    assert ("power-moderated", set(BIPM["Cs-134"]["exclude"])) in found


@pytest.mark.parametrize("out", [(), (5,), (2, 5, 7)])
def test_unmarked_exclusions(out):
    columns, *reference = by_hand(out)
    seen = []
    found = pc.audit(table(**columns), *reference, progress=lambda *done: seen.append(done))
    (match,) = [m for m in found.matches if m.method == "weighted-mean" and not m.rounded]
    assert match.options == {"doe": "mra", "doe_k": 2}
    assert match.excluded == match.searched == tuple("ABCDEFGH"[j] for j in out)
    assert ("searched for" in " ".join(found.warnings)) == bool(out)
    assert seen == sorted(seen)
    assert seen[-1][0] == seen[-1][1]


def test_marked_exclusions_are_not_added_to():
    columns, *reference = by_hand((5, 7))
    assert not pc.audit(table(**columns), *reference, exclude="F").matches
    assert not pc.audit(table(**columns, include=["yes"] * 8), *reference).matches


@pytest.mark.parametrize(
    ("column", "quantity"), [("D", "difference"), ("U", "expanded"), ("value", "value")]
)
def test_a_misprint_is_named(column, quantity):
    columns, *reference = by_hand((5,))
    right = float(columns[column][3])
    columns[column][3] = f"{right + float(columns['U'][3]):.3f}"
    found = pc.audit(table(**columns), *reference)
    (cell,) = found.nearest[0].differing
    assert not found.matches
    assert found.nearest[0].excluded == ("F",)
    assert cell[:3] == (quantity, "D", columns[column][3])
    assert cell.computed == pytest.approx(right, abs=0.001)
    assert [(w.code, w.labs) for w in found.warnings] == [("possible-misprint", ("D",))]


def test_a_misprinted_uncertainty_is_named_beside_the_cell_that_follows_from_it():
    columns, *reference = by_hand((5,))
    columns["u"][5] = "0.175"
    (said,) = pc.audit(table(**columns), *reference, exclude="F").warnings
    assert said.endswith("the U(D) of F, which may be misprinted. So may the uncertainty of F.")


def test_no_cell_is_blamed_where_the_others_agree_by_chance():
    columns, value, _ = printed(100.132, 0.011, U)
    del columns["U"]
    found = pc.audit(table(**columns), value, "0.011")
    assert (len(found.nearest[0].differing), codes(found)) == (1, [])


@pytest.mark.parametrize("reference", [(100.103, 0.023), (100.09, 0.02), (100.11, 0.03)])
def test_a_procedure_that_is_not_tried_is_neither_confirmed_nor_a_misprint(reference):
    """The reference is taken to be independent of the results, as a gravimetric one is."""
    columns, *texts = printed(*reference, 2 * np.hypot(U, reference[1]))
    said = codes(found := pc.audit(table(**columns), *texts))
    assert "weak-match" in said if found.matches else said == []


def test_a_small_misprint_does_not_hide_in_the_tolerance_of_a_simulation():
    columns, *reference = by_hand((5,))
    columns["U"][4] = f"{float(columns['U'][4]) + 0.006:.3f}"
    found = pc.audit(table(**columns), *reference, exclude="F")
    assert found.matches
    assert "weighted-mean reproduces every number but the U(D) of E" in found.warnings[0]


@pytest.mark.parametrize(
    ("rows", "reference", "reproduced"),
    [
        # The weighted mean is 54613(139), and the first U(D) is 287.
        ("54400,200,-200,300 54700,300,100,500 55100,400,500,700 54700,400,100,700", "54600", True),
        # It is 1205.5(4.9). With u between 5 and 15 for the first, it could be 1208.
        ("1200,10,-8,17 1213,12,5,22 1196,9,-12,15 1221,14,13,26 1209,11,1,20", "1208", False),
    ],
)
def test_zeros_are_digits_as_far_as_the_other_uncertainties_have_them(rows, reference, reproduced):
    text = "value,u,D,U(D),include\n" + "".join(f"{row},yes\n" for row in rows.split())
    found = pc.audit(io.StringIO(text), reference, "100" if reproduced else "4.9")
    assert ("weighted-mean" in [match.method for match in found.matches]) == reproduced


def test_a_stored_transfer_counts_and_a_stored_transformation_is_named(tmp_path):
    data = pc.Comparison(X, U).exclude("L6")
    pc.write(pc.fit(data, "mean", transfer=0.1, transform="log"), path := tmp_path / "stored.json")
    weights = np.delete(1 / (U**2 + 0.01), 5)
    value, u = np.average(np.delete(X, 5), weights=weights), weights.sum() ** -0.5
    found = pc.audit(path, f"{value:.4f}", f"{u:.4f}")
    assert (found.matches[0].method, codes(found)[0]) == ("weighted-mean", "unused-setting")


def test_the_case_of_a_sampled_procedure_keeps_its_value_exact(tmp_path):
    found = pc.audit(pc.datasets.load("lead_solder"), "197.49", "0.92")
    found.write_case(path := tmp_path / "case.toml", next(m for m in found.matches if m.like))
    path.write_text(path.read_text().replace('"197.49"', '"197.51"'))
    assert [f.status for f in pc.validate(path, backend="python").findings] == ["FAIL", "pass"]


def test_a_misprinted_or_expanded_reference():
    columns, value, u = by_hand()
    found = pc.audit(table(**columns), f"{float(value) + 0.1:.3f}", u)
    assert [cell[:2] for cell in found.nearest[0].differing] == [("value", None)]
    columns, value, u = by_hand((5,))
    doubled = pc.audit(table(**columns), value, f"{2 * float(u):.3f}")
    assert codes(doubled) == ["expanded-reference"]


def test_a_mean_with_the_spread_for_the_value_and_propagation_for_the_differences():
    expanded = 2 * np.sqrt((1 - 2 / 8) * U**2 + (U**2).sum() / 64)
    columns, *reference = printed(X.mean(), X.std(ddof=1) / 8**0.5, expanded)
    found = pc.audit(table(**columns), *reference)
    assert not found.matches
    assert codes(found) == ["mixed-procedures"]
    assert found.warnings[0].index("spread") < found.warnings[0].index("propagated")


@pytest.mark.parametrize("sign", ["+", ""])
def test_en_with_or_without_signs(sign, tmp_path):
    columns, *reference = by_hand()
    variance = 1 / (U**-2).sum()
    en = (X - (X / U**2).sum() * variance) / (2 * np.sqrt(U**2 - variance))
    del columns["U"]
    columns["En"] = [f"{each if sign else abs(each):.2f}" for each in en]
    found = pc.audit(table(**columns), *reference)
    assert found.matches[0].method == "weighted-mean"
    found.write_case(tmp_path / "case.toml")
    assert [f.status for f in pc.validate(tmp_path / "case.toml", backend="python").findings] == [
        "pass"
    ] * 18


def test_nicob_s_bootstrap_of_lead_in_solder():
    """Section 4.6 of NICOB's manual prints u = 0.9, where the included results give 0.48."""
    found = pc.audit(pc.datasets.load("lead_solder"), "197.5", "0.9")
    assert [m.like for m in found.matches if m.method == "dl"] == ["nicob"]
    assert "2 numbers" in found.warnings[-1]
    assert codes(found)[-1] == "weak-match"


def test_the_decision_tree_s_weighted_median_of_pcb_28():
    found = pc.audit(pc.datasets.load("pcb28"), "32.42(38)")
    assert ("weighted-median", "decision-tree") in [(m.method, m.like) for m in found.matches]


def test_a_float_loses_its_last_zero():
    data = pc.datasets.load("pcb28")
    found = pc.audit(data, 33.60, "0.74")
    assert "digits-assumed" in codes(found)
    assert len(found.matches) >= len(pc.audit(data, "33.60(74)").matches) > 0


@pytest.mark.parametrize(
    ("reference", "said"),
    [
        (["abc"], "as it was printed"),
        ([float("nan")], "as it was printed"),
        (["inf"], "as it was printed"),
        (["33.6(7)", "0.7"], "twice"),
        (["33.6 ± 1.5"], "expanded"),
        (["33.6", "-1"], "above 0"),
    ],
)
def test_bad_references(reference, said):
    with pytest.raises(pc.InputError, match=said):
        pc.audit(pc.datasets.load("pcb28"), *reference)


def test_relative_differences_are_refused_and_unread_cells_are_named():
    columns, *reference = by_hand()
    columns["D"][1] = "see note"
    assert pc.audit(table(**columns), *reference).warnings[0].labs == ("B",)
    columns["U(D) / %"] = columns.pop("U")
    with pytest.raises(pc.InputError, match="not in the unit"):
        pc.audit(table(**columns), *reference)


def test_the_command(cli):
    columns, value, u = by_hand((5,))
    columns["Abw"], columns["Grenze"] = columns.pop("D"), columns.pop("U")
    Path("report.csv").write_text(table(**columns).read())
    words = [
        "audit",
        "report.csv",
        "--difference-column=Abw",
        "--difference-expanded-column=Grenze",
    ]
    words += ["--reference-uncertainty", u, "--json", "--reference-value"]
    run = cli(*words, value, "--output", "case.toml")
    match = json.loads(run.out)["matches"][0]
    assert (run.status, match["method"], match["excluded"]) == (0, "weighted-mean", ["F"])
    assert cli("validate", "case.toml", "--backend", "python").status == 0
    run = cli(*words, "100.500", "--output", "other.toml")
    assert run.status == 1
    assert not Path("other.toml").exists()
    assert json.loads(run.out)["nearest"][0]["differing"][0]["quantity"] == "value"


def test_every_method_is_tried():
    data = pc.Comparison(X, U, n=6, s=U)
    assert {each.method for each in procedures(data, X[0], 1.0)} == set(METHODS)


@pytest.mark.slow
@pytest.mark.parametrize(("size", "dark", "dof"), [(5, 2, None), (9, 0, 12), (16, 1, None)])
def test_no_sketch_rules_out_its_own_fit(size, dark, dof):
    rng = np.random.default_rng(size)
    u = rng.lognormal(0, 0.4, size)
    data = pc.Comparison(rng.normal(0, np.hypot(u, dark)), u, dof).exclude("L2")
    last, wrong = with_digits(data, [])[1], []
    search = Search(data, [Cell("value", None, "1e9"), Cell("expanded", "L1", "1")], last, 0, print)
    for procedure in (each for each in search.procedures if not each.slow):
        result = pc.fit(data, procedure.method, like=procedure.like, **procedure.keywords)
        for form in (f for f in search._forms(procedure, size - 1) if not f.doe_k):
            rows = result.equivalence(form.doe, ignore_dark=form.ignore_dark).records("unilateral")
            cells = [Cell(q, None, f"{getattr(result, q):.2f}") for q in ("value", "uncertainty")]
            cells += [
                Cell(q, r["lab"], f"{r[q]:.2f}") for r in rows for q in ("difference", "expanded")
            ]
            screen = Screen(data, cells, last)
            batch = screen.batch(data.included[:, None])
            found = screen.sketched(procedure.sketcher, batch)
            differs = screen.gaps(found, procedure, [form], size - 1).differs.ravel()
            if differs.any():
                wrong.append(
                    (
                        procedure.method,
                        procedure.like,
                        *procedure.options.values(),
                        form.name,
                        {c.quantity for c, d in zip(cells, differs, strict=True) if d},
                    )
                )
    assert wrong == []


@pytest.mark.slow
def test_simulated_reports():
    from audits import study

    found = study(6, seed=1)
    assert found["The true procedure is among the matches"] == 6
    assert found["The moved cell is named"] == 6
