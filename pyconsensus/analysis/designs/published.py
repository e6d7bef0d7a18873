"""The key comparison of a link, where its reference value is given: as published, or assigned."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pyconsensus.analysis.designs.propagation import Propagation
from pyconsensus.analysis.fitting import carried_out, with_request
from pyconsensus.methods.assigned import INDEPENDENT, assigned
from pyconsensus.methods.engine.spreads import GAUSSIAN_FACTOR
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.consensus import Consensus
from pyconsensus.model.equivalence import Equivalence, Participants, Spread
from pyconsensus.model.published import USUAL_K, Printed, Published, half_digit, is_published
from pyconsensus.model.request import Request, chosen_options
from pyconsensus.model.transformations import Transformation, prepared
from pyconsensus.numerics import Array
from pyconsensus.support import phrases
from pyconsensus.support.errors import refusal
from pyconsensus.support.notices import Notice

_SLACK = 0.05
"""A published U is often a half-width, which is only nearly k times a standard uncertainty."""
_BASIS = "D and U are those that were published."
_PAIRS = "The reference value cancels from a pair, whose u(D) follows from the two results."


def fitted_key(data: Comparison, request: Request, tau: float | None) -> Consensus:
    """The result of a key comparison. A published U includes the dark uncertainty ``tau``."""
    options = chosen_options(request)
    if isinstance(data, Published) and is_published(data, request):
        return _as_published(data, request, tau or 0.0)
    if request.method == "assigned" and options.keys() == {"reference_uncertainty"}:
        raise refusal(
            "bad-published",
            "The table has no column D beside its values and their uncertainties, so its "
            "reference value is unknown.",
            "Add the published columns D and U(D), or give an independent reference with "
            "{option:reference_value}.",
        )
    if request.method == "assigned" and request.transform and options:
        return _restored(_assigned(data, request, options), data, request, options)
    return carried_out(data, request)


def _assigned(data: Comparison, request: Request, options: Mapping[str, Any]) -> Consensus:
    """A given reference on the scale of the link, which may be one of ratios."""
    options = dict(options)
    if request.transform and {"reference_value", "reference_uncertainty"} <= options.keys():
        scale, value = Transformation(request.transform), options["reference_value"]
        if not scale.domain[0] < value < scale.domain[1]:
            raise refusal(
                "unsuited-scale",
                "The {scale} transformation cannot take the reference value {value:g}.",
                scale=phrases.words(scale.name),
                value=value,
            )
        options["reference_value"] = float(scale(value))
        options["reference_uncertainty"] *= float(scale.derivative(value))
    return assigned(prepared(data, request), **options, coverage=request.coverage, rng=request.seed)


def _restored(
    own: Consensus, data: Comparison, request: Request, options: Mapping[str, Any]
) -> Consensus:
    """A result of `_assigned` on the scale of the data, with the options as they were given."""
    result = Transformation(request.transform).back(own, data) if request.transform else own
    settings = {**result.settings, **options}
    result = replace(result, data=data, backend=request.backend, settings=settings, _combined=own)
    return with_request(result, request)


def _as_published(data: Published, request: Request, tau: float) -> Consensus:
    given, printed = chosen_options(request), data.printed()
    u_reference = 0.0 if data.stated("difference_alone") else given.get("reference_uncertainty")
    if u_reference is None:
        raise refusal(
            "conflicting-options",
            "A published table needs the standard uncertainty of its reference value.",
            "Give {option:reference_uncertainty}.",
        )
    value = _reference(data, printed, given.get("reference_value"))
    options = {"reference_value": value, "reference_uncertainty": u_reference}
    own = _assigned(data, request, options)
    # D and U keep their digits: on the log scale they are the published fractions of x_R.
    slope = float(Transformation(request.transform).derivative(value)) if request.transform else 1.0
    factor, tau = slope * (abs(value) if printed.relative else 1.0), slope * tau
    d, u, expanded, _, u_rounding = (factor * column for column in printed[:5])
    # An uncertainty moves by the slope at its own result, so the check is made before that.
    stated = prepared(data, replace(request, transform=None)).uncertainties
    doubts = _check_spreads(data, stated, u / slope, u_rounding / slope, u_reference, tau / slope)
    used = own.data
    covariance = np.outer(used.uncertainties, used.uncertainties)
    covariance *= np.eye(len(used)) if used.correlation is None else used.correlation
    shown = ~np.isnan(d) & (True if data.equivalence is None else data.equivalence)
    expanded = np.where(np.isnan(expanded) | bool(data.k), GAUSSIAN_FACTOR * u, expanded)
    table = _Table(
        Participants(data.labs, data.included, used.unit, equivalence=shown),
        {
            "differences": used.corrected_values - own.value,
            "with_dark": covariance + tau**2 * np.eye(len(used)),
            "without_dark": covariance,
        },
        own.distribution,
        (_BASIS, _PAIRS),
        "τ²" if tau else "",
        printed=(d, u, expanded),
    )
    said = (*(text for text in own.warnings if text != INDEPENDENT), *doubts, *_about(data, given))
    own = replace(
        own,
        title="Published degrees of equivalence",
        tau=tau or None,
        warnings=said,
        derived=tuple(name for name in options if name not in given),
        _analysis=table,
        _equivalence=None,
    )
    return _restored(own, data, request, options)


@dataclass(eq=False)
class _Table(Propagation):
    """Degrees of equivalence whose D, u(D) and U95 were ``printed``. Only pairs are computed."""

    printed: tuple[Array, ...] = ()

    def equivalence(self, kind: str, ignore_dark: bool) -> Equivalence:
        if ignore_dark and self.added:
            raise refusal(
                "conflicting-options",
                "Dark uncertainty cannot be taken out of a published U.",
                "Leave out {option:ignore_dark}.",
            )
        d, u, expanded = self.printed
        spread = Spread(u.copy(), expanded.copy(), np.zeros(len(u)), np.zeros(len(u)))
        made = super().equivalence(kind, ignore_dark)
        return replace(made, _differences=d, _spread=spread, basis=_BASIS)


def _reference(data: Published, printed: Printed, given: float | None) -> float:
    """x_R is x − D, from the rows in which D has its finest digit. All rows must agree with it."""
    rows = np.flatnonzero(~np.isnan(printed.difference))
    if not len(rows):
        raise refusal("bad-published", "No row of the table has a published D.")
    x, u, d = data.corrected_values[rows], data.uncertainties[rows], printed.difference[rows]
    with np.errstate(divide="ignore", invalid="ignore"):
        each = x / (1 + d) if printed.relative else x - d
    rounding = printed.rounding[rows]
    finest = rounding == rounding.min()
    value = float(np.median(each[finest])) if given is None else given
    allowed = rounding * (abs(value) if printed.relative else 1)
    allowed += np.array(list(map(half_digit, data.values[rows].tolist(), u.tolist())))
    allowed += allowed[finest].max() if given is None else half_digit(given, float(u.min()))
    wrong = ~(abs(each - value) <= allowed + 1e-9 * u + 8 * np.spacing(abs(x)))
    if wrong.any():
        raise refusal(
            "several-references",
            "In a published table x − D is the reference value, {value:.10g}, in every row. For "
            "{labs} it is {others}, which rounding does not explain.",
            "Check those rows, and that D is in the unit of the values. Degrees of equivalence "
            "that are leave-one-out, or about a reference for each laboratory, can be linked as a "
            "table of D and U alone.",
            value=value,
            labs=phrases.labs(data.labs[j] for j in rows[wrong]),
            others=phrases.words(phrases.listed(f"{other:.10g}" for other in each[wrong])),
        )
    return value


def _check_spreads(
    data: Published, u: Array, u_d: Array, rounding: Array, u_reference: float, tau: float
) -> list[Notice]:
    """Refuse a u(D) that no correlation of x with x_R gives, and warn of an unlikely one."""
    own = np.hypot(u, tau)
    allowed = rounding + _SLACK * own + np.array([half_digit(each, each) for each in u.tolist()])
    allowed += half_digit(u_reference, u_reference) if u_reference else 0.0
    # A last digit that stands alone, as in 0.1, is more often exact than rounded.
    allowed = np.minimum(allowed, rounding + 3 * _SLACK * own)
    low, high = abs(own - u_reference), own + u_reference
    remedy = (
        "Check the coverage factors, and that {option:reference_uncertainty} is a standard "
        "uncertainty. If the published U includes a dark uncertainty, give it as {option:key_tau}."
    )
    if (wrong := (u_d < low - allowed) | (u_d > high + allowed)).any():
        j = int(wrong.argmax())
        raise refusal(
            "impossible-uncertainty",
            "The published U(D) of {labs} cannot come from the result's u and the reference "
            "value's. For {lab} it means a u(D) of {found:.3g}, and those two allow {low:.3g} to "
            "{high:.3g}.",
            remedy,
            labs=data.named(wrong),
            lab=phrases.labs(data.labs[j]),
            found=u_d[j],
            low=low[j],
            high=high[j],
        )
    if not (large := u_d > np.hypot(own, u_reference) + allowed).any():
        return []
    finding = (
        "The published U(D) of {labs} is larger than for a result that is independent of the "
        "reference value, and was taken as that."
    )
    return [Notice("large-published-uncertainty", finding, remedy, labs=data.named(large))]


def _about(data: Published, given: Mapping[str, Any]) -> Iterator[Notice]:
    if data.stated("difference_alone"):
        yield Notice(
            "differences-alone",
            "The table has D and U alone, which were taken as independent results about an exact "
            "reference. That ignores their covariance, so each regional u(D) is only approximate.",
            "Give the results beside them, with {option:reference_uncertainty}.",
        )
        if given.get("reference_uncertainty"):
            yield Notice(
                "idle-option",
                "{option:reference_uncertainty} was not used: a published U(D) includes it.",
            )
    if data.k and not data.stated("difference_k"):
        yield Notice(
            "assumed-published-k",
            "The published U(D) states no coverage factor, and was taken to have k = {k:g}.",
            "Head its column as in 'U(D) (k=2)'.",
            k=USUAL_K,
        )
