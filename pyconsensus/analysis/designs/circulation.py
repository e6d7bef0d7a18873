"""A circulation: the checks on its design, and its result from either back end's numbers."""

from __future__ import annotations

import datetime
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import fmean
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from pyconsensus.analysis.designs.least_squares import UndeterminedError, circulation_fit
from pyconsensus.analysis.designs.propagation import Numbers, Propagation, chi_squared
from pyconsensus.methods.diagnostics.inputs import few_dof, input_warnings, unused_columns
from pyconsensus.methods.engine.scaled import in_range
from pyconsensus.methods.registry import METHODS
from pyconsensus.model.consensus import Detail
from pyconsensus.model.designs import Circulation
from pyconsensus.model.equivalence import Participants
from pyconsensus.model.measurements import Measurements
from pyconsensus.model.request import Request, chosen_options
from pyconsensus.model.transfer import with_transfer
from pyconsensus.numerics import Array, ConvergenceError, Index
from pyconsensus.numerics.mixture import gaussian
from pyconsensus.reading.dates import written
from pyconsensus.reading.labels import lookalikes
from pyconsensus.support import checks, limits, phrases
from pyconsensus.support.errors import refusal
from pyconsensus.support.notices import Notice
from pyconsensus.support.phrases import Phrase, listed

YEAR = datetime.timedelta(days=365.25)
_MOST_MISTYPED = 3
_DIFFERENT = "{names} were taken for different ones."
_ONE_LABEL = "If they are the same, give them one label."
_BASES = (
    "u(D) is propagated from all measurements through the fit, which allows for the correlation "
    "between a laboratory and the reference values.",
    "The reference values cancel from a pair, but the drifts and the differences between "
    "artefacts do not.",
)

_OWN = "v_i = 1/(1ᵀ V_i⁻¹ 1),  where V_i is the covariance of laboratory i's measurements"
_CONSTRAINTS = {
    "weighted-mean": ["Σ w_i d_i = 0,  w_i ∝ 1/v_i", _OWN],
    "mandel-paule": ["Σ w_i d_i = 0,  w_i ∝ 1/(v_i + τ²)", _OWN],
    "mean": ["Σ w_i d_i = 0,  with equal weights w_i"],
}
FORMULAS: dict[object, list[str]] = {
    ("drift", "none"): [
        "y = a_k + d_i + error,  for artefact k and laboratory i",
        "a_k is the reference value, and d_i the degree of equivalence",
    ],
    ("drift", "linear"): [
        "y = a_k + b_k (t − t_k) + d_i + error,  for artefact k and laboratory i at the time t",
        "a_k is the reference value at the mean date t_k, b_k the drift, and d_i the degree of "
        "equivalence",
    ],
    ("reference_lab", ...): ["d_i = 0 for the reference laboratory"],
    **{frozenset({name, ("reference_lab", None)}): said for name, said in _CONSTRAINTS.items()},
}


def _numbered(names: Sequence[str]) -> tuple[tuple[str, ...], Index]:
    """The distinct names in order of appearance, and each one's place among them."""
    places: dict[str, int] = {}
    index = np.array([places.setdefault(name, len(places)) for name in names], dtype=np.intp)
    return tuple(places), index


def _mean_dates(data: Measurements) -> dict[str, datetime.datetime]:
    each: dict[str, list[datetime.datetime]] = {}
    for name, date in zip(data.artefacts, data.dates or (), strict=False):
        each.setdefault(name, []).append(date)
    return {
        name: own[0]
        + datetime.timedelta(seconds=fmean([(d - own[0]).total_seconds() for d in own]))
        for name, own in each.items()
    }


def _arguments(data: Measurements, request: Request) -> Numbers:
    """The arguments of ``circulation_fit``, for a design that has passed its checks."""
    (labs, lab), (artefacts, artefact) = _numbered(data.labs), _numbered(data.artefacts)
    if len(data.included_labs) < 2:
        raise refusal("too-few-labs", "A circulation needs at least 2 included laboratories.")
    if len(labs) > limits.EQUIVALENCE_LABORATORIES or len(artefacts) > limits.ARTEFACTS:
        raise refusal(
            "too-large",
            "A circulation is limited to {most_labs:,} laboratories and {most_artefacts} "
            "artefacts; there are {labs:,} and {artefacts:,}.",
            most_labs=limits.EQUIVALENCE_LABORATORIES,
            most_artefacts=limits.ARTEFACTS,
            labs=len(labs),
            artefacts=len(artefacts),
        )
    _refuse_apart(data, lab, artefact)
    u, years = with_transfer(in_range(data), request.transfer).uncertainties, None
    if request.options["drift"] == "linear":
        if data.dates is None:
            raise refusal(
                "missing-dates",
                "{give:drift=linear} needs dates.",
                "Add a column date, or give {column:date}.",
            )
        means = _mean_dates(data)
        years = np.array(
            [(d - means[k]) / YEAR for k, d in zip(data.artefacts, data.dates, strict=True)]
        )
    return {
        "y": data.corrected_values,
        "u": u,
        "common": _common(
            data, np.bincount(lab)[lab] > 1, u, request.options["repeat_correlation"]
        ),
        "lab": lab,
        "artefact": artefact,
        "included": np.bincount(lab, data.included) > 0,
        "method": request.method,
        "years": years,
        "reference": _reference(data, labs, request.options["reference_lab"]),
    }


def _reference(data: Measurements, labs: Sequence[str], lab: str | None) -> int | None:
    if lab is None:
        return None
    if not data.included[data.position(lab)]:
        raise refusal(
            "conflicting-options",
            "{lab} is excluded, and so cannot be the reference.",
            "Include it, or leave out {option:reference_lab}.",
            lab=phrases.labs(lab),
        )
    return labs.index(lab)


def _refuse_apart(data: Measurements, lab: Index, artefact: Index) -> None:
    met = sparse.csr_array((np.ones(len(lab)), (lab, artefact)))
    count, loop = connected_components(met.T @ met)
    if count > 1:
        loops = [loop[artefact] == j for j in range(count)]
        parts = [
            Phrase(
                "{artefacts} ({labs})",
                artefacts=listed(dict.fromkeys(np.array(data.artefacts)[rows]), 5),
                labs=data.named(rows),
            )
            for rows in loops[:4]
        ]
        raise refusal(
            "unconnected",
            "The {count} loops never meet: no laboratory measured artefacts of two of these: "
            "{parts}.",
            "Check the spelling of the labels, or analyse each loop alone with {column:measurand}.",
            count=count,
            parts=phrases.joined(parts, "; "),
        )


def _common(data: Measurements, repeated: Any, u: Array, correlation: float | None) -> Array:
    """The part of each uncertainty that is common to a laboratory's rows."""
    if correlation is not None:
        common = np.sqrt(correlation) * data.uncertainties
    else:
        common = np.full(len(data), np.nan) if data.u_common is None else data.u_common
    if (unstated := repeated & np.isnan(common)).any():
        raise refusal(
            "unstated-repeats",
            "There are several measurements by {labs}, and nothing says how they are correlated.",
            "Give the standard uncertainty that they share in a column u_common, in the unit of "
            "the values, or give {option:repeat_correlation}; 0 says that they are independent.",
            labs=data.named(unstated),
        )
    if (rigid := repeated & (common > (1 - 1e-9) * u)).any():
        raise refusal(
            "bad-correlation",
            "All of the uncertainty of {labs} is common to its measurements, so they could not "
            "differ at all.",
            "Make the common part smaller than u, or give {option:transfer}.",
            labs=data.named(rigid),
        )
    return np.where(repeated, common, 0.0)


def _computed(data: Measurements, given: Numbers) -> Numbers:
    try:
        return circulation_fit(**given)
    except UndeterminedError as error:
        names = (
            np.array(list(dict.fromkeys(data.artefacts)))[error.args[0]]
            if len(error.args[0])
            else []
        )
        if not len(names):
            raise refusal(
                "inaccurate", "The uncertainties differ too much to compare the artefacts."
            ) from None
        raise refusal(
            "undetermined-drift",
            "The drift of {artefacts} cannot be told from the differences between laboratories.",
            "That needs a laboratory, such as the pilot, that measured the same artefact on two "
            "dates. Add such measurements, or use {give:drift=none}.",
            artefacts=listed(names),
        ) from None
    except (ConvergenceError, np.linalg.LinAlgError) as error:
        raise refusal(
            "inaccurate", "The circulation cannot be fitted accurately: {error}.", error=error
        ) from None


def fitted(reported: Measurements, request: Request) -> Circulation:
    """The result. Python always fits, since that finds a drift that cannot be determined."""
    data = reported._without_withdrawn()
    method, coverage, given = request.method, request.coverage, _arguments(data, request)
    settings = {"drift": "none"} | chosen_options(request)
    said: Sequence[str] = ()
    found, versions = _computed(data, given), dict[str, str]()
    if request.backend == "r":
        from pyconsensus.r.designs import call_design

        found, said, versions = call_design("analysis", reported, request)
    labs, artefacts = tuple(dict.fromkeys(data.labs)), _artefacts(data, found)
    unknowns = len(labs) - 1 + len(artefacts) * (1 if given["years"] is None else 2)
    weights = {lab: w for lab, w in zip(labs, found["weights"].tolist(), strict=True) if w}
    details = [
        *chi_squared("q", "Q, between laboratories", found["q"], len(data.included_labs) - 1),
        *chi_squared(
            "residual_q", "Residual χ², of the artefacts", found["residual_q"], len(data) - unknowns
        ),
        Detail("weights", "", weights, "fraction"),
    ]
    value, u = (
        artefacts[0][k] if len(artefacts) == 1 else np.nan for k in ("value", "uncertainty")
    )
    law, dark = gaussian(value, u), method == "mandel-paule"
    # A laboratory has one degree of equivalence, which is stated if any of its rows asks for it.
    shown = reported.equivalence
    stated = None if shown is None else np.isin(labs, np.array(reported.labs)[shown])
    participants = Participants(labs, given["included"], data.unit, equivalence=stated)
    result = Circulation(
        method=method,
        title=f"Circulation{', with linear drift' if given['years'] is not None else ''}: "
        + (
            METHODS[method].title
            if given["reference"] is None
            else "One laboratory as the reference"
        ),
        backend=request.backend,
        data=reported,
        value=value,
        uncertainty=u,
        coverage=coverage,
        interval=law.interval(coverage),
        tau=float(found["tau"]) if dark else None,
        distribution=law,
        warnings=(),
        settings=settings | {"rng": checks.SEED},
        assumes_no_dark=not dark,
        artefacts=artefacts,
        residuals=_residuals(reported, found, given["u"]),
        _details=details,
        _analysis=Propagation(participants, found, law, _BASES, "τ²" if dark else ""),
        _request=request,
        _versions=versions,
    )
    return replace(result, warnings=(*_about_input(data, request), *said, *_doubts(result)))


def _artefacts(data: Measurements, found: Numbers) -> list[dict[str, Any]]:
    dates = {name: written(date.replace(microsecond=0)) for name, date in _mean_dates(data).items()}
    columns = ("values", "uncertainties", "drifts", "drift_uncertainties", "covariances")
    numbers = np.column_stack([np.atleast_1d(found[name]) for name in columns]).tolist()
    return [
        {"artefact": name, "value": a, "uncertainty": u, "date": dates.get(name)}
        | {"drift": b, "drift_uncertainty": u_b, "covariance": both}
        for name, (a, u, b, u_b, both) in zip(dict.fromkeys(data.artefacts), numbers, strict=True)
    ]


def _residuals(data: Measurements, found: Numbers, u: Array) -> list[dict[str, Any]]:
    free = found["residual_variances"] > 1e-10 * u**2
    residuals = np.where(free, found["residuals"], 0)
    sizes = residuals / np.sqrt(np.where(free, found["residual_variances"], 1))
    fitted = zip(residuals.tolist(), np.where(free, sizes, None), strict=True)  # type: ignore[call-overload]
    dates = map(written, data.dates) if data.dates else [None] * len(data)
    names = "lab", "artefact", "date", "residual", "standardised"
    return [
        dict(zip(names, (*row, *((None, None) if withdrawn else next(fitted))), strict=True))
        for withdrawn, *row in zip(data._withdrawn, data.labs, data.artefacts, dates, strict=True)
    ]


def about_labels(data: Measurements) -> Iterator[Notice]:
    """Warnings that rest on how the labels are spelt."""
    for names in lookalikes(data.labs):
        yield Notice("similar-labels", _DIFFERENT, _ONE_LABEL, names=phrases.spelt(names))


def _far_dates(data: Measurements) -> Iterator[Notice]:
    """A warning about a few dates that lie years beyond all others, as a mistyped one does."""
    dates = sorted(set(data.dates or ()))
    for count in range(1, min((len(dates) + 1) // 2, _MOST_MISTYPED + 1)):
        for far, rest in ((dates[:count], dates[count:]), (dates[-count:], dates[:-count])):
            gap = max(far[0] - rest[-1], rest[0] - far[-1])
            # The fewer the other dates, the less their span says of the comparison's length.
            if gap > max(2 * YEAR, (2 if len(rest) > 3 else 5) * (rest[-1] - rest[0])):
                yield Notice(
                    "far-date",
                    "The date {dates}, of {labs}, is {years:.0f} years from all others.",
                    "Check it, since a drift would rest on it.",
                    dates=phrases.words(listed(date.date() for date in far)),
                    labs=data.named([date in far for date in data.dates or ()]),
                    years=gap / YEAR,
                )
                return


def _about_input(data: Measurements, request: Request) -> Iterator[str]:
    used, settings = with_transfer(data, request.transfer), chosen_options(request)
    yield from (*input_warnings(used), *few_dof(used), *unused_columns(used, ()))
    yield from about_labels(data)
    for names in lookalikes(data.artefacts, numbered=False):
        yield Notice("similar-artefacts", _DIFFERENT, _ONE_LABEL, names=listed(map(repr, names)))
    yield from _far_dates(data)
    rows = Counter(
        zip(data.labs, data.artefacts, data.dates or (), data.values.tolist(), strict=False)
    )
    if twice := dict.fromkeys(row[0] for row, count in rows.items() if count > 1):
        yield Notice(
            "repeated-row",
            "A row of {labs} stands twice, and was counted twice.",
            "If it is a copy, delete it.",
            labs=phrases.labs(twice),
        )
    if "repeat_correlation" in settings and data.u_common is not None:
        yield Notice(
            "column-overruled",
            "{option:repeat_correlation} was used in place of the column u_common.",
        )
    elif "repeat_correlation" in settings and len(set(data.labs)) == len(data):
        yield Notice(
            "idle-option",
            "{option:repeat_correlation} changes nothing here, because nobody measured twice.",
        )


def _doubts(result: Circulation) -> Iterator[str]:
    details, count = result.details, len(result.data.included_labs)
    if (p := details["residual_q_p_value"]) is not None and p < 0.05:
        worst = max(result.residuals, key=lambda row: abs(row["standardised"] or 0))
        when = f" on {worst['date'][:10]}" if worst["date"] else ""
        steady = result.settings["drift"] == "none"
        drift = Phrase("Try {give:drift=linear}" if steady else "Look for a jump")
        yield Notice(
            "unstable-artefacts",
            "The residuals fail the chi-squared test at 5 %, so the artefacts are less stable "
            "than assumed, and the uncertainties are probably too small. The largest is that "
            "of {lab} for {artefact}{when}.",
            "{drift}, or give {option:transfer}.",
            lab=phrases.labs(worst["lab"]),
            artefact=worst["artefact"],
            when=phrases.words(when),
            drift=drift,
        )
    if (
        result.tau is None
        and details["q_p_value"] < 0.05
        and "reference_lab" not in result.settings
    ):
        yield Notice(
            "inconsistent",
            "The laboratories fail the chi-squared test at 5 %, and this method assumes no "
            "dark uncertainty, so the reference values' uncertainties are probably too small.",
            "Look for a cause, or use {give:method=mandel-paule}.",
        )
    if result.tau is not None and count < METHODS[result.method].traits.enough:
        yield Notice(
            "few-results",
            "The scatter of {count} laboratories is poorly known, and so is τ.",
            count=count,
        )
