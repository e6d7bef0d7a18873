"""Adaptive quadrature of a density of one or two variables that is known through its logarithm."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
from numpy.typing import NDArray

from pyconsensus.numerics import Array, ConvergenceError
from pyconsensus.numerics.panels import (
    ORDER,
    TO_COEFFICIENTS,
    TO_STEPS,
    WEIGHTS,
    Axis,
    Tabulated,
    stratified,
)

LogDensity = Callable[..., Array]
"""Takes one array per axis, and broadcasts them."""

_MOST_NODES = 8_000_000


def tolerance_for(coverage: float) -> float:
    """The error in probability per panel that keeps an interval's ends within about 1e-5 u."""
    return float(np.clip((1 - coverage) * 1e-5, 1e-11, 5e-7))


@dataclass(frozen=True, eq=False)
class Lattice:
    """A log density, up to a constant, on the product of its axes."""

    log_density: LogDensity
    axes: tuple[Axis, ...]
    values: Array

    @classmethod
    def on(cls, log_density: LogDensity, *axes: Axis) -> Lattice:
        """Evaluate a density on first, coarse axes."""
        return cls(log_density, axes, log_density(*np.ix_(*(axis.x for axis in axes))))

    @cached_property
    def _log_weighted(self) -> Array:
        with np.errstate(divide="ignore"):
            return np.asarray(self.values + sum(np.ix_(*(np.log(a.weights) for a in self.axes))))

    @cached_property
    def mass(self) -> Array:
        """The probability of each node."""
        mass = np.exp(np.maximum(self._log_weighted - self._log_weighted.max(), -600))
        return np.asarray(mass / mass.sum())

    def _margin(self, dim: int) -> Array:
        return self.mass if self.mass.ndim == 1 else np.asarray(self.mass.sum(axis=1 - dim))

    def marginal(self, dim: int = 0) -> Tabulated:
        """The distribution of one variable."""
        return Tabulated(self.axes[dim], self._margin(dim))

    def heavy_nodes(self, least: float) -> tuple[Array, ...]:
        """The probability and the coordinates of each node that has at least ``least`` of it."""
        where = np.nonzero(self.mass >= least)
        return self.mass[where], *(axis.x[j] for axis, j in zip(self.axes, where, strict=True))

    def refined(self, tolerance: float, moments: Sequence[int]) -> Lattice:
        """Halve panels until each one's error is below the tolerance.

        ``moments`` gives, for each axis, the highest moment that must be accurate as well.
        """
        grid = self
        for _ in range(70):
            if not np.isfinite(grid._log_weighted.max()) or grid.values.size > _MOST_NODES:
                break
            stresses = [grid._stress(dim, k) for dim, k in enumerate(moments)]
            stressed = grid.mass * reduce(np.add.outer, stresses) / len(stresses)
            rough = [
                (grid._errors(stressed, dim) > tolerance) | grid._hiding(dim)
                for dim in range(len(grid.axes))
            ]
            if not any(chosen.any() for chosen in rough):
                return grid
            for dim, chosen in enumerate(rough):
                grid = grid._split(dim, chosen) if chosen.any() else grid
        raise ConvergenceError("the quadrature did not reach its tolerance")

    def _stress(self, dim: int, moment: int) -> Array:
        """How much more a node counts in the moment than in the total probability."""
        x, mass = self.axes[dim].x, self._margin(dim)
        if moment == 0:
            return np.ones_like(x)
        distance = abs(x - mass @ x)
        spread = 3 * float(mass @ distance**moment) ** (1 / moment)
        return np.asarray(np.minimum(np.hypot(1, distance / max(spread, 1e-100)), 1e50) ** moment)

    def _errors(self, mass: Array, dim: int) -> Array:
        """Each panel's error, as the size of its last two Chebyshev coefficients."""
        panels = np.moveaxis(mass, dim, 0).reshape(len(self.axes[dim].halves), ORDER, -1)
        return np.asarray(abs((TO_COEFFICIENTS[-2:] / WEIGHTS) @ panels).sum(axis=(1, 2)))

    def _hiding(self, dim: int) -> NDArray[np.bool_]:
        """Panels beside a sharp local maximum, whose top may be far higher between the nodes."""
        panels = np.moveaxis(self._log_weighted, dim, 0).reshape(
            len(self.axes[dim].halves), ORDER, -1
        )
        profile = (panels.max(axis=2) - np.log(WEIGHTS)).ravel()
        height = np.maximum(profile - np.repeat(np.log(self.axes[dim].halves), ORDER), -1e300)
        distinct = np.flatnonzero(np.arange(len(height)) % ORDER != ORDER - 1)
        rise = np.diff(height[distinct])
        drop = np.maximum(rise[:-1], -rise[1:])
        nodes = distinct[1:-1]
        sharp = (rise[:-1] > 0) & (rise[1:] <= 0) & (drop > 4)
        sharp &= profile[nodes] + drop > profile.max() - 25
        chosen = np.zeros(len(self.axes[dim].halves), dtype=bool)
        chosen[nodes[sharp] // ORDER] = chosen[(nodes[sharp] - 1) // ORDER] = True
        return chosen

    def _split(self, dim: int, chosen: NDArray[np.bool_]) -> Lattice:
        axis, new = self.axes[dim].split(chosen)
        axes = (*self.axes[:dim], axis, *self.axes[dim + 1 :])
        if (axis.halves <= 0).any() or np.prod([len(a.x) for a in axes]) > _MOST_NODES:
            raise ConvergenceError("the quadrature did not reach its tolerance")
        values = np.empty([len(a.x) for a in axes])
        points = [a.x[new] if a is axis else a.x for a in axes]
        view = values.swapaxes(0, dim)
        view[~new] = self.values.swapaxes(0, dim)[np.repeat(~chosen, ORDER)]
        view[new] = self.log_density(*np.ix_(*points)).swapaxes(0, dim)
        return Lattice(self.log_density, axes, values)

    def draws(self, size: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Exact, independent draws of two variables, by rejection against the density itself.

        The envelope on each cell between four nodes is twice its highest corner. On a refined
        grid the density cannot rise that much between nodes, except where it is negligible.
        """
        first, second = self.axes
        height = self.values + np.add.outer(*(np.log(a.slope(a.t)) for a in self.axes))
        corners = [height[:-1, :-1], height[1:, :-1], height[:-1, 1:], height[1:, 1:]]
        envelope = np.max(corners, axis=0) + np.log(2)
        widths = [np.maximum(np.diff(axis.t), 0) for axis in self.axes]
        cumulative = np.cumsum(np.exp(envelope - envelope.max()) * np.outer(*widths))
        kept = np.empty((2, 0))
        while kept.shape[1] < size:
            count = min(3 * (size - kept.shape[1]) + 10, 200_000)
            cells = np.searchsorted(cumulative, rng.random(count) * cumulative[-1])
            i, j = np.unravel_index(cells, envelope.shape)
            s = first.t[i] + widths[0][i] * rng.random(count)
            t = second.t[j] + widths[1][j] * rng.random(count)
            points = np.array([first.to_x(s), second.to_x(t)])
            actual = self.log_density(*points) + np.log(first.slope(s) * second.slope(t))
            accepted = rng.exponential(size=count) > envelope[i, j] - actual
            kept = np.concatenate([kept, points[:, accepted]], axis=1)
        return kept[0, :size], kept[1, :size]

    def quick_draws(self, size: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Stratified draws for averaging functions that are smooth in the second variable.

        The second variable takes the values of its nodes. The first comes from its conditional
        distribution function, interpolated linearly over 64 steps in each panel. This costs far
        less than `draws`, because the density is not evaluated again.
        """
        first, second = self.axes
        panels = self.mass.reshape(len(first.halves), ORDER, -1)
        panel, row = np.nonzero(panels.sum(axis=1) > 1e-10)
        place = stratified(panels[panel, :, row] @ TO_STEPS.T, size, rng)
        block = np.minimum(place.astype(np.intp), len(panel) - 1)
        t = first.edges[panel[block]] + 2 * first.halves[panel[block]] * (place - block)
        return first.to_x(t), second.x[row[block]]
