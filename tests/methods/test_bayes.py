import brute_force
import numpy as np
import pytest
from samples import HARD, INF, hard
from scipy import optimize, stats

import pyconsensus as pc
from pyconsensus.numerics.peak import Box


@pytest.mark.parametrize(
    ("name", "printed"),
    [
        ("pcb28", ["33.61169", "0.793575", "32.0410", "35.2070", "1.68426"]),
        ("gauge_blocks", ["15.58632", "5.017529", "5.842", "25.787", "10.16227"]),
        ("triple_point", ["23.98201", "14.42317", "-4.996", "51.892", "43.50699"]),
    ],
)
def test_check_values_from_an_independent_quadrature(name, printed):
    result = pc.hierarchical_bayes(pc.datasets.load(name))
    found = [result.value, result.uncertainty, *result.interval, result.tau]
    for number, text in zip(found, printed, strict=True):
        half_digit = 0.5 * 10.0 ** -len(text.split(".")[1])
        assert number == pytest.approx(float(text), abs=half_digit + 1e-5 * result.uncertainty)


@pytest.mark.parametrize("name", HARD)
def test_within_1e_4_u_of_brute_force(name):
    result = pc.hierarchical_bayes(hard(name))
    exact = brute_force.Bayes(*HARD[name], cuts=result.interval)
    ends = [
        exact.quantile_near(*pair) for pair in zip(result.interval, (0.025, 0.975), strict=True)
    ]
    assert [result.value, result.uncertainty, *result.interval, result.tau] == pytest.approx(
        [exact.value, exact.uncertainty, *ends, exact.tau_mean], abs=1e-4 * exact.uncertainty
    )


def test_prior_scales_and_a_high_coverage():
    result = pc.hierarchical_bayes(
        hard("three laboratories"), tau_scale=0.05, sigma_scale=7, coverage=0.9999
    )
    exact = brute_force.Bayes(*HARD["three laboratories"], result.interval, scales=(0.05, 7))
    assert exact.cdf(result.interval[0]) == pytest.approx(5e-5, rel=1e-4)
    assert result.uncertainty == pytest.approx(exact.uncertainty, rel=1e-4)
    assert result.settings == {
        "effects": "gauss",
        "tau_prior": "half-cauchy",
        "tau_scale": 0.05,
        "sigma_scale": 7,
        "rng": 5,
    }


def test_two_laboratories_get_half_the_68_percent_interval():
    columns = [1.0, 3.0], [0.5, 0.2], [INF, 6]
    result = pc.hierarchical_bayes(pc.Comparison(*columns))
    cuts = result.distribution.ppf(stats.norm.cdf([-1, 1]))
    exact = brute_force.Bayes(*columns, cuts)
    low, high = (
        exact.quantile_near(c, stats.norm.cdf(z)) for c, z in zip(cuts, (-1, 1), strict=True)
    )
    assert result.uncertainty == pytest.approx((high - low) / 2, rel=1e-4)
    assert result.value == pytest.approx(exact.value, abs=1e-4 * result.uncertainty)
    assert "68.27 %" in result.warnings[0]
    assert np.isfinite(result.equivalence().unilateral.uncertainty).all()


def test_ties_fall_back_on_the_median_uncertainty():
    result = pc.hierarchical_bayes(pc.Comparison([10, 10, 10, 12, 15], [1, 1, 2, 2, 3]))
    assert result.settings["tau_scale"] == 2
    assert "median uncertainty" in result.warnings[0]


def test_many_laboratories_with_an_outlier_that_sigma_explains():
    """A σ of 300 u costs less here than a τ that all 60 laboratories would pay for."""
    x = np.append(stats.norm.ppf((np.arange(59) + 0.5) / 59), 1000)
    result = pc.hierarchical_bayes(pc.Comparison(x, 1, dof=[INF] * 59 + [10]))
    without = pc.hierarchical_bayes(
        pc.Comparison(x[:-1], 1), tau_scale=result.settings["tau_scale"]
    )
    assert result.uncertainty == pytest.approx(without.uncertainty, rel=1e-3)
    # With τ ≪ σ, σ's posterior is ∝ σ^-(ν+3) exp(-S/2σ²) for S = νu² + d²: an inverse gamma in σ².
    expected = stats.invgamma(6, scale=(10 + 1000**2) / 2).expect(np.sqrt, lb=1e3, ub=1e8)
    assert result.details["sigma"]["L60"] == pytest.approx(expected, rel=1e-3)


def test_sigma_posterior_is_its_prior_times_chi_squared_when_tau_is_huge():
    data = pc.Comparison([0, 1e6, 3e6, -2e6], [1, 2, 1, 1], dof=[3, INF, INF, INF])
    posteriors = pc.hierarchical_bayes(data).posteriors
    sigma, weights = brute_force.gauss_legendre(np.geomspace(0.05, 1e4, 400), 4)
    density = stats.halfcauchy.pdf(sigma) * stats.chi2.pdf(3 / sigma**2, 3) / sigma**2
    assert list(posteriors["sigma"]) == ["L1"]
    assert posteriors["sigma"]["L1"].pdf(sigma) == pytest.approx(
        density / (density @ weights), abs=1e-4
    )


@pytest.mark.parametrize("name", ["one degree of freedom", "six orders of magnitude"])
def test_draws_follow_the_posteriors_and_are_labelled(name):
    data = hard(name).replace(labs=["d", "c", "b", "a"])
    result = pc.hierarchical_bayes(data)
    posterior = result.to_arviz(draws=5000).posterior
    assert list(posterior["lab"].values) == ["d", "c", "b", "a"]
    assert posterior["sigma"].shape == (4, 5000, 4)
    checks = [(posterior[key], result.posteriors[key]) for key in ("mu", "tau")]
    checks += [(posterior["sigma"].sel(lab=k), v) for k, v in result.posteriors["sigma"].items()]
    for draws, distribution in checks:
        assert stats.kstest(draws.values.ravel(), distribution.cdf).pvalue > 1e-4
    ranks = stats.rankdata(posterior["mu"].values.ravel())
    assert abs(np.corrcoef(ranks[1:], ranks[:-1])[0, 1]) < 4 / np.sqrt(len(ranks))


def half_width(exact, centre, u):
    def outside(h):
        scale, offset = np.hypot(exact.tau, u), (exact.mu - centre)[:, None]
        inside = stats.norm.cdf((h - offset) / scale) - stats.norm.cdf((-h - offset) / scale)
        return (exact.mass * inside).sum() - 0.95

    return optimize.brentq(outside, u, 1e6, rtol=1e-6)


@pytest.mark.parametrize(
    ("x", "u"),
    [
        ([195.8, 196.7, 197.2, 197.9, 198.29], [1.3, 0.76, 1, 0.95, 0.25]),
        ([10.0, 10.2, 9.9, 10.1, 5e5], [0.1, 0.2, 0.1, 0.15, 0.1]),
    ],
)
def test_equivalence_against_brute_force(x, u):
    result = pc.hierarchical_bayes(pc.Comparison(x, u))
    scales = result.settings["tau_scale"], 1
    for kind, j in [("mra", 0), ("loo", 1), ("loo", 4)]:
        kept = [i for i in range(5) if kind == "mra" or i != j]
        exact = brute_force.Bayes(np.take(x, kept), np.take(u, kept), [INF] * len(kept), (), scales)
        row = result.equivalence(kind).unilateral.iloc[j]
        assert row.difference == pytest.approx(x[j] - exact.value, abs=1e-4 * exact.uncertainty)
        variance = u[j] ** 2 + exact.uncertainty**2 + exact.mass.sum(axis=0) @ exact.tau**2
        assert row.uncertainty == pytest.approx(np.sqrt(variance), rel=1e-4)
        expected = half_width(exact, exact.value, u[j])
        assert row.expanded == pytest.approx(expected, abs=4 * row.expanded_mcse)
        assert row.expanded_mcse < 0.01 * expected


@pytest.mark.parametrize("kind", ["dark", "consistent", "outlier", "clusters", "laplace"])
@pytest.mark.slow
def test_many_laboratories_agree_with_the_quadrature_of_the_whole_plane(monkeypatch, kind):
    rng = np.random.default_rng(0)
    u, dof = rng.lognormal(0, 0.4, 500), rng.choice([4, 30, np.inf], 500)
    x = rng.normal(0, np.hypot(u, kind != "consistent"))
    x[0] += 60 * (kind == "outlier")
    if kind == "clusters":
        x, dof = np.where(np.arange(500) % 2, 300, 0) + x / 10, 1
    data, effects = pc.Comparison(x, u, dof), "laplace" if kind == "laplace" else "gauss"

    def numbers():
        result = pc.fit(data, "bayes", effects=effects)
        posterior, grid = result.analysis.posterior, result.analysis.grid
        rest = posterior.without(result.analysis.labs, 499, grid)[1].marginal(0).mean()
        sigma = result.details["sigma"]["L1"]
        found = [result.value, result.uncertainty, *result.interval, result.tau, sigma, rest]
        return np.array(found) / result.uncertainty, isinstance(grid.log_density, Box)

    quick, boxed = numbers()
    monkeypatch.setattr("pyconsensus.methods.bayes.posterior._MANY", 1000)
    assert quick == pytest.approx(numbers()[0], abs=1e-4, rel=1e-5)
    assert boxed or kind != "dark"
