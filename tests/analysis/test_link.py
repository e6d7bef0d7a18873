"""Links. The check values are from an independent calculation, itself checked by Monte Carlo."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pyconsensus as pc
from pyconsensus.methods.registry import METHODS

INPUTS = Path(__file__).parents[1] / "inputs"
KEY, REGIONAL = pc.read(INPUTS / "key.csv"), pc.read(INPUTS / "regional.csv")
DARK = KEY.replace(values=[100.32, 99.82, 100.19, 100.07, 99.78])


def table(result, **form):
    return result.equivalence(**form).unilateral.set_index("lab")


@pytest.mark.parametrize("backend", ["python", "r"])
@pytest.mark.parametrize(
    ("rho", "link", "d", "u"),
    [
        (
            0,
            [-150.515068, 0.059593, 0.246575],
            [-0.119771, 0.340229, -0.029771],
            [0.131540, 0.113590, 0.207130],
        ),
        (
            0.6,
            [-150.515168, 0.038096, 0.604027],
            [-0.119870, 0.340130, -0.029870],
            [0.126988, 0.108286, 0.204269],
        ),
    ],
)
def test_check_values(request, backend, rho, link, d, u):
    if backend == "r":
        request.getfixturevalue("r")
    result = pc.link(REGIONAL, KEY, link_correlation=rho, backend=backend)
    rows = table(result).loc[["Fenn", "Gale", "Holt"]]
    found = [result.value, result.uncertainty, result.offset, result.offset_uncertainty]
    found += [result.details["q"], *rows.difference, *rows.uncertainty]
    assert found == pytest.approx([100.094702, 0.025469, *link, *d, *u], abs=6e-7)
    assert result.warnings == ()


@pytest.mark.parametrize("method", [name for name, row in METHODS.items() if row.traits.summed])
def test_the_key_comparison_is_left_as_it_is_and_r_agrees(r, method):
    key = pc.fit(DARK.exclude("Birk"), method, transfer=0.02)
    result = pc.link(REGIONAL, key, link_correlation=0.5, transfer=0.03)
    assert (result.method, result.value, result.interval) == (method, key.value, key.interval)
    pd.testing.assert_frame_equal(table(result).iloc[:5, :-1], table(key))
    check = pc.crosscheck(result.data, link_correlation=0.5, transfer=0.03, ignore_dark=True)
    assert [c for c in check.checks if not c.agrees] == []
    assert pc.crosscheck(result.data, link_correlation=0.5).agrees


def test_exact_propagation_with_dark_uncertainty_and_correlations():
    """Every result is linear in the errors and the effects, so the uncertainty follows by hand."""
    key = DARK.replace(correlation={("Alda", "Corv"): 0.3, ("Birk", "Dune"): 0.4})
    regional = REGIONAL.replace(correlation={("Alda", "Fenn"): 0.5})
    result = pc.link(regional, key, "mandel-paule", link_correlation=0.4)
    u, labs = (
        np.append(key.uncertainties, regional.uncertainties),
        np.array(key.labs + regional.labs),
    )
    correlation = np.eye(10)
    for i, j, entry in [(0, 2, 0.3), (1, 3, 0.4), (5, 7, 0.5), (0, 5, 0.4), (2, 6, 0.4)]:
        correlation[i, j] = correlation[j, i] = entry
    v = correlation * np.outer(u, u) + result.tau**2 * (labs[:, None] == labs)
    w, one = np.linalg.solve(v[:5, :5], np.ones(5)), np.eye(10)
    gaps = one[[0, 2]] - one[[5, 6]]
    shares = np.linalg.solve(gaps @ v @ gaps.T, np.ones(2))
    rows = np.vstack([one[:5], one[7:] + shares @ gaps / shares.sum()]) - w @ one[:5] / w.sum()
    assert result.tau > 0.1
    assert table(result).difference.to_numpy() == pytest.approx(
        rows @ np.append(key.values, regional.values)
    )
    assert table(result).uncertainty.to_numpy() ** 2 == pytest.approx(np.diag(rows @ v @ rows.T))
    pairs = result.equivalence().matrix("uncertainty")
    for i, j in [(0, 1), (0, 5), (1, 6), (5, 7)]:
        assert pairs[i, j] ** 2 == pytest.approx((rows[i] - rows[j]) @ v @ (rows[i] - rows[j]))


@pytest.mark.slow
def test_u95_covers_the_true_difference():
    rng, covered, pairs = np.random.default_rng(0), [], []
    for _ in range(2000):
        u, bias, errors = rng.uniform(0.5, 2, 10), rng.normal(0, 2, 8), rng.normal(size=10)
        errors[[5, 6]] = 0.6 * errors[[0, 2]] + 0.8 * errors[[5, 6]]
        x = bias[[0, 1, 2, 3, 4, 0, 2, 5, 6, 7]] + u * errors
        key = pc.Comparison(100 + x[:5], u[:5], labs=KEY.labs)
        result = pc.link(
            pc.Comparison(250 + x[5:], u[5:], labs=REGIONAL.labs), key, link_correlation=0.6
        )
        doe, truth = result.equivalence(), bias - np.average(bias[:5], weights=u[:5] ** -2)
        each = doe.columns("unilateral")
        covered += list((abs(each["difference"] - truth) <= each["expanded"])[5:])
        missed = doe.matrix("difference") - np.subtract.outer(bias, bias)
        pairs += list((abs(missed) <= doe.matrix("expanded"))[:5, 5:].ravel())
    assert 0.94 <= np.mean(covered) <= 0.96
    assert 0.94 <= np.mean(pairs) <= 0.96


def test_a_link_by_ratios_is_one_of_the_logarithms_in_any_unit():
    key, regional = (
        d.replace(values=np.log(d.values), uncertainties=d.uncertainties / d.values)
        for d in (KEY, REGIONAL)
    )
    logs = pc.link(regional, key, link_correlation=0.6)
    other = REGIONAL.replace(
        values=1000 * REGIONAL.values, uncertainties=1000 * REGIONAL.uncertainties, unit="mg"
    )
    ratios = pc.link(other, KEY.replace(unit="g"), link_correlation=0.6, transform="log")
    pd.testing.assert_frame_equal(table(ratios), table(logs), rtol=1e-8)
    assert ratios.details["ratio"] == pytest.approx(np.exp(logs.offset) / 1000)
    assert (ratios.value, ratios.unit) == (pytest.approx(np.exp(logs.value)), "g")


def test_the_column_of_correlations_and_an_excluded_link():
    column = REGIONAL.replace(link_correlation=[0.6, 0.6, None, None, None])
    assert pc.link(column, KEY).offset_uncertainty == pytest.approx(0.038096, abs=6e-7)
    alone = pc.link(column.exclude("Corv"), KEY)
    assert (alone.offset, alone.details["q_p_value"]) == (pytest.approx(100.12 - 250.61), None)
    assert alone.warnings == ("The link rests on Alda alone, so it cannot be tested.",)


@pytest.mark.parametrize(
    ("regional", "options", "said"),
    [
        (REGIONAL, {}, "taken as uncorrelated"),
        (
            REGIONAL.replace(values=[250.2, 250.74, 250.5, 250.9, 250.6]),
            {"link_correlation": 0},
            "fail the chi-squared",
        ),
        (
            REGIONAL.replace(labs=["Alda", "Corv", "DUNE", "G", "H"]),
            {"link_correlation": 0},
            "'Dune', 'DUNE' were taken",
        ),
    ],
)
def test_warnings(regional, options, said):
    (warning,) = pc.link(regional, KEY, **options).warnings
    assert said in warning


@pytest.mark.parametrize(
    ("regional", "options", "message"),
    [
        (
            REGIONAL.replace(labs=["ALDA", "Corv.", "F", "G", "H"]),
            {},
            "'ALDA' and 'Alda', 'Corv.' and 'Corv'",
        ),
        (REGIONAL.exclude("Alda", "Corv"), {}, "Every linking laboratory is excluded"),
        (REGIONAL.replace(unit="mg"), {}, "are in mg, and the key comparison's in g"),
        (KEY, {}, "those of the key comparison, so this would link a comparison to itself"),
        (REGIONAL, {"reference_uncertainty": 0.03}, "no column D beside its values"),
        (REGIONAL, {"link_correlation": 1}, "below 1"),
        (REGIONAL.replace(link_correlation=[0.5, None, 0, 0, 0]), {}, "link_correlation of Corv"),
    ],
)
def test_refusals(regional, options, message):
    with pytest.raises(pc.InputError, match=message):
        pc.link(regional, KEY.replace(unit="g"), **options)


def test_a_label_with_an_addition_is_named():
    regional = REGIONAL.replace(labs=["Alda", "Corv (UK)", "Lab 1", "Lab 2", "H"])
    said = pc.link(regional, KEY, link_correlation=0).warnings
    assert (len(said), said[0][:19]) == (2, "'Corv', 'Corv (UK)'")


def test_a_stored_key_without_its_method_is_said_to_be_computed_anew():
    ncb = Path(__file__).parents[1] / "stored" / "settings-1.4.ncb"
    regional = REGIONAL.replace(labs=["A", "B", "F", "G", "H"])
    assert "computed anew, by Weighted mean" in pc.link(regional, ncb).warnings[0]
