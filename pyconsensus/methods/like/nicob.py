"""Where NICOB 1.4 departs from its manual (github.com/tlafarge/NICOB_app_public, 0389374)."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from pyconsensus.methods.engine.scaled import Scaled
from pyconsensus.methods.engine.spreads import Drawn, Independent
from pyconsensus.methods.like.departures import (
    beside,
    departure,
    figure,
    noted,
    table_beside,
    table_of,
    with_tables,
)
from pyconsensus.methods.like.effects import predicting_gaussian
from pyconsensus.methods.linear_pool import pooled
from pyconsensus.methods.registry import METHODS
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.consensus import Consensus
from pyconsensus.model.equivalence import Equivalence, Spread
from pyconsensus.numerics import Array
from pyconsensus.numerics.distributions import Distribution, Rescaled
from pyconsensus.support import phrases
from pyconsensus.support.errors import refusal
from pyconsensus.support.notices import Notice
from pyconsensus.support.phrases import Phrase

_PRIOR_SD = 1e5
_FIRST_SIGMA = Notice(
    "not-imitated",
    "NICOB's leave-one-out figures with Laplace effects take the first laboratory's σ for all. "
    "That fault is not imitated, so these degrees of equivalence are ours.",
)
_PAIRS = (
    "As in NICOB, a pair's D is the difference of the two values in both forms. Each laboratory's "
    "deviation is a centred draw from the others' pool less another draw from it, and U95 is the "
    "half-width about D."
)


def dersimonian_laird(data: Comparison, **options: Any) -> Consensus:
    """NICOB's bootstrap and its Knapp-Hartung interval. Its degrees of equivalence are ours."""
    ours = METHODS["dl"].function(data, **options)
    form, theirs = ours.settings["uncertainty"], ours
    if form == "bootstrap" and not data.included.all():
        theirs = _bootstrap_of_all(ours)
    elif form == "modified-knapp-hartung":
        theirs = _inflated_twice(ours)
    return with_tables(theirs, _table, ours)


def _bootstrap_of_all(ours: Consensus) -> Consensus:
    """The errors of the replicates are those of a comparison in which nobody is excluded."""
    data = ours.data.replace(included=np.ones(len(ours.data), dtype=bool), reasons=None)
    whole = METHODS["dl"].function(data, coverage=ours.coverage, **ours.settings)
    model: Any = ours.analysis
    other: Any = whole.analysis
    ratio = other.labs.scale / model.labs.scale
    law = Rescaled(other.distribution, model.value - ratio * other.value, ratio)
    details = [d for d in ours.described_details if d.key != "mcse"]
    details += [d for d in whole.described_details if d.key == "mcse"]
    return beside(
        replace(_with_law(ours, law), uncertainty=whole.uncertainty, _details=details),
        ours,
        "NICOB's bootstrap of the consensus draws τ² and values for the excluded laboratories too, "
        "although that of its degrees of equivalence does not.",
    )


def _inflated_twice(ours: Consensus) -> Consensus:
    """The half-width is t · max(1, q) · the plain u, where ours has √max(1, q)."""
    model: Any = ours.analysis
    factor = model.uncertainty / np.sqrt(model.fixed.with_dark(model.tau_squared).variance)
    if factor < 1 + 1e-12:
        return ours
    law = Rescaled(model.distribution, model.value * (1 - factor), factor)
    cause = "NICOB applies the Knapp-Hartung factor to its interval twice."
    return beside(_with_law(ours, law), ours, cause)


def _with_law(ours: Consensus, law: Distribution) -> Consensus:
    """A result with another distribution of the consensus, which comes scaled."""
    model: Any = ours.analysis
    restored = model.labs.restored(law)
    return replace(
        ours,
        distribution=restored,
        interval=restored.interval(ours.coverage),
        _analysis=replace(model, distribution=law),
    )


def bayes(data: Comparison, **options: Any) -> Consensus:
    """NICOB's posterior is ours, unless the values are so large that its prior is not flat."""
    ours = METHODS["bayes"].function(data, **options)
    # That prior moves the value by u²·value/sd², and shrinks u by the part u²/2sd².
    u = ours.uncertainty
    if "prior_sd" not in options and u * max(abs(ours.value), u) > 0.01 * _PRIOR_SD**2:
        said = Notice(
            "not-imitated",
            "NICOB's prior for the value is Gaussian about 0, with the standard deviation 100000. "
            "It is meant to be flat, as it is here, but is not for numbers of this size.",
            "For NICOB's figures, give {prior}.",
            prior=phrases.give(prior_mean=0, prior_sd=int(_PRIOR_SD)),
        )
        ours = noted(ours, said)
    return with_tables(ours, _table if ours.settings["effects"] == "gauss" else _of_laplace, ours)


def _of_laplace(ours: Consensus, kind: str, ignore_dark: bool) -> Equivalence:
    table, included = _table(ours, kind, ignore_dark), ours.data.included
    if kind == "loo":
        return replace(table, warnings=(*table.warnings, _FIRST_SIGMA))
    if included.all():
        return table
    gaussian = predicting_gaussian(ours.analysis).equivalence(kind, ignore_dark)
    spread = Spread(*np.where(included, table._spread, gaussian._spread))
    cause = "NICOB gives an excluded laboratory a Gaussian effect, although the others are Laplace."
    return table_beside(replace(table, _spread=spread), table, cause)


def pool(data: Comparison, **options: Any) -> Consensus:
    """NICOB's pool is ours, but for the bilateral degrees of equivalence."""
    ours = METHODS["pool"].function(data, **options)
    return with_tables(ours, _of_pool, ours)


def _of_pool(ours: Consensus, kind: str, ignore_dark: bool) -> Equivalence:
    table = _table(ours, kind, ignore_dark)
    model: Any = ours.analysis
    labs = model.labs
    if np.count_nonzero(model.weights) < 2:
        raise refusal(
            "too-few-labs",
            "NICOB's bilateral table needs at least two laboratories with a weight above 0.",
        )
    # The table of all pairs waits until it is asked for, so the notice has the first pair alone.
    back = np.argsort(labs.order)
    two = np.sort(back[:2])
    own = (model.mra if kind == "mra" else model.loo)(np.random.default_rng(labs.seed), True).joint
    own = Independent([own.terms[j] for j in two], own.variances[two], own.size, own.seed)
    theirs = _deviations(labs, model.weights, two)
    a, b = (labs.scale * errors.pairs().expanded[0, 1] for errors in (theirs, own))
    said = departure(
        "In NICOB's bilateral table, a laboratory's deviation is a centred draw from the others' "
        "pool less another draw from it, and its own uncertainty does not enter.",
        figure(
            Phrase("U95 of the pair {labs}", labs=phrases.labs(table.labs[:2])), a, b, b, ours.unit
        ),
    )
    pairs = partial(_pairs, labs, model.weights)
    return replace(table, _pairs=pairs, pair_basis=_PAIRS, warnings=(*table.warnings, said))


def _deviations(labs: Scaled, weights: Array, chosen: Any) -> Drawn:
    """Their mean is minus that of the others' pool, and NICOB does not take it off."""
    size, rows, variances = labs.sample_size(), [], []
    for j in chosen:
        rng = np.random.default_rng([labs.seed, 4, j])
        value, variance, errors = pooled(labs, weights * (labs.included != j))
        rows.append(errors.rvs(size, rng) - (value + errors.rvs(size, rng)))
        variances.append(2 * variance)
    return Drawn(np.array(rows), np.diag(variances))


def _pairs(labs: Scaled, weights: Array) -> tuple[Array, Array, Spread]:
    back = np.argsort(labs.order)
    spread = np.array(_deviations(labs, weights, range(len(labs))).pairs())[:, back][:, :, back]
    differences = labs.scale * np.subtract.outer(labs.all_x[back], labs.all_x[back])
    return differences, np.zeros_like(differences), Spread(*(labs.scale * spread))


def _table(ours: Consensus, kind: str, ignore_dark: bool) -> Equivalence:
    """Our degrees of equivalence, with a notice where NICOB's are faulty."""
    table, data = table_of(ours, kind, ignore_dark), ours.data
    if kind == "mra" or data.included.all():
        return table
    said = Notice(
        "not-imitated",
        "NICOB's leave-one-out figures for an excluded laboratory rest on whichever fit ran last. "
        "That fault is not imitated, so those of {labs} are ours.",
        labs=data.named(~data.included),
    )
    return replace(table, warnings=(*table.warnings, said))
