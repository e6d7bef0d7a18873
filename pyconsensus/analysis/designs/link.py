"""Linking a regional comparison to a key comparison, by the method of differences."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pyconsensus.analysis.designs import offsets
from pyconsensus.analysis.designs.key_table import has_differences, is_differences
from pyconsensus.analysis.designs.key_weights import reference_of, sampling_errors, table_of
from pyconsensus.analysis.designs.offsets import Chain
from pyconsensus.analysis.designs.propagation import Propagation, chi_squared
from pyconsensus.analysis.designs.published import fitted_key
from pyconsensus.analysis.fitting import carried_out
from pyconsensus.methods.diagnostics.inputs import few_dof, input_warnings, unused_columns
from pyconsensus.methods.engine.spreads import GAUSSIAN_FACTOR
from pyconsensus.methods.registry import METHODS
from pyconsensus.model.consensus import Consensus, Detail, as_combined
from pyconsensus.model.designs import Link, origin_of
from pyconsensus.model.equivalence import Participants
from pyconsensus.model.published import Published, is_published
from pyconsensus.model.regional import Regional, comparisons_in
from pyconsensus.model.request import Request, chosen_options
from pyconsensus.model.transformations import prepared
from pyconsensus.reading.labels import lookalikes
from pyconsensus.reading.units import same_unit
from pyconsensus.reading.vocabulary import key as spelling
from pyconsensus.support import limits, phrases
from pyconsensus.support.errors import InputError, placed, refusal
from pyconsensus.support.notices import Notice, within
from pyconsensus.support.phrases import Phrase

_KEPT = "A laboratory of the key comparison keeps its degree of equivalence from there."
_RECAST = (
    "A laboratory of the key comparison has a degree of equivalence from that comparison alone, "
    "but in another form than it had there."
)
_OTHERS = (
    "For the others, u(D) is propagated from their own result, the offset and the reference value, "
    "which allows for the correlation between the last two."
)
_LEFT_OUT = (
    "No regional result is in the reference value, so those have one form only, as has each pair "
    "with one of them."
)
_OF_THE_KEY = ("mcse", "solver_tolerance", "effective_draws")
"""The details that say how exact the key comparison's numbers are."""
_PAIRS = (
    "The reference value cancels from a pair, and the offset from a pair within one comparison."
)

FORMULAS = {
    "link": [
        "h = Σ g_i (x_i − y_i) / Σ g_i,  for the key result x_i and the regional one y_i",
        "1/g_i = u²(x_i) + u²(y_i) − 2ρ_i u(x_i) u(y_i),  where ρ_i is their correlation",
        "D_j = y_j + h − x_ref,  for each other regional laboratory j",
    ],
    "inferred": [
        "x_ref = Σ w_i x_i + an independent rest,  over the key results x_i with the variances v_i",
        "w_i = (v_i + u²(x_ref) − u²(D_i)) / (2 v_i),  kept within 0 and 1",
    ],
}


def _earlier_labs(data: Regional) -> list[str]:
    """The laboratories of the key comparison, and of those that are linked to it already."""
    return list(dict.fromkeys(lab for each in comparisons_in(data.key) for lab in each.labs))


def _linking(data: Regional) -> list[str]:
    earlier = _earlier_labs(data)
    found = [lab for lab in data.included_labs if lab in earlier]
    if found:
        return found
    if both := [lab for lab in data.labs if lab in earlier]:
        raise refusal(
            "unconnected",
            "Every linking laboratory is excluded: {labs}.",
            "Include one.",
            labs=phrases.labs(both),
        )
    alike = _nearly_alike(data)
    hint = Phrase("The key comparison has {labs}.", labs=phrases.labs(earlier))
    if alike:
        hint = Phrase("These labels nearly match: {alike}.", alike=alike)
    raise refusal(
        "unconnected",
        "No laboratory is in both comparisons, so nothing links them. {hint}",
        "Spell them alike." if alike else "",
        hint=hint,
    )


def _nearly_alike(data: Regional) -> str:
    """The regional labels that are near to an earlier one, where none is the same."""
    free = {spelling(lab): lab for lab in _earlier_labs(data)}
    return phrases.series(
        phrases.joined([phrases.spelt(lab), phrases.spelt(free[near])], " and ")
        for lab in data.labs
        for near in difflib.get_close_matches(spelling(lab), free, 1)
    )


def _key(data: Regional, request: Request) -> Consensus:
    """The result that a link is made to, as its own request says."""
    assert request.key is not None
    if isinstance(data.key, Regional):
        key = carried_out(data.key, request.key)
    else:
        try:
            key = fitted_key(data.key, request.key, request.options["key_tau"])
        except InputError as error:
            raise placed("In the key comparison", error) from None
    if _differ(data.unit, key.unit) and request.transform != "log":
        raise refusal(
            "different-units",
            "The regional results are in {unit}, and the key comparison's in {key_unit}.",
            "Convert them to one unit, or link by ratios with {give:transform=log}.",
            unit=data.unit,
            key_unit=key.unit,
        )
    return key


def fitted(data: Regional, request: Request) -> Link:
    """The result, with the key comparison and any earlier links as their own requests say."""
    assert request.key is not None
    if sum(map(len, comparisons_in(data))) > limits.EQUIVALENCE_LABORATORIES:
        raise refusal(
            "too-large",
            "A link is limited to {most:,} results.",
            most=limits.EQUIVALENCE_LABORATORIES,
        )
    labs, key = _linking(data), _key(data, request)
    origin = origin_of(key)
    chain, table = offsets.chain_of(data, request), table_of(origin)
    linked = offsets.offsets(chain)
    if request.backend == "r":
        from pyconsensus.r.designs import call_design

        found, said, versions = call_design("analysis", data, request, fitted=table and table.for_r)
    else:
        found = linked | offsets.compared(linked, reference_of(chain, origin, table))
        said, versions = [], {}
    names = "difference", "uncertainty", "correlation", "weight"
    columns = "gaps", "uncertainties", "correlations", "weights"
    numbers = np.column_stack([found[column] for column in columns]).tolist()
    details = chi_squared("q", "Q, of the link", found["q"], len(labs) - 1)
    if request.transform == "log":
        ratio = float(np.exp(found["offset"]))
        details.append(Detail("ratio", "Ratio, key over regional", ratio, "transformed"))
    traits = METHODS[key.method].traits_for(origin.settings)
    added = (
        traits.added
        if traits.effect or not traits.added
        else "any adjustment in the key comparison"
    )
    added = added or ("τ²" if table and table.tau else "")
    settings = {"transform": request.transform} if request.transform else {}
    recast = _recast(request, request.key, bool(added))
    others = f"{_OTHERS} {_LEFT_OUT}" if request.doe == "loo" else _OTHERS
    result = Link(
        method=key.method,
        title=f"Link to a key comparison: {origin.title}",
        backend=request.backend,
        data=data,
        value=key.value,
        uncertainty=key.uncertainty,
        coverage=key.coverage,
        interval=key.interval,
        tau=key.tau,
        distribution=key.distribution,
        warnings=(),
        settings=settings | chosen_options(request) | {"rng": key.settings["rng"]},
        assumes_no_dark=key.assumes_no_dark,
        key=key,
        offset=float(found["offset"]),
        offset_uncertainty=float(found["offset_uncertainty"]),
        links=[
            {"lab": lab, **dict(zip(names, row, strict=True))}
            for lab, row in zip(labs, numbers, strict=True)
        ],
        _details=details
        + [d._replace(label="") for d in key.described_details if d.key in _OF_THE_KEY],
        _analysis=Propagation(
            _participants(chain, origin, as_combined(origin).unit or key.unit or data.unit),
            {name: found[name] for name in ("differences", "with_dark", "without_dark")},
            key.distribution,
            (f"{_RECAST if recast else _KEPT} {others}", _PAIRS),
            added,
            traits.k or GAUSSIAN_FACTOR,
            key,
            table and sampling_errors(chain, linked, table),
        ),
        _request=request,
        _versions=versions,
    )
    about = *_about_input(result, request), *_about_key(result, request), *chain.warnings
    return replace(result, warnings=(*about, *recast, *said, *_doubts(result)))


def _recast(request: Request, key: Request, adds_dark: bool) -> list[str]:
    """A warning if the key comparison had degrees of equivalence, and in another form."""
    differences = {
        f"were {'' if key.doe == 'loo' else 'not '}leave-one-out": key.doe != request.doe,
        "had another coverage factor": key.doe_k != request.doe_k,
        f"{'left out' if key.ignore_dark else 'included'} dark uncertainty": adds_dark
        and key.ignore_dark != request.ignore_dark,
    }
    how = " and ".join(text for text, differs in differences.items() if differs)
    if not (key.doe and how):
        return []
    return [
        Notice(
            "key-form",
            "The key comparison's laboratories do not keep their stored degrees of equivalence, "
            "which {how}. Here all have the link's form.",
            how=phrases.words(how),
        )
    ]


def _differ(unit: str | None, other: str | None) -> bool:
    return bool(unit and other and not same_unit(unit, other))


def _participants(chain: Chain, origin: Consensus, unit: str | None) -> Participants:
    again, rows = set(chain.labs[len(origin.data) :]), chain.rows
    shown = np.array([row.shown for row in rows])
    shown[[j for j, row in enumerate(rows) if row.label in _unpublished(origin)]] = False
    return Participants(
        tuple(row.label for row in rows),
        np.array([row.included for row in rows]),
        unit,
        tuple("both" if row.group == "key" and row.lab in again else row.group for row in rows),
        equivalence=None if shown.all() else shown,
    )


def _unpublished(origin: Consensus) -> list[str]:
    """The laboratories for which a published table has no D."""
    data = origin.data
    if not (isinstance(data, Published) and is_published(data, origin._request)):
        return []
    return [
        lab for lab, row in zip(data.labs, data.published, strict=True) if "difference" not in row
    ]


def _inherited(key: Consensus) -> list[str]:
    """The warnings of what a link is made to, each after the comparison that it is about."""
    if not isinstance(key, Link):
        return [within("Key comparison", text) for text in key.warnings]
    before, name = _inherited(key.key), phrases.words(key.data.name)
    return before + [
        within("Earlier link ({name})", text, name=name)
        for text in key.warnings
        if text not in before
    ]


def _about_key(result: Link, request: Request) -> Iterator[str]:
    assert request.key is not None
    key, origin = result.data.key, result.origin
    published = is_published(key, request.key)
    if request.options["key_tau"] and not published:
        yield Notice(
            "idle-option",
            "{option:key_tau} was not used, since this link is not made to a published table.",
            "Leave it out.",
        )
    printed = isinstance(key, Published) or has_differences(key) or is_differences(key)
    if printed and not published and not isinstance(key, Regional) and not key.settings.method:
        yield Notice(
            "unused-published",
            "The key comparison's table has published degrees of equivalence, but they and the "
            "reference value were computed anew, and may differ from those.",
            "To keep them, give {option:reference_uncertainty} and no {option:method}.",
        )
    alone = isinstance(key, Published) and key.stated("difference_alone")
    if alone and key.unit and not (result.data.unit or request.transform):
        yield Notice(
            "differences-alone",
            "The regional results state no unit, and were taken to be in {unit}, as D is.",
            "State their unit. If D is relative, link by ratios with {give:transform=log}.",
            unit=key.unit,
        )
    counted = set(_unpublished(origin)) & set(origin.data.included_labs)
    if unknown := [lab for lab in result.data.labs if lab in counted]:
        yield Notice(
            "unpublished-link",
            "The key comparison has no published D for {labs}, so the reference value was taken as "
            "independent of that earlier result.",
            "If it entered the reference value, give its D and U(D), with no in a column "
            "equivalence.",
            labs=phrases.labs(unknown),
        )


def _about_input(result: Link, request: Request) -> Iterator[str]:
    data, used = result.data, prepared(result.data.alone(), request)
    yield from (*input_warnings(used), *few_dof(used), *unused_columns(used, ["link_correlation"]))
    yield from _inherited(result.key)
    if "link_correlation" not in result.settings and data.link_correlation is None:
        yield Notice(
            "uncorrelated-link",
            "Each linking laboratory's two results were taken as uncorrelated, which they "
            "seldom are.",
            "Give {option:link_correlation}, or a column link_correlation; 0 confirms it.",
        )
    elif "link_correlation" in result.settings and data.link_correlation is not None:
        yield Notice(
            "column-overruled",
            "{option:link_correlation} was used in place of the column link_correlation.",
        )
    yield from about_labels(data)


def about_labels(data: Regional) -> Iterator[Notice]:
    """Warnings that rest on how the labels are spelt.

    Raises:
        InputError: No label is in both comparisons.
    """
    _linking(data)
    earlier = _earlier_labs(data)
    once = set(data.labs) ^ set(earlier)
    every = list(dict.fromkeys([*earlier, *data.labs]))
    groups, dated = lookalikes(every), dict[str, list[str]]()
    for lab in every:  # However short or few the labels are, a year may be all that parts them.
        dated.setdefault(re.sub(r" [12][0-9]{3}( \(reference\))?$", "", lab), []).append(lab)
    groups += [labs for labs in dated.values() if not any({*labs} <= {*g} for g in groups)]
    for labs in groups:
        if once >= set(labs) and not (set(labs) <= set(data.labs) or set(labs) <= set(earlier)):
            yield Notice(
                "similar-labels",
                "{labs} were taken for different laboratories, and no link.",
                "If they are the same, give the regional result the label of the row that it is to "
                "be linked to.",
                labs=phrases.spelt(labs),
            )


def _doubts(result: Link) -> Iterator[str]:
    if (p := result.details["q_p_value"]) is None:
        yield Notice(
            "single-link",
            "The link rests on {lab} alone, so it cannot be tested.",
            lab=phrases.labs(result.links[0]["lab"]),
        )
    elif p < 0.05:
        worst = max(
            result.links, key=lambda r: abs(r["difference"] - result.offset) / r["uncertainty"]
        )
        yield Notice(
            "inconsistent-link",
            "The linking laboratories fail the chi-squared test at 5 %, so the offset is less "
            "certain than stated. {lab} is farthest from it.",
            "To leave a laboratory out of the link, use {option:exclude}.",
            lab=phrases.labs(worst["lab"]),
        )
