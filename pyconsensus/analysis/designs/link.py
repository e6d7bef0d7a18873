"""Linking a regional comparison to a key comparison, by the method of differences."""

from __future__ import annotations

import difflib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import linalg

from pyconsensus.analysis.designs.propagation import Numbers, Propagation, chi_squared
from pyconsensus.analysis.fitting import carried_out
from pyconsensus.methods.diagnostics.inputs import few_dof, input_warnings, unused_columns
from pyconsensus.methods.engine.linear import Linear
from pyconsensus.methods.engine.scaled import in_range
from pyconsensus.methods.engine.spreads import GAUSSIAN_FACTOR
from pyconsensus.methods.engine.weighted import WeightedMean
from pyconsensus.methods.registry import METHODS
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.consensus import Consensus, Detail, as_combined
from pyconsensus.model.designs import Link
from pyconsensus.model.equivalence import Participants
from pyconsensus.model.regional import Regional
from pyconsensus.model.request import OFF, Request, chosen_options
from pyconsensus.model.transformations import prepared
from pyconsensus.numerics import Array, Index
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
_PAIRS = (
    "The reference value cancels from a pair, and the offset from a pair within one comparison."
)

FORMULAS = {
    "link": [
        "h = Σ g_i (x_i − y_i) / Σ g_i,  for the key result x_i and the regional one y_i",
        "1/g_i = u²(x_i) + u²(y_i) − 2ρ_i u(x_i) u(y_i),  where ρ_i is their correlation",
        "D_j = y_j + h − x_ref,  for each other regional laboratory j",
    ]
}


def link_fit(
    results: Array,
    stated: Array,
    key: Index,
    regional: Index,
    others: Index,
    weights: Array,
    reference_variance: float,
    added: Array,
) -> Numbers:
    """The numbers of a link, as ``link_fit`` in ``links.R`` describes them."""
    root, n = np.linalg.cholesky(stated), len(weights)
    gaps, errors = results[key] - results[regional], root[key] - root[regional]
    u = np.linalg.norm(errors, axis=1)
    mean = WeightedMean.of(gaps, u, errors @ errors.T / np.outer(u, u))
    # Each row holds the errors of a result on the key comparison's scale, less those of x_R.
    rows = np.vstack([root[:n], root[others] + mean.weights @ errors]) - weights @ root[:n]
    rest = reference_variance - ((weights @ root[:n]) ** 2).sum()
    w = np.append(weights, np.zeros(len(others)))
    without_dark = rows @ rows.T + rest
    origin = results[weights.argmax()]
    values = np.append(results[:n], results[others] + mean.value) - origin
    return {
        "offset": mean.value,
        "offset_uncertainty": np.sqrt(mean.variance),
        "q": mean.q,
        "weights": mean.weights,
        "gaps": gaps,
        "uncertainties": u,
        "differences": values - w @ values,
        "with_dark": without_dark + np.diag(added) - np.add.outer(added * w, added * w),
        "without_dark": without_dark,
    }


def _linking(data: Regional) -> list[str]:
    found = [lab for lab in data.included_labs if lab in data.key.labs]
    if found:
        return found
    if both := [lab for lab in data.labs if lab in data.key.labs]:
        raise refusal(
            "unconnected",
            "Every linking laboratory is excluded: {labs}.",
            "Include one.",
            labs=phrases.labs(both),
        )
    alike = _nearly_alike(data)
    hint = Phrase("The key comparison has {labs}.", labs=phrases.labs(data.key.labs))
    if alike:
        hint = Phrase("These labels nearly match: {alike}.", alike=alike)
    raise refusal(
        "unconnected",
        "No laboratory is in both comparisons, so nothing links them. {hint}",
        "Spell them alike." if alike else "",
        hint=hint,
    )


def _nearly_alike(data: Regional) -> str:
    """The labels that are in one comparison only, and are near to one in the other."""
    free = {spelling(lab): lab for lab in data.key.labs if lab not in data.labs}
    return phrases.series(
        phrases.joined([phrases.spelt(lab), phrases.spelt(free[near])], " and ")
        for lab in data.labs
        if lab not in data.key.labs
        for near in difflib.get_close_matches(spelling(lab), free, 1)
    )


def _correlations(data: Regional, rows: Index, given: float | None) -> Array:
    if given is not None:
        return np.full(len(rows), given)
    if data.link_correlation is None:
        return np.zeros(len(rows))
    stated = data.link_correlation[rows]
    if (bad := ~(abs(stated) < 1)).any():
        raise refusal(
            "bad-correlation",
            "The link_correlation of {labs} must be a number between −1 and 1.",
            labs=phrases.labs(data.labs[j] for j in rows[bad]),
        )
    return stated


def _covariance(data: Comparison) -> Array:
    correlation = np.eye(len(data)) if data.correlation is None else data.correlation
    return correlation * np.outer(data.uncertainties, data.uncertainties)


def _stated(data: Regional, request: Request, of_key: Request) -> tuple[Numbers, Array]:
    """The arguments of ``link_fit`` that follow from the data, and the link's correlations."""
    labs, n, alone = _linking(data), len(data.key), in_range(data.alone())
    key, regional = prepared(data.key, of_key), prepared(alone, request)
    first, second = (np.array([each.labs.index(lab) for lab in labs]) for each in (key, data))
    # What a laboratory's two results share lies in its own uncertainties, not in the transfer.
    bare = replace(request, transfer=OFF)
    u_key, u = (prepared(each, bare).uncertainties for each in (data.key, alone))
    rho = _correlations(data, second, request.options["link_correlation"])
    stated = linalg.block_diag(_covariance(key), _covariance(regional))
    stated[first, n + second] = stated[n + second, first] = rho * u_key[first] * u[second]
    size = np.sqrt(np.diag(stated))
    if np.linalg.eigvalsh(stated / np.outer(size, size))[0] < 1e-10:
        raise refusal(
            "bad-correlation",
            "The correlations of the link and those within the comparisons cannot all hold at "
            "once.",
            "Make them smaller.",
        )
    others = n + np.flatnonzero([lab not in key.labs for lab in data.labs])
    results = np.append(key.corrected_values, regional.corrected_values)
    places = {"key": first, "regional": n + second, "others": others}
    return {"results": results, "stated": stated, **places}, rho


def _of_key(key: Consensus, given: Numbers) -> Numbers:
    """The arguments of ``link_fit`` that follow from the key comparison's fit, on its scale."""
    n, traits = len(key.data), METHODS[key.method].traits_for(key.settings)
    weights = np.array([key.details["weights"].get(lab, 0.0) for lab in key.data.labs])
    added = np.full(n + len(given["others"]), (key.tau or 0) ** 2 if traits.effect else 0.0)
    if not traits.effect and isinstance(key.analysis, Linear):
        added[:n] = key.analysis.added_variances()
    variance = weights @ (given["stated"][:n, :n] + np.diag(added[:n])) @ weights
    # An uncertainty that comes from the spread may be more than propagation gives.
    variance = variance if traits.effect else max(variance, key.uncertainty**2)
    return {"weights": weights, "reference_variance": variance, "added": added}


def fitted(data: Regional, request: Request) -> Link:
    """The result, with the key comparison fitted as its own request says."""
    assert request.key is not None
    if len(data) + len(data.key) > limits.EQUIVALENCE_LABORATORIES:
        raise refusal(
            "too-large",
            "A link is limited to {most:,} results.",
            most=limits.EQUIVALENCE_LABORATORIES,
        )
    if _differ(data.unit, data.key.unit) and request.transform != "log":
        raise refusal(
            "different-units",
            "The regional results are in {unit}, and the key comparison's in {key_unit}.",
            "Convert them to one unit, or link by ratios with {give:transform=log}.",
            unit=data.unit,
            key_unit=data.key.unit,
        )
    labs = _linking(data)
    try:
        key = carried_out(data.key, request.key)
    except InputError as error:
        raise placed("In the key comparison", error) from None
    own, (given, rho) = as_combined(key), _stated(data, request, request.key)
    if request.backend == "r":
        from pyconsensus.r.designs import call_design

        found, said, versions = call_design("analysis", data, request)
    else:
        found = link_fit(**given, **_of_key(own, given)) | {"correlations": rho}
        said, versions = [], {}
    names = "difference", "uncertainty", "correlation", "weight"
    columns = "gaps", "uncertainties", "correlations", "weights"
    numbers = np.column_stack([found[column] for column in columns]).tolist()
    details = chi_squared("q", "Q, of the link", found["q"], len(labs) - 1)
    if request.transform == "log":
        ratio = float(np.exp(found["offset"]))
        details.append(Detail("ratio", "Ratio, key over regional", ratio, "transformed"))
    traits = METHODS[key.method].traits_for(key.settings)
    settings = {"transform": request.transform} if request.transform else {}
    recast = _recast(request, request.key, bool(traits.added))
    result = Link(
        method=key.method,
        title=f"Link to a key comparison: {key.title}",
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
        + [
            d._replace(label="")
            for d in key.described_details
            if d.key in ("mcse", "solver_tolerance")
        ],
        _analysis=Propagation(
            _participants(data, own.unit),
            found,
            key.distribution,
            (f"{_RECAST if recast else _KEPT} {_OTHERS}", _PAIRS),
            traits.added
            if traits.effect or not traits.added
            else "any adjustment in the key comparison",
            traits.k or GAUSSIAN_FACTOR,
            own,
        ),
        _request=request,
        _versions=versions,
    )
    return replace(
        result, warnings=(*_about_input(result, request), *recast, *said, *_doubts(result))
    )


def _recast(request: Request, key: Request, adds_dark: bool) -> list[str]:
    """A warning if the key comparison had degrees of equivalence, and in another form."""
    differences = {
        "were leave-one-out, a form that a link does not have": key.doe != request.doe,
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


def _participants(data: Regional, unit: str | None) -> Participants:
    key, new = data.key, [lab not in data.key.labs for lab in data.labs]
    labs = (*key.labs, *(lab for lab in data.labs if lab not in key.labs))
    groups = ["both" if lab in data.labs else "key" for lab in key.labs] + ["regional"] * sum(new)
    return Participants(
        labs, np.append(key.included, data.included[new]), unit or data.unit, tuple(groups)
    )


def _about_input(result: Link, request: Request) -> Iterator[str]:
    data, used = result.data, prepared(result.data.alone(), request)
    yield from (*input_warnings(used), *few_dof(used), *unused_columns(used, ["link_correlation"]))
    yield from (within("Key comparison", text) for text in result.key.warnings)
    if "link_correlation" not in result.settings and data.link_correlation is None:
        yield (
            Notice(
                "uncorrelated-link",
                "Each linking laboratory's two results were taken as uncorrelated, which they "
                "seldom are.",
                "Give {option:link_correlation}, or a column link_correlation; 0 confirms it.",
            )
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
    once = set(data.labs) ^ set(data.key.labs)
    for labs in lookalikes([*data.key.labs, *data.labs]):
        if once >= set(labs) and not (
            set(labs) <= set(data.labs) or set(labs) <= set(data.key.labs)
        ):
            yield Notice(
                "similar-labels",
                "{labs} were taken for different laboratories, and no link.",
                "If they are the same, give them one label.",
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
        yield (
            Notice(
                "inconsistent-link",
                "The linking laboratories fail the chi-squared test at 5 %, so the offset is less "
                "certain than stated. {lab} is farthest from it.",
                "To leave a laboratory out of the link, use {option:exclude}.",
                lab=phrases.labs(worst["lab"]),
            )
        )
