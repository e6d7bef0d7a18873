"""One laboratory's part of the likelihood, with its effect and its true σ integrated out."""

from __future__ import annotations

import numpy as np

from pyconsensus.methods.bayes.effects import Effects
from pyconsensus.numerics import Array, Index
from pyconsensus.numerics.importance import normalised
from pyconsensus.numerics.panels import Axis, Tabulated
from pyconsensus.numerics.quadrature import Lattice
from pyconsensus.numerics.special import (
    GAUSSIAN_DOF,
    chi_log_density,
    chi_nodes,
    in_chunks,
    log_sum_exp,
)

_RUN = 25


class Laboratory:
    """The likelihood of (μ, τ) from one result, and the posterior of its σ.

    σ has a half-Cauchy prior, and νu²/σ² is chi-squared with ν degrees of freedom. The integral
    over log σ uses the trapezoidal rule.

    Args:
        design: How far x moves with μ. It is 1 but for a component of correlated results.
        reach: How far μ may be from x, for the values of μ that matter.
        stakes: The most that the log-likelihood of all the others could lose if τ, rather than
            σ, had to cover that distance. Values of σ that cost more than that are left out.
    """

    def __init__(
        self,
        x: float,
        design: float,
        u: float,
        dof: float,
        reach: float,
        stakes: float,
        sigma_scale: float,
        effects: Effects,
    ) -> None:
        self.x, self.design, self.u, self.dof = x, design, u, dof
        self.sigma_scale, self.kernel = sigma_scale, effects.kernel
        self.log_constant = effects.log_constant
        self.known = dof > GAUSSIAN_DOF
        nodes, weights = np.zeros(1), np.zeros(1)
        if not self.known:
            covering = np.log1p(reach**2 / (dof * u**2)) / 2 + 4 / np.sqrt(dof)
            nodes = chi_nodes(dof, 18 + stakes, max(covering, 20 / dof + np.sqrt(20 / dof)))
            weights = self._log_prior(u * np.exp(nodes))
            kept = (weights > weights.max() - 18) | ((nodes > 0) & (nodes < covering))
            nodes, weights = nodes[kept], weights[kept] - weights.max()
        self.sigmas: Array = u * np.exp(nodes)
        self.log_weights: Array = weights

    def _log_prior(self, sigma: Array) -> Array:
        """The log density of log σ given u and ν alone, up to a constant."""
        ratio = sigma / self.u
        half_cauchy = np.log(ratio) - np.log1p((sigma / self.sigma_scale) ** 2)
        return np.asarray(chi_log_density(np.log(ratio), self.dof) + half_cauchy)

    def coarser(self, factor: float) -> tuple[Array, Array]:
        """Nodes of σ that are so many times further apart, and weights that add up to 1."""
        if self.known:
            return self.sigmas, np.ones(1)
        low, second, high = np.log(self.sigmas[[0, 1, -1]] / self.u)
        step = factor * (second - low)
        sigmas = self.u * np.exp(step * np.arange(np.ceil(low / step - 0.01), high / step + 0.99))
        return sigmas, normalised(self._log_prior(sigmas))

    def _terms(self, mu: Array, tau: Array) -> Array:
        shape = (-1,) + (1,) * max(mu.ndim, tau.ndim)
        return self.kernel(
            self.x - self.design * mu,
            tau,
            self.sigmas.reshape(shape),
            self.log_weights.reshape(shape),
        )

    def log_likelihood(self, mu: Array, tau: Array) -> Array:
        """At points given as two flat arrays, or on the grid of a column and a row."""
        if self.known:
            return self._terms(mu, tau)[0, ...]
        if mu.ndim == 1:
            return in_chunks(lambda m, t: log_sum_exp(self._terms(m, t)), len(self.sigmas), mu, tau)
        return in_chunks(
            lambda m: log_sum_exp(self._terms(m, tau)), self.sigmas.size * tau.size, mu
        )

    def log_density(self, mu: Array, tau: Array) -> Array:
        """`log_likelihood` with its constant: the log density of x, given μ, τ, u and ν."""
        constant = self.log_constant - np.log(np.exp(self.log_weights).sum())
        return np.asarray(self.log_likelihood(mu, tau) + constant)

    def new_errors(self, size: int, rng: np.random.Generator) -> Array:
        """Measurement errors of further results that have this u and ν."""
        weights = np.exp(self.log_weights)
        return rng.normal(0, rng.choice(self.sigmas, size, p=weights / weights.sum()))

    def sigma_moments(self, mass: Array, mu: Array, tau: Array) -> tuple[float, float]:
        """The posterior means of σ and σ², from weighted nodes of (μ, τ)."""
        powers = np.array([np.ones_like(self.sigmas), self.sigmas, self.sigmas**2])

        def conditional(m: Array, t: Array) -> Array:
            terms = self._terms(m, t)
            log_sum_exp(terms)  # leaves the terms as relative weights
            sums = powers @ terms
            return np.asarray((sums[1:] / sums[0]).T)

        first, second = mass @ in_chunks(conditional, len(self.sigmas), mu, tau) / mass.sum()
        return float(first), float(second)

    def sigma_posterior(self, mass: Array, mu: Array, tau: Array) -> Tabulated:
        """The posterior of σ, from weighted nodes of (μ, τ)."""
        rest = (np.log(mass) - self.log_likelihood(mu, tau))[:, None]

        def log_density(sigma: Array) -> Array:
            def mixed(part: Array) -> Array:
                return log_sum_exp(self.kernel((self.x - mu)[:, None], tau[:, None], part, rest))

            return np.asarray(
                in_chunks(mixed, len(mu), sigma) + self._log_prior(sigma) - np.log(sigma)
            )

        axis = Axis(np.log(np.append(self.sigmas[:-1:4], self.sigmas[-1])), "exp")
        return Lattice.on(log_density, axis).refined(1e-7, [1]).marginal()

    def sigma_nodes(self, mu: Array, tau: Array, order: Index, rng: np.random.Generator) -> Array:
        """A node of σ for each (μ, τ), drawn with its weight: enough for smooth averages.

        At one τ, the node that a random level picks can only rise with |x − μ|. So in a run of
        like points, most levels are settled by its nearest and its farthest.

        Args:
            order: Sorts the points by τ, and then by μ.
        """

        def below(distance: Array, at: Array) -> Array:
            terms = self.kernel(distance, at, self.sigmas[:, None], self.log_weights[:, None])
            return np.asarray(_cumulative(terms) / terms[-1]).T

        runs = np.pad(order, (0, -len(order) % _RUN), mode="edge").reshape(-1, _RUN)
        levels, d, tau = rng.random(len(mu))[runs], abs(self.x - self.design * mu)[runs], tau[runs]
        near, far = (
            in_chunks(below, len(self.sigmas), ends, tau[:, 0]) for ends in (d.min(1), d.max(1))
        )
        picked = (far[:, None, :] < levels[..., None]).sum(axis=2)
        passed = np.take_along_axis(np.pad(near, ((0, 0), (1, 0))), picked, axis=1) < levels
        open_ = ~passed | (tau != tau[:, :1])
        exact = in_chunks(below, len(self.sigmas), d[open_], tau[open_])
        picked[open_] = (exact < levels[open_][:, None]).sum(axis=1)
        sigma = np.empty(len(mu))
        sigma[runs] = self.sigmas[picked]
        return sigma

    def sigma_draws(self, mu: Array, tau: Array, rng: np.random.Generator) -> Array:
        """An exact draw of σ for each (μ, τ), by rejection.

        The envelope between two nodes is the larger of the density at them, times a margin that
        a log density of curvature up to 4/step² cannot exceed in between.
        """
        if self.known:
            return np.full(len(mu), self.u)
        logs, margin = np.log(self.sigmas), 0.5
        shift = self.log_weights[0] - self._log_prior(self.sigmas[:1])

        def attempt(m: Array, t: Array) -> Array:
            terms = self._terms(m, t)
            envelope = np.maximum(terms[:-1], terms[1:])
            below = _cumulative(envelope + np.log(np.diff(logs))[:, None])
            cell = (below < rng.random(len(m)) * below[-1]).sum(axis=0)
            sigma = np.exp(rng.uniform(logs[cell], logs[cell + 1]))
            actual = self.kernel(self.x - m, t, sigma, self._log_prior(sigma) + shift)
            excess = envelope[cell, np.arange(len(m))] + margin - actual
            return np.where(rng.exponential(size=len(m)) > excess, sigma, np.nan)

        draws = np.full(len(mu), np.nan)
        while (open_ := np.isnan(draws)).any():
            draws[open_] = in_chunks(attempt, len(self.sigmas), mu[open_], tau[open_])
        return draws


def _cumulative(log_weights: Array) -> Array:
    """The running sums of the weights down each column, in their place and in any unit."""
    log_sum_exp(log_weights)
    for row in range(1, len(log_weights)):
        log_weights[row] += log_weights[row - 1]
    return log_weights
