"""Degrees of equivalence for a consensus that is no weighted sum of the values."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pyconsensus.methods.engine.combined import Combined, OwnErrors
from pyconsensus.methods.engine.model import Deviations, Model, modes_detail
from pyconsensus.methods.engine.spreads import Drawn
from pyconsensus.model.consensus import Detail
from pyconsensus.numerics import Array, Index
from pyconsensus.numerics.panels import Tabulated
from pyconsensus.numerics.special import others


class Summary(NamedTuple):
    """A consensus distribution. Its variance is infinite where the uncertainty stands in for it."""

    distribution: Tabulated
    value: float
    uncertainty: float
    variance: float

    def errors(self, size: int, rng: np.random.Generator) -> Array:
        """Draws about the value."""
        return self.distribution.quick_draws(size, rng) - self.value


def several_modes(law: Tabulated) -> Detail:
    """The modes that each hold at least 1 % of the probability."""
    return modes_detail(law.modes(0.01).tolist())


@dataclass(eq=False)
class Nonlinear(Model):
    """A laboratory's own error is its u times Student's t.

    Leave-one-out, that error is independent of the reference. In the MRA form the consensus
    moves with a laboratory's value by the sensitivity w, so the error of the difference is
    (1 − w) times the laboratory's own, less the rest of the consensus's. That rest has the shape
    of the consensus distribution and the variance u²_ref − w²u², or what the other laboratories
    contribute to it by propagation if that is more.
    """

    summary: Summary

    @abstractmethod
    def refit(self, kept: Index) -> Summary:
        """The consensus of some of the laboratories."""

    @abstractmethod
    def sensitivities(self) -> Array:
        """The derivative of the consensus value with respect to each included value."""

    @abstractmethod
    def own_dof(self, dark: bool) -> Array:
        """The degrees of freedom of every laboratory's own error."""

    def mra(self, rng: np.random.Generator, dark: bool) -> Deviations:
        labs, summary, size = self.labs, self.summary, self.labs.sample_size()
        own = OwnErrors(labs.all_u, self.own_dof(dark))
        variances = own.variances()
        w, shares = np.zeros(len(labs)), np.ones(len(labs))
        # A value that lies between two modes has sensitivities that hold for no finite change.
        w[: labs.n] = np.clip(self.sensitivities(), -1, 1)
        parts = w**2 * np.where(np.isinf(variances), labs.all_u**2, variances)
        parts = parts[: labs.n] / summary.uncertainty**2
        # The lower limit is the accuracy of the quadrature.
        shares[: labs.n] = np.clip(np.maximum(1 - parts, others(parts)), 1e-8, 1)
        draws = (1 - w[:, None]) * own.draws(size, rng)
        draws -= np.sqrt(shares[:, None]) * summary.errors(size, rng)
        total = np.maximum((1 - w) ** 2, 1e-300) * variances + shares * summary.variance
        joint = Combined(own, np.eye(len(labs)), size, int(rng.integers(2**63)))
        return Deviations(summary.value, [Drawn(draws, np.diag(total))], joint)

    def loo(self, rng: np.random.Generator, dark: bool) -> Deviations:
        labs, size = self.labs, self.labs.sample_size()
        own = OwnErrors(labs.all_u, self.own_dof(dark))
        draws, variances, references = own.draws(size, rng), own.variances(), np.empty(len(labs))
        for j in labs.in_turn():
            rest = self.refit(labs.without(j)) if j < labs.n else self.summary
            draws[j] -= rest.errors(size, rng)
            variances[j] += rest.variance
            references[j] = rest.value
        errors = Drawn(draws, np.diag(variances))
        return Deviations(references, [errors], errors)
