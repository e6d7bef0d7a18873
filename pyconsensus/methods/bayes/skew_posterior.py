"""The posterior of the hierarchical model with skew-t effects.

An effect is Azzalini's skew-t with the slant α and ν degrees of freedom, centred and scaled to
the mean 0 and the standard deviation τ. It is a skew-normal variable times s = √(ν/χ²), and with a
Gaussian error it stays skew-normal. So s and σ are summed on nodes, and μ, τ, α and ν are sampled.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from pyconsensus.methods.bayes.posterior import Posterior
from pyconsensus.methods.engine.weighted import WeightedMean
from pyconsensus.numerics import Array, ConvergenceError
from pyconsensus.numerics.importance import Sample, samples
from pyconsensus.numerics.quadrature import Lattice
from pyconsensus.numerics.special import GAUSSIAN_DOF, in_chunks

SLANT_SD, TAIL_SHAPE, TAIL_RATE, LEAST_TAIL = 4.0, 3.0, 0.25, 3.0
"""α is Gaussian; ν is gamma-distributed, above its least value."""


class Point(NamedTuple):
    """Values of the four unknowns."""

    mu: Array
    tau: Array
    alpha: Array
    nu: Array

    def form(self) -> tuple[Array, Array, Array]:
        """δ, the scale ω and the location of the effects."""
        delta = self.alpha / np.hypot(1, self.alpha)
        mean = delta * np.sqrt(self.nu / np.pi) / special.poch((self.nu - 1) / 2, 0.5)
        omega = self.tau / np.sqrt(self.nu / (self.nu - 2) - mean**2)
        return delta, omega, -omega * mean

    def effects(self, rng: np.random.Generator) -> Array:
        """A new effect for each."""
        (delta, omega, location), (half, full) = self.form(), rng.standard_normal((2, len(self.mu)))
        skewed = delta * abs(half) + np.sqrt(1 - delta**2) * full
        return np.asarray(location + omega * skewed * np.sqrt(self.nu / rng.chisquare(self.nu)))


@dataclass(frozen=True, eq=False)
class SkewPosterior:
    """The skew-t model's posterior, with the laboratories and the priors of a `Posterior`.

    It is sampled in z, ln τ, α and ln(ν − 3), where μ is the weighted mean at τ plus z times the
    uncertainty of that. In those it is nearly Gaussian. Where τ has a limit, τ/(1 − τ/limit)
    takes its place.

    Attributes:
        guide: The posterior with Gaussian effects, if the prior for μ is Student's t. Such a prior
            gives way to results that are far from it, so no weighted mean tells where μ lies.
    """

    base: Posterior
    guide: Lattice | None = None

    @classmethod
    def of(cls, base: Posterior, fixed: WeightedMean) -> SkewPosterior:
        """The posterior for sampling; ``fixed`` is the mean of the same laboratories."""
        if not base.priors.mu or base.priors.mu.dof > GAUSSIAN_DOF:
            return cls(base)
        guide = base.grid(fixed)
        mu = guide.marginal(0)
        # No point would land in a small mode so far out, and its share of u² would be lost.
        squares = (mu.axis.x - mu.mean()) ** 2 / mu.variance()
        far = (mu.modes(1e-12) - mu.mean()) ** 2 > 64 * mu.variance()
        if far.any() and mu.mass @ (squares * (squares > 64)) > 0.01:
            raise ConvergenceError("the prior mean is so far from them that there are two modes")
        return cls(base, guide)

    def _mean(self, tau: Array) -> tuple[Array, Array]:
        if self.guide:
            (mu, nodes), mass = (axis.x for axis in self.guide.axes), self.guide.mass
            mass, nodes = (part[..., mass.sum(axis=0) > 1e-12] for part in (mass, nodes))
            means = mu @ mass / mass.sum(axis=0)
            variances = ((mu[:, None] - means) ** 2 * mass).sum(axis=0) / mass.sum(axis=0)
            return np.interp(tau, nodes, means), np.interp(tau, nodes, np.sqrt(variances))
        prior = self.base.priors.mu
        mean, sd = (prior.mean, prior.sd) if prior else (0.0, np.inf)
        total, weighted = sd**-2.0 + 0 * tau, mean * sd**-2.0 + 0 * tau
        for lab in self.base.laboratories:
            weight = 1 / (lab.u**2 + tau**2)
            total, weighted = total + weight, weighted + weight * lab.x
        return weighted / total, total**-0.5

    def point(self, coordinates: Array) -> Point:
        """The unknowns at some coordinates."""
        z, log_tau, alpha, log_excess = coordinates
        tau = np.exp(np.clip(log_tau, -100, 100))
        tau = tau / (1 + tau / self.base.priors.tau_limit)
        mean, u = self._mean(tau)
        return Point(mean + u * z, tau, alpha, LEAST_TAIL + np.exp(np.clip(log_excess, -40, 10)))

    def by_sigma(self, point: Point, fine: bool = False) -> Iterator[tuple[Array, Array]]:
        """For each laboratory, its nodes of σ and the likelihood at each, with a row per point.

        Unless it must be ``fine`` at every single point, the nodes of s reach as far as nine points
        in ten need, and every other node of σ is used.
        """
        delta, omega, location = point.form()
        share, every = (1.0, 1) if fine else (0.9, 2)
        # With this step, the trapezoidal rule in ln s errs by about 1e-3 in a far tail.
        step = 1.4 / np.sqrt(1.6 * point.nu + 7)
        distances = [lab.x - point.mu - location for lab in self.base.laboratories]
        reaches = [
            np.quantile((np.log1p(abs(d) / np.hypot(omega, lab.u)) + 0.9) / step, share)
            for d, lab in zip(distances, self.base.laboratories, strict=True)
        ]
        counts = 4 + np.clip(np.ceil(reaches), 6, 80).astype(int)
        log_s = step[:, None] * np.arange(-3, counts.max() - 3)
        weights = np.exp(-point.nu[:, None] * (log_s + np.expm1(-2 * log_s) / 2))
        weights /= weights.sum(axis=1, keepdims=True)
        scales = (omega[:, None] * np.exp(log_s)) ** 2
        for lab, d, count in zip(self.base.laboratories, distances, counts, strict=True):
            sigmas, prior = lab.sigmas[::every], np.exp(lab.log_weights[::every])
            columns = d, delta, scales[:, :count], weights[:, :count]
            yield (
                sigmas,
                prior * in_chunks(partial(_summed, sigmas), 8 * count * len(sigmas), *columns),
            )

    def log_densities(self, point: Point) -> Array:
        """The log density of each laboratory's result, with a column per point."""
        each = zip(self.base.laboratories, self.by_sigma(point, fine=True), strict=True)
        sums = [terms.sum(axis=1) / np.exp(lab.log_weights).sum() for lab, (_, terms) in each]
        return np.asarray(np.log(np.maximum(sums, 1e-300) * np.sqrt(2 / np.pi)))

    def __call__(self, coordinates: Array) -> Array:
        """The log density, up to a constant."""
        point, priors = self.point(coordinates), self.base.priors
        total = coordinates[1] + coordinates[3] + np.log(self._mean(point.tau)[1])
        total -= priors.tau_penalty(point.tau) + (point.alpha / SLANT_SD) ** 2 / 2
        total -= 2 * np.logaddexp(0, coordinates[1] - np.log(priors.tau_limit))
        total += (TAIL_SHAPE - 1) * np.log(point.nu) - TAIL_RATE * point.nu
        if priors.mu:
            total -= priors.mu.penalty(point.mu)
        for _, likelihoods in self.by_sigma(point):
            total += np.log(np.maximum(likelihoods.sum(axis=1), 1e-300))
        inside = (abs(coordinates[1]) < 100) & (coordinates[3] < 10)
        return np.where(inside, total, -1e100)

    def samples(self, rng: np.random.Generator) -> Iterator[Sample]:
        """See `numerics.importance.samples`."""
        x, u = np.array([(lab.x, lab.u) for lab in self.base.laboratories]).T
        tau = np.hypot(x.std(), min(u.min(), self.base.priors.tau))
        log_tau, spread = np.log(tau), 1.0
        if self.guide:
            # The first points must cover every mode of τ.
            law = self.guide.marginal(1)
            low, high = np.log(law.interval(0.99))
            log_tau, spread = (low + high) / 2, max(1.0, (high - low) / 4)
        return samples(self, np.array([0, log_tau, 0, 2]), np.array([1, spread, 3, 0.8]), rng)


def _summed(sigmas: Array, d: Array, delta: Array, scales: Array, weights: Array) -> Array:
    """The skew-normal density of d at each σ, summed over the nodes of s."""
    scales, slanted = scales[:, None, :], (delta[:, None] * scales)[:, None, :]
    total = scales + sigmas[:, None] ** 2
    rest = (1 - delta[:, None, None] ** 2) * scales + sigmas[:, None] ** 2
    z = d[:, None, None] / np.sqrt(total)
    skew = special.ndtr(z * slanted / np.sqrt(scales * rest))
    density = np.exp(-np.minimum(z * z / 2, 690)) * skew / np.sqrt(total)
    return np.asarray((density @ weights[:, :, None])[..., 0])
