"""Methods whose consensus is a weighted sum of the values, and their degrees of equivalence.

With weights w and the covariance S of the laboratories' own errors,
u²(D_j) = S_jj + u²_ref − 2 (Sw)_j. An excluded laboratory has the weight 0.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from pyconsensus.methods.engine.model import Deviations, Model
from pyconsensus.methods.engine.scaled import Scaled
from pyconsensus.methods.engine.spreads import GAUSSIAN_FACTOR, Normal, Propagated
from pyconsensus.methods.engine.weighted import WeightedMean
from pyconsensus.model.consensus import Detail
from pyconsensus.numerics import Array, Index
from pyconsensus.numerics.mixture import Mixture
from pyconsensus.numerics.special import others
from pyconsensus.support.notices import Notice


class Estimate(NamedTuple):
    """A consensus of some of the laboratories.

    Attributes:
        weights: One for each of those laboratories.
        residuals: Their values less the consensus.
        dark: The variance that the method adds to a laboratory's own: one for all, or one each
            for all laboratories of the comparison.
        changed: The same for a change in the stated variances that is no dark uncertainty.
    """

    value: float
    variance: float
    weights: Array
    residuals: Array
    dark: Array | float = 0.0
    changed: Array | float = 0.0

    @classmethod
    def of(cls, mean: WeightedMean, dark: Array | float = 0.0) -> Estimate:
        """The estimate that a weighted mean is."""
        residuals = mean.rotation.back(mean.residuals)
        return cls(mean.value, mean.variance, mean.weights, residuals, dark)


class Summed(NamedTuple):
    """All that a weighted sum gives, for one comparison or for one in each column.

    A method whose module has such a function in ``SUMS`` can fit many measurands at once.

    Attributes:
        mean: Has the value and the weights.
        variance: That of the consensus, on which degrees of equivalence rest.
        dark: The variance that the method adds to each laboratory's own.
        uncertainty: The one that is reported, if that is not the root of ``variance``.
        dof: The degrees of freedom of the interval.
        doubts: For a warning, whether it applies.
    """

    mean: WeightedMean
    variance: Any
    dark: Any = 0.0
    tau_squared: Any = None
    uncertainty: Any = None
    dof: float = np.inf
    doubts: Mapping[Notice, Any] = MappingProxyType({})

    @property
    def u(self) -> Any:
        """The standard uncertainty."""
        return np.sqrt(self.variance) if self.uncertainty is None else self.uncertainty

    def law(self) -> Mixture:
        """The distribution of a single consensus."""
        return Mixture(self.mean.value, self.u, self.dof)

    def estimate(self) -> Estimate:
        """The estimate of a single comparison."""
        return Estimate.of(self.mean, self.dark)._replace(variance=self.variance)


def difference_variances(weights: Array, own: Array, reference: Any) -> Array:
    """u²(D) of independent results, with the variances ``own``, from their consensus."""
    # As a sum of squares plus what the weights leave unexplained of u²_ref, the variance keeps its
    # digits for a laboratory that has nearly all the weight. For the others that form could cancel.
    parts = weights**2 * own
    unexplained = reference - parts.sum(axis=0)
    unexplained *= abs(unexplained) >= 1e-12 * reference
    exact = others(weights) ** 2 * own + others(parts) + unexplained
    return np.asarray(np.where(weights > 0.5, exact, (1 - 2 * weights) * own + reference))


Estimator = Callable[[Scaled, Index], Estimate]


def contrasts(weights: Array) -> Array:
    """Row j gives D_j from the values, if row j of ``weights`` gives its reference."""
    matrix = -np.array(weights)
    own = np.diag(weights)
    np.fill_diagonal(matrix, np.where(own > 0.5, np.diag(others(weights.T)), 1 - own))
    return matrix


def _estimate_by(function: Callable[[WeightedMean], Summed], labs: Scaled, kept: Index) -> Estimate:
    return function(labs.mean(kept)).estimate()


@dataclass(eq=False)
class Linear(Model):
    """A fitted estimator. Expanded uncertainties are ``factor`` times the standard ones."""

    estimator: Estimator
    estimate: Estimate
    factor: float = GAUSSIAN_FACTOR

    @classmethod
    def fit(cls, labs: Scaled, estimator: Estimator, dof: float = np.inf) -> Linear:
        """Apply an estimator. Its distribution is Gaussian, or Student's t for finite ``dof``."""
        with labs.converging():
            return cls.of(labs, estimator, estimator(labs, labs.included), dof)

    @classmethod
    def of(
        cls, labs: Scaled, estimator: Estimator, estimate: Estimate, dof: float = np.inf
    ) -> Linear:
        """The fitted estimator, where the estimate of the included laboratories is at hand."""
        law = Mixture(estimate.value, np.sqrt(estimate.variance), dof)
        return cls(labs, law, estimator, estimate)

    @classmethod
    def summed(
        cls, labs: Scaled, function: Callable[[WeightedMean], Summed]
    ) -> tuple[Linear, Summed]:
        """Apply one of a module's ``SUMS`` to a single comparison."""
        with labs.converging():
            found = function(labs.mean())
        model = cls(labs, found.law(), partial(_estimate_by, function), found.estimate())
        labs.warnings += [text for text, applies in found.doubts.items() if applies]
        return model, found

    @property
    def numbers(self) -> tuple[float, float]:
        """The value and its standard uncertainty."""
        return self.estimate.value, float(np.sqrt(self.estimate.variance))

    @property
    def weights(self) -> Detail:
        """The laboratories' weights."""
        return Detail("weights", "Weight", self.estimate.weights, "fraction")

    def added_variances(self) -> Array:
        """What the estimator adds to each laboratory's variance, in the data's unit and order."""
        added = np.broadcast_to(self.estimate.dark, len(self.labs))
        return np.asarray(self.labs.scale**2 * added[np.argsort(self.labs.order)])

    def _rows(self, estimates: list[Estimate], kept: list[Index], dark: bool) -> tuple[Array, ...]:
        """The contrasts, and the variance of each."""
        labs, stated = self.labs, self.labs.covariance()
        weights, added = np.zeros((2, len(labs), len(labs)))
        for j, (estimate, used) in enumerate(zip(estimates, kept, strict=True)):
            weights[j, used], added[j] = estimate.weights, dark * estimate.dark + estimate.changed

        def variances(rows: Array) -> Array:
            return np.asarray(((rows @ stated + rows * added) * rows).sum(axis=1))

        # The two forms are those of `difference_variances`.
        reference = np.array([estimate.variance for estimate in estimates])
        unexplained = reference - variances(weights)
        unexplained[abs(unexplained) < 1e-12 * reference] = 0
        rows, own = contrasts(weights), np.diag(weights)
        plain = (1 - 2 * own) * np.diag(stated + added) + reference
        safe = (own <= 0.5) & (labs.correlation is None)
        return rows, np.where(safe, plain, variances(rows) + unexplained)

    def _own(self, dark: bool) -> Array:
        added = np.broadcast_to(dark * self.estimate.dark + self.estimate.changed, len(self.labs))
        return np.asarray(self.labs.covariance() + np.diag(added))

    def mra(self, rng: np.random.Generator, dark: bool) -> Deviations:
        labs, estimate = self.labs, self.estimate
        if labs.correlation is None:
            weights = np.append(estimate.weights, np.zeros(len(labs) - labs.n))
            variances = difference_variances(weights, np.diag(self._own(dark)), estimate.variance)
        else:
            _, variances = self._rows([estimate] * len(labs), [labs.included] * len(labs), dark)
        return Deviations(
            estimate.value,
            [Normal(np.diag(variances), self.factor)],
            Normal(self._own(dark), self.factor),
            np.append(estimate.residuals, labs.all_x[labs.n :] - estimate.value),
        )

    def loo(self, rng: np.random.Generator, dark: bool) -> Deviations:
        labs = self.labs
        kept = [labs.without(j) for j in range(len(labs))]
        estimates = [self.estimator(labs, kept[j]) for j in labs.in_turn() if j < labs.n]
        estimates += [self.estimate] * (len(labs) - labs.n)
        rows, variances = self._rows(estimates, kept, dark)
        root = np.linalg.cholesky(self._own(dark))
        return Deviations(
            np.array([estimate.value for estimate in estimates]),
            [Normal(np.diag(variances), self.factor)],
            Propagated(rows @ root, self.factor),
        )
