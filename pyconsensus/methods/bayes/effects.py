"""The two distributions of laboratory effects that need no sampling.

Both have the standard deviation τ.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping

import numpy as np
from scipy import special

from pyconsensus.numerics import Array


class Effects(ABC):
    """What the posterior, the draws and the degrees of equivalence need of a distribution."""

    log_constant: float
    """What `kernel` lacks of the log density."""

    @abstractmethod
    def kernel(self, d: Array, tau: Array, sigma: Array, offset: Array | float) -> Array:
        """``offset`` plus the log density of d = x − μ less a constant, over all effects."""

    @abstractmethod
    def given(self, d: Array, tau: Array, sigma: Array, rng: np.random.Generator) -> Array:
        """A draw of the effect from its posterior, given d, τ and σ."""

    @abstractmethod
    def variances(self, tau: Array, rng: np.random.Generator) -> Array:
        """Draws of the variance that makes a new effect Gaussian."""


class Gauss(Effects):
    """x is Gaussian, with the variance τ² + σ²."""

    log_constant = -np.log(2 * np.pi) / 2

    def kernel(self, d: Array, tau: Array, sigma: Array, offset: Array | float) -> Array:
        precision = 1 / (tau**2 + sigma**2)
        terms = d**2 * (-0.5 * precision)
        terms += 0.5 * np.log(precision) + offset
        return np.asarray(terms)

    def given(self, d: Array, tau: Array, sigma: Array, rng: np.random.Generator) -> Array:
        shrinkage = tau**2 / (tau**2 + sigma**2)
        return rng.normal(shrinkage * d, np.sqrt(shrinkage) * sigma)

    def variances(self, tau: Array, rng: np.random.Generator) -> Array:
        return tau**2


class Laplace(Effects):
    """The scale is b = τ/√2.

    With r = σ/b and z = d/σ, the density of d is exp(−z²/2)/4b times the sum of
    erfcx((r ∓ z)/√2), one term for each sign of the effect.
    """

    log_constant = np.log(np.sqrt(2) / 4)

    def kernel(self, d: Array, tau: Array, sigma: Array, offset: Array | float) -> Array:
        # Here r and z are divided by √2. Below τ = 1e-30 σ nothing depends on τ.
        r, z = sigma / np.maximum(tau, 1e-30 * sigma), abs(d) / (np.sqrt(2) * sigma)
        gap = r - z
        # Far out in the tail erfcx(gap) is 2 exp(gap²), and the other term is negligible.
        terms = np.asarray(np.log(2) + r * (r - 2 * z))
        near = gap > -5
        z_near = np.broadcast_to(z, gap.shape)[near]
        both = special.erfcx(gap[near]) + special.erfcx(gap[near] + 2 * z_near)
        terms[near] = np.log(both) - z_near**2
        return np.asarray(terms + (np.log(r / sigma) + offset))

    def given(self, d: Array, tau: Array, sigma: Array, rng: np.random.Generator) -> Array:
        """On each side of zero the posterior is the tail of a Gaussian."""
        r, z = np.sqrt(2) * sigma / tau, d / sigma
        sides = special.erfcx(np.maximum(np.array([r - z, r + z]) / np.sqrt(2), -25))
        sign = np.where(rng.random(z.shape) * sides.sum(axis=0) < sides[0], 1, -1)
        cut, depth = r - sign * z, rng.exponential(size=z.shape)
        beyond = -special.ndtri_exp(special.log_ndtr(-cut) - depth) - cut
        # A tail that starts so far out is exponential, and the subtraction above has no digits
        # left.
        return np.asarray(sign * sigma * np.where(cut > 1e4, depth / np.maximum(cut, 1), beyond))

    def variances(self, tau: Array, rng: np.random.Generator) -> Array:
        return tau**2 * rng.exponential(size=tau.shape)


EFFECTS: Mapping[str, Effects] = {"gauss": Gauss(), "laplace": Laplace()}
