"""An axis cut into panels, each with a Clenshaw-Curtis rule, and a density tabulated on one."""

from __future__ import annotations

from bisect import bisect_left
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike, NDArray

from pyconsensus.numerics import Array
from pyconsensus.numerics.distributions import Distribution
from pyconsensus.numerics.mixture import peaks

ORDER = 13
"""Nodes per panel. They include its ends, so a narrow peak at an edge cannot be overlooked."""

NODES = -np.cos(np.pi * np.arange(ORDER) / (ORDER - 1))
TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(NODES, ORDER - 1))
TO_INTEGRAL = chebyshev.chebint(TO_COEFFICIENTS, lbnd=-1)
WEIGHTS = TO_INTEGRAL.sum(axis=0)

STEPS = 64
TO_STEPS = np.diff(chebyshev.chebvander(np.linspace(-1, 1, STEPS + 1), ORDER) @ TO_INTEGRAL, axis=0)
TO_STEPS /= WEIGHTS
"""From the probabilities of a panel's nodes to those of its equal steps."""


def stratified(steps: Array, size: int, rng: np.random.Generator) -> Array:
    """Draws of a position, counted in panels, from the probabilities of their equal steps."""
    cumulative = np.append(0, np.cumsum(np.maximum(steps, 0)))
    levels = (np.arange(size) + rng.random(size)) * (cumulative[-1] / size)
    return rng.permutation(np.interp(levels, cumulative, np.arange(len(cumulative)) / STEPS))


@dataclass(frozen=True, eq=False)
class Axis:
    """Panels in a working variable t, with x = ``centre + scale * warp(t)``.

    ``sinh`` makes power-law tails decay exponentially in t; ``exp`` suits a positive variable.
    """

    edges: Array
    warp: Literal["sinh", "exp", "none"] = "none"
    centre: float = 0.0
    scale: float = 1.0

    @classmethod
    def line(cls, centre: float, scale: float, reach: float) -> Axis:
        """The real line out to ``centre ± reach``, finest within ``scale`` of the centre."""
        end = np.arcsinh(reach / scale)
        half = np.array([1.0, 2.0, 3.5, 6.0, *np.arange(10, end, 5)])
        half = np.append(half[half < end - 0.5], end)
        return cls(np.concatenate([-half[::-1], [0.0], half]), "sinh", centre, scale)

    @classmethod
    def half_line(cls, scale: float, bulk: float, reach: float) -> Axis:
        """From zero to ``reach``: even within ``scale``, and coarse past ``bulk``."""
        middle, end = np.arcsinh([bulk / scale, reach / scale])
        tail = middle + np.array([3, 8])
        edges = np.linspace(0, middle, int(np.ceil(middle / 1.5)) + 1)
        return cls(np.concatenate([edges, tail[tail < end - 1], [end]]), "sinh", 0.0, scale)

    def probed(self, points: Array, widths: Array, most: int) -> Axis:
        """With edges added where a peak of a given width could hide between the nodes."""
        edges, ends = self.edges.tolist(), self.to_x(self.edges).tolist()
        table = np.array([points, widths, self.to_t(points)])[:, np.argsort(widths, kind="stable")]
        for point, width, t in table.T.tolist():
            right = bisect_left(ends, point, 1, len(ends) - 1)
            if min(point - ends[right - 1], ends[right] - point) > 2 * width:
                edges.insert(right, t)
                ends.insert(right, point)
                if len(edges) == len(self.edges) + most:
                    break
        return replace(self, edges=np.array(edges))

    def divided(self, parts: int) -> Axis:
        """With every panel cut into equal parts."""
        steps = np.arange(parts * (len(self.edges) - 1) + 1) / parts
        return replace(self, edges=np.interp(steps, np.arange(len(self.edges)), self.edges))

    def to_x(self, t: ArrayLike) -> Array:
        warped = {"sinh": np.sinh, "exp": np.exp, "none": np.positive}[self.warp](t)
        return np.asarray(self.centre + self.scale * warped)

    def to_t(self, x: ArrayLike) -> Array:
        z = np.subtract(x, self.centre) / self.scale
        return np.asarray({"sinh": np.arcsinh, "exp": np.log, "none": np.positive}[self.warp](z))

    def slope(self, t: Array) -> Array:
        """dx/dt."""
        if self.warp == "none":
            return np.full_like(t, self.scale)
        return self.scale * (np.cosh(t) if self.warp == "sinh" else np.exp(t))

    @cached_property
    def halves(self) -> Array:
        """Half the width of each panel."""
        return np.diff(self.edges) / 2

    def at(self, nodes: Array) -> Array:
        """The values of t at given points of [-1, 1] in every panel."""
        return (self.edges[:-1, None] + self.halves[:, None] * (nodes + 1)).ravel()

    @cached_property
    def t(self) -> Array:
        return self.at(NODES)

    @cached_property
    def x(self) -> Array:
        return self.to_x(self.t)

    @cached_property
    def weights(self) -> Array:
        """Weights for integrating over x."""
        return np.outer(self.halves, WEIGHTS).ravel() * self.slope(self.t)

    def split(self, chosen: NDArray[np.bool_]) -> tuple[Axis, NDArray[np.bool_]]:
        """The axis with the chosen panels halved, and which of its nodes are new."""
        middles = (self.edges[:-1] + self.halves)[chosen]
        finer = replace(self, edges=np.sort(np.concatenate([self.edges, middles])))
        return finer, np.repeat(chosen, ORDER * (1 + chosen))


class Tabulated(Distribution):
    """A distribution given by the probability that quadrature assigns to each node of an axis."""

    def __init__(self, axis: Axis, mass: Array) -> None:
        self.axis = axis
        self.mass: Array = mass / mass.sum()
        heights = (self.mass.reshape(-1, ORDER) / WEIGHTS).T
        self._density, self._integral = TO_COEFFICIENTS @ heights, TO_INTEGRAL @ heights
        self._below = np.concatenate([[0], np.cumsum(WEIGHTS @ heights)])

    def support(self) -> tuple[float, float]:
        if self.axis.warp == "none":
            low, high = self.axis.to_x(self.axis.edges[[0, -1]])
            return float(low), float(high)
        bounded = self.axis.warp == "exp" or self.axis.edges[0] == 0
        return (self.axis.centre if bounded else -np.inf), np.inf

    def _locate(self, t: Array) -> tuple[NDArray[np.intp], Array]:
        edges = self.axis.edges
        panel = np.clip(np.searchsorted(edges, t) - 1, 0, len(edges) - 2)
        return panel, np.clip((t - edges[panel]) / self.axis.halves[panel] - 1, -1, 1)

    def _pdf(self, x: Array) -> Array:
        t = self.axis.to_t(x)
        panel, z = self._locate(t)
        height = chebyshev.chebval(z, self._density[:, panel], tensor=False)
        height[(t < self.axis.edges[0]) | (t > self.axis.edges[-1])] = 0
        return np.asarray(np.maximum(height, 0) / (self.axis.halves[panel] * self.axis.slope(t)))

    def _cdf(self, x: Array) -> Array:
        panel, z = self._locate(self.axis.to_t(x))
        within = chebyshev.chebval(z, self._integral[:, panel], tensor=False)
        return np.asarray(self._below[panel] + within)

    @cached_property
    def _steps(self) -> Array:
        return np.asarray(self.mass.reshape(-1, ORDER) @ TO_STEPS.T)

    def _ppf(self, p: Array) -> Array:
        """Newton's method, kept within the step that holds the quantile."""
        cumulative = np.maximum.accumulate(np.cumsum(self._steps))
        found = np.minimum(np.searchsorted(cumulative, p), len(cumulative) - 1)
        panel, low = found // STEPS, found % STEPS * (2 / STEPS) - 1
        density, integral = self._density.T[panel], self._integral.T[panel]
        rest, z, high = p - self._below[panel], low + 1 / STEPS, low + 2 / STEPS
        for _ in range(40):
            basis = np.cos(np.arccos(z)[:, None] * np.arange(ORDER + 1))
            excess = (basis * integral).sum(axis=1) - rest
            low, high = np.where(excess < 0, z, low), np.where(excess < 0, high, z)
            newton = z - excess / np.maximum((basis[:, :-1] * density).sum(axis=1), 1e-300)
            z, before = np.where((low <= newton) & (newton <= high), newton, (low + high) / 2), z
            if abs(z - before).max() < 1e-9:
                break
        return self.axis.to_x(self.axis.edges[panel] + self.axis.halves[panel] * (z + 1))

    def quick_draws(self, size: int, rng: np.random.Generator) -> Array:
        """Stratified draws, from the distribution function made linear within each step."""
        edges = self.axis.edges
        place = stratified(self._steps, size, rng)
        return self.axis.to_x(np.interp(place, np.arange(len(edges)), edges))

    def mass_below(self, x: float) -> Array:
        """Weights on the nodes that integrate a smooth function times the density up to ``x``."""
        (panel,), z = self._locate(self.axis.to_t([x]))
        shares = np.zeros((len(self.axis.halves), ORDER))
        shares[:panel], shares[panel] = 1, chebyshev.chebvander(z, ORDER) @ TO_INTEGRAL / WEIGHTS
        return self.mass * shares.ravel()

    def mean(self) -> float:
        """The mean. The caller must know that it exists, since the axis is finite."""
        return float(self.mass @ self.axis.x)

    def variance(self) -> float:
        """The variance. The caller must know that it exists, since the axis is finite."""
        return float(self.mass @ (self.axis.x - self.mean()) ** 2)

    def _moments(self) -> tuple[float, float]:
        return self._existing(self.mean(), self.variance() ** 0.5)

    def modes(self, least: float) -> Array:
        """The local maxima of the density whose basins hold at least the given probability."""
        height = self.mass / self.axis.weights
        tops = peaks(height)
        dips = [a + int(height[a:b].argmin()) for a, b in pairwise(tops)]
        return self.axis.x[tops][np.add.reduceat(self.mass, [0, *dips]) >= least]
