"""Where the NIST Decision Tree 1.0.4 departs from our methods.

Its source is github.com/usnistgov/NIST-Decision-Tree, commit c2cc003.
"""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from pyconsensus.methods.engine.model import Deviations
from pyconsensus.methods.engine.scaled import Scaled
from pyconsensus.methods.engine.spreads import Drawn
from pyconsensus.methods.like.departures import beside, noted, table_beside, table_of, with_tables
from pyconsensus.methods.like.effects import predicting_gaussian
from pyconsensus.methods.medians import WeightedMedian, sampled
from pyconsensus.methods.registry import METHODS
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.consensus import Consensus
from pyconsensus.model.equivalence import Equivalence, Spread
from pyconsensus.numerics.roots import solve_scalar
from pyconsensus.support import phrases
from pyconsensus.support.errors import refusal
from pyconsensus.support.notices import Notice

PRIOR_DOF = 3
_NO_PAIRS = "The Decision Tree has no bilateral table, so this one is made in our way."
_SKEW = Notice(
    "not-imitated",
    "The Decision Tree's program neither centres nor scales its skew-t effects, and most of its "
    "prior for their tails has no variance. That model is not imitated, so these figures are ours.",
)


def _symmetric(result: Consensus) -> Consensus:
    """A result whose interval is the one about the value that has its coverage."""
    value, cdf = result.value, result.distribution.cdf
    reaches = sorted(abs(end - value) for end in result.interval)
    half = solve_scalar(lambda h: cdf(value + h) - cdf(value - h) - result.coverage, *reaches)
    return replace(result, interval=(value - half, value + half))


def _table(result: Consensus, kind: str, ignore_dark: bool) -> Equivalence:
    table = table_of(result, kind, ignore_dark)
    return replace(table, pair_basis=f"{_NO_PAIRS} {table.pair_basis}")


def adaptive_average(data: Comparison, **options: Any) -> Consensus:
    """DerSimonian and Laird's procedure, as the tree has it."""
    theirs = ours = METHODS["dl"].function(data, **options)
    if "mcse" in ours.first_details:
        cause = "The Decision Tree's bootstrap interval is symmetric about the value."
        theirs = beside(_symmetric(ours), ours, cause)
    return with_tables(theirs, _of_average, ours)


def _of_average(ours: Consensus, kind: str, ignore_dark: bool) -> Equivalence:
    table = _table(ours, kind, ignore_dark)
    if not ignore_dark or len(ours.data.included_labs) == 1:
        return table
    model: Any = ours.analysis
    theirs = replace(
        table,
        _spread=replace(model, with_effects=False).equivalence(kind, ignore_dark)._spread,
        warnings=tuple(w for w in table.warnings if getattr(w, "code", "") != "other-uncertainty"),
        basis="As in the Decision Tree, u(D) and U95 come from a parametric bootstrap whose "
        "replicates have no τ, which so leaves both a laboratory's own variance and that of the "
        "consensus.",
    )
    cause = (
        "Where it ignores dark uncertainty, the Decision Tree draws replicates without any τ, "
        "which so leaves the uncertainty of the consensus too."
    )
    return table_beside(theirs, table, cause)


def bayes(data: Comparison, **options: Any) -> Consensus:
    """The tree's Gauss-Gauss and Laplace-Gauss models, whose prior for μ may be given in part."""
    function = METHODS["bayes"].function
    flat = {k: v for k, v in options.items() if k not in ("prior_mean", "prior_sd", "prior_dof")}
    ours = function(data, **(options if options.keys() >= {"prior_mean", "prior_sd"} else flat))
    if ours.settings["effects"] == "skew-t":
        return with_tables(noted(ours, _SKEW), _table, ours)
    x = data.corrected_values[data.included]
    if np.ptp(x) == 0 and "prior_sd" not in options:
        raise refusal(
            "not-in-program",
            "The Decision Tree's prior for the value has the standard deviation of the values, "
            "which are all equal.",
            "Give {option:prior_sd}.",
        )
    x = np.sort(x)  # The order of the rows must not change even a last digit.
    prior = {
        "prior_mean": float(x.mean()),
        "prior_sd": float(x.std(ddof=1)),
        "prior_dof": PRIOR_DOF,
    }
    fitted = function(data, **prior | options)
    model: Any = fitted.analysis
    theirs = replace(
        _symmetric(fitted),
        tau=model.labs.scale * model.grid.marginal(1).median(),
        derived=(*fitted.derived, *(name for name in prior if name not in options)),
    )
    theirs = beside(
        theirs,
        ours,
        "The Decision Tree's prior for the value is Student's t with 3 degrees of freedom, and by "
        "default with the mean and the standard deviation of the values. Its interval is "
        "symmetric, and its τ is the posterior median.",
    )
    rounded = float(f"{prior['prior_mean']:.4g}")
    # At its centre, this prior pulls as a Gaussian one of half its standard deviation does.
    pull = abs(rounded - x.mean()) * (2 * theirs.uncertainty / fitted.settings["prior_sd"]) ** 2
    if "prior_mean" not in options and pull > 0.02 * theirs.uncertainty:
        said = Notice(
            "not-imitated",
            "The Decision Tree rounds the mean of its prior to four digits, unless its user types "
            "more. That is not imitated, and changes the figures for these data.",
            "For those of its default, give {prior}.",
            prior=phrases.give(prior_mean=rounded),
        )
        theirs = noted(theirs, said)
    return with_tables(theirs, _of_bayes, fitted, ours)


def _of_bayes(fitted: Consensus, ours: Consensus, kind: str, ignore_dark: bool) -> Equivalence:
    table = _table(fitted, kind, ignore_dark)
    cause = "The degrees of equivalence rest on the Decision Tree's prior."
    if fitted.settings["effects"] == "laplace" and not ignore_dark:
        gaussian = predicting_gaussian(fitted.analysis).equivalence(kind, ignore_dark)
        said = "As in the Decision Tree, a predicted laboratory effect is Gaussian."
        table = replace(
            table, _spread=gaussian._spread, _pairs=gaussian._pairs, basis=f"{table.basis} {said}"
        )
        cause += " It predicts Gaussian laboratory effects, although it fits Laplace ones."
    return table_beside(table, table_of(ours, kind, ignore_dark), cause)


def weighted_median(data: Comparison, **options: Any) -> Consensus:
    """The weighted median, as the tree has it."""
    ours = METHODS["weighted-median"].function(data, **options)
    labs = Scaled(data, ours.method, ours.coverage, ours.settings["rng"])
    theirs = sampled(_Median, labs, ours.title, options.get("replicates"), {})
    cause = "The Decision Tree's bootstrap draws Laplace values whose scale lacks a factor of √2."
    return with_tables(beside(theirs, ours, cause), _of_median, theirs, ours)


def _of_median(theirs: Consensus, ours: Consensus, kind: str, ignore_dark: bool) -> Equivalence:
    return table_beside(
        _table(theirs, kind, ignore_dark),
        table_of(ours, kind, ignore_dark),
        "The degrees of equivalence rest on the Decision Tree's bootstrap. It takes u(D) about the "
        "mean of the replicates, and lets U95 fall below that.",
    )


class _Unfloored(Drawn):
    """u(D) is the standard deviation of the draws, and U95 their half-width about D."""

    def each(self) -> Spread:
        centred = Drawn(self.draws - self.draws.mean(axis=1, keepdims=True)).each()
        expanded = super().each()
        return centred._replace(expanded=expanded.expanded, expanded_error=expanded.expanded_error)


@dataclass(eq=False)
class _Median(WeightedMedian):
    deviation: ClassVar[float] = 2.0

    def mra(self, rng: np.random.Generator, dark: bool) -> Deviations:
        found = super().mra(rng, dark)
        errors: Any = found.errors[0]
        return found._replace(errors=[_Unfloored(errors.draws)])
