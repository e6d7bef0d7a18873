"""The numbers of a link: each regional comparison's offset, and the reference value's part.

All results stand in one vector: the key comparison's, and then each regional one's in turn. A *row*
is a result that gets a degree of equivalence.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from scipy import linalg

from pyconsensus.analysis.designs.propagation import Numbers
from pyconsensus.methods.engine.scaled import in_range
from pyconsensus.methods.engine.weighted import WeightedMean
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.published import has_own_references
from pyconsensus.model.regional import Regional
from pyconsensus.model.request import OFF, Request
from pyconsensus.model.transformations import prepared
from pyconsensus.numerics import Array
from pyconsensus.support import phrases
from pyconsensus.support.errors import refusal
from pyconsensus.support.notices import Notice


class Row(NamedTuple):
    """A laboratory's row, with its comparison's name and its result's place in the vector."""

    label: str
    lab: str
    group: str
    place: int
    included: bool
    shown: bool


class Reference(NamedTuple):
    """x_R, as Σ w x over the key results plus an independent rest.

    Attributes:
        effects: The covariance of the rows' laboratory effects, which cancel from each offset.
    """

    value: float | None
    variance: float
    weights: Array
    effects: Array


@dataclass(eq=False)
class Chain:
    """A key comparison with the regional ones that are linked to it, on the scale of the fit.

    Attributes:
        stated: The covariance of the ``results``.
        own: Their uncertainties without a transfer, in which alone two can be correlated.
        labs: Whose each result is.
        steps: For each regional comparison, the rows that link it, the places of those
            laboratories' results in it, and the places of its own rows.
        correlations: Those of the last comparison's linking laboratories.
        warnings: Those about the last comparison.
    """

    results: Array
    stated: Array
    own: Array
    labs: list[str]
    rows: list[Row]
    steps: list[tuple[list[int], list[int], list[int]]] = field(default_factory=list)
    correlations: Array = field(default_factory=lambda: np.zeros(0))
    warnings: list[Notice] = field(default_factory=list)


def chain_of(data: Comparison, request: Request) -> Chain:
    """The results of a key comparison, or of a link with all that it is linked to."""
    alone = in_range(data.alone()) if isinstance(data, Regional) else data
    used, own = prepared(alone, request), prepared(alone, replace(request, transfer=OFF))
    x, u, n = used.corrected_values, used.uncertainties, len(data)
    stated = np.outer(u, u) * (np.eye(n) if used.correlation is None else used.correlation)
    shown = [True] * n if data.equivalence is None else data.equivalence.tolist()
    if not isinstance(data, Regional):
        if has_own_references(data, request):
            x, stated = x - data.reference, stated + np.diag(np.square(data.u_reference))  # type: ignore[operator, arg-type]
        each = enumerate(zip(data.labs, data.included.tolist(), shown, strict=True))
        rows = [Row(lab, lab, "key", j, *flags) for j, (lab, *flags) in each]
        return Chain(x, stated, own.uncertainties, list(data.labs), rows)
    assert request.key is not None
    before = chain_of(data.key, request.key)
    start, rows = len(before.results), list(before.rows)
    # A laboratory that has measured anew stands at its later row.
    latest = {row.lab: j for j, row in enumerate(rows)}
    second_rows = request.options["second_rows"] != "no"
    taken = {*data.labs, *(row.label for row in rows)}
    for j, lab in enumerate(data.labs):
        if lab not in latest:
            rows.append(Row(lab, lab, data.name, start + j, bool(data.included[j]), shown[j]))
        elif second_rows and not data.included[j]:
            label = f"{lab} ({data.name})"
            while label in taken:
                label += "*"
            rows.append(Row(label, lab, data.name, start + j, True, shown[j]))
    again = [j for j, lab in enumerate(data.labs) if lab in latest]
    linking = [j for j in again if data.included[j]]
    step = (
        [latest[data.labs[j]] for j in linking],
        [start + j for j in linking],
        [row.place for row in rows[len(before.rows) :]],
    )
    rho = _correlations(data, linking, request.options["link_correlation"])
    chain = Chain(
        np.append(before.results, x),
        linalg.block_diag(before.stated, stated),
        np.append(before.own, own.uncertainties),
        [*before.labs, *data.labs],
        rows,
        [*before.steps, step],
        rho[linking],
    )
    anchors = {j: rows[latest[data.labs[j]]].place for j in again}
    if not _correlate(chain, [(start + j, anchors[j], rho[j]) for j in linking], start):
        raise refusal(
            "bad-correlation",
            "The correlations of the link and those within the comparisons cannot all hold at "
            "once.",
            "Make them smaller.",
        )
    anew = [j for j in again if second_rows and j not in linking]
    known = [j for j in anew if abs(rho[j]) < 1]
    if known and not _correlate(chain, [(start + j, anchors[j], rho[j]) for j in known], start):
        known = []
    if unknown := [data.labs[j] for j in anew if j not in known]:
        chain.warnings.append(
            Notice(
                "uncorrelated-link",
                "The new result of {labs} was taken as uncorrelated with the earlier one, for want "
                "of a correlation that can hold.",
                "Give one in the column link_correlation; 0 confirms it.",
                labs=phrases.labs(unknown),
            )
        )
    return chain


def _correlations(data: Regional, linking: list[int], given: float | None) -> Array:
    """ρ for each regional result."""
    if given is not None or data.link_correlation is None:
        return np.full(len(data), given or 0.0)
    if bad := [data.labs[j] for j in linking if not abs(data.link_correlation[j]) < 1]:
        raise refusal(
            "bad-correlation",
            "The link_correlation of {labs} must be a number between −1 and 1.",
            labs=phrases.labs(bad),
        )
    return data.link_correlation


def _correlate(chain: Chain, pairs: list[tuple[int, int, float]], start: int) -> bool:
    """Correlate each new result with an earlier one by ρ, unless that cannot hold.

    Through that one it is correlated with the laboratory's other results before ``start``.
    """
    stated, own = chain.stated.copy(), chain.own
    for new, old, rho in pairs:
        for j in (j for j in range(start) if chain.labs[j] == chain.labs[new]):
            through = own[old] if j == old else stated[old, j] / own[old]
            stated[new, j] = stated[j, new] = rho * own[new] * through
    size = np.sqrt(np.diag(stated))
    if holds := bool(np.linalg.eigvalsh(stated / np.outer(size, size))[0] >= 1e-10):
        chain.stated = stated
    return holds


def offsets(chain: Chain) -> Numbers:
    """The last offset, and each row's ``values`` and ``errors`` on the key comparison's scale.

    A row of ``errors`` holds the parts of independent standard Gaussian variables.
    """
    root, n = np.linalg.cholesky(chain.stated), sum(row.group == "key" for row in chain.rows)
    values, errors = chain.results[:n], root[:n]
    for earlier, later, others in chain.steps:
        gaps, of_gaps = values[earlier] - chain.results[later], errors[earlier] - root[later]
        u = np.linalg.norm(of_gaps, axis=1)
        mean = WeightedMean.of(gaps, u, of_gaps @ of_gaps.T / np.outer(u, u))
        values = np.append(values, chain.results[others] + mean.value)
        errors = np.vstack([errors, root[others] + mean.weights @ of_gaps])
    return {
        "offset": mean.value,
        "offset_uncertainty": np.sqrt(mean.variance),
        "q": mean.q,
        "weights": mean.weights,
        "gaps": gaps,
        "uncertainties": u,
        "correlations": chain.correlations,
        "values": values,
        "errors": errors,
    }


def common_effects(chain: Chain, tau: float) -> Array:
    """The covariance of the rows' effects, where a laboratory has the same in every comparison."""
    labs = np.array([row.lab for row in chain.rows], dtype=object)
    return np.asarray(tau**2 * np.equal.outer(labs, labs), dtype=float)


def from_table(chain: Chain, value: float, u: float, tau: float, u_d: Array) -> Reference:
    """What x_R shares with each key result, by u²(D) = v + u²_R − 2 cov(x, x_R).

    A result without a u(D) is taken to share nothing.
    """
    n, effects = len(u_d), common_effects(chain, tau)
    v = chain.stated[:n, :n] + effects[:n, :n]
    shared = np.nan_to_num((np.diag(v) + u**2 - u_d**2) / 2)
    # The weight of a correlated result may lie outside 0 and 1.
    shared = np.where(np.count_nonzero(v, axis=0) > 1, shared, shared.clip(0, np.diag(v)))
    size = np.sqrt(np.diag(v))
    weights = np.linalg.solve(v / np.outer(size, size), shared / size) / size
    if (explained := weights @ shared) > u**2:
        weights *= u / np.sqrt(explained)
    return Reference(value, u**2, weights, effects)


def compared(linked: Numbers, reference: Reference) -> Numbers:
    """The rows' degrees of equivalence, and their covariance with and without their effects."""
    values, errors, n = linked["values"], linked["errors"], len(reference.weights)
    w = np.append(reference.weights, np.zeros(len(values) - n))
    rows = errors - w @ errors
    without_dark = rows @ rows.T + reference.variance - ((w @ errors) ** 2).sum()
    shared = reference.effects @ w
    if reference.value is None:  # A weighted sum keeps its digits about its heaviest result.
        values = values - values[w.argmax()]
    return {
        "differences": values - (w @ values if reference.value is None else reference.value),
        "with_dark": without_dark + reference.effects - np.add.outer(shared, shared),
        "without_dark": without_dark,
    }
