"""The hierarchical model in ArviZ. These tests hold for its versions 0.23 and 1.x."""

import warnings

import matplotlib
import numpy as np
import pytest
from hierarchical import Grid, SkewGrid, gauss, laplace, priors, sigma_nodes, skew_t
from scipy import stats

import pyconsensus as pc
from pyconsensus.model.draws import import_arviz

OLD = import_arviz().__version__.startswith("0.")
SIX = pc.Comparison([33.9, 32.2, 33.1, 35.4, 32.8, 33.3], [0.6, 0.5, 0.5, 0.8, 0.7, 0.9])
WITH_DOF = SIX.replace(dof=[4, np.inf, 30, np.inf, np.inf, np.inf])
LINKED = SIX.replace(correlation={("L1", "L2"): 0.6, ("L2", "L4"): -0.3})
HALF_NORMAL = {"tau_prior": "half-normal", "tau_scale": 1}
T_PRIOR = {"prior_mean": 33, "prior_sd": 1, "prior_dof": 3}
JAGS = {"backend": "r", "iterations": 60_000, "burn_in": 10_000, "thin": 10, "chains": 2}


@pytest.fixture
def az():
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Estimated shape parameter")
        yield import_arviz()


def assert_loo_is_exact(az, drawn, exact):
    """Within four standard errors of importance sampling, wherever Pareto's k is good."""
    loo = az.loo(drawn, pointwise=True)
    found, good = (loo.loo_i if OLD else loo.elpd_i).values, loo.pareto_k.values < 0.7
    weights = np.exp(-drawn.log_likelihood["value"].values).transpose(2, 0, 1)
    errors = np.array([w.std() / w.mean() / np.sqrt(az.ess(w, method="mean")) for w in weights])
    assert good.sum() >= len(good) - 2
    assert errors[good].max() < 0.1
    assert (abs(found - exact) < 4 * errors)[good].all(), (found - exact, errors)


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (WITH_DOF, {}),
        (WITH_DOF, {"effects": "laplace"}),
        (SIX.exclude("L2"), HALF_NORMAL | T_PRIOR),
        (SIX, {"tau_prior": "uniform", "tau_scale": 2}),
        (LINKED, {}),
        pytest.param(WITH_DOF, JAGS | {"effects": "laplace"}, marks=pytest.mark.slow),
        pytest.param(LINKED, JAGS | HALF_NORMAL | T_PRIOR, marks=pytest.mark.slow),
    ],
)
def test_loo_agrees_with_leaving_each_laboratory_out(az, request, data, options):
    if "backend" in options:
        request.getfixturevalue("r")
    result = pc.fit(data, "bayes", **options)
    drawn = result.to_arviz()
    assert tuple(drawn.log_likelihood["lab"].values) == tuple(data.included_labs)
    assert_loo_is_exact(az, drawn, Grid(data, result.settings).left_out())


@pytest.mark.parametrize("backend", [{}, pytest.param(JAGS, marks=pytest.mark.slow)])
def test_loo_agrees_for_skew_t_effects(az, request, backend):
    if backend:
        request.getfixturevalue("r")
    result = pc.fit(SIX, "bayes", effects="skew-t", **HALF_NORMAL, **backend)
    exact = SkewGrid(SIX, result.settings, np.arange(28, 39, 0.15), 5).left_out()
    assert_loo_is_exact(az, result.to_arviz(), exact)


@pytest.mark.parametrize("effects", ["gauss", "laplace", "skew-t"])
def test_the_log_likelihood_and_the_log_prior_are_densities(effects):
    result = pc.fit(WITH_DOF, "bayes", effects=effects, **T_PRIOR)
    drawn, (mu_prior, tau_prior) = result.to_arviz(10), priors(result.settings)
    mu, tau = (drawn.posterior[name].values for name in ("mu", "tau"))
    density = {"gauss": gauss, "laplace": laplace}.get(effects)
    expected = {"mu": mu_prior.logpdf(mu), "tau": tau_prior.logpdf(tau)}
    if effects == "skew-t":
        alpha, nu = (drawn.posterior[name].values for name in ("alpha", "nu"))
        z, gamma = np.arange(-40, 40, 0.02), stats.gamma(3, scale=4)
        shape = 0.02 * skew_t(z, alpha[..., None], nu[..., None])
        expected |= {
            "alpha": stats.norm(0, 4).logpdf(alpha),
            "nu": gamma.logpdf(nu) - gamma.logsf(3),
        }

        def density(d, tau, sigma):
            return (shape * stats.norm.pdf(d[..., None], tau[..., None] * z, sigma)).sum(axis=-1)

    assert set(drawn.log_prior.data_vars) == set(expected)
    for name, values in expected.items():
        assert drawn.log_prior[name].values == pytest.approx(values)
    for j, (x, u, dof) in enumerate(zip(SIX.values, SIX.uncertainties, WITH_DOF.dof, strict=True)):
        nodes = zip(*sigma_nodes(u, dof, result.settings["sigma_scale"]), strict=True)
        exact = np.log(sum(weight * density(x - mu, tau, sigma) for sigma, weight in nodes))
        within = 3e-3 if effects == "skew-t" else 1e-5
        assert drawn.log_likelihood["value"].values[..., j] == pytest.approx(exact, abs=within)


@pytest.mark.parametrize(
    ("effects", "law"), [("gauss", stats.norm), ("laplace", stats.laplace(0, 0.5**0.5))]
)
def test_a_predicted_result_has_a_new_effect(effects, law):
    drawn = pc.fit(pc.Comparison(SIX.values, 1e-4), "bayes", effects=effects).to_arviz()
    standard = (drawn.posterior_predictive["value"] - drawn.posterior["mu"]) / drawn.posterior[
        "tau"
    ]
    assert stats.kstest(standard.values.ravel(), law.cdf).pvalue > 1e-3


def test_predicted_errors_have_the_covariance_of_the_data():
    data = LINKED.replace(dof=[np.inf] * 5 + [8])
    result = pc.fit(data, "bayes", tau_prior="uniform", tau_scale=1e-3)
    drawn = result.to_arviz(10_000)
    errors = (drawn.posterior_predictive["value"] - drawn.posterior["mu"]).values.reshape(-1, 6)
    sigmas, weights = sigma_nodes(0.9, 8, result.settings["sigma_scale"])
    deviations = [*data.uncertainties[:5], np.sqrt(weights @ sigmas**2)]
    assert errors.std(axis=0) == pytest.approx(deviations, rel=0.02)
    assert np.corrcoef(errors.T) == pytest.approx(data.correlation, abs=0.02)


def test_a_transformed_fit_describes_the_values_as_reported():
    drawn = pc.fit(SIX, "bayes", transform="log").to_arviz(500)
    mu, tau = (drawn.posterior[name].values[..., None] for name in ("mu", "tau"))
    law = stats.lognorm(np.hypot(tau, SIX.uncertainties / SIX.values), scale=mu)
    assert drawn.observed_data["value"].values.tolist() == SIX.values.tolist()
    assert drawn.log_likelihood["value"].values == pytest.approx(law.logpdf(SIX.values))
    levels = law.cdf(drawn.posterior_predictive["value"].values).ravel()
    assert stats.kstest(levels, "uniform").pvalue > 1e-3


def test_compare_prefers_laplace_effects_for_a_sharp_peak_with_long_tails(az):
    data = pc.Comparison([0, 0.1, -0.1, 0.05, -0.05, 0.2, -0.2, 0.02, 3, -3, 1, -1], 0.1)
    fits = {name: pc.fit(data, "bayes", effects=name) for name in ("gauss", "laplace")}
    table = az.compare({name: result.to_arviz() for name, result in fits.items()})
    assert table.index.tolist() == ["laplace", "gauss"]
    exact = [Grid(data, fits[name].settings).left_out().sum() for name in table.index]
    assert table["elpd_loo" if OLD else "elpd"].tolist() == pytest.approx(exact, abs=0.6)


def test_predictive_plots_and_prior_sensitivity_work(az):
    matplotlib.use("agg")
    from matplotlib import pyplot

    drawn = pc.fit(WITH_DOF, "bayes").to_arviz(200)
    if OLD:
        az.plot_ppc(drawn, kind="cumulative", num_pp_samples=20)
    else:
        az.plot_ppc_dist(drawn, kind="ecdf", num_samples=20, backend="matplotlib")
    assert len(pyplot.gcf().axes[0].lines) > 20
    pyplot.close("all")
    sensitivity = (az.psens if OLD else az.psense)(drawn, var_names=["mu", "tau"])
    assert 0 < float(sensitivity["tau"]) < 1


def test_other_methods_have_only_a_posterior():
    drawn = pc.fit(SIX, "pool").to_arviz(10)
    assert drawn.posterior["mu"].shape == (4, 10)
    assert not hasattr(drawn, "log_likelihood")
