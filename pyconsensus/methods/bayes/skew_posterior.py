"""The posterior of the hierarchical model with skew-t effects.

An effect is Azzalini's skew-t with the slant α and ν degrees of freedom, centred and scaled to
the mean 0 and the standard deviation τ. It is a skew-normal variable times s = √(ν/χ²), and with a
Gaussian error it stays skew-normal. So s and σ are summed on nodes, and μ, τ, α and ν are sampled.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from pyconsensus.methods.bayes.posterior import Posterior
from pyconsensus.numerics import Array
from pyconsensus.numerics.importance import Proposal, samples
from pyconsensus.numerics.special import GAUSSIAN_DOF, chi_log_density, chi_ratio, others

SLANT_SD, TAIL_SHAPE, TAIL_RATE, LEAST_TAIL = 4.0, 3.0, 0.25, 3.0
"""α is Gaussian; ν is gamma-distributed, above its least value."""
_COARSER = 1.4
"""Nodes of ln s and ln σ are this much further apart than `chi_nodes`, and err by about 1e-3."""
_PHI_STEPS, _PHI_START = 2048, 12
_PHI = special.ndtr(np.arange(0.5 - _PHI_START * _PHI_STEPS, 5 * _PHI_STEPS) / _PHI_STEPS)
"""Φ from −12 to 5. To look it up is as accurate as the nodes are, and many times faster."""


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

    def effects(self, rows: int, rng: np.random.Generator) -> Array:
        """Rows of new effects, with a column per point."""
        (delta, omega, location), shape = self.form(), (rows, len(self.mu))
        half, full = rng.standard_normal((2, *shape))
        skewed = delta * abs(half) + np.sqrt(1 - delta**2) * full
        return np.asarray(location + omega * skewed * chi_ratio(rng, self.nu, shape))


@dataclass(frozen=True, eq=False)
class SkewPosterior:
    """The skew-t model's posterior, with the laboratories and the priors of a `Posterior`.

    It is sampled in μ over its `_unit`, ln τ, α and ln(ν − 3). Where τ has a limit, τ/(1 − τ/limit)
    takes the place of τ.

    Attributes:
        left_out: Whether it stands for all the posteriors that leave out one laboratory. They share
            one sample, in which each has weights of its own.
    """

    base: Posterior
    left_out: bool = False

    @cached_property
    def _anchors(self) -> Array:
        """Rows of x, u and ν for all that pulls on μ: the results, and then any prior."""
        rows = [(lab.x, lab.u, min(lab.dof, 4)) for lab in self.base.laboratories]
        if prior := self.base.priors.mu:
            rows.append((prior.mean, prior.scale, min(prior.dof, GAUSSIAN_DOF)))
        return np.array(rows).T

    @cached_property
    def _extent(self) -> float:
        x, u, _ = self._anchors
        return float(max(np.ptp(x), u[: len(self.base.laboratories)].max()))

    @property
    def has_variance(self) -> bool:
        fewer = replace(self.base, laboratories=self.base.laboratories[self.left_out :])
        return fewer.has_variance

    def _tau(self, log_tau: Array) -> Array:
        tau = np.exp(np.clip(log_tau, -100, 100))
        return np.asarray(tau / (1 + tau / self.base.priors.tau_limit))

    def _unit(self, tau: Array) -> Array:
        """A length that grows as the spread of μ does, once τ is beyond the range of the data."""
        prior = self.base.priors.mu
        most = prior.sd if prior else np.inf
        return np.asarray(1 / np.hypot(1 / np.hypot(self._extent, tau), 1 / most))

    def point(self, coordinates: Array) -> Point:
        """The unknowns at some coordinates."""
        z, log_tau, alpha, log_excess = coordinates
        tau, nu = self._tau(log_tau), LEAST_TAIL + np.exp(np.clip(log_excess, -40, 10))
        return Point(z * self._unit(tau), tau, alpha, nu)

    def by_sigma(self, point: Point, far: bool = True) -> Iterator[tuple[Array, Array]]:
        """For each laboratory, its nodes of σ and their terms of its density, a column per point.

        Without ``far``, nodes so large that they count only in the moments of σ are given zero.
        """
        delta, omega, location = point.form()
        step = _COARSER / np.sqrt(1.6 * point.nu + 7)
        thin = np.sqrt(1 - delta**2) + 1e-3
        total = _s_weights(step * np.arange(-2, 10)[:, None], point.nu).sum(axis=0)
        for lab in self.base.laboratories:
            d, (sigmas, prior) = lab.x - point.mu - location, lab.coarser(_COARSER)
            # The nodes of s reach past the value at which the effect alone would explain d.
            side = omega * np.where(d * delta < 0, thin, 1)
            z = d / np.where(abs(d) > 2.5 * lab.u, side, np.hypot(side, lab.u))
            # Beyond it their terms fall as s to the power −ν.
            peak = np.minimum(np.log1p(z * z / point.nu) / (2 * step), 200)
            counts = np.round(peak + 7.7 + 5 / point.nu)
            # Those of σ reach past the value at which the error alone would, until little is left.
            rest = np.cumsum((prior / sigmas)[::-1])[::-1]
            reach = np.searchsorted(sigmas[:-1], np.hypot(d, omega))
            tops = np.searchsorted(-rest, -1e-3 * (not far) * rest[reach], side="right")
            # All nodes of σ that are far below the effects' scale give one density.
            bottoms = np.searchsorted(sigmas[1:], 0.02 * omega * thin)
            densities = np.zeros((len(sigmas), len(d)))
            # Points that need like nodes are taken together.
            order = np.lexsort((tops, counts))
            work = np.cumsum((counts * (tops - bottoms))[order]) // 2**15
            for i in np.split(order, np.flatnonzero(np.diff(work)) + 1):
                log_s = step[i] * np.arange(-2, counts[i].max() - 2)[:, None]
                scales = omega[i] * np.exp(log_s)
                weights = _s_weights(log_s, point.nu[i]) / total[i]
                low, high = bottoms[i].min(), tops[i].max()
                found = _summed(sigmas[low:high], d[i], delta[i], scales, weights)
                densities[:low, i], densities[low:high, i] = found[0], found
            yield sigmas, prior[:, None] * densities

    def log_densities(self, point: Point) -> Array:
        """The log density of each laboratory's result, with a column per point."""
        return np.log([terms.sum(axis=0) + 1e-300 for _, terms in self.by_sigma(point, far=False)])

    def __call__(self, coordinates: Array) -> Array:
        """The log density up to a constant, in one row or in one for each that is left out."""
        point, priors = self.point(coordinates), self.base.priors
        total = coordinates[1] + coordinates[3] + np.log(self._unit(point.tau))
        total -= priors.tau_penalty(point.tau) + (point.alpha / SLANT_SD) ** 2 / 2
        total -= 2 * np.logaddexp(0, coordinates[1] - np.log(priors.tau_limit))
        total += (TAIL_SHAPE - 1) * np.log(point.nu) - TAIL_RATE * point.nu
        if priors.mu:
            total -= priors.mu.penalty(point.mu)
        each = self.log_densities(point)
        total = total + (others(each) if self.left_out else each.sum(axis=0, keepdims=True))
        return np.where((abs(coordinates[1]) < 100) & (coordinates[3] < 10), total, -1e100)

    def _first_guess(self) -> Proposal:
        """A part for every likely mode of μ, at each of a ladder of values of τ.

        The modes are those of a rough model, in which each result has Student's distribution.
        """
        (x, u, dof), count, priors = self._anchors, len(self.base.laboratories), self.base.priors
        highest = min(self._extent, np.inf if priors.heavy_tau else 3 * priors.tau)
        rungs = np.arange(np.log(min(u.min(), priors.tau) / 2), np.log(10 * highest), 1.2)
        tau = self._tau(rungs)[:, None]
        variances = (u**2 + tau**2 * (np.arange(len(x)) < count))[:, None]
        unit, starts = self._unit(tau[:, 0]), np.append(x[: count : 1 + count // 32], x[count:])
        parts: dict[tuple[float, ...], tuple[tuple[float, ...], Array]] = {}
        for j in range(count) if self.left_out else [-1]:
            mu, used = np.tile(starts, (len(rungs), 1)), np.arange(len(x)) != j
            for _ in range(12):
                squares = (x - mu[..., None]) ** 2 / variances
                weights = used * (dof + 1) / (dof + squares) / variances
                mu, sd = weights @ x / weights.sum(axis=2), weights.sum(axis=2) ** -0.5
            mass = np.log(sd) - np.log1p(squares / dof) @ (used * (dof + 1) / 2)
            for k, i in np.argwhere(mass > mass.max(axis=1, keepdims=True) - 12):
                centre = mu[k, i] / unit[k], rungs[k], 0, 2
                scales = 1.3 * sd[k, i] / unit[k], 0.5, 3.5, 0.8
                # Modes of much the same place and width share a part.
                width = 4.0 ** np.ceil(np.log2(sd[k, i]) / 2 + 0.1)
                parts.setdefault((k, width, round(mu[k, i] / width / 2)), (centre, np.diag(scales)))
        centres, roots = map(np.array, zip(*parts.values(), strict=True))
        return Proposal(np.full(len(parts), 1 / len(parts)), centres, roots)

    def _stress(self, coordinates: Array, weights: Array) -> Array:
        """Points count for more where the moments of μ and τ rest, and the ends of an interval."""
        (mu, tau, _, _), power = self.point(coordinates), 1 + self.has_variance
        order = np.argsort(mu)
        below = np.cumsum(weights[:, order], axis=1)[:, np.argsort(order)] - weights / 2
        of_mu, of_tau, of_ends = (
            size / (weights * size).sum(axis=1, keepdims=True)
            for size in (
                abs(mu - (weights @ mu)[:, None]) ** power,
                tau**power,
                (below * (1 - below) + 0.02) ** -2,
            )
        )
        return np.asarray(weights * (1 + of_mu + 0.2 * of_tau + 2 * of_ends))

    def samples(self, rng: np.random.Generator) -> Iterator[tuple[Array, Array]]:
        """See `numerics.importance.samples`."""
        return samples(self, self._first_guess(), self._stress, rng)


def _s_weights(log_s: Array, nu: Array) -> Array:
    return np.asarray(np.exp(np.maximum(chi_log_density(log_s, nu), -600)))


def _summed(sigmas: Array, d: Array, delta: Array, scales: Array, weights: Array) -> Array:
    """The skew-normal density of d at each σ, summed over the rows of its scale.

    Nearly all the time goes here, so the arrays of (σ, scale, point) are reused.
    """
    variances = sigmas[:, None, None] ** 2
    precision = 1 / (variances + scales**2)
    density = precision * (-d * d / 2)
    np.exp(np.maximum(density, -600, out=density), out=density)
    density *= np.sqrt(precision, out=precision)
    z = variances + (1 - delta**2) * scales**2
    np.divide(precision, np.sqrt(z, out=z), out=z)
    z *= _PHI_STEPS * d * delta * scales
    z += _PHI_STEPS * _PHI_START
    density *= _PHI.take(z.clip(0, len(_PHI) - 1, out=z).astype(np.intp))
    return np.asarray(np.einsum("ijk,jk->ik", density, weights * np.sqrt(2 / np.pi)))
