"""The median, its Monte Carlo form, and the weighted median of the NIST Decision Tree."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np

from pyconsensus.methods.engine.linear import Estimate, Linear
from pyconsensus.methods.engine.resampled import Resampled
from pyconsensus.methods.engine.scaled import Rng, Scaled, replicates_for, thin_tails
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.consensus import Consensus, Detail
from pyconsensus.numerics import Array, Index
from pyconsensus.numerics.distributions import Empirical, Exact
from pyconsensus.numerics.special import ONE_SIGMA, chi_ratio, mad
from pyconsensus.support import checks, phrases
from pyconsensus.support.checks import SEED
from pyconsensus.support.errors import refusal
from pyconsensus.support.notices import Notice

TIES = Notice(
    "tied-values",
    "More than half of the values are equal, so their median absolute deviation is zero. The "
    "median uncertainty stands in for it.",
)
FORMULAS = {
    ("uncertainty", "mad"): [
        "x_ref = median(x_i),  u(x_ref) = √(π/2n) · 1.4826 · median |x_i − x_ref|"
    ],
    ("uncertainty", "monte-carlo"): [
        "M = median(X_i),  X_i ~ N(x_i, u_i²),  x_ref = E(M),  u²(x_ref) = Var(M)"
    ],
    "weighted-median": [
        "x_ref = the first sorted x_i at which the share of Σ 1/u_i² exceeds ½",
        "u(x_ref) = the half-width about x_ref that holds 68.27 % of the bootstrap's replicates",
    ],
}
_RESAMPLED_FROM = 15


def median(
    data: Comparison,
    *,
    uncertainty: Literal["mad", "monte-carlo"] = "mad",
    replicates: int | None = None,
    coverage: float = 0.95,
    rng: Rng = SEED,
) -> Consensus:
    """The median.

    Args:
        data: The laboratories' results.
        uncertainty: ``"mad"`` is √(π/2n) · 1.4826 · MAD, with Student's t for the interval.
            ``"monte-carlo"`` is Cox's procedure B: the value and u are the mean and the standard
            deviation of the median, when each result is drawn from its Gaussian.
        replicates: The trials of that; by default 100,000, or fewer past 50 laboratories.
        coverage: The probability of the interval.
        rng: A seed or a generator.
    """
    labs = Scaled(data, "median", coverage, rng)
    settings = {
        "uncertainty": checks.choice(
            phrases.option("uncertainty"), uncertainty, ("mad", "monte-carlo")
        )
    }
    if uncertainty == "monte-carlo":
        return sampled(_MonteCarlo, labs, "Monte Carlo median", replicates, settings)
    model = Linear.fit(labs, _median, labs.n - 1)
    if mad(labs.x) == 0:
        labs.warnings.append(TIES)
    return model.result(
        "Median", *model.numbers, settings=settings, details=labs.mean().consistency()
    )


def weighted_median(
    data: Comparison, *, replicates: int | None = None, coverage: float = 0.95, rng: Rng = SEED
) -> Consensus:
    """The median with the weights 1/u², with a bootstrap for its uncertainty and its interval.

    Args:
        data: The laboratories' results.
        replicates: Those of the bootstrap; by default 100,000, or fewer past 50 laboratories.
        coverage: The probability of the interval.
        rng: A seed or a generator.
    """
    labs = Scaled(data, "weighted-median", coverage, rng)
    return sampled(WeightedMedian, labs, "Weighted median", replicates, {})


def _median(labs: Scaled, kept: Index) -> Estimate:
    """In a large sample a value has the covariance w·u² with the median, where w ∝ 1/u.

    A precise laboratory cannot pull a small sample's median that far, so w is capped at 1/n.
    """
    x, n = labs.x[kept], len(kept)
    value, scatter = float(np.median(x)), mad(x) or float(np.median(labs.u[kept]))
    weights = np.minimum(1 / labs.u[kept] / (1 / labs.u[kept]).sum(), 1 / n)
    return Estimate(value, np.pi / (2 * n) * scatter**2, weights, x - value)


def sampled(
    kind: type[_MonteCarlo | WeightedMedian],
    labs: Scaled,
    title: str,
    given: int | None,
    settings: dict[str, Any],
) -> Consensus:
    """The result of a median that rests on replicates, of which a number may be ``given``."""
    size = replicates_for(len(labs), labs.coverage, given)
    labs.warnings += thin_tails(size, labs.coverage)
    model = kind(labs, Exact(0), size)
    sample = model.sample_of(labs.included)
    value, value_error = model.value_of(labs.included, sample)
    model.distribution = law = Empirical(sample)
    u, u_error = model.uncertainty(sample - value)
    ends = [law.quantile_error((1 + side * labs.coverage) / 2) for side in (-1, 1)]
    errors = {"value": value_error, "uncertainty": u_error, "interval": ends}
    return model.result(
        title,
        value,
        u,
        settings=settings | {"replicates": size},
        derived=() if given else ("replicates",),
        details=[*labs.mean().consistency(), Detail("mcse", "", errors, "length")],
    )


@dataclass(eq=False)
class _MonteCarlo(Resampled):
    def replicates(self, kept: Index, errors: Array, rng: np.random.Generator) -> Array:
        return np.asarray(np.median(self.labs.x[kept, None] + errors[kept], axis=0))

    def value_of(self, kept: Index, replicates: Array) -> tuple[float, float]:
        return float(replicates.mean()), float(replicates.std() / np.sqrt(len(replicates)))

    def uncertainty(self, errors: Array) -> tuple[float, float]:
        return Empirical(errors).deviation()


def _middle(x: Array, weights: Array) -> Array:
    """The weighted median of each sorted row; at a share of exactly ½, between two values."""
    shares = np.cumsum(weights, axis=1)
    shares /= shares[:, -1:]
    both = np.column_stack([(shares < 0.5 + margin).sum(axis=1) for margin in (-1e-12, 1e-12)])
    return np.asarray(np.take_along_axis(x, both, axis=1).mean(axis=1))


@dataclass(eq=False)
class WeightedMedian(Resampled):
    """The weighted median's bootstrap."""

    deviation: ClassVar[float] = np.sqrt(2)
    """The standard deviation of a Laplace distribution, in units of its scale."""

    def replicates(self, kept: Index, errors: Array, rng: np.random.Generator) -> Array:
        x, u, dof = (column[kept] for column in (self.labs.x, self.labs.u, self.labs.dof))
        shape = errors.shape[1], len(x)
        if len(np.unique(x)) >= _RESAMPLED_FROM:
            picked = np.sort(rng.integers(len(x), size=shape), axis=1)
            return _middle(x[picked], u[picked] ** -2.0)
        # b = √2 (ν + 1) u / χ²(2ν + 2), the scale of a Laplace distribution whose deviation is u.
        b = u / self.deviation * chi_ratio(rng, 2 * dof + 2, shape) ** 2
        drawn = x + b * rng.laplace(size=shape)
        order = np.argsort(drawn, axis=1)
        return _middle(*(np.take_along_axis(each, order, axis=1) for each in (drawn, b**-2.0)))

    def value_of(self, kept: Index, replicates: Array) -> tuple[float, float]:
        return float(_middle(self.labs.x[None, kept], self.labs.u[None, kept] ** -2.0)[0]), 0.0

    def uncertainty(self, errors: Array) -> tuple[float, float]:
        sizes = Empirical(abs(errors))
        if not sizes.ppf(ONE_SIGMA) > 0:
            raise refusal(
                "degenerate-fit",
                "One value dwarfs the others in weight, so that most replicates equal it and the "
                "weighted median's uncertainty would be zero.",
                "Use {method:weighted-mean} or {method:median}.",
            )
        return float(sizes.ppf(ONE_SIGMA)), sizes.quantile_error(ONE_SIGMA)
