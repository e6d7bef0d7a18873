"""Errors that are linear combinations of the laboratories' own independent errors."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from pyconsensus.methods.engine.spreads import LEVEL, Drawn, Errors
from pyconsensus.model.equivalence import Spread
from pyconsensus.numerics import Array
from pyconsensus.numerics.combination import LinearCombination
from pyconsensus.numerics.special import ONE_SIGMA

_MOST_TERMS = 8_000
"""Exact half-widths give way to sampling past this many terms in one table."""


@dataclass(frozen=True, eq=False)
class OwnErrors:
    """Each laboratory's error as ``t`` times Student's t, plus biases of three shapes."""

    t: Array
    dof: Array
    normal: Array | float = 0.0
    uniform: Array | float = 0.0
    triangular: Array | float = 0.0

    def combination(self, coefficients: Array, loc: float = 0.0) -> LinearCombination:
        """The distribution of a weighted sum of these errors."""
        return LinearCombination(
            t=coefficients * self.t,
            dof=self.dof,
            normal=coefficients * self.normal,
            uniform=coefficients * self.uniform,
            triangular=coefficients * self.triangular,
            loc=loc,
        )

    def variances(self) -> Array:
        """The variance of each error, which may be infinite."""
        return np.array([self.combination(row).var() for row in np.eye(len(self.t))])

    def draws(self, size: int, rng: np.random.Generator) -> Array:
        """One row of draws per laboratory."""
        return np.array([self.combination(row).rvs(size, rng) for row in np.eye(len(self.t))])


@dataclass(frozen=True, eq=False)
class Combined(Errors):
    """One weighted sum of own errors for each row of ``rows``.

    Where a sum has no variance, its uncertainty is half its central 68.27 % interval.
    """

    own: OwnErrors
    rows: Array
    size: int
    seed: int

    @property
    def heavy(self) -> bool:
        return bool(((self.own.dof <= 2) & (self.own.t > 0)).any())

    def _exact(self, coefficients: Array) -> Array:
        law = self.own.combination(coefficients)
        one_sigma, expanded = law.ppf([(1 + ONE_SIGMA) / 2, (1 + LEVEL) / 2])
        return np.array([law.std() if np.isfinite(law.var()) else one_sigma, expanded, 0, 0])

    def _drawn(self) -> Drawn:
        variances = self.own.variances()
        heavy = np.isinf(variances)
        covariance = self.rows * np.where(heavy, 0, variances) @ self.rows.T
        covariance += np.diag(np.where(self.rows[:, heavy].any(axis=1), np.inf, 0))
        draws = self.own.draws(self.size, np.random.default_rng(self.seed))
        return Drawn(self.rows @ draws, covariance)

    def _terms(self) -> float:
        """The cost of one exact half-width; its fixed part is about that of ten terms."""
        return 10 + np.count_nonzero(self.rows) / len(self.rows)

    def each(self) -> Spread:
        if len(self.rows) * self._terms() > _MOST_TERMS:
            return self._drawn().each()
        return Spread(*np.array([self._exact(row) for row in self.rows]).T)

    def pairs(self) -> Spread:
        count = len(self.rows)
        if count * (count - 1) / 2 * self._terms() > _MOST_TERMS:
            return self._drawn().pairs()
        table = np.zeros((4, count, count))
        for i, j in combinations(range(count), 2):
            table[:, i, j] = table[:, j, i] = self._exact(self.rows[i] - self.rows[j])
        return Spread(*table)
