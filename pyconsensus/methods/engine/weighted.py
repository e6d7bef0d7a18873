"""Weighted means and Cochran's Q, in forms that stay exact when one weight dwarfs the rest."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from pyconsensus.model.consensus import Detail
from pyconsensus.numerics import Array, ConvergenceError, Index
from pyconsensus.numerics.roots import solve
from pyconsensus.numerics.special import others


@dataclass(frozen=True, eq=False)
class Rotation:
    """Turns the results in ``block``, which are correlated, into independent components."""

    block: Index
    vectors: Array

    def forward(self, results: Array) -> Array:
        """From one row per laboratory to one row per component."""
        if not len(self.block):
            return results
        components = results.copy()
        components[self.block] = self.vectors.T @ results[self.block]
        return components

    def back(self, components: Array) -> Array:
        """The inverse of `forward`."""
        return Rotation(self.block, self.vectors.T).forward(components)


UNROTATED = Rotation(np.zeros(0, dtype=np.intp), np.zeros((0, 0)))


def total(*factors: Array) -> Any:
    """The sum over the laboratories of a product."""
    return np.einsum(",".join(["i..."] * len(factors)) + "->...", *factors)


def _pairs(a: Array, b: Array) -> Any:
    """Σ a_i b_j over i < j, which has no difference to lose its digits in."""
    if a[0].size < 64:
        return total(np.cumsum(a[:-1], axis=0), b[1:])
    before, found = a[0].copy(), a[0] * b[1]
    for j in range(2, len(a)):  # cumsum is slow along a short first axis
        before += a[j - 1]
        found += before * b[j]
    return found


@dataclass(frozen=True, eq=False)
class WeightedMean:
    """The generalised least-squares mean, of one comparison or of one in each column.

    With W the inverse of the covariance, P = W − W11ᵀW/(1ᵀW1) gives Q = xᵀPx. Correlated results
    are held as their principal components. Those are independent, stay so when τ² is added to
    every variance, and have the expectation ``design`` · μ.
    """

    x: Array
    variances: Array
    rotation: Rotation = UNROTATED

    @classmethod
    def of(cls, x: Array, u: Array, correlation: Array | None = None) -> WeightedMean:
        """The mean of values with standard uncertainties."""
        if correlation is None or not (linked := np.count_nonzero(correlation, axis=0) > 1).any():
            return cls(x, u**2)
        block = np.flatnonzero(linked)
        # A square root of the covariance keeps twice the digits of its small eigenvalues.
        root = u[block, None] * np.linalg.cholesky(correlation[np.ix_(block, block)])
        vectors, deviations, _ = np.linalg.svd(root)
        if deviations[-1] < 1e-10 * deviations[0]:
            raise ConvergenceError("the correlated uncertainties differ by a factor above 1e10")
        variances, rotation = u**2, Rotation(block, vectors)
        variances[block] = deviations**2
        return cls(rotation.forward(x), variances, rotation)

    def with_dark(self, tau_squared: float | Array) -> WeightedMean:
        """The mean when τ² is added to every variance."""
        return WeightedMean(self.x, self.variances + tau_squared, self.rotation)

    def take(self, columns: Index) -> WeightedMean:
        """Some of the comparisons, as columns. A single one counts as column 0."""
        both = (
            part.reshape(len(part), -1).take(columns, axis=1) for part in (self.x, self.variances)
        )
        return WeightedMean(next(both), next(both), self.rotation)

    @cached_property
    def design(self) -> Array:
        """How far each component moves with μ; 1 for an uncorrelated result."""
        return self.rotation.forward(np.ones((len(self.x), 1)[: self.x.ndim]))

    def _moved(self, amount: Any) -> Any:
        """``design`` times an amount."""
        return self.design * amount if len(self.rotation.block) else amount

    @cached_property
    def precisions(self) -> Array:
        """The inverse variances."""
        return 1 / self.variances

    @cached_property
    def _information(self) -> Array:
        return np.asarray(self._moved(self._moved(self.precisions)))

    @cached_property
    def _sum(self) -> Any:
        return self._information.sum(axis=0)

    @cached_property
    def _shares(self) -> Array:
        # A division gives exactly 1 for a weight that dwarfs the rest, and the mean is then exact.
        return np.asarray(self._moved(self.precisions) / self._sum)

    @property
    def variance(self) -> Any:
        """The variance of the mean."""
        return 1 / self._sum

    @property
    def weights(self) -> Array:
        """The laboratories' weights, which add up to 1."""
        return self.rotation.back(self._shares)

    @cached_property
    def value(self) -> Any:
        """The mean."""
        return total(self._shares, self.x)

    @cached_property
    def residuals(self) -> Array:
        """The components less their fitted values."""
        # A second pass finds the residual of the most precise one, which rounding has lost.
        offsets = self.x - self._moved(self.value)
        offsets -= self._moved(total(self._shares, offsets))
        return np.asarray(offsets)

    @cached_property
    def q(self) -> Any:
        """Cochran's Q."""
        return total(self.precisions, self.residuals, self.residuals)

    @cached_property
    def trace(self) -> Any:
        """tr P. Without correlations it is S₁ − S₂/S₁, where S_r is the sum of u^(−2r)."""
        one = _pairs(self.precisions, self._information)
        other = _pairs(self._information, self.precisions) if len(self.rotation.block) else one
        return (one + other) / self._sum

    @property
    def trace_of_square(self) -> Any:
        """tr P². Without correlations it is S₂ − 2S₃/S₁ + S₂²/S₁²."""
        leverage = self._information / self._sum
        diagonal, shared = others(leverage) * self.precisions, leverage * self.precisions
        return total(diagonal, diagonal) + 2 * _pairs(shared, shared)

    @cached_property
    def moment_estimate(self) -> Any:
        """The moment estimate of τ², before it is cut off at zero."""
        return (self.q - len(self.x) + 1) / self.trace if len(self.x) > 1 else 0 * self._sum

    def dark_for(self, q: float) -> Any:
        """The τ² that brings Q down to ``q``, as in Mandel and Paule's estimate; or zero."""
        found, above = np.zeros(np.size(self.q)), np.flatnonzero(self.q > q)
        if len(above):
            some, excess = self.take(above), np.ravel(self.q)[above] / q - 1
            # Q(τ²) lies between Q·v/(v + τ²) for the least variance v, and Σ residuals²/τ².
            low = some.variances.min(axis=0) * np.maximum(excess, 1e-16) / np.e
            high = np.log(total(some.residuals, some.residuals) / q / low)
            root = solve(lambda t: np.log(some.with_dark(low * np.exp(t)).q / q), 1, high, 1e-15)
            found[above] = low * np.exp(root)
        return found.reshape(np.shape(self.q))[()]

    @property
    def p_value(self) -> float | None:
        """The chance of a Q as large as this one, if the results are consistent."""
        return float(special.chdtrc(len(self.x) - 1, self.q)) if len(self.x) > 1 else None

    def consistency(self, tau_squared: float | None = None) -> list[Detail]:
        """Q, its p-value and I² (Higgins and Thompson).

        I² is τ² over its sum with a typical variance, (n − 1)/tr P. Without an estimate of τ² it
        comes from Q, which is the same as from the moment estimate.
        """
        dof, label = len(self.x) - 1, "I², from Q" if tau_squared is None else "I²"
        dark = max(0.0, self.moment_estimate) if tau_squared is None else tau_squared
        i_squared = dark / (dark + dof / self.trace) if dof else None
        return [
            Detail("q", "Cochran's Q", self.q),
            Detail("q_p_value", "p-value of Q", self.p_value),
            Detail("i_squared", label, i_squared, "fraction"),
        ]
