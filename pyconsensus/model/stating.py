"""From the degrees of equivalence that a method computes to those that a request asks for."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from pyconsensus.model.equivalence import Equivalence
from pyconsensus.model.relative import relative_of
from pyconsensus.model.transfer import ADDED, is_added
from pyconsensus.support import limits, phrases
from pyconsensus.support.errors import refusal

if TYPE_CHECKING:
    from pyconsensus.model.consensus import Consensus


def computed(result: Consensus, kind: str, ignore_dark: bool) -> Equivalence:
    """A result's degrees of equivalence as its method or its design gives them."""
    included, size = len(result.data.included_labs), len(set(result.data.labs))
    if kind == "loo" and included < 3:
        raise refusal(
            "too-few-labs",
            "Leave-one-out degrees of equivalence need at least 3 included laboratories, and "
            "there {are} {included}.",
            "Give {give:doe=mra}.",
            are=phrases.words("is" if included == 1 else "are"),
            included=included,
        )
    if size > limits.EQUIVALENCE_LABORATORIES:
        raise refusal(
            "too-large",
            "Degrees of equivalence are limited to {most:,} laboratories, and there are {size:,}.",
            most=limits.EQUIVALENCE_LABORATORIES,
            size=size,
        )
    return (result._equivalence or result.analysis.equivalence)(kind, ignore_dark)


def stated(result: Consensus, kind: str, ignore_dark: bool) -> Equivalence:
    """A result's degrees of equivalence with the scale and the coverage factor of its request."""
    request, relative = result._request, relative_of(result)
    made = replace(
        computed(result, kind, ignore_dark),
        _logarithmic=request.transform == "log",
        _relative=relative,
        _weighs=request.method != "assigned" and not request.options.get("reference_lab"),
    )
    if is_added(result.data, request.transfer):
        made = replace(made, basis=f"{made.basis} {ADDED}", pair_basis=f"{made.pair_basis} {ADDED}")
    return made.with_factor(request.doe_k) if request.doe_k else made
