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
from pyconsensus.numerics import Array
from pyconsensus.numerics.importance import Sample, samples
from pyconsensus.numerics.special import in_chunks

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
    """

    base: Posterior

    def _mean(self, tau: Array) -> tuple[Array, Array]:
        prior = self.base.priors.mu
        mean, sd = (prior.mean, prior.scale) if prior else (0.0, np.inf)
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

    def by_sigma(self, point: Point) -> Iterator[tuple[Array, Array]]:
        """For each laboratory, its nodes of σ and the likelihood at each, with a row per point."""
        delta, omega, location = point.form()
        # With this step, the trapezoidal rule in ln s errs by about 1e-3 in a far tail.
        step = 1.4 / np.sqrt(1.6 * point.nu + 7)
        distances = [lab.x - point.mu - location for lab in self.base.laboratories]
        reaches = [
            np.quantile((np.log1p(abs(d) / np.hypot(omega, lab.u)) + 0.9) / step, 0.9)
            for d, lab in zip(distances, self.base.laboratories, strict=True)
        ]
        counts = 4 + np.clip(np.ceil(reaches), 6, 80).astype(int)
        log_s = step[:, None] * np.arange(-3, counts.max() - 3)
        weights = np.exp(-point.nu[:, None] * (log_s + np.expm1(-2 * log_s) / 2))
        weights /= weights.sum(axis=1, keepdims=True)
        scales = (omega[:, None] * np.exp(log_s)) ** 2
        for lab, d, count in zip(self.base.laboratories, distances, counts, strict=True):
            # Every other node of σ is as accurate as those of s.
            sigmas, prior = lab.sigmas[::2], np.exp(lab.log_weights[::2])
            columns = d, delta, scales[:, :count], weights[:, :count]
            yield (
                sigmas,
                prior * in_chunks(partial(_summed, sigmas), 8 * count * len(sigmas), *columns),
            )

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
        return samples(self, np.array([0, np.log(tau), 0, 2]), np.array([1, 1, 3, 0.8]), rng)


def _summed(sigmas: Array, d: Array, delta: Array, scales: Array, weights: Array) -> Array:
    """The skew-normal density of d at each σ, summed over the nodes of s."""
    scales, slanted = scales[:, None, :], (delta[:, None] * scales)[:, None, :]
    total = scales + sigmas[:, None] ** 2
    rest = (1 - delta[:, None, None] ** 2) * scales + sigmas[:, None] ** 2
    z = d[:, None, None] / np.sqrt(total)
    skew = special.ndtr(z * slanted / np.sqrt(scales * rest))
    density = np.exp(-np.minimum(z * z / 2, 690)) * skew / np.sqrt(total)
    return np.asarray((density @ weights[:, :, None])[..., 0])
