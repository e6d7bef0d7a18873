"""The joint posterior of μ and τ."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pyconsensus.methods.bayes.laboratory import Laboratory
from pyconsensus.methods.bayes.priors import MuPrior, Priors
from pyconsensus.methods.engine.scaled import Scaled
from pyconsensus.methods.engine.weighted import WeightedMean
from pyconsensus.numerics import Array, Index
from pyconsensus.numerics.panels import Axis
from pyconsensus.numerics.peak import Box, around_peak, holds_peak
from pyconsensus.numerics.quadrature import Lattice, tolerance_for

_MANY = 500
"""From this many laboratories on, the posterior is tried as one narrow peak."""


def _box(fixed: WeightedMean) -> Array:
    """Ten standard uncertainties on either side of DerSimonian and Laird's μ and τ²."""
    dark = max(0.0, fixed.moment_estimate)
    mean, sides = fixed.with_dark(dark), np.array([-10, 10])
    dark_ends = dark + sides * np.sqrt(2 / (mean.precisions @ mean.precisions))
    return np.array(
        [mean.value + sides * np.sqrt(mean.variance), np.sqrt(np.maximum(dark_ends, 0))]
    )


def _nearest(prior: MuPrior | None, x: Array) -> float:
    """The point nearest to the results at which a prior for μ is not small."""
    if prior is None:
        return float(x[0])
    return float(np.clip(np.median(x), prior.mean - prior.scale, prior.mean + prior.scale))


@dataclass(frozen=True, eq=False)
class Posterior:
    """Priors for μ and τ, and one likelihood per laboratory.

    Under a half-Cauchy prior the posterior falls as τ^−(n+1) for large τ. So μ and τ then have a
    variance only for n ≥ 3. A prior for μ that is not flat counts as one more laboratory in that.
    Correlated laboratories enter as their principal components, whose σ is known.
    """

    laboratories: Sequence[Laboratory]
    priors: Priors
    tolerance: float

    @classmethod
    def of(cls, labs: Scaled, kept: Index, priors: Priors) -> Posterior:
        """The posterior from some of the included laboratories."""
        fixed, dof = labs.mean(kept), labs.dof[kept]
        dof[fixed.rotation.block] = np.inf
        x, u = labs.x[kept], np.sqrt(fixed.variances)
        ends = np.append(x, _nearest(priors.mu, x))
        stakes = float(np.log1p(np.ptp(ends) / np.append(u, [priors.tau] * 2)).sum())
        if not priors.heavy_tau:
            stakes = np.inf  # τ cannot cover a far result, so its σ must be able to.
        reaches = np.maximum(x - ends.min(), ends.max() - x)
        rows = zip(fixed.x, fixed.design, u, dof, reaches, strict=True)
        laboratories = [Laboratory(*row, stakes, priors.sigma, priors.effects) for row in rows]
        return cls(laboratories, priors, tolerance_for(labs.coverage))

    def __call__(self, mu: Array, tau: Array) -> Array:
        """The log density, up to a constant."""
        total = np.zeros(np.broadcast_shapes(mu.shape, tau.shape))
        total -= self.priors.tau_penalty(tau)
        if self.priors.mu:
            total -= self.priors.mu.penalty(mu)
        for laboratory in self.laboratories:
            total += laboratory.log_likelihood(mu, tau)
        return total

    @property
    def has_variance(self) -> bool:
        return len(self.laboratories) + bool(self.priors.mu) >= 3 or not self.priors.heavy_tau

    def _refined(self, grid: Lattice, slack: float = 1) -> Lattice:
        # The error estimate adds up over a whole strip of nodes. Measured against far finer grids,
        # this keeps every result within 1e-5 u.
        return grid.refined(50 * slack * self.tolerance, [2 if self.has_variance else 1] * 2)

    def grid(self, fixed: WeightedMean) -> Lattice:
        """The density on axes that resolve it; ``fixed`` is the mean of the same laboratories."""
        u, n = np.sqrt(fixed.variances), len(fixed.x)
        start = fixed.with_dark(max(0.0, fixed.moment_estimate))
        guess = _box(fixed)
        extent = max(np.ptp(np.append(fixed.residuals, 0)), u.max(), self.priors.tau)
        telling = abs(fixed.design) > 1e-3
        peaks = fixed.x[telling] / fixed.design[telling], u[telling] / abs(fixed.design[telling])
        if self.priors.mu:
            mean, sd = self.priors.mu.mean, self.priors.mu.scale
            extent = max(extent, abs(mean - start.value), sd if n < 4 else 0)
            peaks = (
                np.append(peaks[0], [mean, start.value]),
                np.append(peaks[1], [sd, start.variance**0.5]),
            )
            start = WeightedMean(np.array([start.value, mean]), np.array([start.variance, sd**2]))
        # What lies beyond this τ adds under 1e-6 to a variance, even with one laboratory fewer.
        highest = 4 * extent * (2 / self.tolerance) ** (1 / max(n - 3, 1))
        limit = self.priors.tau_limit
        tau = Axis.half_line(
            min(u.min(), self.priors.tau), min(2 * extent, limit / 2), min(highest, limit)
        )
        # The axis of μ reaches past that of τ, so that it cuts no conditional distribution short.
        mu = Axis.line(
            start.value, 1.5 * np.sqrt(start.variance), 2 * extent + 8 * highest / n**0.5
        )
        axes = mu.probed(*peaks, most=32), tau
        peak = around_peak(self, axes, guess) if n >= _MANY and guess[1, 1] < limit else None
        if peak is None or peak.axes[1].x[-1] > limit:
            peak = Lattice.on(self, *axes)
        return self._refined(peak)

    def without(self, labs: Scaled, j: int, grid: Lattice) -> tuple[Posterior, Lattice]:
        """The posterior from all laboratories but one, under the same priors."""
        kept = labs.without(j)
        if labs.correlation is not None:
            smaller = Posterior.of(labs, kept, self.priors)
            return smaller, smaller.grid(labs.mean(kept))
        smaller = replace(self, laboratories=[self.laboratories[i] for i in kept])
        own = self.laboratories[j].log_likelihood(*np.ix_(*(axis.x for axis in grid.axes)))
        values = grid.values - own
        # Taking a huge term out of a sum loses the rest of it, as happens with a gross outlier.
        if ((abs(own) > 1e6) & (values + 1e-12 * abs(own) > values.max() - 100)).any():
            return smaller, smaller.grid(labs.mean(kept))
        if isinstance(box := grid.log_density, Box):
            lost = self.laboratories[j].log_likelihood
            nearby = Lattice(lambda mu, tau: box(mu, tau) - lost(mu, tau), grid.axes, values)
            if not holds_peak(nearby, 16):
                return smaller, smaller.grid(labs.mean(kept))
            return smaller, smaller._refined(nearby, slack=40)
        # Only moments and draws are taken from this grid, and they converge long before quantiles.
        return smaller, smaller._refined(Lattice(smaller, grid.axes, values), slack=40)
