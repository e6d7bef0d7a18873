"""Finite mixtures of Gaussian and Student's t distributions."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from pyconsensus.numerics import Array
from pyconsensus.numerics.distributions import Distribution, Exact
from pyconsensus.numerics.roots import solve, solve_scalar
from pyconsensus.numerics.special import (
    GAUSSIAN_DOF,
    chi_log_density,
    chi_nodes,
    chi_ratio,
    in_chunks,
    t_cdf,
    t_log_pdf,
    t_ppf,
)


def gaussian(value: float, uncertainty: float) -> Distribution:
    """A Gaussian distribution, also where the uncertainty is zero or there is no value."""
    return Mixture(value, uncertainty, np.inf) if uncertainty > 0 else Exact(value)


class Mixture(Distribution):
    """A weighted mixture of ``centre + scale * t``; infinite ``dof`` makes a part Gaussian."""

    def __init__(
        self, centres: ArrayLike, scales: ArrayLike, dof: ArrayLike = np.inf, weights: ArrayLike = 1
    ) -> None:
        parts = np.array(np.broadcast_arrays(centres, scales, dof, weights), float).reshape(4, -1)
        self.centres, self.scales, self.dof, raw = parts[:, parts[3] > 0]
        self.weights: Array = raw / raw.sum()

    def __len__(self) -> int:
        return len(self.weights)

    def _pdf(self, x: Array) -> Array:
        def density(part: Array) -> Array:
            z = (part[:, None] - self.centres) / self.scales
            return np.asarray(np.exp(t_log_pdf(z, self.dof)) @ (self.weights / self.scales))

        return in_chunks(density, len(self), x)

    def _tail(self, x: Array, sign: Array) -> Array:
        """The probability below ``x`` where the sign is 1, and above it where it is -1."""

        def tail(part: Array, side: Array) -> Array:
            z = side[:, None] * (part[:, None] - self.centres) / self.scales
            return t_cdf(z, self.dof) @ self.weights

        return in_chunks(tail, len(self), x, sign)

    def _cdf(self, x: Array) -> Array:
        return self._tail(x, np.ones_like(x))

    def _ppf(self, p: Array) -> Array:
        def quantiles(part: Array) -> Array:
            each = self.centres + self.scales * t_ppf(part[:, None], self.dof)
            if len(self) == 1:
                return np.asarray(each[:, 0])
            sign, tail = np.where(part > 0.5, -1.0, 1.0), np.minimum(part, 1 - part)
            return solve(lambda x: self._tail(x, sign) - tail, each.min(axis=1), each.max(axis=1))

        return in_chunks(quantiles, len(self), p)

    def _rvs(self, size: int, rng: np.random.Generator) -> Array:
        j = rng.permutation(np.repeat(np.arange(len(self)), rng.multinomial(size, self.weights)))
        t = rng.standard_normal(size) * chi_ratio(rng, self.dof[j], size)
        return np.asarray(self.centres[j] + self.scales[j] * t)

    def _moments(self) -> tuple[float, float]:
        mean = float(self.weights @ self.centres) if self.dof.min() > 1 else np.nan
        if self.dof.min() <= 2:
            return mean, np.inf
        squares = self.scales**2 / (1 - 2 / self.dof) + (self.centres - mean) ** 2
        return mean, float(self.weights @ squares) ** 0.5

    def gaussian_size(self) -> float:
        """About how many parts `gaussian` has, without building it."""
        return float(np.where(self.dof > GAUSSIAN_DOF, 1, 12 + 50 / self.dof).sum())

    @cached_property
    def gaussian(self) -> Mixture:
        """This distribution to 1e-6, with each t written as a scale mixture of Gaussians."""
        if (self.dof > GAUSSIAN_DOF).all():
            return self
        parts = []
        for centre, scale, dof, weight in zip(
            self.centres, self.scales, self.dof, self.weights, strict=True
        ):
            nodes = chi_nodes(dof, 18) if dof <= GAUSSIAN_DOF else np.zeros(1)
            mass = np.exp(chi_log_density(nodes, min(dof, GAUSSIAN_DOF)))
            mass *= weight / mass.sum()
            parts.append([np.full(len(nodes), centre), scale * np.exp(nodes), mass])
        centres, scales, weights = np.concatenate(parts, axis=1)
        return Mixture(centres, scales, weights=weights)

    def minus(self, other: Mixture) -> Mixture:
        """The distribution of the difference of two independent variables."""
        a, b = self.gaussian, other.gaussian
        return Mixture(
            np.subtract.outer(a.centres, b.centres),
            np.hypot.outer(a.scales, b.scales),
            weights=np.outer(a.weights, b.weights),
        )

    def half_width(self, probability: float) -> float:
        """The h for which the interval from -h to h has the given probability."""
        signs = np.array([1.0, -1.0])

        def excess(log_h: float) -> float:
            return 1 - probability - float(self._tail(-signs * np.exp(log_h), signs).sum())

        reach = self.scales * t_ppf((1 + probability) / 2, self.dof)
        low, high = reach.min(), (reach + abs(self.centres)).max()
        return float(np.exp(solve_scalar(excess, np.log(low), np.log(high), 1e-12)))

    def modes(self) -> Array:
        """The local maxima of the density."""
        # Every mode lies within one scale of some centre, since a sum of convex parts has none.
        steps = np.linspace(-1.25, 1.25, 41 if len(self) <= 200 else 11)
        width = 2.0 ** np.floor(np.log2(self.scales * (steps[1] - steps[0])))[:, None]
        # Points snapped to binary lattices coincide where parts overlap, which keeps them few.
        x = np.unique(
            np.round((self.centres[:, None] + self.scales[:, None] * steps) / width) * width
        )
        return x[peaks(self._pdf(x))]


def peaks(heights: Array) -> list[int]:
    """The positions of the local maxima of a curve, ignoring ripples below 0.1 %."""
    # Only where the curve turns can anything change, and that is at few of its points.
    slopes = np.sign(np.diff(heights, prepend=-1, append=-1))
    turns = np.flatnonzero(slopes[1:] != slopes[:-1])
    found, top, peak, floor, rising = [], 0, 0.0, 0.0, True
    for j, height in [*zip(turns.tolist(), heights[turns].tolist(), strict=True), (top, -1.0)]:
        if height >= peak if rising else height * 0.999 > floor:
            rising, top, peak = True, j, height
        elif rising and height < 0.999 * peak:
            found.append(top)
            rising, floor = False, height
        elif not rising:
            floor = min(floor, height)
    return found
