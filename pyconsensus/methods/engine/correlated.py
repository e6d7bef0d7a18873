"""Allowing for correlations in those degrees of equivalence of NICOB's that ignore them.

NICOB treats a laboratory's error as independent of its reference, and two leave-one-out
differences as independent of each other. The corrections here vanish with the correlations. They
propagate the covariance through the least-squares weights, with τ held at its estimate.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pyconsensus.methods.engine.linear import contrasts
from pyconsensus.methods.engine.scaled import Scaled
from pyconsensus.methods.engine.spreads import Drawn, Errors, pair_variances
from pyconsensus.model.equivalence import Spread
from pyconsensus.numerics import Array, Index


@dataclass(frozen=True, eq=False)
class _Stretched(Errors):
    base: Errors
    pair_factors: Array

    @property
    def heavy(self) -> bool:
        return self.base.heavy

    def each(self) -> Spread:
        return self.base.each()

    def pairs(self) -> Spread:
        return Spread(*(self.pair_factors * matrix for matrix in self.base.pairs()))


@dataclass(frozen=True, eq=False)
class References:
    """For each laboratory, the τ² of its reference, and a row of weights that give it."""

    labs: Scaled
    tau_squared: Array
    weights: Array
    dark: bool

    @classmethod
    def of(cls, labs: Scaled, kept: Sequence[Index], tau_squared: Array, dark: bool) -> References:
        """From the laboratories that each reference keeps."""
        weights = np.zeros((len(labs), len(labs)))
        for j, used in enumerate(kept):
            if j > 0 and used is kept[j - 1]:
                weights[j] = weights[j - 1]
            else:
                weights[j, used] = labs.mean(used).with_dark(tau_squared[j]).weights
        return cls(labs, tau_squared, weights, dark)

    @classmethod
    def consensus(cls, labs: Scaled, tau_squared: float, dark: bool) -> References:
        """The consensus as every laboratory's reference."""
        return cls.of(labs, [labs.included] * len(labs), np.full(len(labs), tau_squared), dark)

    def corrected(self, variances: Array) -> Array:
        """u²(D) less twice the covariance that the other laboratories bring to the reference.

        A laboratory's own negative weight, which only correlations can cause, counts as well. The
        result is never below what plain propagation gives.
        """
        stated, w = self.labs.covariance(), self.weights
        own = np.diag(stated) + self.dark * self.tau_squared
        shared = (w * stated).sum(axis=1) + self.dark * self.tau_squared * np.diag(w)
        reference = ((w @ stated + self.tau_squared[:, None] * w) * w).sum(axis=1)
        least = np.minimum(own + reference - 2 * shared, variances)
        lessened = variances - 2 * (shared - np.maximum(np.diag(w), 0) * own)
        return np.asarray(np.maximum(lessened, least))

    def rescaled(self, errors: Drawn) -> Drawn:
        """Errors with the corrected standard uncertainties, and expanded ones in proportion."""
        assert errors.covariance is not None
        variances = errors.each().uncertainty ** 2
        ratios = self.corrected(variances) / variances
        covariance = np.diag(np.diag(errors.covariance) * ratios)
        return Drawn(errors.draws * np.sqrt(ratios)[:, None], covariance)


def left_out(labs: Scaled, errors: Drawn, each: Array, tau_squared: float, dark: bool) -> Errors:
    """Leave-one-out errors that allow for correlations, from independent ones.

    The spread of a pair changes by the factor by which correlations change it in propagation.

    Args:
        each: τ² without each laboratory in turn.
        tau_squared: τ² with all of them.
    """
    if labs.correlation is None:
        return errors
    references = References.of(labs, [labs.without(j) for j in range(len(labs))], each, dark)
    rows, identity = contrasts(references.weights), np.eye(len(labs))

    def share(stated: Array) -> Array:
        joint = rows @ (stated + dark * tau_squared * identity) @ rows.T
        return np.asarray(pair_variances(joint) / np.add.outer(np.diag(joint), np.diag(joint)))

    factors = np.sqrt(share(labs.covariance()) / (share(np.diag(labs.all_u**2)) + identity))
    return _Stretched(references.rescaled(errors), factors)
