"""What ArviZ needs to check and to compare hierarchical models, from either back end's draws.

Each laboratory's effect and its σ are integrated out. Given them, a result would say so much about
its own effect that leaving it out by importance sampling must fail.
"""

from __future__ import annotations

import numpy as np
from scipy import stats

from pyconsensus.methods.bayes.fit import priors_for
from pyconsensus.methods.bayes.posterior import Posterior
from pyconsensus.methods.bayes.priors import Priors
from pyconsensus.methods.bayes.skew_posterior import (
    LEAST_TAIL,
    SLANT_SD,
    TAIL_RATE,
    TAIL_SHAPE,
    Point,
    SkewPosterior,
)
from pyconsensus.methods.engine.scaled import Scaled
from pyconsensus.methods.engine.weighted import WeightedMean
from pyconsensus.model.consensus import Consensus, as_combined
from pyconsensus.model.transformations import Transformation
from pyconsensus.numerics import Array
from pyconsensus.numerics.special import t_log_pdf

_TAU_LAWS = {
    "half-cauchy": stats.halfcauchy,
    "half-normal": stats.halfnorm,
    "uniform": stats.uniform,
}


def groups(
    result: Consensus, size: int | None, rng: np.random.Generator
) -> dict[str, dict[str, Array]]:
    """The posterior, and the groups that follow from it, by ArviZ's names."""
    own = as_combined(result)
    drawn = own.analysis.draws(size, rng)
    labs = Scaled(own.data, own.method, own.coverage, own.settings["rng"])
    priors, shape = priors_for(labs, own.settings), drawn["mu"].shape
    posterior = Posterior.of(labs, labs.included, priors)
    mu, tau = (drawn["mu"].ravel() - labs.centre) / labs.scale, drawn["tau"].ravel() / labs.scale
    log_prior = _log_prior(priors, mu, tau, labs.scale)

    if own.settings["effects"] == "skew-t":
        tail = "nu" if "nu" in drawn else "tail"  # In JAGS's model, nu is the laboratories'.
        point = Point(mu, tau, drawn["alpha"].ravel(), drawn[tail].ravel())
        log_likelihood = SkewPosterior(posterior).log_densities(point)
        effects = point.effects(labs.n, rng)
        gamma = stats.gamma(TAIL_SHAPE, scale=1 / TAIL_RATE)
        log_prior["alpha"] = stats.norm.logpdf(point.alpha, scale=SLANT_SD)
        log_prior[tail] = gamma.logpdf(point.nu) - gamma.logsf(LEAST_TAIL)
    else:
        log_likelihood = np.array([lab.log_density(mu, tau) for lab in posterior.laboratories])
        variances = np.array([priors.effects.variances(tau, rng) for _ in range(labs.n)])
        effects = np.sqrt(variances) * rng.standard_normal(variances.shape)
    fixed = labs.mean()
    if len(fixed.rotation.block):
        log_likelihood[fixed.rotation.block] = _given_the_others(fixed, mu, tau)
    errors = np.array([lab.new_errors(len(mu), rng) for lab in posterior.laboratories])
    predicted = labs.centre + labs.scale * (mu + effects + fixed.rotation.back(errors))

    def arranged(rows: Array) -> Array:
        return rows[np.argsort(labs.order[: labs.n])].T.reshape(*shape, -1)

    observed = result.data.corrected_values[result.data.included]
    log_likelihood, predicted = arranged(log_likelihood) - np.log(labs.scale), arranged(predicted)
    if result.request.transform:
        transformation = Transformation(result.request.transform)
        drawn = drawn | {"mu": transformation.inverse(drawn["mu"])}
        log_likelihood += np.log(transformation.derivative(observed))
        predicted = transformation.inverse(predicted)
    return {
        "posterior": drawn,
        "observed_data": {"value": observed},
        "log_likelihood": {"value": log_likelihood},
        "posterior_predictive": {"value": predicted},
        "log_prior": {name: values.reshape(shape) for name, values in log_prior.items()},
    }


def _log_prior(priors: Priors, mu: Array, tau: Array, unit: float) -> dict[str, Array]:
    """The log densities of scaled draws, per unit of the fit. A flat prior has none."""
    # Rounding can carry a draw past the end of a uniform prior.
    ratio = np.minimum(tau, priors.tau_limit) / priors.tau
    found = {"tau": _TAU_LAWS[priors.tau_form].logpdf(ratio) - np.log(priors.tau * unit)}
    if prior := priors.mu:
        z = (mu - prior.mean) / prior.scale
        found = {"mu": t_log_pdf(z, prior.dof) - np.log(prior.scale * unit), **found}
    return found


def _given_the_others(fixed: WeightedMean, mu: Array, tau: Array) -> Array:
    """The log density of each correlated result, given μ, τ and the other results.

    With W the inverse of V + τ²I and r = x − μ, result j has the variance 1/W_jj, and lies
    (Wr)_j/W_jj from its mean.
    """
    block, vectors = fixed.rotation.block, fixed.rotation.vectors
    precisions = 1 / (fixed.variances[block, None] + tau**2)
    residuals = fixed.x[block, None] - fixed.design[block, None] * mu
    diagonal, weighted = vectors**2 @ precisions, vectors @ (precisions * residuals)
    return np.asarray((np.log(diagonal / (2 * np.pi)) - weighted**2 / diagonal) / 2)
