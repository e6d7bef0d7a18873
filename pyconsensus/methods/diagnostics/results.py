"""Warnings about a consensus that is computed correctly, and may mislead all the same."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import special

from pyconsensus.methods.engine.scaled import Scaled
from pyconsensus.methods.engine.spreads import GAUSSIAN_FACTOR
from pyconsensus.methods.engine.weighted import WeightedMean
from pyconsensus.methods.registry.method import Traits
from pyconsensus.model.consensus import Consensus
from pyconsensus.numerics.special import ONE_SIGMA
from pyconsensus.support import phrases
from pyconsensus.support.checks import counted
from pyconsensus.support.notices import Notice
from pyconsensus.support.phrases import Phrase
from pyconsensus.support.rounding import Rounding

INCONSISTENT = Notice(
    "inconsistent",
    "The results fail the chi-squared test at 5 %, and this method assumes no dark uncertainty, "
    "so its interval is probably too short.",
    "Look for a cause, or use {method:bayes} or {method:dl}.",
)
NARROW = Notice(
    "small-scatter",
    "The values scatter less than half as much as their uncertainties imply, so this uncertainty, "
    "which rests on the scatter alone, may be too small.",
    "Compare it with that of {method:weighted-mean}.",
)


def doubts(result: Consensus, traits: Traits) -> Iterator[Notice]:
    """The warnings about a result's scatter, its position and its shape."""
    labs = Scaled(result.data, result.method, result.coverage, None, least=1)
    if labs.n == 1:
        return
    found = about_scatter(labs.mean(), result.uncertainty / labs.scale, traits)
    yield from (text for text, applies in found.items() if applies)
    yield from (_against_prior if "prior_sd" in result.settings else _outside)(result, labs)
    yield from _redrawn(result, labs)
    yield from _shape(result, labs)


def about_scatter(fixed: WeightedMean, u: Any, traits: Traits) -> dict[Notice, Any]:
    """For each warning whether it applies, to one comparison or to that in each column."""
    n, found = len(fixed.x), dict[Notice, Any]()
    if traits.dark and n < traits.enough:
        few = Notice(
            "few-results",
            "The scatter of {n} results is poorly known, so this interval may cover less than it "
            "says.",
            "Compare it with that of {give:method=dl uncertainty=modified-knapp-hartung}, which "
            "allows for that.",
            n=n,
        )
        found[few] = True
    if not traits.dark:
        found[INCONSISTENT] = fixed.q > special.chdtri(n - 1, 0.05)
    if traits.by_scatter:
        found[NARROW] = u * n**0.5 < np.median(np.sqrt(fixed.variances), axis=0) / 2
    return found


def about_factor(factor: float, cause: str) -> list[Notice]:
    """A warning if the 95 % interval is far more than two uncertainties on either side."""
    if factor <= 2 * GAUSSIAN_FACTOR:
        return []
    return [
        Notice(
            "wide-interval",
            "The 95 % interval is {factor:.3g} times u on either side, not 2: {cause}.",
            "Quote the interval.",
            factor=factor,
            cause=phrases.words(cause),
        )
    ]


def students(dof: float) -> str:
    """The cause of such a factor, where that is Student's t."""
    degrees = "one degree" if dof == 1 else counted(int(dof), "degree")
    return f"that is the factor of Student's t with {degrees} of freedom"


def _against_prior(result: Consensus, labs: Scaled) -> Iterator[Notice]:
    mean = labs.mean().with_dark(max(0.0, labs.mean().moment_estimate))
    gap = abs(labs.centre + labs.scale * mean.value - result.settings["prior_mean"])
    ratio = gap / np.hypot(labs.scale * mean.variance**0.5, result.settings["prior_sd"])
    if ratio > 3:
        yield Notice(
            "prior-conflict",
            "The prior mean is {ratio:.2g} standard uncertainties from the mean of the "
            "results, so the prior moves the consensus or inflates τ.",
            "Check it, and that it is on their scale.",
            ratio=ratio,
        )


def _outside(result: Consensus, labs: Scaled) -> Iterator[Notice]:
    value = (result.value - labs.centre) / labs.scale
    # The margin is for the errors of quadrature and of sampling.
    margin = 0.1 * result.uncertainty / labs.scale if labs.correlation is None else 0.0
    if labs.x.min() - margin - 1e-3 <= value <= labs.x.max() + margin + 1e-3:
        return
    weights = labs.mean().with_dark(((result.tau or 0) / labs.scale) ** 2).weights
    cause = Phrase()
    if (weights < 0).any():
        cause = Phrase(
            ", because correlations give {labs} a negative weight", labs=labs.names(weights < 0)
        )
    yield Notice(
        "outside-results",
        "The consensus lies outside all results{cause}.",
        "Check the correlations, and whether a common error should be relative, as "
        "{give:transform=log} makes it.",
        cause=cause,
    )


def _redrawn(result: Consensus, labs: Scaled) -> Iterator[Notice]:
    if result.settings.get("uncertainty") != "bootstrap":
        return
    mean = labs.mean().with_dark(((result.tau or 0) / labs.scale) ** 2)
    plain = labs.scale * mean.variance**0.5
    if result.uncertainty > 2 * plain:
        yield Notice(
            "wide-bootstrap",
            "The uncertainty is {ratio:.1f} times that of the weighted mean at this τ, "
            "{plain}, because the bootstrap redraws τ, and a larger τ takes the weight from "
            "{labs}.",
            "If τ is known, use {give:uncertainty=plain}.",
            ratio=result.uncertainty / plain,
            plain=phrases.words(Rounding(plain)(plain)),
            labs=labs.names(mean.weights == mean.weights.max()),
        )


def _shape(result: Consensus, labs: Scaled) -> Iterator[Notice]:
    """A reader will take the 95 % interval for about two uncertainties on either side."""
    law = result.distribution
    low, high = result.interval if result.coverage == 0.95 else law.interval(0.95)
    factor, modes = (high - low) / 2 / result.uncertainty, result.first_details.get("modes", [])
    if factor < GAUSSIAN_FACTOR / 2:
        far = abs(labs.x - np.median(labs.x))
        yield Notice(
            "far-tail",
            "The 95 % interval is only {factor:.2g} times u on either side: a far, slight "
            "mode or tail of the distribution, towards {labs}, dominates u.",
            "Quote the interval, and check that result.",
            factor=factor,
            labs=labs.names(far == far.max()),
        )
    elif len(modes) > 1:
        yield Notice(
            "several-modes",
            "The consensus distribution has {count} modes, so one value and one uncertainty "
            "may describe it poorly.",
            "Look at its plot.",
            count=len(modes),
        )
    elif np.isclose(factor, special.stdtrit(labs.n - 1, 0.975)):
        yield from about_factor(factor, students(labs.n - 1))
    # Where u is half the 68.27 % interval, the method has said that there is no standard deviation.
    elif (said := about_factor(factor, "the distribution has heavy tails")) and not np.isclose(
        np.ptp(law.interval(ONE_SIGMA)) / 2, result.uncertainty, rtol=0.02
    ):
        yield from said
