"""Quadrature of a density of two variables that is dear to evaluate, and has one narrow peak.

Its logarithm is smooth across the peak, so a polynomial through a few hundred points of a box can
stand in for it. Every assumption is checked, and if one fails there is no result.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from pyconsensus.numerics import Array
from pyconsensus.numerics.panels import Axis
from pyconsensus.numerics.quadrature import Lattice, LogDensity

DEPTH = 25.0
"""How far the log density must have fallen at the box's sides."""
_DEGREE, _MOST_ERROR = 18, 1e-5


def _nodes(degree: int) -> tuple[Array, Array]:
    """Chebyshev's points, and the matrix from values at them to coefficients."""
    points = -np.cos(np.pi * np.arange(degree + 1) / degree)
    return points, np.asarray(np.linalg.inv(chebyshev.chebvander(points, degree)), dtype=float)


@dataclass(frozen=True, eq=False)
class Box:
    """A polynomial on a rectangle, which has a row of ``ends`` for each variable."""

    ends: Array
    coefficients: Array

    @classmethod
    def through(cls, log_density: LogDensity, ends: Array) -> Box:
        """The one that equals a log density at Chebyshev's points."""
        points, to_coefficients = _nodes(_DEGREE)
        values = log_density(*np.ix_(*(np.interp(points, [-1, 1], each) for each in ends)))
        return cls(ends, to_coefficients @ (values - values.max()) @ to_coefficients.T)

    def _basis(self, x: Array, dim: int, degree: int = _DEGREE) -> Array:
        return np.asarray(chebyshev.chebvander(np.interp(x, self.ends[dim], [-1, 1]), degree))

    def __call__(self, first: Array, second: Array) -> Array:
        return np.asarray(
            ((self._basis(first, 0) @ self.coefficients) * self._basis(second, 1)).sum(axis=-1)
        )

    def few_nodes(self, grid: Lattice, degree: int = 8) -> tuple[Array, ...]:
        """Weights and coordinates that average a smooth function as the whole grid does."""
        points, to_coefficients = _nodes(degree)
        rows, columns = (
            self._basis(a.x, dim, degree) @ to_coefficients for dim, a in enumerate(grid.axes)
        )
        places = np.meshgrid(
            *(np.interp(points, [-1, 1], each) for each in self.ends), indexing="ij"
        )
        return (rows.T @ grid.mass @ columns).ravel(), *(place.ravel() for place in places)


def holds_peak(grid: Lattice, depth: float = DEPTH) -> bool:
    """Whether a density has fallen at all sides of a grid; the second variable may end at 0."""
    values = grid.values
    sides = [
        values[0],
        values[-1],
        values[:, -1],
        *([values[:, 0]] if grid.axes[1].x[0] > 0 else []),
    ]
    return bool(max(side.max() for side in sides) < values.max() - depth)


def around_peak(log_density: LogDensity, wide: tuple[Axis, Axis], ends: Array) -> Lattice | None:
    """A grid on a box that holds the peak, found from a guess at its ``ends``; or else None.

    The second variable is not negative. ``wide`` axes span all that is possible, and a sparse
    look at them must show no other peak.
    """
    for _ in range(4):
        ends[1] = np.maximum(ends[1], 0)
        box = Box.through(log_density, ends)
        grid = Lattice.on(box, *(Axis(np.linspace(low, high, 7)) for low, high in ends))
        error = abs(box.coefficients[-2:]).sum() + abs(box.coefficients[:, -2:]).sum()
        if holds_peak(grid) and error < _MOST_ERROR:
            return grid if _alone(log_density, wide, ends) else None
        high = np.nonzero(grid.values > grid.values.max() - DEPTH - 5)
        found = np.array(
            [[a.x[j].min(), a.x[j].max()] for a, j in zip(grid.axes, high, strict=True)]
        )
        widths = np.diff(ends) * [-1, 1]
        ends = found + widths * np.where(np.isclose((found - ends) / widths, 0), 0.7, 0.02)
    return None


def _alone(log_density: LogDensity, wide: tuple[Axis, Axis], ends: Array) -> bool:
    """Whether every point outside a box has a higher neighbour."""
    points = [
        np.union1d(a.to_x(a.divided(2).edges), each.mean())
        for a, each in zip(wide, ends, strict=True)
    ]
    values = log_density(*np.ix_(*points))
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(values, 1, mode="edge"), (3, 3))
    peaks = np.nonzero(values >= windows.max(axis=(2, 3)))
    return all(
        ((low <= x[j]) & (x[j] <= high)).all()
        for x, j, (low, high) in zip(points, peaks, ends, strict=True)
    )
