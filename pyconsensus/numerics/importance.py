"""Adaptive importance sampling on randomised quasi-random points.

The points come from a mixture, which is fitted to pilot samples until it covers every mode and
tail of the densities. They are copies of one evenly spread lattice, each shifted at random. Every
copy gives an estimate of its own, and their scatter is the Monte Carlo error.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from pyconsensus.numerics import Array, ConvergenceError

COPIES = 16
_PILOT, _FIRST = 128, 512
"""Points in each copy: of a pilot sample, and of the first sample that counts."""
_LEAST_POINTS = 24
"""No part of the mixture is fitted to fewer points of full weight."""
_WIDTH = 0.85
"""The scale of a part's t variables, over the standard deviation of what it is fitted to."""
_MOST_SHARE = 0.002
"""Pilot samples go on until none of their points has this share of the stressed weights."""
_GENERATOR = np.array([1, 182667, 469891, 498753])
"""A lattice that stays even at every power of 2 (Cools, Kuo and Nuyens, 2006)."""


class Sample(NamedTuple):
    """Weights as (copy, point), which add up to 1."""

    weights: Array

    def mean(self, values: Array) -> tuple[float, float]:
        """The weighted mean of a value at each point, and its standard error."""
        mean = float((self.weights * values).sum())
        parts = (self.weights * (values - mean)).sum(axis=1)
        return mean, float(np.sqrt(parts @ parts * COPIES / (COPIES - 1)))

    def quantiles(self, values: Array, levels: Array) -> Array:
        """The weighted quantiles of a value at each point."""
        order = np.argsort(values, axis=None)
        weights = self.weights.ravel()[order]
        return np.interp(levels, np.cumsum(weights) - weights / 2, values.ravel()[order])

    def quantile_error(self, values: Array, level: float) -> float:
        """The standard error of a quantile: that of the share below it, over the density there."""
        reach = min(level, 1 - level) / 4
        low, at, high = self.quantiles(values, level + reach * np.array([-1, 0, 1]))
        return float(self.mean(values <= at)[1] * (high - low) / (2 * reach))


def _student(p: Array) -> Array:
    """The quantiles of Student's t with four degrees of freedom, which have a closed form."""
    root = np.sqrt(4 * p * (1 - p))
    return np.asarray(
        np.sign(p - 0.5) * 2 * np.sqrt(np.maximum(np.cos(np.arccos(root) / 3) / root - 1, 0))
    )


def _lattice(start: int, stop: int, shifts: Array) -> Array:
    """Some of the lattice's points in the unit cube, as (dimension, copy and point)."""
    bits = np.arange(20)
    fractions = (np.arange(start, stop)[:, None] >> bits & 1) @ 0.5 ** (bits + 1)
    points = np.outer(_GENERATOR, fractions)[:, None] % 1 + shifts[..., None]
    return np.asarray(points.reshape(len(shifts), -1) % 1)


def normalised(log_weights: Array) -> Array:
    """Weights that add up to 1."""
    weights = np.exp(np.maximum(log_weights - log_weights.max(), -600))
    return np.asarray(weights / weights.sum())


class Proposal(NamedTuple):
    """A mixture. A part is its centre plus its triangular root times independent t variables."""

    shares: Array
    centres: Array
    roots: Array

    def points(self, uniform: Array) -> Array:
        """From points of the unit cube, whose first coordinate also chooses the part."""
        starts = np.cumsum(self.shares) - self.shares
        part = np.searchsorted(starts[1:], uniform[0])
        within = (uniform[0] - starts[part]) / self.shares[part]
        t = _student(np.clip([within, *uniform[1:]], 1e-12, 1 - 1e-12))
        return np.asarray(self.centres[part].T + np.einsum("pij,jp->ip", self.roots[part], t))

    def parts(self, points: Array) -> Iterator[Array]:
        """What each part adds to the density, up to one constant."""
        for share, centre, root in zip(*self, strict=True):
            t = np.linalg.inv(root) @ (points - centre[:, None])
            spread = np.minimum(4 + t * t, 1e20).prod(axis=0)
            yield share / np.diag(root).prod() / (spread * spread * np.sqrt(spread))

    def density(self, points: Array) -> Array:
        """Up to that constant."""
        return np.asarray(sum(self.parts(points)))

    def fitted(self, points: Array, weights: Array) -> Proposal:
        """A step of expectation and maximisation, towards weighted points.

        A part's largest weights are cut down, so that it moves towards a peak that few points have
        found without shrinking onto them. Small parts get more than their share, to be explored.
        """
        parts, found = np.array(list(self.parts(points))), []
        for own in parts * (weights / parts.sum(axis=0)):
            if own.sum() > 1e-12:
                cut = np.minimum(own, np.partition(own, -_LEAST_POINTS)[-_LEAST_POINTS])
                cut /= cut.sum()
                centre = points @ cut
                offsets = points - centre[:, None]
                covariance = (cut * offsets) @ offsets.T
                covariance += np.diag(1e-3 * np.diag(covariance) + (1e-14 * centre) ** 2)
                found.append((np.sqrt(own.sum()), centre, _WIDTH * np.linalg.cholesky(covariance)))
        shares, centres, roots = map(np.array, zip(*found, strict=True))
        return Proposal(shares / shares.sum(), centres, roots)

    def exploring(self, point: Array) -> Proposal:
        """With a further part about a point, shaped like the part that comes nearest to it."""
        root = self.roots[np.argmax(list(self.parts(point[:, None])))]
        return Proposal(
            np.append(0.8 * self.shares, 0.2),
            np.vstack([self.centres, point]),
            np.concatenate([self.roots, [0.7 * root]]),
        )


def _greatest(stress: Callable[[Array, Array], Array], points: Array, log_weights: Array) -> Array:
    """For each point, its greatest share of the stressed weights of any density."""
    each = stress(points, np.array([normalised(row) for row in log_weights]))
    return np.asarray((each / each.sum(axis=1, keepdims=True)).max(axis=0))


def _adapted(
    log_densities: Callable[[Array], Array],
    proposal: Proposal,
    stress: Callable[[Array, Array], Array],
    rng: np.random.Generator,
) -> Proposal:
    """A proposal that suits one density, or several at once."""
    pilots: list[Proposal] = []
    points, total, found = np.empty((4, 0)), np.empty(0), []
    for stage in range(30):
        new = proposal.points(_lattice(0, _PILOT, rng.random((4, COPIES))))
        pilots.append(proposal)
        found.append(log_densities(new))
        # All points so far are one sample from the sum of the proposals.
        total = np.append(total + proposal.density(points), sum(p.density(new) for p in pilots))
        points = np.hstack([points, new])
        weights = _greatest(stress, points, np.hstack(found) - np.log(total))
        for _ in range(8):
            proposal = proposal.fitted(points, weights / weights.sum())
        if weights.max() > _MOST_SHARE:
            proposal = proposal.exploring(points[:, weights.argmax()])
        elif stage >= 3:
            # No more is to be explored, so small parts keep less of their advantage.
            return proposal._replace(shares=normalised(1.7 * np.log(proposal.shares)))
    raise ConvergenceError("the sampler did not find the posterior")


def samples(
    log_densities: Callable[[Array], Array],
    proposal: Proposal,
    stress: Callable[[Array, Array], Array],
    rng: np.random.Generator,
) -> Iterator[tuple[Array, Array]]:
    """Samples without end: points, and a row of log weights for each density.

    Each is twice the last, unless that has hit on a mode for which the proposal must be adapted.

    Args:
        log_densities: Takes a row for each of four dimensions, and gives one for each density.
        proposal: A first guess, with a part near every mode.
        stress: Takes points and a row of weights for each density. Gives weights that also say how
            much each point counts in the figures that are wanted.
    """
    for attempt in count():
        proposal = _adapted(log_densities, proposal, stress, rng)
        shifts, points, found = rng.random((4, COPIES)), np.empty((4, COPIES, 0)), []
        while True:
            new = proposal.points(_lattice(points.shape[2], 2 * points.shape[2] or _FIRST, shifts))
            more = log_densities(new) - np.log(proposal.density(new))
            points = np.concatenate([points, new.reshape(4, COPIES, -1)], axis=2)
            found.append(more.reshape(len(more), COPIES, -1))
            yield points, np.concatenate(found, axis=2)
            weights = _greatest(stress, new, more)
            if attempt < 3 and weights.max() > 4 * _MOST_SHARE:
                proposal = proposal.exploring(new[:, weights.argmax()])
                break
