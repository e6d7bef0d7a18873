"""The priors of the hierarchical model."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pyconsensus.methods.bayes.effects import Effects
from pyconsensus.numerics import Array
from pyconsensus.numerics.special import GAUSSIAN_DOF


class MuPrior(NamedTuple):
    """Student's t with a mean and a standard deviation; Gaussian for infinite ``dof``."""

    mean: float
    sd: float
    dof: float = np.inf

    @property
    def scale(self) -> float:
        return float(self.sd * np.sqrt(1 - 2 / self.dof))

    def penalty(self, mu: Array) -> Array:
        """How far the log density lies below its greatest value."""
        square = ((mu - self.mean) / self.scale) ** 2
        if self.dof > GAUSSIAN_DOF:
            return square / 2
        return (self.dof + 1) / 2 * np.log1p(square / self.dof)


@dataclass(frozen=True)
class Priors:
    """The priors on the scale of the scaled data, and the distribution of the effects.

    Attributes:
        tau: The scale of τ's prior: the median of a half-Cauchy one, the standard deviation of the
            Gaussian that a half-normal one folds, or the end of a uniform one.
        sigma: The median of each σ's half-Cauchy prior.
        mu: The prior for μ, if that is not flat.
    """

    tau: float
    sigma: float
    effects: Effects
    mu: MuPrior | None = None
    tau_form: str = "half-cauchy"

    @property
    def heavy_tau(self) -> bool:
        """Whether τ's prior lets it grow to any scatter at a small cost."""
        return self.tau_form == "half-cauchy"

    @property
    def tau_limit(self) -> float:
        """The greatest τ that is possible."""
        return self.tau if self.tau_form == "uniform" else np.inf

    def tau_penalty(self, tau: Array) -> Array:
        """How far the log density lies below its value at zero, for τ up to `tau_limit`."""
        square = (tau / self.tau) ** 2
        if self.tau_form == "uniform":
            return np.zeros_like(square)
        return np.log1p(square) if self.heavy_tau else square / 2
