"""Links to a published table, to a result of any method, and to a link.

The check values are from an independent calculation, itself checked by Monte Carlo.
"""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pyconsensus as pc
from pyconsensus.methods.registry import METHODS

INPUTS = Path(__file__).parents[1] / "inputs"
KEY, REGIONAL, SECOND = (pc.read(INPUTS / f"{name}.csv") for name in ("key", "regional", "second"))
DARK = KEY.replace(values=[100.32, 99.82, 100.19, 100.07, 99.78])
TEXT = (INPUTS / "key-published.csv").read_text()
PRINTED = pd.read_csv(io.StringIO(TEXT))
ALONE = PRINTED.drop(columns=["value", "uncertainty"])
U_R = {"reference_uncertainty": 0.036}


def table(result, **form):
    return result.equivalence(**form).unilateral.set_index("lab")


def codes(result):
    return [notice.code for notice in result.warnings]


def linked(key, regional=REGIONAL, **options):
    key = io.StringIO(key) if isinstance(key, str) else key
    return pc.link(regional, key, **{"link_correlation": 0.6} | options)


def its_table(result, **form):
    """What a report would print of a result, at full precision."""
    data, rows = result.data, table(result, **form)
    columns = {"lab": data.labs, "value": data.values, "u": data.uncertainties}
    return pd.DataFrame(
        columns | {"D": rows.difference.to_numpy(), "U(D) (k=2)": 2 * rows.uncertainty.to_numpy()}
    )


CASES = {
    "published": (
        lambda **more: linked(TEXT, **U_R, **more),
        [-150.515168, 0.038096],
        {"Gale": [0.353832, 0.111850], "Fenn": [-0.106168, 0.130040]},
    ),
    "D and U alone": (
        lambda **more: linked(ALONE, **more),
        [-250.595028, 0.038939],
        {"Gale": [0.354972, 0.107314]},
    ),
    "assigned": (
        lambda **more: linked(
            pc.fit(KEY, "assigned", reference_value=100.1, reference_uncertainty=0.02), **more
        ),
        [-150.515168, 0.038096],
        {"Gale": [0.334832, 0.108864]},
    ),
    "anew": (
        lambda **more: linked(KEY, REGIONAL.exclude("Corv"), **more),
        [-150.49, 0.05],
        {"Gale": [0.365298, 0.113073], "Corv (regional)": [0.155298, 0.082324]},
    ),
    "a link": (
        lambda **more: linked(linked(KEY), SECOND, link_correlation=0.5, **more),
        [60.054871, 0.040094],
        {"Iver": [0.170169, 0.090532], "Jura": [-0.289831, 0.155872], "Gale": [0.340130, 0.108286]},
    ),
}


@pytest.mark.parametrize("backend", ["python", "r"])
@pytest.mark.parametrize("case", CASES)
def test_check_values(request, backend, case):
    if backend == "r":
        request.getfixturevalue("r")
    make, offset, rows = CASES[case]
    result = make(backend=backend)
    assert [result.offset, result.offset_uncertainty] == pytest.approx(offset, abs=6e-7)
    for lab, expected in rows.items():
        found = table(result).loc[lab, ["difference", "uncertainty"]]
        assert list(found) == pytest.approx(expected, abs=6e-7)


@pytest.mark.parametrize(("key", "options"), [(TEXT, U_R), (ALONE, {})])
def test_published_rows_keep_their_digits(key, options):
    result = linked(key, **options)
    rows = table(result).iloc[:5]
    assert list(rows.difference) == list(PRINTED.D)
    assert list(rows.expanded) == list(PRINTED["U(D) (k=2)"])
    assert table(result).expanded.Gale == 2 * table(result).uncertainty.Gale
    assert result.value == pytest.approx(100.081 if options else 0, abs=1e-12)
    assert codes(result) == ([] if options else ["differences-alone"])


@settings(max_examples=40)
@given(st.integers(0, 2**32), st.floats(-0.9, 0.9), st.floats(-6, 6), st.integers(3, 5))
def test_a_weighted_means_own_table_links_as_its_result_does(seed, rho, power, counted):
    rng, size = np.random.default_rng(seed), 10.0**power
    key, regional = (
        pc.Comparison(size * rng.normal(at, 2, 5), size * 10 ** rng.uniform(-1, 1, 5), labs=labs)
        for at, labs in ((100, KEY.labs), (-40, REGIONAL.labs))
    )
    key = pc.fit(key.exclude(rng.permutation(KEY.labs)[counted:]), "weighted-mean", doe_k=2)
    stored = linked(key, regional, link_correlation=rho)
    published = linked(
        its_table(key), regional, link_correlation=rho, reference_uncertainty=key.uncertainty
    )
    for name in ("unilateral", "bilateral"):
        for column in ("difference", "uncertainty", "expanded"):
            ours, theirs = (r.equivalence().columns(name)[column] for r in (published, stored))
            assert ours == pytest.approx(theirs, rel=1e-9, abs=1e-11 * size)


@pytest.mark.parametrize("backend", ["python", "r"])
def test_so_does_a_table_whose_u_includes_tau_also_at_a_second_link(request, backend):
    if backend == "r":
        request.getfixturevalue("r")
    key, regional = pc.fit(DARK, "mandel-paule"), REGIONAL.exclude("Corv")
    options = {"reference_uncertainty": key.uncertainty, "key_tau": key.tau}
    ours = linked(linked(its_table(key), regional, **options), SECOND, backend=backend)
    theirs = linked(linked(key, regional), SECOND)
    assert key.tau > 0.1
    for column in ("difference", "uncertainty"):
        assert list(table(ours)[column]) == pytest.approx(list(table(theirs)[column]))
        expected = theirs.equivalence().matrix(column)
        assert ours.equivalence().matrix(column) == pytest.approx(expected, nan_ok=True)


def test_exact_propagation_through_two_links_and_second_rows(r):
    """Alda is in all three comparisons, and Corv links the last through its second row."""
    second = SECOND.replace(labs=["Alda", "Corv", "Gale", "Iver", "Dune"]).exclude("Dune")
    first = linked(pc.fit(DARK, "mandel-paule"), REGIONAL.exclude("Corv"), link_correlation=0.8)
    result = linked(first, second, link_correlation=0.7)
    labs = np.array(KEY.labs + REGIONAL.labs + second.labs)
    x = np.concatenate([data.values for data in (DARK, REGIONAL, second)])
    u = np.concatenate([data.uncertainties for data in (DARK, REGIONAL, second)])
    errors, one = np.eye(15), np.eye(15)
    for new, old, rho in [
        (5, 0, 0.8),
        (6, 2, 0.8),
        (10, 0, 0.7),
        (11, 6, 0.7),
        (12, 8, 0.7),
        (14, 3, 0.7),
    ]:
        errors[new] = rho * errors[old] + np.sqrt(1 - rho**2) * errors[new]
    v = errors @ errors.T * np.outer(u, u) + result.tau**2 * (labs[:, None] == labs)
    rows = np.vstack([one[:5], one[6:10] + one[0] - one[5]])
    gaps = rows[[0, 5, 7]] - one[10:13]
    shares = np.linalg.solve(gaps @ v @ gaps.T, np.ones(3))
    w = 1 / np.diag(v)[:5]
    rows = np.vstack([rows, one[13:] + shares @ gaps / shares.sum()]) - w @ one[:5] / w.sum()
    found = table(result)
    assert list(found.index[5:]) == [
        *("Corv (regional)", "Fenn", "Gale", "Holt", "Iver", "Dune (regional 2)")
    ]
    groups = ["both", "key", "both", "both", "key", *["regional"] * 4, *["regional 2"] * 2]
    assert list(found.comparison) == groups
    assert list(found.difference) == pytest.approx(rows @ x)
    assert list(found.uncertainty**2) == pytest.approx(np.diag(rows @ v @ rows.T))
    for i, j in [(2, 5), (3, 10), (6, 9), (0, 9)]:
        pair = rows[i] - rows[j]
        assert result.equivalence().matrix("uncertainty")[i, j] ** 2 == pytest.approx(
            pair @ v @ pair
        )
    check = pc.run(result, crosscheck=True)
    assert check.crosschecks
    assert check.agrees


UNSUMMED = [name for name, row in METHODS.items() if not row.traits.summed]
REPLICATED = DARK.replace(n=[6, 9, 5, 12, 8], s=1.5 * KEY.uncertainties, dof=None)
NEEDS = {"assigned": {"reference_lab": "Corv"}}


@pytest.mark.parametrize("method", UNSUMMED)
def test_the_result_of_any_method_keeps_its_rows(method):
    key = pc.fit(REPLICATED.exclude("Birk"), method, **NEEDS.get(method, {}))
    result = linked(key)
    assert (result.value, result.interval) == (key.value, key.interval)
    pd.testing.assert_frame_equal(table(result).iloc[:5, :-1], table(key), check_exact=True)
    assert table(result).difference.Gale == pytest.approx(250.95 + result.offset - key.value)


@pytest.mark.slow
@pytest.mark.parametrize("method", UNSUMMED)
def test_r_agrees_for_any_method(r, method):
    key = pc.fit(REPLICATED, method, **NEEDS.get(method, {}))
    outcome = pc.run(linked(linked(key), SECOND), crosscheck=True)
    (check,) = outcome.crosschecks.values()
    assert [c for c in check.checks if not c.agrees] == []


def test_one_laboratory_as_the_reference_and_one_reference_for_each(r):
    alone = REGIONAL.exclude("Corv")
    result = linked(pc.fit(KEY, "assigned", reference_lab="Alda"), alone)
    # Alda's key result cancels, which leaves Gale less Alda in the regional comparison.
    gale = table(result).loc["Gale", ["difference", "uncertainty"]]
    assert list(gale) == pytest.approx([0.34, np.hypot(0.1, 0.06)])
    each = KEY.replace(reference=[100.0, 100.1, 100.2, 100.3, 100.4], u_reference=[0.02] * 5)
    result = linked(pc.fit(each, "assigned"), alone)
    gale = table(result).loc["Gale", ["difference", "uncertainty"]]
    assert list(gale) == pytest.approx([0.34 + 0.12, np.sqrt(0.1**2 + 0.05**2 + 0.02**2)])
    assert "a reference value of its own" in result.statement()
    assert pc.run(result, crosscheck=True).agrees


def test_a_leave_one_out_key_keeps_its_rows_and_links_as_its_mra_form():
    key = pc.fit(KEY, "weighted-mean", doe="loo")
    result = linked(key)
    pd.testing.assert_frame_equal(table(result).iloc[:5, :-1], table(key))
    assert table(result).uncertainty.Gale == pytest.approx(0.108286, abs=6e-7)
    assert (codes(result), codes(linked(key, doe="mra"))) == ([], ["key-form"])


def test_a_published_table_links_by_ratios_also_if_its_d_are_relative(r):
    percent = PRINTED.iloc[:, 3:].to_numpy() / 100.081 * 100
    columns = {"D / %": percent[:, 0], "U(D) / % (k=2)": percent[:, 1]}
    relative = PRINTED.iloc[:, :3].assign(**columns)
    plain = linked(TEXT, transform="log", **U_R)
    assert list(table(plain).difference[:5]) == pytest.approx(percent[:, 0] / 100)
    assert table(plain).difference.Gale == pytest.approx(np.log(250.95 / 100.081) + plain.offset)
    for options in ({"transform": "log"}, {}):
        ours, theirs = (linked(key, **U_R, **options) for key in (relative, TEXT))
        pd.testing.assert_frame_equal(table(ours), table(theirs))
        assert pc.run(ours, crosscheck=True).agrees
    alone = linked(PRINTED[["lab"]].assign(**columns), REGIONAL.exclude("Corv"), transform="log")
    assert table(alone).difference.Gale == pytest.approx(np.log(100.12 / 100.081 * 250.95 / 250.61))
    assert list(table(alone).expanded[:5]) == pytest.approx(percent[:, 1] / 100)


def test_an_assigned_reference_links_by_ratios():
    key = pc.fit(KEY, "assigned", reference_value=100.1, reference_uncertainty=0.02)
    gale = table(linked(key, REGIONAL.exclude("Corv"), transform="log", link_correlation=0)).loc[
        "Gale"
    ]
    parts = [0.05 / 100.12, 0.02 / 100.1, 0.1 / 250.95, 0.06 / 250.61]
    assert gale.difference == pytest.approx(np.log(100.12 / 100.1 * 250.95 / 250.61))
    assert gale.uncertainty == pytest.approx(np.linalg.norm(parts))


def test_rows_without_a_degree_of_equivalence_still_link():
    regional = REGIONAL.replace(equivalence=[False, True, False, True, True])
    key = pc.fit(KEY.replace(equivalence=[True, True, False, True, True]), "median")
    result, whole = linked(key, regional), linked(pc.fit(KEY, "median"))
    pd.testing.assert_frame_equal(table(result), table(whole).drop(["Corv", "Fenn"]))
    result = linked(TEXT.replace("-0.061,0.150", ",").replace("0.109,0.135", ","), **U_R)
    assert list(table(result).index) == ["Alda", "Dune", "Esk", "Fenn", "Gale", "Holt"]
    assert [(w.code, w.labs) for w in result.warnings] == [("unpublished-link", ("Corv",))]


@pytest.mark.parametrize(
    ("key", "options", "code", "message"),
    [
        (TEXT.replace("0.109", "0.190"), U_R, "several-references", "100.081, .* Corv it is 100,"),
        (TEXT, U_R | {"reference_value": 100.12}, "several-references", "100.12, in every row"),
        (TEXT.replace("0.209", "0.409"), U_R, "impossible-uncertainty", "Esk .* 0.074 to 0.146"),
        (TEXT.replace("0.209", "0.105"), U_R, "impossible-uncertainty", "Esk"),
        (TEXT.replace("0.209", ""), U_R, "bad-published", "D of Esk must be a number, with a U"),
        (TEXT.replace("0.209", "see text"), U_R, "bad-published", "of Esk is no number"),
        (TEXT, {"method": "assigned"}, "conflicting-options", "needs the standard uncertainty"),
        (ALONE, {"transform": "log"}, "unsuited-scale", "fractions of"),
    ],
)
def test_refusals(key, options, code, message):
    with pytest.raises(pc.InputError, match=message) as caught:
        linked(key, **options)
    assert caught.value.notice.code == code


def test_a_comparison_is_linked_once():
    first = linked(KEY)
    for again in (REGIONAL, first):
        with pytest.raises(pc.InputError, match="linked already"):
            linked(first, again)


@pytest.mark.parametrize(
    ("key", "options", "code"),
    [
        (TEXT, {}, "unused-published"),
        (TEXT.replace(" (k=2)", ""), U_R, "assumed-published-k"),
        (TEXT.replace("0.209", "0.280"), U_R, "large-published-uncertainty"),
        (TEXT, U_R | {"doe_k": 3}, "key-form"),
        (KEY, {"key_tau": 0.1}, "idle-option"),
    ],
)
def test_warnings(key, options, code):
    assert codes(linked(key, **options)) == [code]


def test_a_second_row_without_a_correlation_and_with_a_label_that_is_taken():
    regional = REGIONAL.replace(
        labs=["Alda", "Corv", "Corv (regional)", "Gale", "Holt"],
        link_correlation=[0.6, None, None, None, None],
    )
    result = linked(KEY, regional.exclude("Corv"), link_correlation=None)
    # Gale's variance, with Corv's u of 0.07 in place of Gale's 0.10.
    expected = np.sqrt(0.113073**2 - 0.1**2 + 0.07**2)
    assert table(result).uncertainty["Corv (regional)*"] == pytest.approx(expected, abs=2e-6)
    assert "uncorrelated-link" in codes(result)


def test_without_second_rows_the_old_result_links_the_next_comparison(r):
    second = SECOND.replace(labs=["Corv", "Fenn", "Gale", "Iver", "Jura"])
    without = pc.Comparison.from_frame(REGIONAL.to_frame().drop(index=1))
    ours = linked(linked(KEY, REGIONAL.exclude("Corv"), second_rows="no"), second)
    pd.testing.assert_frame_equal(table(ours), table(linked(linked(KEY, without), second)))
    assert pc.run(ours, crosscheck=True).agrees


def results(rng, labs, at, bias, earlier=None):
    """Some results with their errors, which have the correlation 0.6 with ``earlier`` ones."""
    u, errors = rng.uniform(0.5, 2, len(labs)), rng.normal(size=len(labs))
    for j, lab in enumerate(labs):
        if lab in (earlier or ()):
            errors[j] = 0.6 * earlier[lab] + 0.8 * errors[j]
    values = at + u * errors + [bias.get(lab, 0) for lab in labs]
    return pc.Comparison(values, u, labs=labs), dict(zip(labs, errors, strict=True))


def covers(result, lab, truth):
    rows = result.equivalence().columns("unilateral")
    j = rows["lab"].index(lab)
    return abs(rows["difference"][j] - truth) <= rows["expanded"][j]


@pytest.mark.slow
def test_u95_covers_in_links_to_a_monte_carlo_median():
    rng, covered = np.random.default_rng(0), []
    for seed in range(2000):
        bias = {"Gale": rng.normal(0, 2)}
        key, errors = results(rng, KEY.labs, 100, bias)
        regional, _ = results(rng, REGIONAL.labs, 250, bias, errors)
        options = {"uncertainty": "monte-carlo", "replicates": 2000, "rng": seed}
        covered.append(
            covers(linked(key, regional, method="median", **options), "Gale", bias["Gale"])
        )
    assert 0.93 <= np.mean(covered) <= 0.97


@pytest.mark.slow
def test_u95_covers_in_links_to_a_link():
    rng, covered = np.random.default_rng(0), []
    for _ in range(2000):
        bias = {lab: rng.normal(0, 2) for lab in (*KEY.labs, *REGIONAL.labs, *SECOND.labs)}
        key, errors = results(rng, KEY.labs, 100, bias)
        regional, later = results(rng, REGIONAL.labs, 250, bias, errors)
        second, _ = results(rng, SECOND.labs, 40, bias, later | errors)
        truth = bias["Iver"] - np.average(
            [bias[lab] for lab in key.labs], weights=key.uncertainties**-2
        )
        covered.append(covers(linked(linked(key, regional), second), "Iver", truth))
    assert 0.93 <= np.mean(covered) <= 0.97
