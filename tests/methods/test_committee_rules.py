"""The Decision Tree's last two procedures, and other committees' rules.

Their recorded numbers are in validation/.
"""

import json

import numpy as np
import pytest
from samples import CHAIN
from scipy import optimize, special

import pyconsensus as pc

NEW = [
    {"method": "weighted-median"},
    {"method": "vangel-rukhin"},
    {"method": "bayes", "effects": "skew-t"},
    {"method": "weighted-mean", "cut_off": "auto"},
    {"method": "median", "uncertainty": "monte-carlo"},
]
each_new = pytest.mark.parametrize("options", NEW, ids=lambda options: " ".join(options.values()))
SKEWED = pc.Comparison(
    [10.0, 10.1, 10.2, 10.15, 10.4, 10.6, 11.0, 11.9, 13.5],
    [0.1, 0.12, 0.1, 0.15, 0.1, 0.2, 0.15, 0.2, 0.25],
)


def deviance(p, x, u, dof):
    """Vangel and Rukhin's, of μ, τ and each ln v, with its gradient."""
    d, v = x - p[0], np.exp(p[2:])
    w = 1 / (p[1] ** 2 + v)
    slope = w - (d * w) ** 2
    gradient = [-2 * d @ w, 2 * p[1] * slope.sum(), *(v * slope + dof * (1 - u**2 / v))]
    return (d**2 * w - np.log(w) + dof * (p[2:] + u**2 / v)).sum(), np.array(gradient)


@pytest.mark.parametrize("part", range(4))
@pytest.mark.slow
def test_no_start_beats_vangel_rukhin(part):
    for seed in range(50 * part, 50 * part + 50):
        rng = np.random.default_rng(seed)
        size = rng.integers(3, 11)
        u, dof = rng.lognormal(0, rng.choice([0.3, 1.5]), size), rng.integers(1, 6, size)
        x = rng.standard_t(2, size) * np.hypot(u, rng.choice([0, 1, 5]))
        result = pc.vangel_rukhin(pc.Comparison(x, u, dof))
        sigma = np.array(list(result.details["sigma"].values()))
        ours = deviance(np.array([result.value, result.tau, *np.log(sigma**2)]), x, u, dof)[0]
        for mu in [*x, x.mean()]:
            for tau, v in ((1e-3, u**2 + (x - mu) ** 2 / (dof + 1)), (x.std(), u**2)):
                start, bounds = [mu, tau, *np.log(v)], [(None, None)] * 2 + [(-40, 40)] * size
                run = optimize.minimize(deviance, start, (x, u, dof), jac=True, bounds=bounds)
                assert ours <= run.fun + 1e-8, seed


def test_the_rival_maximum_is_named_and_known_variances_give_maximum_likelihood(pcb28):
    pairs = [25.05, 25.58, 26.29, 27.16, 27.64, 28.14, 29.01, 26.39, 26.99, 27.85, 24.45, 24.15]
    pairs = np.reshape([*pairs, 26.85, 27.37, 27.21, 27.34, 25.31, 25.43], (-1, 2))
    result = pc.vangel_rukhin(pc.Comparison(pairs.mean(axis=1), n=2, s=pairs.std(axis=1, ddof=1)))
    rival = "at 26.48, with the uncertainty 0.41, whose logarithm is lower by only 0.54"
    assert sum(rival in warning for warning in result.warnings) == 1
    assert pc.vangel_rukhin(pcb28).tau ** 2 == pytest.approx(1.777314, abs=1e-6)
    known = pc.vangel_rukhin(pcb28.replace(dof=None))
    assert (known.value, known.uncertainty, known.tau) == pytest.approx(
        (33.580771, 0.600583, 1.334010), abs=1e-6
    )


@pytest.mark.parametrize(
    ("u", "value"), [([1, 1, 1, 1], 3), ([1, 1, 1, 0.9], 4), ([0.1, 1, 1, 1], 1)]
)
def test_the_weighted_median_at_a_share_of_one_half(u, value):
    assert pc.weighted_median(
        pc.Comparison([1, 2, 4, 8], np.multiply(u, 0.7))
    ).value == pytest.approx(value)


def test_fifteen_equal_weights_give_the_exact_bootstrap_of_a_median():
    x = np.arange(15.0) ** 2
    result = pc.weighted_median(pc.Comparison(x, 50))
    below = special.bdtrc(7, 15, np.arange(1, 16) / 15)
    # A share of 100,000 replicates has a standard error of at most 0.0016.
    assert result.distribution.cdf(x + 0.5) == pytest.approx(below, abs=4 * 0.0016)


@pytest.mark.parametrize("gap", [4, 100])
def test_a_laboratory_that_is_always_the_median_does_not_differ_from_it(gap):
    for seed in range(20):
        result = pc.median(
            pc.Comparison([-gap, 0, gap + 1], 1), uncertainty="monte-carlo", rng=seed
        )
        assert not result.equivalence().unilateral.significant[1]


def test_the_monte_carlo_median_of_two_is_their_mean():
    result = pc.median(pc.Comparison([1, 3], [0.3, 0.4]), uncertainty="monte-carlo")
    row = result.equivalence().unilateral.iloc[0]
    assert row.difference == pytest.approx(-1, abs=4 * row.difference_mcse)
    assert row.uncertainty == pytest.approx(0.25, abs=4 * row.uncertainty_mcse)


def test_the_transfer_uncertainty_is_added_after_the_cut_off(pcb28):
    result, u = pc.fit(pcb28, "weighted-mean", cut_off=0.5, transfer=0.3), pcb28.uncertainties
    w = 1 / (np.maximum(u, 0.5) ** 2 + 0.09)
    w /= w.sum()
    variance = w**2 @ (u**2 + 0.09)
    assert (result.value, result.uncertainty**2) == pytest.approx((w @ pcb28.values, variance))
    found = result.equivalence().unilateral.uncertainty.to_numpy()
    assert found**2 == pytest.approx((1 - 2 * w) * (u**2 + 0.09) + variance)
    auto = pc.fit(pcb28, "weighted-mean", cut_off="auto", transfer=0.3)
    assert auto.details["cut_off"] == pytest.approx(0.356667, abs=1e-6)


@pytest.mark.slow
def test_the_reported_error_of_skew_t_is_its_scatter_and_under_one_per_cent():
    results = [pc.fit(SKEWED, "bayes", effects="skew-t", rng=seed) for seed in range(30)]
    numbers = np.array([[r.value, r.uncertainty, *r.interval] for r in results])
    errors = [r.details["mcse"] for r in results]
    errors = np.array([[e["value"], e["uncertainty"], *e["interval"]] for e in errors])
    assert (errors < 0.01 * numbers[:, 1:2]).all()
    # A standard deviation from 30 runs has a standard error of 13 %.
    assert numbers.std(axis=0) / np.sqrt((errors**2).mean(axis=0)) == pytest.approx(1, abs=0.45)


@each_new
@pytest.mark.parametrize("form", [{"doe": "mra"}, {"doe": "loo", "ignore_dark": True}], ids=str)
@pytest.mark.slow
def test_r_agrees(r, options, form):
    data = pc.Comparison(SKEWED.values[3:], SKEWED.uncertainties[3:], [4, 9] + [None] * 4).exclude(
        "L3"
    )
    chain = CHAIN if options["method"] == "bayes" else {}
    assert [c for c in pc.crosscheck(data, **options, **form, **chain).checks if not c.agrees] == []


@pytest.mark.parametrize("options", NEW[2:], ids=str)
@pytest.mark.slow
def test_the_options_reach_the_script_and_the_stored_result(rscript, tmp_path, options):
    result = pc.fit(SKEWED, **options)
    for name in ("a.R", "a.json", "a.html"):
        pc.write(result, tmp_path / name, doe="mra")
    assert "numbers agree." in rscript(tmp_path / "a.R")
    stored = json.loads((tmp_path / "a.json").read_text())
    assert pc.fit(pc.read(tmp_path / "a.json")).to_dict() == stored
    assert stored["value"] == result.value


@each_new
def test_the_unit_and_the_order_change_nothing(options):
    changed = pc.Comparison(1e-20 * (SKEWED.values[::-1] - 500), 1e-20 * SKEWED.uncertainties[::-1])
    before, after = (pc.fit(data, **options) for data in (SKEWED, changed))
    assert [1e20 * after.value + 500, 1e20 * after.uncertainty] == pytest.approx(
        [before.value, before.uncertainty], abs=1e-7
    )


@each_new
def test_correlations_are_refused_with_a_method_that_takes_them(pcb28, options):
    with pytest.raises(pc.InputError, match=r"correlations.*weighted-mean"):
        pc.fit(pcb28.replace(correlation={("IRMM", "NRC"): 0.5}), **options)


@pytest.mark.parametrize(("dof", "warned"), [(2, True), (50, False)])
def test_vangel_rukhin_says_when_its_fitted_variances_are_too_uncertain(dof, warned):
    data = pc.Comparison(np.linspace(-1, 1, 20), np.linspace(0.8, 1.5, 20), dof)
    found = pc.fit(data, "vangel-rukhin").warnings
    assert any("fitted uncertainties as exact" in text for text in found) == warned
