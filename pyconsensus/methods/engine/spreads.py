"""The random part of laboratories' deviations, and its half-widths, singly and in pairs.

A method describes its deviations in whichever of these forms it can. All have mean zero.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from pyconsensus.model.equivalence import Spread
from pyconsensus.numerics import Array
from pyconsensus.numerics.mixture import Mixture
from pyconsensus.numerics.special import ONE_SIGMA, chi_ratio
from pyconsensus.support.progress import steps

LEVEL = 0.95
GAUSSIAN_FACTOR = 1.959963984540054

_MOST_COMPONENTS = 4_000_000
"""Exact convolution gives way to sampling past this many Gaussian components in one table."""


def t_scale(dof: ArrayLike) -> Array:
    """The scale at which Student's t has a standard deviation of 1.

    For ν ≤ 2 there is none. There this uses the continuation in NICOB 1.4, which gives
    1/1.98028 at ν = 2.
    """
    nu = np.asarray(dof, dtype=float)
    a, b = 0.4668994, -0.3998882
    continued = (1 - 0.75 * (a - 4 * b * (np.minimum(nu, 2) ** -0.75 - 1) / 3)) ** (4 / 3) / 1.5
    return np.asarray(np.where(nu > 2, np.sqrt(1 - 2 / np.maximum(nu, 2)), continued))


def t_factors(rng: np.random.Generator, dof: float, size: int) -> Array:
    """Factors that turn Gaussian draws into Student's t of the same standard deviation."""
    return np.asarray(t_scale(dof) * chi_ratio(rng, dof, size))


class Errors(ABC):
    """The joint distribution of one error per laboratory."""

    @abstractmethod
    def each(self) -> Spread:
        """The spread of each error."""

    @abstractmethod
    def pairs(self) -> Spread:
        """The spread of the difference between each two, as symmetric matrices."""

    @property
    def heavy(self) -> bool:
        """Whether some error has no variance."""
        return False


def pair_variances(covariance: Array) -> Array:
    """The variance of the difference between each two variables."""
    each = np.diag(covariance)
    distinct = ~np.eye(len(each), dtype=bool)
    # Both triangles enter, so that rounding cannot make the table asymmetric.
    variances = np.add.outer(each, each) - np.where(distinct, covariance + covariance.T, 0)
    return np.where(distinct, np.maximum(variances, 0), 0)


@dataclass(frozen=True, eq=False)
class Normal(Errors):
    """Gaussian errors, with U = ``factor`` · u. ``sampling`` is the standard error of each u²."""

    covariance: Array
    factor: float = GAUSSIAN_FACTOR
    sampling: float = 0.0

    def _spread(self, variances: Array) -> Spread:
        u = np.sqrt(np.maximum(variances, 0))
        error = self.sampling / (2 * u) if self.sampling else np.zeros_like(u)
        return Spread(u, self.factor * u, error, self.factor * error)

    def each(self) -> Spread:
        return self._spread(np.diag(self.covariance))

    def pairs(self) -> Spread:
        return self._spread(pair_variances(self.covariance))


@dataclass(frozen=True, eq=False)
class Propagated(Errors):
    """Weighted sums of independent standard Gaussian variables, with a row of ``loadings`` each.

    Rows are subtracted before they are squared, so a huge error that two share cancels exactly.
    """

    loadings: Array
    factor: float

    def _spread(self, u: Array) -> Spread:
        return Spread(u, self.factor * u, 0 * u, 0 * u)

    def each(self) -> Spread:
        return self._spread(np.linalg.norm(self.loadings, axis=1))

    def pairs(self) -> Spread:
        rows = self.loadings
        return self._spread(np.array([np.linalg.norm(rows - row, axis=1) for row in rows]))


@dataclass(frozen=True, eq=False)
class Drawn(Errors):
    """Errors known through joint draws, one row per laboratory.

    Where the covariance is known, the standard uncertainties come from it. An infinite variance
    gives half the central 68.27 % interval instead.
    """

    draws: Array
    covariance: Array | None = None

    @property
    def heavy(self) -> bool:
        return self.covariance is not None and bool(np.isinf(self.covariance).any())

    def each(self) -> Spread:
        known = None if self.covariance is None else np.diag(self.covariance)
        return Spread(*_summary(abs(self.draws), known))

    def pairs(self) -> Spread:
        count, size = self.draws.shape
        known = None if self.covariance is None else pair_variances(self.covariance)
        table = np.zeros((4, count, count))
        step = max(1, 2**17 // size)
        for i in steps(range(count), "Bilateral degrees of equivalence"):
            for start in range(i + 1, count, step):
                block = slice(start, start + step)
                sizes = self.draws[block] - self.draws[i]
                variances = None if known is None else known[i, block]
                table[:, i, block] = _summary(np.abs(sizes, out=sizes), variances)
        return Spread(*(table + table.transpose(0, 2, 1)))


def _summary(sizes: Array, variances: Array | None) -> tuple[Array, Array, Array, Array]:
    """A `Spread` from rows of absolute errors, which are reordered."""
    if variances is None:
        squares = sizes * sizes
        mean = squares.mean(axis=1)
        scatter = np.einsum("ij,ij->i", squares, squares) / sizes.shape[1] - mean**2
        u = np.sqrt(mean)
        error = np.sqrt(np.maximum(scatter, 0) / sizes.shape[1]) / np.maximum(2 * u, 1e-300)
    else:
        u, error = np.sqrt(variances), np.zeros(len(sizes))
        if (heavy := np.isinf(u)).any():
            u[heavy], error[heavy] = _quantile(sizes[heavy], ONE_SIGMA)
    expanded, expanded_error = _quantile(sizes, LEVEL)
    return u, expanded, error, expanded_error


def _quantile(rows: Array, p: float) -> tuple[Array, Array]:
    """A quantile of each row, with a standard error from the order statistics around it."""
    size = rows.shape[1]
    sigma = np.sqrt(size * p * (1 - p))
    rank = int(np.ceil(size * p)) - 1
    low, high = int(rank - 2 * sigma), min(size - 1, int(rank + 2 * sigma) + 1)
    rows.partition(low, axis=1)
    top = np.sort(rows[:, low:], axis=1)
    return top[:, rank - low], (top[:, high - low] - top[:, 0]) * sigma / (high - low)


@dataclass(frozen=True, eq=False)
class Independent(Errors):
    """Independent errors, each one mixture or the difference of two.

    The half-widths are exact, unless that needs too many components; then they come from
    ``size`` draws.
    """

    terms: Sequence[Sequence[Mixture]]
    variances: Array
    size: int
    seed: int

    def _components(self) -> Array:
        return np.array([np.prod([t.gaussian_size() for t in row]) for row in self.terms], float)

    def _laws(self) -> list[Mixture]:
        return [row[0] if len(row) == 1 else row[0].minus(row[1]) for row in self.terms]

    def _drawn(self) -> Drawn:
        rng = np.random.default_rng(self.seed)
        draws = np.zeros((len(self.terms), self.size))
        for row, terms in zip(draws, self.terms, strict=True):
            for sign, term in zip((1, -1), terms, strict=False):
                row += sign * term.rvs(self.size, rng)
        return Drawn(draws, np.diag(self.variances))

    def each(self) -> Spread:
        if self._components().sum() > _MOST_COMPONENTS:
            return self._drawn().each()
        expanded = np.array([law.half_width(LEVEL) for law in self._laws()])
        return Normal(np.diag(self.variances)).each()._replace(expanded=expanded)

    def pairs(self) -> Spread:
        components, gaussian = self._components(), Normal(np.diag(self.variances)).pairs()
        if (components == 1).all():
            return gaussian
        # Solving for one half-width costs about as much as 1,000 components, however few it has.
        if np.triu(np.outer(components, components) + 1000, 1).sum() > _MOST_COMPONENTS:
            return self._drawn().pairs()
        laws, expanded = self._laws(), np.zeros_like(gaussian.expanded)
        for i, j in combinations(range(len(laws)), 2):
            expanded[i, j] = expanded[j, i] = laws[i].minus(laws[j]).half_width(LEVEL)
        return gaussian._replace(expanded=expanded)
