"""The DerSimonian-Laird procedure (NICOB manual, §A.2 and §A.5.1)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from pyconsensus.methods.engine import formulas
from pyconsensus.methods.engine.correlated import References, left_out
from pyconsensus.methods.engine.knapp_hartung import FORMS, NARROW, NO_SCATTER, evaluated
from pyconsensus.methods.engine.linear import Summed
from pyconsensus.methods.engine.model import Deviations, Model
from pyconsensus.methods.engine.plan import Plan
from pyconsensus.methods.engine.scaled import (
    Rng,
    Scaled,
    checked,
    replicates_for,
    thin_tails,
)
from pyconsensus.methods.engine.spreads import Drawn, Errors, Normal, t_factors
from pyconsensus.methods.engine.weighted import WeightedMean
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.consensus import Consensus, Detail
from pyconsensus.numerics import Array
from pyconsensus.numerics.distributions import Distribution, Empirical
from pyconsensus.numerics.special import chi_variance
from pyconsensus.support import checks, phrases
from pyconsensus.support.checks import SEED
from pyconsensus.support.errors import InputError
from pyconsensus.support.notices import Notice
from pyconsensus.support.rounding import Rounding

UNCERTAINTIES = {"bootstrap": "parametric bootstrap", **FORMS}

ONE_LABORATORY = Notice(
    "one-laboratory", "One laboratory is included, so the consensus is its value and uncertainty."
)
FORMULAS = {
    "dl": [
        formulas.Q,
        "τ² = max(0, (Q − n + 1)/(S_1 − S_2/S_1)),  S_1 = Σ 1/u_i²,  S_2 = Σ 1/u_i⁴",
        formulas.WITH_DARK,
    ],
    ("uncertainty", "bootstrap"): [
        "u(x_ref) = the standard deviation of x_ref when τ, the x_i and the u_i are drawn anew"
    ],
    **formulas.UNCERTAINTIES,
}


def plan(data: Comparison, *, uncertainty: str = "bootstrap", replicates: object = None) -> Plan:
    """See `Plan`. Each implementation has its own number of replicates."""
    checked(data, "dl", 1)
    checks.choice(phrases.option("uncertainty"), uncertainty, list(UNCERTAINTIES))
    values, warnings = data.corrected_values[data.included], []
    if len(values) == 1:
        warnings = [ONE_LABORATORY]
    elif uncertainty == "knapp-hartung" and np.ptp(values) == 0:
        raise InputError(NO_SCATTER)
    title = f"DerSimonian-Laird, {UNCERTAINTIES[uncertainty]}"
    derived = ("replicates",) if replicates is None else ()
    settings = {"uncertainty": uncertainty}
    return Plan(title, settings, tuple(warnings), derived=derived, remarks={"narrow": NARROW})


def dersimonian_laird(
    data: Comparison,
    *,
    uncertainty: Literal[
        "bootstrap", "plain", "knapp-hartung", "modified-knapp-hartung"
    ] = "bootstrap",
    replicates: int | None = None,
    coverage: float = 0.95,
    rng: Rng = SEED,
) -> Consensus:
    """The weighted mean with weights 1/(u² + τ²), where τ² is a moment estimate.

    Args:
        data: The laboratories' results, which may be correlated.
        uncertainty: How the uncertainty and the interval are evaluated.
        replicates: Monte Carlo replicates, for the bootstrap and for degrees of equivalence.
            The default is 100,000, and falls to 10,000 between 50 and 500 laboratories.
        coverage: The probability of the interval.
        rng: A seed or a generator.
    """
    labs = Scaled(data, "dl", coverage, rng, least=1)
    planned = plan(data, uncertainty=uncertainty, replicates=replicates)
    labs.warnings += planned.warnings
    sampled_level = labs.coverage if uncertainty == "bootstrap" else 0.95
    replicates = replicates_for(len(labs), sampled_level, replicates)

    fixed = labs.mean()
    found = _summed(fixed, "plain" if uncertainty == "bootstrap" else uncertainty)
    mean, u, tau_squared = found.mean, float(found.u), float(found.tau_squared)
    labs.warnings += [text for text, applies in found.doubts.items() if applies]
    details = [
        *fixed.consistency(tau_squared),
        Detail("weights", "Weight", mean.weights, "fraction"),
    ]

    distribution: Distribution = found.law()
    if labs.n > 1 and uncertainty == "bootstrap":
        labs.warnings += thin_tails(replicates, labs.coverage)
        errors = np.concatenate([part[0] for part in _bootstrap(labs, fixed, replicates)])
        distribution = sample = Empirical(mean.value + errors)
        u, u_error = sample.deviation()
        ends = [sample.quantile_error((1 + side * labs.coverage) / 2) for side in (-1, 1)]
        details.append(Detail("mcse", "", {"uncertainty": u_error, "interval": ends}, "length"))

    return _Fit(labs, distribution, fixed, mean.value, u, tau_squared, replicates).result(
        planned.title,
        mean.value,
        u,
        tau=np.sqrt(tau_squared),
        settings=planned.settings | {"replicates": replicates},
        derived=planned.derived,
        details=details,
    )


def _summed(fixed: WeightedMean, uncertainty: str = "plain") -> Summed:
    return evaluated(fixed, np.maximum(0, fixed.moment_estimate), uncertainty)


SUMS = {"dl": _summed}


class _DarkVariance:
    """The distribution of the estimate of τ², through a gamma distribution for Q.

    Biggerstaff and Tweedie's moments of Q are taken at the estimate before it is cut off.
    """

    def __init__(self, fixed: WeightedMean) -> None:
        self.dof, t, q = len(fixed.x) - 1, fixed.moment_estimate, max(fixed.q, 1e-100)
        self.c, c_squared = fixed.trace, fixed.trace_of_square
        # The variance is 2 tr A² and the mean is tr A = Q, for a matrix A of rank n − 1. That
        # bounds the variance from below where rounding would make it negative.
        variance = max(2 * self.dof + 4 * self.c * t + 2 * c_squared * t**2, 2 * q**2 / self.dof)
        self.shape, self.scale = q**2 / variance, variance / q

    def draws(self, size: int, rng: np.random.Generator) -> Array:
        q = rng.gamma(self.shape, self.scale, size)
        return np.asarray(np.maximum(0, (q - self.dof) / self.c))

    def mean(self) -> float:
        above = special.gammaincc([self.shape + 1, self.shape], self.dof / self.scale)
        return max(0.0, float(self.shape * self.scale * above[0] - self.dof * above[1]) / self.c)


def _bootstrap(
    labs: Scaled, fixed: WeightedMean, size: int, with_effects: bool = True
) -> Iterator[tuple[Array, ...]]:
    """Steps (a) to (d) of §A.2, in batches.

    Yields the error of the consensus, τ, each included laboratory's effect, and the independent
    Gaussian draws behind its measurement error. It starts from the seed, so degrees of
    equivalence see the consensus's own replicates.
    """
    rng, tau_squared = np.random.default_rng(labs.seed), _DarkVariance(fixed)
    dof = labs.dof[:, None].copy()
    dof[fixed.rotation.block] = np.inf
    batch = max(1, 2**16 // labs.n)
    for start in range(0, size, batch):
        shape = labs.n, min(batch, size - start)
        tau = with_effects * np.sqrt(tau_squared.draws(shape[1], rng))
        effects, gaussian = rng.standard_normal(shape), rng.standard_normal(shape)
        effects *= tau
        x = labs.u[:, None] * labs.correlated(gaussian)
        x += effects
        variances = fixed.variances[:, None] * chi_variance(rng, dof, shape)
        replicates = WeightedMean(fixed.rotation.forward(x), variances, fixed.rotation)
        yield _summed(replicates).mean.value, tau, effects, gaussian


@dataclass(eq=False)
class _Fit(Model):
    fixed: WeightedMean
    value: float
    uncertainty: float
    tau_squared: float
    replicates: int
    with_effects: bool = True

    def _excluded(self, variance: float, dark: bool) -> Array:
        """The covariance for excluded laboratories: u² + τ² + u²(μ) on the diagonal."""
        labs = self.labs
        variances = labs.all_u**2 + dark * self.tau_squared + variance
        if labs.correlation is not None:
            variances = References.consensus(labs, self.tau_squared, dark).corrected(variances)
        return np.diag(variances[labs.n :])

    def mra(self, rng: np.random.Generator, dark: bool) -> Deviations:
        labs, n = self.labs, self.labs.n
        if n == 1:
            alone = [Normal(np.zeros((1, 1))), Normal(self._excluded(labs.u[0] ** 2, dark), 1.96)]
            return Deviations(self.value, alone, Normal(labs.covariance(), 1.96))
        size = labs.sample_size(self.replicates)
        own, consensus = np.empty((len(labs), size)), np.empty(size)
        start = 0
        for error, tau, effects, gaussian in _bootstrap(labs, self.fixed, size, self.with_effects):
            part, shape = slice(start, start := start + len(tau)), (len(labs) - n, len(tau))
            effects = np.vstack([effects, tau * rng.standard_normal(shape)])
            gaussian = labs.correlated(np.vstack([gaussian, rng.standard_normal(shape)]))
            consensus[part], own[:, part] = error, labs.all_u[:, None] * gaussian + dark * effects
        u, u_error = Empirical(consensus).deviation()
        excluded = Normal(self._excluded(u**2, dark), 1.96, 2 * u * u_error)
        joint: Errors = Normal(labs.covariance())
        if dark and self.fixed.q > 0:
            added = _DarkVariance(self.fixed).mean() * np.eye(len(labs))
            joint = Drawn(own, labs.covariance() + added)
        mean = self.fixed.with_dark(self.tau_squared)
        differences = np.append(mean.rotation.back(mean.residuals), labs.all_x[n:] - self.value)
        blocks = [Drawn(own[:n] - consensus), excluded]
        return Deviations(self.value, blocks, joint, differences, self._other_uncertainty(u))

    def _other_uncertainty(self, bootstrap: float) -> tuple[Notice, ...]:
        """A warning if the consensus is given with a u far from the one that the table rests on."""
        if 1 / 1.5 < bootstrap / self.uncertainty < 1.5:
            return ()
        show = Rounding(self.labs.scale * min(bootstrap, self.uncertainty))
        used, given = (show(self.labs.scale * u) for u in (bootstrap, self.uncertainty))
        return (
            Notice(
                "other-uncertainty",
                "The degrees of equivalence rest on the bootstrap's uncertainty of the consensus, "
                "{used}, which redraws τ, and not on the {given} that is reported.",
                "With {give:uncertainty=bootstrap} both are the same.",
                used=phrases.words(used),
                given=phrases.words(given),
            ),
        )

    def loo(self, rng: np.random.Generator, dark: bool) -> Deviations:
        labs, size = self.labs, self.labs.sample_size(self.replicates)
        references, variances, estimates = np.empty((3, len(labs)))
        draws = np.empty((len(labs), size))
        kept = [labs.without(j) for j in range(len(labs))]
        for j, u, dof, rest in zip(labs.in_turn(), labs.all_u, labs.all_dof, kept, strict=True):
            fixed = labs.mean(rest)
            estimates[j] = max(0.0, fixed.moment_estimate)
            mean = fixed.with_dark(estimates[j])
            reference = mean.variance * max(1, mean.q / (len(rest) - 1))
            tau_squared = _DarkVariance(fixed)
            own = u**2 + dark * tau_squared.draws(size, rng)
            # Two t variables are Gaussian, given their factors, so one draw serves for the sum.
            scales = own * t_factors(rng, dof, size) ** 2
            scales += reference * t_factors(rng, len(rest) - 1, size) ** 2
            draws[j] = np.sqrt(scales) * rng.standard_normal(size)
            references[j] = mean.value
            variances[j] = u**2 + dark * tau_squared.mean() + reference
        errors = left_out(labs, Drawn(draws, np.diag(variances)), estimates, self.tau_squared, dark)
        return Deviations(references, [errors], errors)
