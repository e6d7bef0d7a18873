"""Other priors of the hierarchical model than the default ones."""

import numpy as np
import pytest
from hierarchical import Grid, SkewGrid, WideSkewGrid, gauss, laplace, sigma_nodes

import pyconsensus as pc
from pyconsensus.methods.bayes.effects import EFFECTS
from pyconsensus.methods.bayes.laboratory import Laboratory
from pyconsensus.methods.bayes.posterior import Posterior
from pyconsensus.methods.bayes.priors import Priors
from pyconsensus.methods.bayes.skew_posterior import Point, SkewPosterior
from pyconsensus.methods.engine.scaled import Scaled

T_PRIOR = {"prior_mean": 33, "prior_sd": 1, "prior_dof": 3}


@pytest.mark.parametrize(
    ("options", "expected", "places"),
    [
        (
            {"tau_prior": "half-normal", "tau_scale": 1},
            (33.60541, 0.65365, 32.3110, 34.9192, 1.39410),
            5,
        ),
        (
            {"tau_prior": "uniform", "tau_scale": 5},
            (33.617, 0.914, 31.77, 35.49, 1.969),
            3,
        ),
        (T_PRIOR, (33.28424, 0.48944, 32.3440, 34.2936, 1.60953), 5),
    ],
)
def test_pcb_28_has_the_values_of_an_independent_calculation(pcb28, options, expected, places):
    result = pc.fit(pcb28, "bayes", **options)
    found = result.value, result.uncertainty, *result.interval, result.tau
    assert tuple(map(round, found, places - np.array([0, 0, 1, 1, 0]))) == expected
    assert not result.warnings


def test_two_trials_agree_with_bayesmeta():
    data = pc.Comparison([-2.309703, -1.258461], [0.599476, 0.641996])
    result = pc.fit(data, "bayes", tau_prior="half-normal", tau_scale=0.5, prior_mean=0, prior_sd=4)
    found = result.value, result.uncertainty, result.tau
    assert found == pytest.approx((-1.7763, 0.5496, 0.3876), abs=1e-4)
    assert result.interval == pytest.approx((-2.850, -0.676), abs=1e-3)


HALF_NORMAL, UNIFORM = (
    {"tau_prior": form, "tau_scale": 0.5} for form in ("half-normal", "uniform")
)
FIVE = pc.Comparison([32.2, 33.9, 33.1, 34.4, 32.8], [0.5, 0.6, 0.5, 0.8, 0.7])
LINKED = FIVE.replace(correlation={("L1", "L2"): 0.6, ("L2", "L4"): -0.3})
TWO = pc.Comparison([32, 33], [0.3, 0.4], dof=[3, np.inf])
FAR = pc.Comparison([0, 0.3, -0.2, 30], [0.2, 0.3, 0.2, 0.2], dof=[np.inf, np.inf, np.inf, 12])


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (FIVE, HALF_NORMAL | {"effects": "laplace"}),
        (FIVE, UNIFORM | T_PRIOR | {"effects": "laplace"}),
        (FIVE, T_PRIOR | {"prior_mean": 60, "prior_sd": 0.2}),
        (FIVE, UNIFORM | {"tau_scale": 0.01}),
        (LINKED, HALF_NORMAL | T_PRIOR),
        (LINKED, UNIFORM),
        (TWO, HALF_NORMAL),
        (TWO, UNIFORM | {"tau_scale": 50}),
        (TWO, T_PRIOR | {"prior_dof": 2.1}),
        (FAR, HALF_NORMAL),  # τ cannot cover the far result, so its σ does.
        (FAR, UNIFORM),
    ],
)
def test_quadrature_agrees_with_a_dense_grid(data, options):
    result = pc.fit(data, "bayes", **options)
    grid = Grid(data, result.settings, result.interval)
    assert result.value == pytest.approx(grid.value, abs=1e-4 * grid.uncertainty)
    assert (result.uncertainty, result.tau) == pytest.approx(
        (grid.uncertainty, grid.tau_mean), 1e-4
    )
    assert list(map(grid.cdf, result.interval)) == pytest.approx([0.025, 0.975], abs=1e-5)
    assert "no-variance" not in [warning.code for warning in result.warnings]


@pytest.mark.parametrize(
    ("options", "top"),
    [
        (HALF_NORMAL, 3),
        (UNIFORM | T_PRIOR, 0.5),
        (HALF_NORMAL | T_PRIOR | {"tau_scale": 3, "prior_mean": 40, "prior_sd": 0.5}, 16),
    ],
)
def test_skew_t_effects_agree_with_a_dense_grid(options, top):
    result = pc.fit(FIVE, "bayes", effects="skew-t", **options)
    grid = SkewGrid(FIVE, result.settings, np.arange(24, 46, 0.15), top)
    for name, exact in {
        "value": grid.value,
        "uncertainty": grid.uncertainty,
        "tau": grid.tau_mean,
    }.items():
        # The sums over nodes in the likelihood are good to about 1e-3.
        within = 4 * result.details["mcse"][name] + 1e-3 * grid.uncertainty
        assert getattr(result, name) == pytest.approx(exact, abs=within)


@pytest.mark.parametrize("case", ["an outlier and few dof", "a second mode at the prior"])
@pytest.mark.slow
def test_skew_t_effects_find_far_modes_also_without_each_laboratory(pcb28, case):
    x = [10.02, 10.11, 9.95, 10.07, 10.00, 12.5, 10.04, 9.9]
    data, options = pc.Comparison(x, [0.05, 0.08, 0.04, 0.1, 0.06, 0.05, 0.02, 0.2], 2), {}
    if "prior" in case:
        data, options = pcb28, {"prior_mean": 90, "prior_sd": 0.2, "prior_dof": 3}
    result = pc.fit(data, "bayes", effects="skew-t", **options)
    *rests, whole = WideSkewGrid(data, result.settings).moments
    for name, exact in zip(("value", "uncertainty", "tau"), whole, strict=True):
        within = 4 * result.details["mcse"][name] + 2e-3 * result.uncertainty
        assert getattr(result, name) == pytest.approx(exact, abs=within)
    doe, (values, u, _) = result.equivalence("loo").unilateral, np.transpose(rests)
    assert (abs(data.values - values - doe.difference) < 4 * doe.difference_mcse + 2e-3 * u).all()


@pytest.mark.parametrize("dof", [1, 5, 30])
def test_the_skew_t_likelihood_has_no_ripple_from_its_nodes_of_sigma(dof):
    """With a tiny τ the effects have no shape, and the density is that of the error alone."""
    data, d = pc.Comparison([0, 0.5, 5], [1, 1, 1], dof), np.linspace(0, 5, 21)
    labs = Scaled(data, "bayes", 0.95, 0)
    posterior = Posterior.of(labs, labs.included, Priors(1, 1, EFFECTS["gauss"]))
    point = Point(labs.x[0] + d, 1e-3 + 0 * d, 2 + 0 * d, 9 + 0 * d)
    sigmas, weights = sigma_nodes(1, dof, 1, highest=9)
    exact = np.log(gauss(d[:, None], 1e-3, sigmas) @ weights)
    assert SkewPosterior(posterior).log_densities(point)[0] == pytest.approx(exact, abs=3e-3)


@pytest.mark.parametrize("effects", ["gauss", "laplace"])
def test_nodes_of_sigma_drawn_in_runs_are_those_drawn_one_by_one(effects):
    rng, density = np.random.default_rng(0), {"gauss": gauss, "laplace": laplace}[effects]
    mu, tau = rng.normal(0, 3, 3010), rng.choice([0.3, 1, 4], 3010)
    lab = Laboratory(1.0, 1.0, 0.5, 3, 10, 5, 1, EFFECTS[effects])
    drawn = lab.sigma_nodes(mu, tau, np.lexsort((mu, tau)), np.random.default_rng(1))
    terms = density(1 - mu[:, None], tau[:, None], lab.sigmas) * np.exp(lab.log_weights)
    below, levels = np.cumsum(terms, axis=1), np.random.default_rng(1).random((3010, 1))
    assert (drawn == lab.sigmas[(below < levels * below[:, -1:]).sum(axis=1)]).all()


@pytest.mark.parametrize("options", [HALF_NORMAL, UNIFORM | T_PRIOR])
def test_degrees_of_equivalence_use_the_priors(options):
    result = pc.fit(FIVE, "bayes", **options)
    rows = {kind: result.equivalence(kind).to_dict()["unilateral"][0] for kind in ("mra", "loo")}
    for kind, data in {"mra": FIVE, "loo": FIVE.exclude("L1")}.items():
        grid = Grid(data, result.settings)
        dark = grid.joint().sum(axis=0) @ grid.tau**2 / grid.joint().sum()
        expected = 32.2 - grid.value, np.sqrt(0.5**2 + dark + grid.uncertainty**2)
        assert (rows[kind]["difference"], rows[kind]["uncertainty"]) == pytest.approx(
            expected, 1e-4
        )


def test_many_laboratories_keep_tau_below_the_end_of_a_uniform_prior():
    """With equal u, the posterior of v = τ² + u² is a power times an exponential."""
    x = np.random.default_rng(1).normal(0, 1.4, 600)
    result = pc.fit(pc.Comparison(x, 1), "bayes", tau_prior="uniform", tau_scale=0.9)
    tau = (np.arange(90_000) + 0.5) / 100_000
    logs = -599 / 2 * np.log(1 + tau**2) - 600 * x.var() / (2 * (1 + tau**2))
    assert result.tau == pytest.approx(np.average(tau, weights=np.exp(logs - logs.max())), 1e-5)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"tau_prior": "uniform"}, "uniform prior for tau has no default scale"),
        ({"tau_prior": "half-normal"}, "half-normal prior for tau has no default scale"),
        ({"tau_prior": "gamma"}, "half-cauchy"),
        ({"prior_dof": 3}, "shapes a prior for the measurand, and none is given"),
        (T_PRIOR | {"prior_dof": 2}, "must be a number above 2"),
    ],
)
@pytest.mark.parametrize("fit", [pc.hierarchical_bayes, lambda d, **o: pc.fit(d, "bayes", **o)])
def test_an_incomplete_prior_is_refused(fit, options, said):
    with pytest.raises(pc.InputError, match=said):
        fit(FIVE, **options)


@pytest.mark.parametrize("options", [HALF_NORMAL, UNIFORM])
def test_a_prior_that_cannot_cover_the_scatter_draws_a_warning(pcb28, options):
    result = pc.fit(pcb28, "bayes", **options | {"tau_scale": 0.2})
    assert [warning.code for warning in result.warnings] == ["prior-conflict"]


def test_the_report_describes_the_priors_that_were_used(pcb28, tmp_path):
    pc.write(
        pc.fit(pcb28, "bayes", **T_PRIOR, tau_prior="uniform", tau_scale=5), tmp_path / "a.html"
    )
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "uniform from 0 to the prior scale" in page
    assert "f degrees of freedom" in page
    assert "half-Cauchy with the prior scale" not in page


@pytest.mark.parametrize("effects", ["gauss", "laplace"])
def test_an_ncb_file_keeps_another_prior_out_of_nicobs_keys(pcb28, tmp_path, effects):
    result = pc.fit(pcb28, "bayes", effects=effects, tau_prior="half-normal", tau_scale=1)
    with pytest.warns(UserWarning, match="NICOB has no half-normal prior for τ") as caught:
        pc.write(result, tmp_path / "a.ncb")
    assert len(caught) == 1
    assert "halfCauchyScaleTau" not in (tmp_path / "a.ncb").read_text(encoding="utf-8")
    assert pc.fit(pc.read(tmp_path / "a.ncb")).uncertainty == result.uncertainty
    with pytest.raises(pc.InputError, match="cannot hold prior_mean"):
        pc.write(pc.fit(pcb28, "bayes", **T_PRIOR), tmp_path / "b.ncb")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("data", "options"),
    [
        (FIVE, UNIFORM | T_PRIOR | {"effects": "laplace", "doe": "loo"}),
        (FIVE, HALF_NORMAL | T_PRIOR | {"effects": "skew-t", "doe": "mra"}),
        (FIVE, UNIFORM | {"effects": "skew-t"}),
        (LINKED, HALF_NORMAL | {"doe": "mra"}),
        (TWO, HALF_NORMAL | {"doe": "mra"}),
    ],
)
def test_jags_agrees(r, data, options):
    check = pc.crosscheck(data, "bayes", iterations=60_000, burn_in=10_000, thin=5, **options)
    assert [c for c in check.checks if not c.agrees] == []


@pytest.mark.slow
def test_an_exported_script_uses_the_priors(rscript, pcb28, tmp_path):
    result = pc.fit(pcb28, "bayes", **T_PRIOR, tau_prior="uniform", tau_scale=1.5)
    pc.write(result, tmp_path / "check.R")
    assert "agree" in rscript(tmp_path / "check.R", "rjags")
