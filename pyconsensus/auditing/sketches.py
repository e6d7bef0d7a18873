"""Quick estimates of what each method gives, for many sets of laboratories at once.

They only decide which fits are worth making, and how rounded inputs propagate. Every verdict rests
on a real fit. Sketches leave out correlations, and most leave out degrees of freedom.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from pyconsensus.methods.engine import knapp_hartung
from pyconsensus.methods.engine.weighted import WeightedMean
from pyconsensus.methods.random_effects import ESTIMATORS
from pyconsensus.methods.registry import METHODS
from pyconsensus.numerics import Array, Index
from pyconsensus.numerics.roots import solve

Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Batch:
    """Comparisons with equally many included laboratories, one in each column.

    Attributes:
        x: The value of each distinct result; ``u``, ``dof`` and ``n`` go with it.
        ids: For each laboratory and comparison, which of those results it has.
        kept: Whether that one is included.
    """

    x: Array
    u: Array
    dof: Array
    n: Array
    ids: Index
    kept: Mask

    @cached_property
    def used(self) -> Index:
        """The ``ids`` of the included results."""
        return np.ascontiguousarray(self.ids.T[self.kept.T].reshape(self.ids.shape[1], -1).T)

    @cached_property
    def fixed(self) -> WeightedMean:
        """Their weighted means."""
        return WeightedMean(self.x[self.used], self.u[self.used] ** 2)

    def spread_out(self, included: Any) -> Array:
        """Numbers of the included laboratories, with zeros for the others."""
        every = np.zeros(self.ids.shape[::-1])
        every[self.kept.T] = np.broadcast_to(included, self.used.shape).T.ravel()
        return every.T

    @cached_property
    def without_each(self) -> tuple[Batch, Index]:
        """The distinct comparisons that lack one more result, and the column for each result."""
        columns, labs = np.nonzero(self.kept.T)
        marks = np.random.default_rng(0).integers(2**55, size=len(self.x))
        keys = marks[self.used].sum(axis=0)[columns] - marks[self.ids[labs, columns]]
        _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
        kept = self.kept[:, columns[first]]
        kept[labs[first], np.arange(len(first))] = False
        smaller = replace(self, ids=self.ids[:, columns[first]], kept=kept)
        return smaller, inverse.reshape(self.used.shape[::-1]).T


class Sketch(NamedTuple):
    """A consensus for each column of a batch.

    Attributes:
        variance: That on which the degrees of equivalence rest.
        weights: How far the consensus follows each included laboratory, in u²(D).
        dark: The variance that is added to every laboratory's.
        factor: What multiplies every laboratory's variance.
        added: What is added to that of each included one alone.
        uncertainties: By the value of the option ``uncertainty``, those that are not the root of
            ``variance``.
    """

    value: Array
    variance: Array
    weights: Any = 0.0
    dark: Any = 0.0
    factor: Any = 1.0
    added: Any = 0.0
    uncertainties: Mapping[str, Array] = MappingProxyType({})


Sketcher = Callable[[Batch], Sketch]


def summed(batch: Batch, method: str, **options: Any) -> Sketch:
    """A weighted sum that adds nothing to a laboratory's own variance."""
    found = METHODS[method].module.SUMS[method](batch.fixed, **options)
    return Sketch(found.mean.value, found.variance, found.mean.weights)


def random_effects(batch: Batch, estimator: str) -> Sketch:
    """The mean with an estimate of τ² in every variance."""
    dark = np.maximum(0, ESTIMATORS[estimator][1](batch.fixed))
    forms = {form: knapp_hartung.evaluated(batch.fixed, dark, form) for form in knapp_hartung.FORMS}
    mean, each = forms["plain"].mean, {form: found.u for form, found in forms.items()}
    return Sketch(mean.value, mean.variance, mean.weights, dark, uncertainties=each)


def bootstrap_of_all(batch: Batch) -> Sketch:
    """DerSimonian and Laird's value, with the uncertainty that all laboratories give."""
    everyone = random_effects(replace(batch, kept=np.ones_like(batch.kept)), "dl")
    own = random_effects(batch, "dl")
    forms = {**own.uncertainties, "bootstrap": np.sqrt(everyone.variance)}
    return own._replace(variance=everyone.variance, dark=everyone.dark, uncertainties=forms)


def without_effects(batch: Batch) -> Sketch:
    """DerSimonian and Laird's consensus, with differences in whose variance there is no τ."""
    own = random_effects(batch, "dl")
    forms = {**own.uncertainties, "bootstrap": np.sqrt(own.variance)}
    return Sketch(own.value, batch.fixed.variance, batch.fixed.weights, uncertainties=forms)


def cut_off(batch: Batch) -> Sketch:
    """The weighted mean with the usual cut-off."""
    u = batch.u[batch.used]
    low = u <= np.median(u, axis=0) * (1 + 1e-9)
    mean = WeightedMean(batch.fixed.x, np.maximum(u, (u * low).sum(axis=0) / low.sum(axis=0)) ** 2)
    return Sketch(mean.value, ((mean.weights * u) ** 2).sum(axis=0), mean.weights)


def _excess(fixed: WeightedMean) -> Array:
    return np.asarray(np.maximum(fixed.q / (len(fixed.x) - 1), 1))


def birge(batch: Batch) -> Sketch:
    """The weighted mean, with all variances enlarged by one factor."""
    fixed, factor = batch.fixed, _excess(batch.fixed)
    return Sketch(fixed.value, factor * fixed.variance, fixed.weights, factor=factor)


def _enlarged(fixed: WeightedMean, factors: Array) -> Sketch:
    mean = WeightedMean(fixed.x, fixed.variances * np.where(_excess(fixed) > 1, factors, 1))
    return Sketch(mean.value, mean.variance, mean.weights, added=mean.variances - fixed.variances)


def steepest_descent(batch: Batch) -> Sketch:
    """One step along the gradient of Q."""
    fixed = batch.fixed
    direction = fixed.residuals**2 / fixed.variances + 1e-300
    direction /= direction.max(axis=0)

    def excess(length: Array) -> Array:
        q = WeightedMean(fixed.x, fixed.variances * np.exp(length * direction)).q
        return np.asarray(np.log(q / (len(fixed.x) - 1) + 1e-300))

    return _enlarged(fixed, np.exp(solve(excess, 0 * fixed.q, 230, 1e-6) * direction))


def relative_entropy(batch: Batch) -> Sketch:
    """The adjustment of least relative entropy, by turns of the consensus and of κ."""
    fixed = mean = batch.fixed
    kappa, target = _excess(fixed) - 1, len(fixed.x) - 1
    for _ in range(30):
        factors = (1 + np.sqrt(1 + 4 * kappa * mean.residuals**2 / fixed.variances)) / 2
        mean = WeightedMean(fixed.x, fixed.variances * factors)
        # 1/Q rises as κ at first, and then as its root.
        gained = np.maximum(fixed.q / mean.q - 1, 1e-12)
        kappa = kappa * np.where(kappa > 0, (fixed.q / target - 1) / gained, 0)
    return _enlarged(fixed, factors)


def pool(batch: Batch) -> Sketch:
    """The linear pool with equal weights."""
    x, variances = batch.fixed.x, batch.fixed.variances
    return Sketch(x.mean(axis=0), variances.mean(axis=0) + x.var(axis=0))


def scatter(batch: Batch) -> Array:
    """1.4826 times the median absolute deviation, or else the median uncertainty."""
    x = batch.fixed.x
    mad = 1.4826 * np.median(abs(x - np.median(x, axis=0)), axis=0)
    return np.where(mad > 0, mad, np.median(batch.u[batch.used], axis=0))


def median(batch: Batch) -> Sketch:
    """The median, with its uncertainty from the scatter."""
    x, pulls = batch.fixed.x, 1 / batch.u[batch.used]
    weights = np.minimum(pulls / pulls.sum(axis=0), 1 / len(x))
    return Sketch(np.median(x, axis=0), np.pi / (2 * len(x)) * scatter(batch) ** 2, weights)


def _drawn_median(batch: Batch, weights: Array) -> tuple[Array, Array]:
    """The mean and the variance of a weighted median of Gaussian draws.

    The weight that falls below a point is nearly Gaussian, which gives the median's distribution.
    """
    x = batch.fixed.x
    reached = batch.x + np.linspace(-3, 3, 25)[:, None] * batch.u
    points = np.quantile(reached, np.linspace(0, 1, 120))
    below = special.ndtr((points - batch.x[:, None]) / batch.u[:, None])
    shares = np.zeros((x.shape[1], len(batch.x)))
    np.put_along_axis(shares, batch.used.T, (weights / weights.sum(axis=0)).T, axis=1)
    noise = np.sqrt(shares**2 @ (below * (1 - below)) + 1e-12)
    chances = np.diff(np.maximum.accumulate(special.ndtr((shares @ below - 0.5) / noise), axis=1))
    chances /= chances.sum(axis=1, keepdims=True)
    middles = (points[1:] + points[:-1]) / 2
    mean = chances @ middles
    return mean, (chances * (middles - mean[:, None]) ** 2).sum(axis=1) + 1e-12


def monte_carlo_median(batch: Batch) -> Sketch:
    """Cox's procedure B."""
    value, variance = _drawn_median(batch, np.ones(batch.used.shape))
    pulls = np.exp(-((batch.fixed.x - value) ** 2) / batch.fixed.variances / 2) + 1e-9
    pulls /= batch.u[batch.used]
    return Sketch(value, variance, np.minimum(pulls / pulls.sum(axis=0), 0.45))


def weighted_median(batch: Batch) -> Sketch:
    """The weighted median. Its bootstrap resamples 15 results or more, and else draws them."""
    order = np.argsort(batch.fixed.x, axis=0)
    x, w = (np.take_along_axis(a, order, axis=0) for a in (batch.fixed.x, batch.fixed.weights))
    below = np.cumsum(w, axis=0)
    both = np.array([(below < 0.5 + margin).sum(axis=0) for margin in (-1e-12, 1e-12)])
    value = np.take_along_axis(x, both, axis=0).mean(axis=0)
    if len(x) < 15:
        mean, variance = _drawn_median(batch, batch.fixed.weights)
        return Sketch(value, variance + (mean - value) ** 2)
    reached = special.ndtr((below - 0.5) / np.sqrt((w**2).sum(axis=0) / 4))
    return Sketch(value, (np.diff(reached, axis=0, prepend=0) * (x - value) ** 2).sum(axis=0))
