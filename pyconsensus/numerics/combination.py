"""The distribution of a linear combination of independent variables (the tdist algorithm)."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from pyconsensus.numerics import Array
from pyconsensus.numerics.distributions import Distribution
from pyconsensus.numerics.fourier import Inversion
from pyconsensus.numerics.roots import solve
from pyconsensus.numerics.special import chi_ratio, t_ppf
from pyconsensus.support import phrases
from pyconsensus.support.errors import refusal

_LEAST_DOF = 0.5


class LinearCombination(Distribution):
    """The distribution of ``loc`` plus a weighted sum of independent variables.

    ``cdf`` has an absolute error below 1e-8, so quantiles for probabilities within 1e-8 of 0 or
    1 are not reliable.

    Args:
        t: The coefficients of Student's t variables.
        dof: Their degrees of freedom, from 0.5 to infinity; one for all, or one each.
        normal: The coefficients of standard Gaussian variables.
        uniform: The coefficients of variables that are uniform on (−1, 1).
        triangular: The coefficients of variables that are triangular on (−1, 1).
        loc: A constant.

    Example:
        >>> round(float(LinearCombination(t=[1, 2], dof=1).cdf(3)), 8)
        0.75
    """

    def __init__(
        self,
        *,
        t: ArrayLike = (),
        dof: ArrayLike = (),
        normal: ArrayLike = (),
        uniform: ArrayLike = (),
        triangular: ArrayLike = (),
        loc: float = 0.0,
    ) -> None:
        student, nu = abs(_numbers("t", t)), _numbers("dof", dof, finite=False)
        if len(nu) not in (1, len(student)) or not (nu >= _LEAST_DOF).all():
            raise refusal(
                "bad-argument",
                "dof must be at least {least}, with one entry for all of t or one for each.",
                least=_LEAST_DOF,
            )
        gaussian = np.hypot.reduce(_numbers("normal", normal), initial=0)
        scales = np.append(student, gaussian)
        # A triangular variable is the sum of two uniform ones of half its width.
        halves = _numbers("triangular", triangular) / 2
        widths = abs(np.concatenate([_numbers("uniform", uniform), halves, halves]))
        self._loc = float(_numbers("loc", [loc])[0])
        self._unit = float(max(scales.max(), widths.max(initial=0)))
        if self._unit == 0:
            raise refusal(
                "bad-argument", "A linear combination needs at least one coefficient other than 0."
            )
        self._scales, self._widths = (
            scales[scales > 0] / self._unit,
            widths[widths > 0] / self._unit,
        )
        self._dof = np.append(np.broadcast_to(nu, student.shape), np.inf)[scales > 0]

    @cached_property
    def _inversion(self) -> Inversion:
        return Inversion(self._scales, self._dof, self._widths)

    def support(self) -> tuple[float, float]:
        reach = np.inf if len(self._scales) else self._unit * float(self._widths.sum())
        return self._loc - reach, self._loc + reach

    def mean(self) -> float:
        """The mean, which is NaN if a term has 1 degree of freedom or fewer."""
        return self._loc if (self._dof > 1).all() else np.nan

    def var(self) -> float:
        """The variance, which is infinite if a term has 2 degrees of freedom or fewer."""
        return self.std() ** 2

    def std(self) -> float:
        """The standard deviation."""
        if (self._dof <= 2).any():
            return np.inf
        variance = (self._scales**2 / (1 - 2 / self._dof)).sum() + (self._widths**2).sum() / 3
        return self._unit * float(np.sqrt(variance))

    def _moments(self) -> tuple[float, float]:
        return self.mean(), self.std()

    def _pdf(self, x: Array) -> Array:
        return self._inversion.pdf((x - self._loc) / self._unit) / self._unit

    def _cdf(self, x: Array) -> Array:
        return self._inversion.cdf((x - self._loc) / self._unit)

    def _ppf(self, p: Array) -> Array:
        tails, back = np.unique(np.minimum(p, 1 - p), return_inverse=True)
        # The sum is no more peaked than any one term, and cannot pass the sum of their extremes.
        each = -self._scales * t_ppf(tails[:, None], self._dof)
        low = np.maximum(each.max(axis=1, initial=0), self._widths.max(initial=0) * (1 - 2 * tails))
        high = -t_ppf(tails[:, None] / max(len(self._dof), 1), self._dof) @ self._scales
        high = np.where(tails < 0.5, high + self._widths.sum(), 0)
        distance = solve(lambda x: self._inversion.cdf(-x) - tails, low, high, 1e-11)
        return np.asarray(self._loc + self._unit * np.sign(p - 0.5) * distance[back])

    def _rvs(self, size: int, rng: np.random.Generator) -> Array:
        total = np.zeros(size)
        for scale, dof in zip(self._scales, self._dof, strict=True):
            total += scale * rng.standard_normal(size) * chi_ratio(rng, dof, size)
        for width in self._widths:
            total += rng.uniform(-width, width, size)
        return self._loc + self._unit * total


def _numbers(name: str, given: ArrayLike, finite: bool = True) -> Array:
    try:
        numbers = np.atleast_1d(np.asarray(given, dtype=float))
    except (TypeError, ValueError):
        numbers = np.array([np.nan])
    if numbers.ndim != 1 or np.isnan(numbers).any() or (finite and np.isinf(numbers).any()):
        raise refusal(
            "bad-argument",
            "{name} must be a {number}, or a list of them.",
            name=phrases.words(name),
            number=phrases.words("finite number" if finite else "number"),
        )
    return numbers
