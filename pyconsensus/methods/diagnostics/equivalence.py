"""What every table of degrees of equivalence must hold to, and must say."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from scipy import special

from pyconsensus.methods.diagnostics.common_error import without_common_error
from pyconsensus.methods.engine.scaled import Scaled
from pyconsensus.methods.registry import COMPUTED, METHODS
from pyconsensus.methods.registry.method import Traits
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.consensus import Consensus
from pyconsensus.model.equivalence import Equivalence
from pyconsensus.support import phrases
from pyconsensus.support.errors import refusal
from pyconsensus.support.notices import Notice


def reviewed(
    result: Consensus,
    traits: Traits,
    refit: Callable[[Comparison], Consensus],
    kind: str,
    ignore_dark: bool,
) -> Equivalence:
    """A result's degrees of equivalence, with how they are made up and with their warnings."""
    computed = result.method in COMPUTED
    if "prior_sd" in result.settings and result.data.correlation is not None:
        raise refusal(
            "conflicting-options",
            "Degrees of equivalence of correlated results need the flat prior: under another, an "
            "error that they share does not cancel.",
            "Leave out {option:prior_mean} and {option:prior_sd}.",
        )
    reduced = without_common_error(result.data) if computed else None
    found = (result if reduced is None else refit(reduced)).analysis.equivalence(kind, ignore_dark)
    warnings = list(found.warnings)
    if ignore_dark and not traits.added:
        warnings.append(
            Notice(
                "idle-option",
                "{option:ignore_dark} changes nothing: this method adds no dark uncertainty to a "
                "laboratory's own.",
                "Leave it out.",
            )
        )
    if kind == "mra" and computed and not traits.singly:
        warnings += _masked(result, found)
    elif kind == "mra" and traits.singly and result.first_details["adjusted"] and not ignore_dark:
        warnings.append(
            Notice(
                "adjusted-equivalence",
                "These degrees of equivalence use uncertainties that were enlarged to fit each "
                "laboratory's own deviation.",
                "To judge the reported ones, use {give:ignore_dark=true}.",
            )
        )
    return replace(
        found,
        warnings=tuple(warnings),
        basis=" ".join(_basis(result, traits, kind, ignore_dark)),
        pair_basis=_pair_basis(traits, kind, ignore_dark) if computed else _of_assigned(result),
        adds_dark=bool(traits.added),
    )


def own_part(added: str, ignore_dark: bool) -> str:
    """What a laboratory's own variance has beside the stated one, in a sentence."""
    if not added:
        return "No dark uncertainty τ is added to a laboratory's own variance."
    if ignore_dark:
        return f"A laboratory's own variance leaves out {added}."
    return f"A laboratory's own variance includes {added}."


def _basis(result: Consensus, traits: Traits, kind: str, ignore_dark: bool) -> Iterator[str]:
    method = METHODS[result.method]
    yield method.equivalence if kind == "mra" else method.left_out
    if kind == "loo" and traits.singly:
        traits = traits._replace(added="")  # Who is left out is not adjusted.
    yield own_part(traits.added, ignore_dark)
    if traits.added and ignore_dark:
        yield "That stays in the variance of the consensus."
    if not result.data.included.all() and method.name in COMPUTED:
        own = "u² + τ²" if traits.effect and not ignore_dark else "its own variance"
        yield f"For an excluded laboratory, u²(D) is {own} plus the variance of the consensus."
    if result.data.correlation is not None:
        yield "The errors that laboratories share are taken off."


def _pair_basis(traits: Traits, kind: str, ignore_dark: bool) -> str:
    how = "The consensus cancels from a pair, so u(D) comes from the two laboratories alone."
    if kind == "loo":
        how = "A pair's D and u(D) come from the two laboratories' leave-one-out differences."
    return f"{how} {own_part(traits.added, ignore_dark)}"


def _of_assigned(result: Consensus) -> str:
    if result.has_value:
        return "The reference cancels from a pair, so u(D) comes from the two laboratories alone."
    return "A pair's u(D) comes from the two laboratories and from both their references."


def _masked(result: Consensus, doe: Equivalence) -> Iterator[Notice]:
    """A warning about a result that is far from all others, and is not found significant."""
    labs = Scaled(result.data, result.method, result.coverage, None, least=1)
    if labs.n < 3:
        return
    table = doe.columns("unilateral")
    passed = {lab for lab, far in zip(table["lab"], table["significant"], strict=True) if not far}
    for j in np.argsort(-abs(labs.x - np.median(labs.x)))[:3]:
        rest = labs.without(j)
        fixed = labs.mean(rest)
        dark = max(0.0, fixed.moment_estimate)
        contrast = np.zeros(len(labs))
        contrast[j], contrast[rest] = 1, -fixed.with_dark(dark).weights
        variance = contrast @ labs.covariance() @ contrast + dark * contrast @ contrast
        # Where the others scatter too, their τ is so uncertain that only Student's t will do.
        limit = 3.5
        if (fixed.p_value or 0) < 0.05:
            limit = max(limit, special.stdtrit(labs.n - 2, 1 - 0.025 / labs.n))
        lab = result.data.labs[labs.order[j]]
        if lab in passed and (contrast @ labs.all_x) ** 2 > limit**2 * variance:
            what = "the uncertainty" if result.tau is None else "the dark uncertainty τ"
            yield Notice(
                "masked-outlier",
                "{lab} lies far from the others, but inflates {what} by which it is judged, "
                "and so is not found significant.",
                "{give:doe=loo} shows it.",
                lab=labs.names(labs.included == j),
                what=phrases.words("the pool" if "weights" in result.settings else what),
            )
            return
